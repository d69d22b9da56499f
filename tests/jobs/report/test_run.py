import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import skerry
from jobs.report.convergence import best_so_far, convergence
from jobs.report.parts import Figure, Note, Table
from jobs.report.run import report_of, run_report
from jobs.report.solutions.registry import solution_parts
from jobs.report.solutions.tour import across_date_line, embedded
from jobs.report.strategies.general import pair_counts
from jobs.report.strategies.registry import VIEWS, strategy_parts
from jobs.report.strategies.trading import balances
from jobs.resultfile import layout
from problems.binpacking.instance import Instance as Items
from problems.errors import InputError
from problems.lotsizing.instance import Instance as Demands
from problems.registry import find_problem
from problems.tsp.instance import Instance as Cities
from problems.ttp.instance import League
from problems.vertexcover.instance import instance_of
from skerry.cli.report import report

OWN = "import skerry\nproblem = skerry.Problem(lambda x: x @ x, skerry.Box([-1, 0], [1, 9]))\n"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (code := folder / "mine.py").write_text(OWN)
    options = {"solver": "portfolio", "settings": {"methods": "random"}, "workers": 2, "work": 200}
    result = skerry.solve(f"{code}:problem", out=folder / "run.h5", **options)
    code.unlink()  # A report must not need it.
    return result


def rows_of(**columns):
    return np.rec.fromarrays(list(columns.values()), names=list(columns)).view(np.ndarray)


def named(parts):
    return {part.name: part for part in parts if not isinstance(part, Note)}


def parts_of(report):
    return [part for section in report.sections for part in section.parts]


def with_events(result, workers=2, dropped=0, **events):
    config = result.config | {"workers": workers, "settings": {"clock": "seconds"}}
    lost = dict.fromkeys(events, dropped)
    return dataclasses.replace(result, config=config, events=events, dropped_events=lost)


def test_the_command_writes_the_page_beside_the_run_and_exports(result, tmp_path):
    report(result.path, export=tmp_path / "new")
    assert "Cost over time" in result.path.with_suffix(".html").read_text()
    assert f"cost,{result.cost}\n" in (tmp_path / "new/summary.csv").read_text()
    assert (tmp_path / "new/point.pdf").exists()


def test_the_input_is_never_overwritten(result, tmp_path):
    before = result.path.read_bytes()
    (link := tmp_path / "link.html").symlink_to(result.path)
    for source, out in (result.path, link), (result.path.parent, result.path):
        with pytest.raises(InputError, match="would overwrite"):
            report(source, out)
    assert result.path.read_bytes() == before


def test_other_commands_do_not_import_matplotlib():
    code = "import sys, skerry.cli.app; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_shares_of_time_add_up(result):
    rows = named(parts_of(run_report(result.path)))["time"].rows
    assert sum(share for *_, share in rows) == pytest.approx(100, abs=0.03)


def test_a_checkpoint_without_a_solution_says_so_and_draws_nothing(result):
    with layout.opened(result.path) as file:
        job = layout.read_job(file)
    empty = {"trace": result.trace[:0], "by_rank": result.by_rank[:0], "events": {}}
    empty["evaluations"] = result.evaluations[:0]
    early = dataclasses.replace(result, cost=None, solution=None, stop_reason="running", **empty)
    parts = parts_of(report_of(job, early))
    assert [type(part) for part in parts] == [Note, Note, Table, Table, Table]


def test_sampled_costs_match_a_plain_search():
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 20)
    trace = rows_of(seconds=rng.random(50), worker=np.arange(50) % 5, cost=rng.random(50))
    for (worker, column), cost in np.ndenumerate(best_so_far(trace, times)):
        known = (trace["worker"] == worker) & (trace["seconds"] <= times[column])
        assert cost == min(trace["cost"][known], default=np.inf)


@pytest.mark.parametrize("lowest", [-5, 0, 1000])
def test_many_workers_get_a_map_instead_of_a_line_each(result, lowest):
    steps = np.arange(640)
    trace = rows_of(seconds=(1 + steps) / 100, worker=steps % 64, cost=lowest + steps[::-1])
    parts = named(convergence(dataclasses.replace(result, trace=trace, lower_bound=lowest - 1)))
    lines = {line.get_label(): line for line in parts["convergence"].figure.axes[0].lines}
    assert lines.keys() == {"median", "best", "lower bound"}
    assert lines["best"].get_ydata()[-1] == lowest
    assert len(parts["convergence-by-worker"].figure.axes[0].collections[0].get_array()) == 64


def test_cities_without_coordinates_are_placed_at_their_distances():
    points = np.random.default_rng(0).random((300, 2))
    placed = embedded(cdist(points, points))
    assert cdist(placed, placed) == pytest.approx(cdist(points, points), abs=1e-6)


