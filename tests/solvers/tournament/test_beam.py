import numpy as np
import pytest

import skerry
from hpc.shared import compute_shared
from hpc.transport import LocalTransport
from hpc.worker import Turn
from problems.ttp.problem import Ttp
from solvers.solver import Budget
from solvers.tournament.beam.beam import Beam, noise_quantiles
from solvers.tournament.beam.pacing import Pacer
from solvers.tournament.beam.settings import BeamSettings
from solvers.tournament.beam.solver import BeamSearch
from solvers.tournament.beam.states import Season
from solvers.tournament.beam.wide import group_of, receivers_of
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
        pacer.turn_begins(Turn(0, 1, turn / 1000))
        pacer.turn_ends(10_000)
    pacer.plan_run()
    assert pacer.width(layers_left=100) == pytest.approx(10**7 * (0.94 - 0.2) / 100, rel=0.01)
    pacer.turn_begins(Turn(0, 1, 0.6))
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


def test_a_capped_checkpoint_keeps_the_best_states_and_proves_nothing():
    beam, resumed = new_beam("euclidean:6", 10**5), new_beam("euclidean:6", 1)
    for _ in range(4):
        step(beam)
    beam.most_saved = 50
    resumed.restore(beam.state())
    whole, kept = (
        sorted(heads["travel"] + heads["remaining"])
        for heads in (beam.states.heads, resumed.states.heads)
    )
    assert kept == whole[:50] != whole
    assert (beam.exhaustive, resumed.exhaustive) == (True, False)


def test_states_that_are_given_and_taken_stay_the_same():
    giver, taker = new_beam("euclidean:8", 300), new_beam("euclidean:8", 300)
    for _ in range(20):
        step(giver)
    paths = sorted(giver.states.games.tolist())
    for first, end in ((50, 120), (200, 230)):
        taker.take(giver.give(first, end)[0], giver.depth)
    assert (giver.size, taker.size) == (200, 100)
    assert sorted(giver.states.games.tolist() + taker.states.games.tolist()) == paths
    replayed = new_beam("euclidean:8", 300)
    replayed.restore(taker.state())
    assert all(map(np.array_equal, replayed.states, taker.states))


@pytest.mark.parametrize(("workers", "groups"), [(1, 1), (5, 2), (13, 6), (100, 7), (1024, 1)])
def test_each_worker_deals_to_at_most_eight_of_its_group_and_hears_from_as_many(workers, groups):
    found = {group_of(worker, workers, groups) for worker in range(workers)}
    assert sorted(worker for group in found for worker in group) == list(range(workers))
    assert len(found) == groups
    for group in found:
        edges = {(worker, to) for worker in group for to in receivers_of(worker, group)}
        assert sorted(to for _, to in edges) == sorted([*group] * min(8, len(group)))


def test_many_workers_form_groups_that_grow_with_them_unless_a_width_is_given():
    def chosen(workers, **given):
        league = Ttp().load("circ:12", Ttp.settings_type())
        settings = BeamSearch.resolve(league, BeamSettings(**given), Budget(workers, 60, None))
        return settings.mode, settings.groups

    assert chosen(64) == chosen(256, width=100) == ("independent", None)
    assert [chosen(workers) for workers in (128, 1024)] == [("wide", 8), ("wide", 15)]
    assert chosen(64, mode="wide") == ("wide", 1)


def test_each_group_makes_wider_runs_than_a_worker_could():
    limits = {"workers": 12, "work": 100_000, "deterministic": True}
    runs = solve("euclidean:10", limits, groups=3).events["runs"]
    assert set(runs["worker"]) == {0, 4, 8}
    assert runs["width"].max() > 2 * 100_000 / 90


def test_a_wide_beam_that_dies_retreats_retries_and_then_says_so():
    with pytest.warns(RuntimeWarning, match="every beam died out"):
        result = solve("circ:16", {"workers": 2}, width=2, bound="short", mode="wide", retries=1)
    assert (result.stop_reason, len(result.events["dead_beams"])) == ("finished", 2)


def test_dealing_in_batches_loses_no_state(monkeypatch):
    options = {"workers": 3, "deterministic": True, "work": 10**7}
    whole = solve("euclidean:8", options, width=900, mode="wide", runs=1, **PLAIN)
    monkeypatch.setattr("solvers.tournament.beam.wide._DETERMINISTIC_BATCH_BYTES", 15_000)
    batched = solve("euclidean:8", options, width=900, mode="wide", runs=1, **PLAIN)
    assert (batched.cost, batched.work) == (whole.cost, whole.work)
    assert batched.by_worker["messages"].sum() > 2 * whole.by_worker["messages"].sum()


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
        ("circ:8", {"groups": 2}, "2 groups need as many workers"),
        ("circ:8", {"groups": 1, "mode": "independent"}, "needs mode=wide"),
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
