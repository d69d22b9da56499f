import itertools

import numpy as np
import pytest

import skerry
from hpc.jit import kernel
from hpc.rng import stream
from hpc.worker import Message, Turn
from problems.ttp.checker import check_schedule
from problems.ttp.construction import construct
from problems.ttp.instance import League
from problems.ttp.moves import new_cells
from problems.ttp.schedule import new_schedule, rules_of, solution_of
from problems.ttp.timetables import polygon, two_groups
from solvers.solver import Budget
from solvers.tournament.grils.gossip import Elite, Entry
from solvers.tournament.grils.grasp import Grasp
from solvers.tournament.grils.masters import NO_SLOT, PoolMaster
from solvers.tournament.grils.perturbation import perturb
from solvers.tournament.grils.settings import GrilsSettings
from solvers.tournament.grils.solver import Grils

WORKERS = 4
BRIEF = {"anneal": 0, "patience": 1, "restart_after": 1, "constructions": 1}


def events(cooperation, league="euclidean:10", **settings):
    limits = {"workers": WORKERS, "work": 20_000, "deterministic": True}
    settings = BRIEF | {"cooperation": cooperation} | settings
    result = skerry.solve("mttp", league, solver="grils", settings=settings, **limits)
    assert not any(result.dropped_events.values())
    return result.events


def lopsided(teams):
    distances = np.random.default_rng(teams).integers(1, 1000, (teams, teams))
    np.fill_diagonal(distances, 0)
    return League(distances, mirrored=True)


