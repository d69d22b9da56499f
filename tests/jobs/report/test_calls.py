import dataclasses

import numpy as np
import pytest

import skerry
from jobs.evaluations import Row, table_of
from jobs.report.calls.busy import busy_shares
from jobs.report.calls.table import MOST_DOTS
from jobs.report.formats import figure_files
from jobs.report.parts import Note
from jobs.report.run import report_of, run_report
from jobs.resultfile import layout
from problems.own.instance import instance_of
from problems.usercode.calling import Call, Outcome

SPACE = {
    "kind": skerry.Choice(["a$b", None, (1, 2)]),
    "status": skerry.Real(0, 1),
    "rate": skerry.Real(1e-5, 1, log=True),
    "layers": skerry.Integer(1, 8),
}


def score(p):
    if p["layers"] > 6:
        raise ValueError(f"{p['layers']} layers do not fit")
    return {"cost": p["layers"] + p["status"], "mass": 2 * p["layers"]}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    problem = skerry.Problem(score, SPACE, maximize=True, on_failure="skip")
    out = tmp_path_factory.mktemp("calls") / "run.h5"
    with pytest.warns(RuntimeWarning, match="calls failed"):
        return skerry.solve(
            problem, evaluations=40, workers=2, deterministic=True, seed=1, out=out
        ).path


def parts_of(report):
    parts = [part for section in report.sections for part in section.parts]
    return {"note" if isinstance(part, Note) else part.name: part for part in parts}


