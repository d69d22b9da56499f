"""What a scaling report says that more cores buy."""

import dataclasses
import io

import pytest

from jobs.report.parts import Figure
from tests.jobs.report.test_study import column, notes, parts, report_of, run, table

pytestmark = pytest.mark.filterwarnings("error")

LADDER = {1: 200.0, 2: 180.0, 4: 160.0, 8: 140.0, 16: 120.0}


def points(costs, **given):
    return [
        run(seed=seed, cores=cores, cost=cost, time=1, stop_reason="time", **given)
        for cores, cost in costs.items()
        for seed in range(3)
    ]


def references(ladder, **given):
    return [
        (dataclasses.replace(planned, name=f"{planned.name}-{k}", multiple=k), outcome)
        for k, cost in ladder.items()
        for planned, outcome in points({1: cost}, **given)
    ]


@pytest.mark.parametrize(
    ("costs", "ladder", "worths", "sentence"),
    [
        ((200, 160, 140), LADDER, [1, 4, 8], "pay all the way to 16 cores, which are worth 8."),
        ((200, 160, 160), LADDER, [1, 4, 4], "Beyond 4 cores, more do not pay: 4 are worth 4,"),
        ((200, 210, 220), LADDER, [1, *["less than 1"] * 2], "Beyond 1 core, more do not pay"),
        ((200, 110, 105), LADDER, [1, *["more than 16"] * 2], "raise `references`"),
        (
            (200, 100, 100),
            {1: 200.0, 2: 150.0, 4: 100.0, 8: 100.0},
            [1, *["at least 4"] * 2],
            "Beyond 4 cores, more do not pay: 16 end at a cost that one core reaches too",
        ),
        ((200, 160, 160), {}, [None] * 3, "Beyond 4 cores, the median cost is not shown to fall."),
    ],
)
def test_it_leads_with_cost_and_worth_and_says_where_cores_stop_paying(
    tmp_path, costs, ladder, worths, sentence
):
    runs = points(dict(zip((1, 4, 16), map(float, costs), strict=True)))
    report = report_of(tmp_path, runs, "strong", references=references(ladder))
    assert report.sections[0].parts[0].title == "Cost against cores, at equal wall time"
    assert column(report, "scaling-cost", "Median cost") == list(costs)
    assert column(report, "scaling-cost", "Worth") == worths
    assert sentence in notes(report)
    assert "more seeds" not in notes(report)
    for part in parts(report, Figure)[:2]:
        part.figure.savefig(io.BytesIO(), format="png", dpi=30)


def test_a_verdict_within_the_noise_says_so(tmp_path):
    noisy = [run(seed=s, cores=16, cost=c, time=1) for s, c in enumerate((125.0, 160.0, 170.0))]
    runs = points({1: 200.0, 4: 160.0}) + noisy
    report = report_of(tmp_path, runs, "strong", references=references(LADDER))
    assert "16 are worth 4; more seeds could move that point" in notes(report)


def test_references_stay_out_of_the_other_sections(tmp_path):
    runs = points({1: 200.0, 4: 160.0}, best=None)
    report = report_of(tmp_path, runs, "strong", references=references(LADDER, best=None))
    assert column(report, "gaps-by-instance", "Best") == [160]
    assert column(report, "scaling-throughput", "Runs") == [3, 3]
    assert column(report, "runs", "Runs") == [6, 15]


@pytest.mark.parametrize("status", ["pending", "failed"])
def test_a_reference_without_a_result_flatters_nobody(tmp_path, status):
    ladder = references({1: 200.0, 2: 180.0}) + references({4: None}, status=status)
    report = report_of(tmp_path, points({1: 200.0, 4: 160.0}), "strong", references=ladder)
    assert column(report, "scaling-cost", "Worth") == [1, "more than 2"]
    assert ("incomplete" in notes(report)) == (status == "pending")


def test_several_instances_give_their_median_worth(tmp_path):
    costs = {"i": 180.0, "j": 160.0, "k": 100.0}
    runs = [r for name in costs for r in points({1: 200.0, 8: costs[name]}, instance=name)]
    ladder = [r for name in costs for r in references(LADDER, instance=name)]
    report = report_of(tmp_path, runs, "strong", references=ladder)
    assert column(report, "scaling-worth", "Worth") == [1, 4]


def test_a_change_of_solver_is_shown_and_its_units_are_kept_apart(tmp_path):
    runs = points({1: 200.0, 2: 190.0}) + points({8: 150.0}, solver="t", unit="children")
    report = report_of(tmp_path, runs, "strong")
    assert column(report, "scaling-cost", "Solver") == ["s", "s", "t"]
    assert [text.get_text() for text in parts(report, Figure)[0].figure.axes[0].texts] == ["s", "t"]
    names = column(report, "scaling-throughput", "Contestant")
    assert names == ["a, kicks", "a, kicks", "a, children"]


@pytest.mark.parametrize(
    ("helper", "link", "sentence"),
    [
        (0.6, 0.1, "The broker saturates first: on 16 cores, it takes 60% of its core."),
        (0.1, 0.9, "Message volume saturates first: on 16 cores, it takes 90% of a node's link."),
        (0.1, 0.01, "The broker is the nearest to saturation: on 64 cores, it takes 40%"),
        (0.01, 0.01, "Nothing is near saturation"),
    ],
)
def test_it_names_what_saturates_first(tmp_path, helper, link, sentence):
    loads = {"helper": "broker", "message_load": 0.02, "messages": 640, "bytes": 0}
    runs = [
        run(cores=n, helper_load=helper * n / 16, link_load=link * n / 16, **loads)
        for n in (4, 16, 64)
    ]
    report = report_of(tmp_path, runs, "strong")
    assert sentence in notes(report)
    assert table(report, "loads")[-1]["Messages a second"] == 10


def test_a_solver_that_ends_within_its_time_limit_is_judged_by_cost(tmp_path):
    runs = [run(cores=n, cost=200.0 - n, time=1, stop_reason="finished") for n in (1, 4)]
    assert "cost falls all the way to 4 cores" in notes(report_of(tmp_path, runs, "strong"))


def test_a_study_by_work_is_judged_by_its_run_time(tmp_path):
    runs = [run(cores=n, search=seconds) for n, seconds in ((1, 8.0), (4, 2.0), (16, 1.6))]
    runs = [
        (dataclasses.replace(r, config=dataclasses.replace(r.config, work=9)), o) for r, o in runs
    ]
    report = report_of(tmp_path, runs, "strong")
    assert report.sections[0].parts[0].title == "Cost against cores, at equal work in all"
    assert "Beyond 4 cores, more do not pay: the speed-up in run time is 4" in notes(report)