def neighbours(solution):
    """All team swaps, home-away swaps and four-team round swaps of a first half, plainly."""
    half = solution[: len(solution) // 2]
    rounds, teams = half.shape
    for a, b in itertools.combinations(range(teams), 2):
        names = np.arange(teams)
        names[[a, b]] = b, a
        yield (np.sign(half) * (names[abs(half) - 1] + 1))[:, names]
        flipped = half.copy()
        flipped[np.ix_(abs(half[:, a]) == b + 1, [a, b])] *= -1
        yield flipped
    for pair, team in itertools.product(itertools.combinations(range(rounds), 2), range(teams)):
        four = {team}
        for _ in range(3):
            four |= {abs(half[round, member]) - 1 for round in pair for member in four}
        if len(four) == 4:
            swapped = half.copy()
            swapped[np.ix_(pair, list(four))] = half[np.ix_(pair[::-1], list(four))]
            yield swapped


@pytest.mark.parametrize("teams", [6, 8, 10])
def test_the_descent_ends_in_a_local_optimum_of_all_three_neighbourhoods(teams):
    league = lopsided(teams)
    settings = GrilsSettings(constructions=1, other_timetables=0.5)
    grasp = Grasp(league, rules_of(league), settings, stream(1, 0))
    for _ in range(4):
        grasp.construct()
        travel, games = grasp.best
        assert check_schedule(league, solution_of(games)) == (travel, ())
        verdicts = [
            check_schedule(league, np.vstack([n, -n])) for n in neighbours(solution_of(games))
        ]
        assert min(verdict.cost for verdict in verdicts if verdict.feasible) >= travel


@kernel
def rotate(schedule, rules, cells, rng):
    perturb(schedule, rules, cells, rng, 0.0)


@pytest.mark.parametrize(("timetable", "only_relabels"), [(polygon, True), (two_groups, False)])
def test_rotations_leave_the_groups_but_never_a_prime_polygon(timetable, only_relabels):
    league, rng = lopsided(12), stream(1, 0)
    schedule = new_schedule(
        rules := rules_of(league), construct(timetable(12), league.distances, rng)
    )
    moved = set()
    for _ in range(30):
        before = schedule.games // 2
        rotate(schedule, rules, new_cells(schedule), rng)
        moved.add((before != schedule.games // 2).any(axis=0).sum())
    assert min(moved) > 0
    assert (moved == {10}) == only_relabels


def test_the_tolerance_doubles_while_nothing_changes_and_the_iteration_ends():
    flat = League(np.zeros((8, 8), np.int64), mirrored=True)
    grasp = Grasp(flat, rules_of(flat), GrilsSettings(patience=12), stream(1, 0))
    grasp.construct()
    tolerances = []
    while not grasp.finished:
        tolerances.append(grasp.state()["status"]["tolerance"].item())
        assert grasp.advance(12 * 8) == 12 * 8
    assert tolerances == [0.001 * 2**k for k in range(10)]


def test_independent_workers_share_nothing():
    tables = events("independent")
    assert tables.keys() == {"iterations"}
    assert set(tables["iterations"]["worker"]) == set(range(WORKERS))
    assert set(tables["iterations"]["parent"]) == {NO_SLOT}


def test_one_off_starts_every_first_iteration_and_no_other_from_the_best_construction():
    tables = events("one-off")
    offers, handouts, iterations = tables["offers"], tables["handouts"], tables["iterations"]
    assert sorted(offers["sender"]) == sorted(handouts["receiver"]) == list(range(WORKERS))
    assert set(handouts["cost"]) == {offers["cost"].min()} != {offers["cost"].max()}
    for worker in range(WORKERS):
        first, *later = iterations[iterations["worker"] == worker]
        assert first["parent"] == 0
        assert first["cost"] <= offers["cost"].min()
        assert {row["parent"] for row in later} == {NO_SLOT}


def test_the_elite_master_keeps_the_best_and_hears_little_else():
    tables = events("elite", patience=3, restart_after=3)
    offers, handouts = tables["offers"], tables["handouts"]
    record = np.minimum.accumulate(offers["cost"])
    assert (offers["slot"] == 0).tolist() == [True, *(record[1:] < record[:-1])]
    assert record[-1] == tables["iterations"]["cost"].min()
    assert len(offers) < len(tables["iterations"]) / 4
    for handout in handouts:  # Rows of one turn have one time.
        assert handout["cost"] in offers["cost"][offers["seconds"] <= handout["seconds"]]
        assert (handout["cost"] <= offers["cost"][offers["seconds"] < handout["seconds"]]).all()


def test_the_pool_follows_its_insertion_rules():
    tables = events("pool", "euclidean:16", elite_share=0.5)
    pool, outcomes = [], set()
    for offer in tables["offers"]:
        cost, parent = offer["cost"], offer["parent"]
        if parent != NO_SLOT:
            outcome, slot = "child", parent if cost < pool[parent] else NO_SLOT
        elif len(pool) < WORKERS:
            outcome, slot = "vacancy", len(pool)
        else:
            outcome, slot = "rival", pool.index(max(pool)) if cost <= max(pool) else NO_SLOT
        assert offer["slot"] == slot
        if slot != NO_SLOT:
            pool[slot : slot + 1] = [cost]
        outcomes.add((outcome, slot != NO_SLOT))
    assert len(outcomes) == 5
    assert set(tables["handouts"]["slot"]) == set(range(WORKERS))


def test_a_full_pool_takes_a_schedule_that_only_equals_its_worst():
    master = PoolMaster(lopsided(4), stream(1, 0), workers=1, slots=2)
    offers = [{"travel": travel, "parent": NO_SLOT, "games": None} for travel in (5, 9, 9, 10)]
    master.step(turn := Turn(1, 1, inbox=[Message(0, 1, "offer", offer) for offer in offers]))
    assert [row["slot"] for _, row in turn.events] == [0, 1, 1, NO_SLOT]


@pytest.mark.parametrize("cooperation", ["elite", "pool"])
def test_a_tenth_of_the_iterations_start_from_an_elite_schedule(cooperation):
    settings = GrilsSettings(cooperation=cooperation, pool_size=2, **BRIEF | {"patience": 2})
    solver = Grils(lopsided(6), Grils.resolve(lopsided(6), settings, Budget(1, 1, None)), 1)
    worker, master = (solver.worker(index, stream(1, index), None) for index in range(2))
    parents, answers = [], []
    while len(parents) < 1000:
        # The worker never waits, whether or not it has asked.
        turn = Turn(0, 5, inbox=answers)
        assert worker.step(turn) == 5
        master.step(masters_turn := Turn(1, 1, inbox=turn.outbox))
        answers = masters_turn.outbox
        parents += [row["parent"] for _, row in turn.events]
    assert np.mean(np.array(parents) != NO_SLOT) == pytest.approx(0.1, abs=0.03)


def test_a_gossip_pool_holds_the_best_of_each_of_the_best_lines():
    chance, elite, best = np.random.default_rng(1), Elite(5), {}
    for travel in chance.permutation(300).tolist():
        line = int(chance.integers(20))
        best[line] = min(travel, best.get(line, travel))
        taken = elite.add(Entry(travel, line, 0, None))
        expected = sorted((travel, line) for line, travel in best.items())[:5]
        assert [entry[:2] for entry in elite.entries] == expected
        assert taken == ((travel, line) in expected)
    assert not elite.add(Entry(elite.entries[0].travel, 99, 0, None))


def test_draws_favour_the_best_whatever_the_pools_size_and_narrow_towards_the_end():
    elite, rng = Elite(32), stream(1, 0)
    for travel in range(32):
        elite.add(Entry(travel, travel, 0, None))
    early, late = (np.bincount([elite.draw(rng, at) for _ in range(3000)]) for at in (0, 0.9))
    assert (len(early), len(late)) == (32, 2)
    assert early[0] > 5 * early[1:].mean()


def test_gossip_starts_iterations_from_what_other_workers_found():
    iterations = events("gossip")["iterations"]
    assert np.mean(iterations["parent"] != NO_SLOT) == pytest.approx(0.8, abs=0.1)
    best = iterations["cost"].min()
    assert set(iterations["worker"][iterations["cost"] == best]) == set(range(WORKERS))


def test_a_checkpoint_holds_each_schedule_of_a_gossip_pool_once_and_the_pool_returns():
    settings = GrilsSettings(cooperation="gossip", elite_share=0.0, pool_size=4, **BRIEF)
    solver = Grils(lopsided(8), settings, workers=2)

    def exchange(workers, quota):
        letters = []
        for index, work in ((0, quota), (1, quota), (0, 0)):
            workers[index].step(turn := Turn(index, work, inbox=letters))
            letters = turn.outbox
        return [[entry.travel for entry in worker._elite.entries] for worker in workers]

    first, resumed = ([solver.worker(n, stream(1, n), None) for n in range(2)] for _ in range(2))
    pools = exchange(first, 1000)
    states = [worker.state() for worker in first]
    saved = [travel for state in states for travel in state["elite"]["travel"]]
    assert sorted(saved) == pools[0] == pools[1]
    for worker, state in zip(resumed, states, strict=True):
        worker.restore(state)
    assert exchange(resumed, 0) == pools


def test_gossip_is_for_four_workers_or_more_and_fits_its_coolings_to_the_budget():
    def chosen(workers, seconds):
        return Grils.resolve(lopsided(16), GrilsSettings(), Budget(workers, seconds, None))

    few, many, brief = chosen(2, 0.5), chosen(1024, 60), chosen(1024, 0.5)
    assert (few.cooperation, few.elite_share, few.pool_size) == ("pool", 0.1, 2)
    assert (many.cooperation, many.elite_share, many.pool_size) == ("gossip", 0.8, 32)
    assert brief.anneal < many.anneal == few.anneal
