import dataclasses
import io
import math

import pytest

from jobs.config import Config
from jobs.report.cells import Ranged
from jobs.report.parts import Figure, Note, Table
from jobs.report.study.build import study_report
from jobs.study.folder import Folder, Plan, Run

pytestmark = pytest.mark.filterwarnings("error")


def run(label="a", instance="i", seed=1, *, cores=1, simulated=False, best=100.0, **given):
    of_config = {"problem": "tsp", "settings": {}, "time": None, "target": None, "solver": "s"}
    of_config = {key: given.pop(key, default) for key, default in of_config.items()}
    config = Config(instance=instance, workers=cores, seed=seed, **of_config)
    config = dataclasses.replace(config, simulate=cores if simulated else None)
    outcome = {"status": "finished", "stop_reason": "work", "cost": 100.0, "work": 1000}
    outcome |= {"unit": "kicks", "setup": 0.0, "search": 1.0, "seconds": 1.0}
    outcome |= {"searching": 0.7, "communicating": 0.2, "idle": 0.1, "checkpointing": 0.0}
    name = f"{config.problem}-{label}-{instance}-{seed}-{cores}-{simulated}"
    ranks = 1 if simulated else cores
    planned = Run(name, instance, label, config, ranks, cores, simulated, best, content="")
    return planned, given if "status" in given else outcome | given


def timed(label, instance, seed, seconds, reached=True, **given):
    figures = {"seconds_to_target": seconds, "work_to_target": 10 * seconds, "reached": reached}
    return run(label, instance, seed, target=100.0, **figures | given)


def report_of(path, runs, scaling=None, processors=(), references=()):
    folder = Folder(path)
    planned_runs = ([each for each, _ in own] for own in (runs, references))
    folder.begin(Plan("title", "", "", scaling, list(processors), *planned_runs))
    for planned, outcome in (*runs, *references):
        if outcome["status"] != "pending":
            folder.result_file(planned).touch()
            folder.write_outcome(planned, outcome)
    return study_report(path)


def parts(report, kind):
    return [part for section in report.sections for part in section.parts if type(part) is kind]


def table(report, name):
    (found,) = [part for part in parts(report, Table) if part.name == name]
    return [dict(zip(found.columns, row, strict=True)) for row in found.rows]


def column(report, name, heading):
    cells = [row[heading] for row in table(report, name)]
    return [cell.value if isinstance(cell, Ranged) else cell for cell in cells]


def notes(report):
    return " ".join(note.text for note in parts(report, Note))


def test_a_study_that_has_not_begun_has_only_an_overview(tmp_path):
    report = report_of(tmp_path, [run(status="pending")], "strong")
    assert [section.title for section in report.sections] == ["Overview"]
    assert "incomplete" in notes(report)


@pytest.mark.parametrize("bad", [{"status": "failed", "message": "boom"}, {"cost": None}])
def test_a_run_without_a_solution_never_flatters(tmp_path, bad):
    runs = [run("a", seed=1), run("a", seed=2, **bad)]
    report = report_of(tmp_path, runs + [run("b", seed=s, cost=110.0) for s in (1, 2)])
    assert column(report, "gaps", "Contestant") == ["b", "a"]
    assert column(report, "gaps", "Mean (%)") == [10, math.inf]
    assert "1 run failed or found no feasible solution" in notes(report)


def test_a_seed_counts_only_once_it_has_ended_for_all(tmp_path):
    runs = [run("a"), run("a", seed=2, status="pending"), run("b"), run("b", seed=2, cost=200.0)]
    report = report_of(tmp_path, runs)
    assert column(report, "gaps", "Mean (%)") == [0, 0]
    assert "leave out 1 more run" in notes(report)


def test_a_best_of_zero_gives_differences_and_a_found_best_is_called_so(tmp_path):
    report = report_of(tmp_path, [run("a", best=None, cost=0.0), run("b", best=None, cost=3.0)])
    assert column(report, "gaps", "Mean (cost units)") == [0, 3]
    assert "Difference from the best found in the study" in [t.title for t in parts(report, Table)]


def test_gaps_are_grouped_by_settings_of_instances_and_of_contestants(tmp_path):
    runs = [
        run(
            f"{name} pool={pool}",
            f"n={n}",
            cost=100.0 + n + pool,
            settings={"n": n, "pool": pool, "x": name},
        )
        for n in (10, 20)
        for name in "ab"
        for pool in (1, 3)
    ]
    runs += [run("fixed", f"n={n}", cost=200.0, settings={"n": n, "pool": 1}) for n in (10, 20)]
    report = report_of(tmp_path, runs)
    assert column(report, "gaps-by-setting", "Setting") == ["n"] * 10 + ["pool"] * 2
    means = column(report, "gaps-by-setting", "Mean (%)")
    assert means == pytest.approx([11, 13, 11, 13, 100, 21, 23, 21, 23, 100, 16, 18])
    assert column(report, "top-quartile", "In the top") == [2, 0, 2, 0, 0]


