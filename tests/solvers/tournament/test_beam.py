import numpy as np
import pytest

import skerry
from hpc.shared import compute_shared
from hpc.transport import LocalTransport
from problems.ttp.problem import Ttp
from solvers.tournament.beam.beam import Beam, noise_quantiles
from solvers.tournament.beam.pacing import Pacer
from solvers.tournament.beam.settings import BeamSettings
from solvers.tournament.beam.solver import BeamSearch
from solvers.tournament.beam.states import Season
from solvers.tournament.beam.wide import global_cutoff, histogram_of
from tests import processes

PLAIN = {"noise": 0, "order": "lexicographic", "break_symmetry": False, "polish": False}


def solve(instance, options=None, **settings):
    return skerry.solve("ttp", instance, solver="beam", settings=settings, **options or {})


def new_beam(instance, width, deviation=0.0, one_direction=False):
    league = Ttp().load(instance, Ttp.settings_type())
    solver = BeamSearch(league, BeamSettings(bound="cvrph"), 1)
    compute_shared(LocalTransport(), solver.shared[0])
    beam = Beam(solver._bound, noise_quantiles(deviation))
    beam.begin(Season(np.arange(league.teams), 7, one_direction), width)
    return beam


def step(beam):
    beam.expand(10**9)
    keys = beam.select().copy()
    beam.advance(beam.width)
    return keys


@pytest.mark.parametrize("bound", ["short", "radial", "tsp", "cvrp", "cvrph", "mnt"])
def test_a_beam_that_cuts_nothing_proves_the_optimum_and_stops(bound):
    result = solve("circ:4", {"time": 3600}, width=10_000, bound=bound, polish=False)
    assert (result.cost, result.stop_reason) == (20, "finished")
    assert result.lower_bound <= 20
    assert result.events["runs"]["optimal"].tolist() == [True]


@pytest.mark.parametrize(
    ("name", "width", "optimum"),
    [
        ("nl4", 1000, 8276),
        ("nl6", 1000, 23916),
        ("circ6", 1000, 64),
        pytest.param("nl8", 100_000, 39721, marks=pytest.mark.slow),
    ],
)
def test_the_published_optima_are_reached(data, name, width, optimum):
    limits = {"target": optimum, "work": 3000 * width, "workers": 1, "deterministic": True}
    result = solve(data / "ttp" / f"{name}.txt", limits, width=width, polish=False)
    assert result.cost == optimum
    assert result.bound_gap == pytest.approx(100 * (optimum / result.lower_bound - 1))


def test_a_narrow_beam_keeps_exactly_the_best_distinct_states():
    narrow = new_beam("euclidean:6", 40, deviation=30.0)
    while narrow.layers_left:
        wide = new_beam("euclidean:6", 10**5, deviation=30.0)
        wide.restore(narrow.state() | {"width": 10**5})
        assert sorted(step(narrow)) == sorted(step(wide))[:40]
        assert len(np.unique(wide.states.teams, axis=0)) == wide.size


def test_equal_states_are_merged_onto_the_shortest_path():
    beam = new_beam("euclidean:4", 10**5)
    while beam.layers_left:
        step(beam)
    assert beam.size == len(np.unique(beam.states.teams, axis=0)) < 1920  # All schedules.
    assert beam.best()[0] == solve("euclidean:4", {"work": 10**5}).cost


def test_breaking_the_symmetry_keeps_the_optimum_with_fewer_states():
    costs, states = set(), []
    for one_direction in (False, True):
        beam = new_beam("euclidean:4", 10**5, one_direction=one_direction)
        states.append(sum(len(step(beam)) for _ in range(12)))
        costs.add(beam.best()[0])
    assert len(costs) == 1
    assert states[1] < 0.7 * states[0]


def test_the_noise_has_its_deviation():
    beam = new_beam("euclidean:10", 10**5, deviation=50.0)
    keys = [step(beam) for _ in range(5)][-1]
    heads = beam.states.heads
    noise = keys - heads["travel"] - heads["remaining"]
    assert (noise.mean(), noise.std()) == pytest.approx((0.5, 50), abs=1.5)


def test_with_a_width_and_no_limit_each_worker_makes_one_run():
    result = solve("euclidean:10", {"workers": 3}, width=300, polish=False)
    runs = result.events["runs"]
    assert (result.stop_reason, sorted(runs["worker"])) == ("finished", [0, 1, 2])
    assert len(set(runs["cost"])) == 3
    assert result.cost == runs["cost"].min()


def test_polishing_improves_a_narrow_beam():
    result = solve("euclidean:10", width=20)
    assert result.cost < result.events["runs"]["cost"].min()