def test_a_leg_over_the_date_line_does_not_cross_the_map():
    line = across_date_line(np.array([[170.0, 0], [-170, 5], [170, 0]]))
    assert np.nanmax(np.abs(np.diff(line[:, 0]))) == 20


ROUNDS = np.array([[2, -1, 4, -3], [3, 4, -1, -2], [4, 3, -2, -1]])
SOLUTIONS = [
    ("tsp", Cities("GEO", np.array([[10.3, 170], [20, -170], [0, 0]])), [1, 2, 3]),
    ("tsp", Cities("EUC_3D", np.eye(3)), [1, 2, 3]),
    ("tsp", Cities("EXPLICIT", matrix=np.zeros((1, 1), int)), [1]),
    ("mttp", League(1 - np.eye(4, dtype=int), mirrored=True), [*ROUNDS, *-ROUNDS]),
    ("lotsizing", Demands(np.ones(2), np.ones(2), 1, 1, 1, 1), [[1.0, 0], [0, 1]]),
    ("binpacking", Items(np.full(300, 6), 10), range(1, 301)),
    ("vertexcover", instance_of(3, np.array([[0, 1], [1, 2]])), [2]),
    ("vertexcover", instance_of(500, np.array([[0, 1], [1, 499]])), [2]),
    ("bbob", find_problem("bbob").instance_type(1, 2), [0.5, -4]),
]


@pytest.mark.parametrize(("problem", "instance", "solution"), SOLUTIONS)
def test_each_solution_is_drawn_on_labelled_axes(problem, instance, solution):
    picture, *_ = solution_parts(problem, instance, np.array(solution))
    axes = picture.figure.axes[0]
    assert axes.has_data()
    assert axes.get_ylabel() or not axes.axison


def test_items_are_stacked_in_their_bins_from_the_fullest():
    (part,) = solution_parts("binpacking", Items(np.array([5, 3, 7]), 10), np.array([1, 4, 4]))
    corners = [path.vertices for path in part.figure.axes[0].collections[0].get_paths()]
    blocks = [(round(c[:4, 0].mean()), c[:, 1].min(), c[:, 1].max()) for c in corners]
    assert blocks == [(1, 0, 70), (1, 70, 100), (2, 0, 50)]


@pytest.mark.parametrize("key", [*VIEWS, "restarts: cost"])
def test_each_event_table_is_shown(result, key):
    name, _, wanted = key.partition(":")
    rng, columns = np.random.default_rng(0), ["worker", "cost", *wanted.split()]
    values = {column: rng.integers(0, 12, 40) for column in columns}
    rows = rows_of(seconds=np.linspace(0, 1, 40), **values)
    parts = list(strategy_parts(with_events(result, 12, **{name: rows})))
    assert any("The event table" in part.caption for part in parts) == (key not in VIEWS)
    for part in parts:
        assert part.figure.axes[0].has_data() if isinstance(part, Figure) else part.rows
    assert parts


def test_false_clauses_fall_for_each_method(result):
    columns = {"worker": [0, 1, 2, 0], "method": list("aaba"), "fewest": [9, 12, 7, 3]}
    rows = rows_of(seconds=[0.1, 0.2, 0.3, 0.4], **columns)
    (part,) = strategy_parts(with_events(result, 3, false_clauses=rows))
    lines = {line.get_label(): line.get_ydata().tolist() for line in part.figure.axes[0].lines}
    assert lines == {"a": [9, 9, 3, 3], "b": [7, 7]}


def test_dropped_events_are_owned_up_to(result):
    note, _ = strategy_parts(with_events(result, dropped=7, odd=rows_of(seconds=[1.0])))
    assert "7 of its 8 rows" in note.text


def test_a_record_counts_for_the_method_that_ran_at_the_time(result):
    methods = rows_of(seconds=[0.0, 0, 2], worker=[0, 1, 0], method=["a", "b", "c"])
    trace = rows_of(seconds=[1.0, 1.5, 3, 4], worker=[0, 1, 0, 0], cost=[5, 6, 4, 3])
    run = dataclasses.replace(result, trace=trace, seconds={"setup": 0, "search": 4})
    parts = named(strategy_parts(with_events(run, methods=methods)))
    assert parts["methods"].rows == [("a", 1, 25, 1), ("b", 1, 50, 0), ("c", 1, 25, 2)]


def test_pairs_of_many_workers_are_summed_in_groups():
    counts, group = pair_counts(np.array([0, 7, 1023]), np.array([8, 15, 0]), 1024)
    assert (group, counts[0, 1], counts[127, 0], counts.sum()) == (8, 2, 1, 3)


def test_a_payment_moves_budget_from_the_buyer_to_the_seller():
    trades = rows_of(seconds=[0.5, 1.5], buyer=[0, 1], seller=[1, 0], paid=[3.0, 1.0])
    assert balances(trades, 2, np.arange(3.0)).tolist() == [[0, -3, -2], [0, 3, 2]]