def test_costs_are_tabled_as_well_as_gaps(tmp_path):
    report = report_of(tmp_path, [run(seed=s, cost=c) for s, c in enumerate((101.0, 102.0, 109.0))])
    found = {row["Cost"]: row["a"] for row in table(report, "costs")}
    assert found == {"mean": 104, "lowest": 101, "highest": 109}


def test_equal_means_share_their_rank(tmp_path):
    costs = {"a": (684, 684, 684, 685), "b": (683, 683, 684, 687)}
    runs = [run(k, seed=s, cost=c, best=682) for k in costs for s, c in enumerate(costs[k])]
    assert column(report_of(tmp_path, runs), "gaps", "Mean rank") == [1.5, 1.5]


def test_the_order_of_a_sum_makes_no_winner(tmp_path):
    costs = {"a": 0.1 + 0.2 + 0.3, "b": 0.3 + 0.2 + 0.1}
    runs = [run(k, seed=s, cost=costs[k], best=None) for k in costs for s in range(6)]
    assert column(report_of(tmp_path, runs), "cost-mann-whitney", "A") == [0.5]


def test_overshooting_the_target_makes_no_winner(tmp_path):
    runs = [timed(k, "i", s, 1.0, cost=c) for k, c in (("a", 90.0), ("b", 99.0)) for s in range(6)]
    runs += [timed("c", "i", s, 1.0, False, cost=101.0) for s in range(6)]
    assert column(report_of(tmp_path, runs), "cost-mann-whitney", "A") == [0.5, 1, 1]


def test_sat_is_judged_by_instances_solved_and_has_no_gaps(tmp_path):
    seconds = {"easy": (1.0, 2.0, 6.0), "hard": (1.0, 9.0, 9.0), "fair": (3.0, 4.0, 9.0)}
    runs = [
        timed("a", name, seed, time, time < 9, problem="sat", time=9)
        for name in seconds
        for seed, time in enumerate(seconds[name])
    ]
    report = report_of(tmp_path, runs)
    (row,) = table(report, "par10")
    assert (row["Instances solved"], row["Their time (s)"]) == (2, 3)
    assert [section.title for section in report.sections] == ["Overview", "Time to target"]


def test_unequal_shares_of_a_core_are_pointed_out(tmp_path):
    planned, outcome = run("b", cores=4)
    shared = dataclasses.replace(planned, ranks=1, cores=1), outcome
    assert "take turns" in notes(report_of(tmp_path / "one", [run("a"), shared]))
    assert "take turns" not in notes(report_of(tmp_path / "four", [run("a"), (planned, outcome)]))


@pytest.mark.parametrize(
    ("size", "verdicts"), [(3, None), (6, ["too little data"] * 3), (8, ["a", "a", "b"])]
)
def test_rank_tests_say_when_the_instances_are_too_few(tmp_path, size, verdicts):
    costs = {"a": 1, "b": 2, "c": 4}
    runs = [run(k, f"i{i}", cost=100.0 + costs[k] * (i + 1)) for k in costs for i in range(size)]
    report = report_of(tmp_path, runs)
    if verdicts:
        assert column(report, "cost-wilcoxon", "Better") == verdicts
        assert column(report, "cost-friedman", "Mean rank") == [1, 2, 3]
    else:
        assert "no test over instances" in notes(report)


def test_within_an_instance_the_lower_cost_wins(tmp_path):
    runs = [run(k, seed=s, cost=c + s) for k, c in (("a", 200.0), ("b", 100.0)) for s in range(4)]
    (row,) = table(report_of(tmp_path, runs), "cost-mann-whitney")
    assert (row["A"], row["p"], row["Better"]) == (0, pytest.approx(2 / 70), "b")


def test_misses_and_failures_are_charged_and_giving_up_early_gains_nothing(tmp_path):
    runs = [
        timed("a", "i", 1, 2.0, time=10),
        run("a", "i", 2, target=100, time=10, status="failed"),
    ]
    runs += [timed("b", "i", 1, 4.0, time=10), timed("b", "i", 2, 1.0, False, time=10)]
    report = report_of(tmp_path, runs)
    assert column(report, "par10", "PAR10 (s)") == [51, 52]
    assert column(report, "time-by-instance", "Expected (s)") == [12, 5]