def invented(path, space, points, costs, maximize=False, workers=2, copies=1, **changes):
    """The report of calls that take a second each, and fail where their cost is NaN."""
    job, result = layout.read_run(path)
    config = dataclasses.replace(job.config, maximize=maximize, workers=workers)
    job = dataclasses.replace(job, config=config, instance=instance_of(skerry.Problem(abs, space)))
    rows = [
        Row(Call(x, Outcome(cost), 1.0), 1.0 + n // workers, n % workers, 1 + n // workers)
        for n, (x, cost) in enumerate(zip(points, costs, strict=True))
    ]
    changes["evaluations"] = np.tile(table_of(rows, job.instance.parameters, config.sign), copies)
    changes |= {"solution": None, "seconds": {"setup": 0, "search": 0}, "trace": result.trace[:0]}
    return parts_of(report_of(job, dataclasses.replace(result, events={}, **changes)))


def lines_of(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_a_maximised_run_rises_to_its_result(path):
    parts, result = parts_of(run_report(path)), skerry.load(path)
    records = np.unique(np.fmax.accumulate(result.evaluations["cost"]))
    drawn = lines_of(parts["cost-by-call"].figure.axes[0])["best so far"][:, 1]
    assert drawn.tolist() == [*records[np.isfinite(records)], result.cost]
    workers = lines_of(parts["convergence"].figure.axes[0]).values()
    assert max(line[-1, 1] for line in workers) == result.cost
    best = dict(zip(parts["best-calls"].columns, parts["best-calls"].rows[0], strict=True))
    assert (best["cost"], best["mass"]) == (result.cost, result.scores["mass"])
    first = result.trace[result.trace["cost"] == result.cost]["seconds"].min()
    assert dict(parts["summary"].rows)["best found after (s)"] == first


def test_each_parameter_has_its_name_and_its_kind_of_axis(path):
    parts, result = parts_of(run_report(path)), skerry.load(path)
    kind, status, rate, _ = panels = parts["cost-by-parameter"].figure.axes
    assert [axes.get_xlabel() for axes in panels] == [*SPACE]
    assert [label.get_text() for label in kind.get_xticklabels()] == [r"a\$b", "None", "(1, 2)"]
    assert (status.get_xscale(), rate.get_xscale()) == ("linear", "log")
    assert lines_of(status)["best"].tolist() == [[result.solution["status"], result.cost]]
    assert SPACE["kind"].values[int(lines_of(kind)["best"][0, 0])] == result.solution["kind"]
    assert [row[0] for row in parts["parameters"].rows] == [*SPACE]
    assert figure_files(parts["cost-by-parameter"].figure)["png"]


def test_failures_of_one_kind_are_counted_together(path):
    [(status, count, _, message, point)] = parts_of(run_report(path))["errors"].rows
    assert count == (skerry.load(path).evaluations["status"] == status).sum() > 1
    assert f"layers = {message.split()[1]}" in point


def test_failures_are_shown_by_the_parameters_that_cause_them(path):
    points = np.random.default_rng(0).random((400, 6))
    costs = np.where((points[:, 4] > 0.6) & (points[:, 2] < 0.5), np.nan, 1)
    [axes] = invented(path, skerry.Box([0] * 6, 1), points, costs)["failures"].figure.axes
    assert {axes.get_xlabel(), axes.get_ylabel()} == {"x2", "x4"}
    assert len(lines_of(axes)["error"]) == np.isnan(costs).sum()


@pytest.mark.parametrize(
    ("costs", "maximize", "scale"),
    [
        (np.geomspace(1e3, 1e-9, 30), False, "log"),
        ([*np.geomspace(1e3, 1e-9, 29), 0], False, "symlog"),
        (-np.geomspace(1e3, 1e-9, 30), True, "symlog"),
        (np.geomspace(1e-9, 1, 30), True, "linear"),
        ([1e30, np.inf, *np.linspace(1, -1, 28)], False, "linear"),
    ],
)
def test_the_axis_of_cost_tells_the_good_calls_apart(path, costs, maximize, scale):
    parts = invented(path, skerry.Box(0, 1), np.zeros((30, 1)), costs, maximize)
    [axes] = parts["cost-by-call"].figure.axes
    assert axes.get_yscale() == scale
    low, high = axes.get_ylim()
    assert low < costs[-1] < high < 1e6


def test_good_bits_and_orders_show_what_they_have_in_common(path):
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (200, 500))
    parts = invented(path, skerry.Bits(500), bits, bits[:, 7])
    shares = parts["cost-by-parameter"].figure.axes[0].images[0].get_array()
    assert (shares[0, 7], shares[-1, 7]) == (0, 1)
    orders = np.array([rng.permutation(5) for _ in range(200)])
    parts = invented(path, skerry.Permutation(5), orders, (orders == 3).argmax(axis=1))
    places = parts["cost-by-parameter"].figure.axes[0].images[0].get_array()
    assert (places[0, 3], places[-1, 3]) == (0, 4)


def test_a_run_in_which_all_calls_failed_shows_them(path):
    parts = invented(path, skerry.Box([0, 0], 1), np.eye(2), [np.nan] * 2)
    assert parts["errors"].rows[0][1:3] == (2, 100)
    assert len(lines_of(parts["cost-by-call"].figure.axes[0])["error"]) == 2


def test_busy_shares_match_a_plain_sum():
    rng, edges = np.random.default_rng(0), np.linspace(0, 1, 8)
    starts, ends = np.sort([0, *rng.random(38), 1]).reshape(-1, 2).T
    worker = rng.integers(0, 3, 20)
    for (who, n), share in np.ndenumerate(busy_shares(worker, starts, ends, 4, edges)):
        overlaps = np.minimum(ends, edges[n + 1]) - np.maximum(starts, edges[n])
        assert share == pytest.approx(7 * overlaps[worker == who].clip(0).sum(), abs=1e-9)


def test_hundreds_of_workers_get_a_row_each(path):
    parts = invented(path, skerry.Box(0, 1), np.zeros((450, 1)), np.ones(450), workers=300)
    assert "75.0% of the time, the least busy one for 50.0%" in parts["busy"].caption
    assert len(parts["busy"].figure.axes[1].images[0].get_array()) == 300


def test_a_long_table_is_sampled_and_says_so(path):
    parts = invented(path, skerry.Box(0, 1), np.zeros((50, 1)), np.arange(50), copies=2000)
    assert len(lines_of(parts["cost-by-call"].figure.axes[0])["call"]) <= MOST_DOTS + 100
    assert "sample" in parts["note"].text


def test_a_bounded_table_says_so_and_calls_no_worker_idle(path):
    parts = invented(path, skerry.Box(0, 1), np.zeros((3, 1)), [1, 2, 3], dropped_evaluations=997)
    assert "only 3 early ones of 1,000" in parts["note"].text
    assert "busy" not in parts