def test_automatic_widths_grow_and_the_widest_run_ends_within_the_budget():
    limits = {"workers": 1, "work": 3_000_000, "deterministic": True}
    runs = solve("euclidean:10", limits).events["runs"]
    assert runs["width"][0] <= 100
    assert runs["work"][-1] == pytest.approx(0.94 * 3_000_000, rel=0.03)
    assert runs["width"].max() > 0.1 * 3_000_000 / 90
    assert solve("euclidean:10", limits, max_width=500).events["runs"]["width"].max() <= 500


@pytest.mark.filterwarnings("ignore:no beam has reached")
def test_automatic_widths_give_a_schedule_on_any_budget():
    assert solve("euclidean:12", {"work": 1}).feasible


def test_a_stall_narrows_the_beam_only_gently():
    pacer = Pacer(BeamSettings(max_width=10**9, mode="wide"), workers=1)
    pacer.run_ends(survived=True)
    for turn in range(200):
        pacer.turn_begins(turn / 1000)
        pacer.turn_ends(10_000)
    pacer.plan_run()
    assert pacer.width(layers_left=100) == pytest.approx(10**7 * (0.94 - 0.2) / 100, rel=0.01)
    pacer.turn_begins(0.6)
    assert pacer.width(layers_left=99) > 0.85 * 74_000


def test_a_beam_that_dies_retries_and_then_says_so():
    with pytest.warns(RuntimeWarning, match="every beam died out"):
        result = solve("circ:16", width=1, bound="short")
    assert (result.cost, len(result.events["dead_beams"])) == (None, 6)


def test_a_checkpoint_holds_less_than_the_moves():
    beam = new_beam("euclidean:10", 5000)
    for _ in range(70):
        step(beam)
    saved = sum(np.asarray(value).nbytes for value in beam.state().values())
    assert saved < 0.5 * 70 * 5000


def test_a_global_cutoff_leaves_about_the_width():
    chance = np.random.default_rng(1)
    keys = [chance.normal(mean, 10, size) for mean, size in ((0, 9000), (15, 5000), (0, 0))]
    cutoff, sizes = global_cutoff([histogram_of(own) for own in keys], 6000)
    assert [(own < cutoff).sum() for own in keys] == pytest.approx(sizes, abs=20)
    assert sizes.sum() == pytest.approx(6000)


def test_the_wide_beam_shares_one_width_evenly():
    wide = solve("euclidean:10", {"workers": 4}, width=8000, mode="wide", **PLAIN)
    single = solve("euclidean:10", width=8000, **PLAIN)
    assert wide.stop_reason == "finished"
    assert wide.work == pytest.approx(single.work, rel=0.03)
    assert wide.by_worker["work"] == pytest.approx(wide.work / 4, rel=0.05)
    assert wide.cost == pytest.approx(single.cost, rel=0.02)


@pytest.mark.parametrize("teams", [20, pytest.param(32, marks=pytest.mark.slow)])
def test_past_the_tables_a_cheaper_bound_takes_over_and_says_so(teams, tmp_path):
    command = ("solve", "ttp", f"euclidean:{teams}", "--solver=beam", "--work=2000000")
    command += ("--workers=1", "--deterministic")
    done = processes.skerry(*command, "--out", tmp_path / "run.h5")
    assert "bound radial: no tables, cheaper than cvrph" in done.stderr
    assert len(skerry.load(tmp_path / "run.h5").events["runs"]) > 0


@pytest.mark.parametrize(
    ("instance", "settings", "message"),
    [
        ("circ:30", {"bound": "cvrph"}, r"tables for 30 teams need [\d,.]+ [TG]i?B"),
        ("circ:12", {"width": 10**11}, "needs .* at most .* fits"),
        ("circ:8", {"bound": "mnt", "streak": 4}, "streaks up to 3"),
        ("circ:8", {"runs": 2}, "needs a `width`"),
        ("circ:34", {}, "up to 32 teams"),
    ],
)
def test_what_cannot_work_is_refused(instance, settings, message):
    with pytest.raises(skerry.InputError, match=message):
        solve(instance, **settings)


@pytest.mark.launches
def test_the_memory_check_counts_the_jobs_limit_and_the_ranks_of_the_node(tmp_path):
    command = ("solve", "ttp", "circ:4", "--set", "width=2000000")
    limit = {"SLURM_MEM_PER_NODE": "2000"}
    assert processes.skerry(*command, env=limit, cwd=tmp_path).returncode == 0
    refused = processes.skerry(*command, env=limit, cwd=tmp_path, ranks=3)
    assert refused.returncode == 2
    assert "with 3 of the workers" in refused.stderr