def scaling_runs():
    points = [(1, False, 8.0), (2, False, 5.0), (4, False, 4.0), (1, True, 6.0), (2, True, 3.0)]
    return [
        timed("a", "i", seed, 7 + seconds / 2, setup=7.0, search=seconds, cores=cores, **marks)
        for cores, simulated, seconds in points
        for marks in [{"simulated": simulated, "oversubscribed": cores == 4}]
        for seed in range(3)
    ]


def test_speed_ups_leave_out_the_set_up_and_keep_simulated_runs_apart(tmp_path):
    report = report_of(tmp_path, scaling_runs(), "strong")
    for name in ("scaling-throughput", "scaling-run-time", "scaling-time-to-target"):
        assert column(report, name, "Speed-up") == pytest.approx([1, 1.6, 2, 1, 2])
        assert column(report, name, "Efficiency (%)") == pytest.approx([100, 80, 50, 100, 100])
        assert column(report, name, "Clock")[1:4] == ["real", "real, oversubscribed", "simulated"]
    differences = column(report, "simulated-against-real", "Difference (%)")
    assert differences[2:4] == pytest.approx([-25, -40])
    assert column(report, "time-shares", "Idle (%)") == pytest.approx([10] * 5)
    assert column(report, "gaps", "Runs") == [3]
    for part in parts(report, Figure):
        names = [text.get_text() for legend in part.figure.legends for text in legend.texts]
        if part.name.startswith("scaling") and part.name != "scaling-distributions":
            assert any("simulated" in name for name in names)
    assert "all the way to 4 cores, where the speed-up in time to target is 2." in notes(report)
    texts = [part.caption for part in parts(report, Figure) + parts(report, Table)]
    assert " ".join([notes(report), *texts]).count("virtual clock") == 1


def test_weak_scaling_is_perfect_at_an_unchanged_time(tmp_path):
    report = report_of(tmp_path, [run(cores=n, work=1000 * n) for n in (2, 8)], "weak")
    for name in ("scaling-throughput", "scaling-run-time"):
        assert column(report, name, "Speed-up") == pytest.approx([1, 4])
        assert column(report, name, "Efficiency (%)") == pytest.approx([100, 100])


def test_a_time_limit_gives_throughput_and_no_run_time(tmp_path):
    report = report_of(tmp_path, [run(cores=n, stop_reason="time") for n in (1, 2)], "strong")
    names = {part.name for part in parts(report, Table)}
    assert names & {"scaling-throughput", "scaling-run-time"} == {"scaling-throughput"}


def test_a_mixed_portfolio_wins_where_each_member_has_its_own_instance(tmp_path):
    runs = [timed(k, i, 1, 1.0 if k == i else 100.0) for k in "ab" for i in "ab"]
    runs += [timed("parallel", "a", 1, 0.1, cores=2)]
    report = report_of(tmp_path, runs, processors=[2])
    assert column(report, "portfolio-on-2", "Allocation") == ["1/1", "2/0", "0/2"]
    work = column(report, "portfolio-on-2-by-instance", "Expected work (kicks)")
    assert work == pytest.approx([10, 10, 1000, 10, 1000, 10])


def test_work_in_different_units_is_never_weighed_together(tmp_path):
    runs = [timed("a", "i", 1, 1.0), timed("b", "i", 1, 1.0, unit="flips")]
    report = report_of(tmp_path, runs, processors=[2])
    assert column(report, "portfolio-2-on-2", "Members") == ["2 of b"]


@pytest.mark.parametrize("scaling", [None, "strong"])
def test_every_figure_of_an_awkward_study_draws_and_has_labels(tmp_path, scaling):
    runs = [
        timed(label, instance, seed, 1.0 + seed, label == "a" and seed > 0, cores=cores)
        for label in ("a", "$b^")
        for instance in "ij"
        for seed in range(3)
        for cores in ((1, 2) if scaling else (1,))
    ]
    runs += [run("c", instance, target=100.0, status="failed") for instance in "ij"]
    report = report_of(tmp_path, runs, scaling, [2])
    names = [part.name for part in parts(report, Figure) + parts(report, Table)]
    assert len(names) == len(set(names))
    for part in parts(report, Figure):
        part.figure.savefig(io.BytesIO(), format="png", dpi=30)
        assert any(axes.get_xlabel() for axes in part.figure.axes)
        assert all(axes.has_data() for axes in part.figure.axes)


def test_equal_costs_draw_no_figure(tmp_path):
    assert not parts(report_of(tmp_path, [run(k, i) for k in "ab" for i in "ij"]), Figure)
