"""Edge assembly, partition crossover, pieces and the bound, against plain twins."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skerry
from hpc.memory import Node
from hpc.rng import stream
from hpc.worker import Turn
from jobs.config import Config
from jobs.run.observer import Observer
from jobs.run.specify import new_job
from problems.tsp.distance import distances
from problems.tsp.instance import Instance
from problems.tsp.problem import Tsp
from solvers.registry import find_solver, solvers_for
from solvers.solver import Budget, Room
from solvers.tsp.core.bound import HeldKarp
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.partition import Merger
from solvers.tsp.eax.epoch import Epoch
from solvers.tsp.eax.settings import EaxSettings
from solvers.tsp.eax.solver import Eax
from solvers.tsp.mosaic.piece import Piece
from solvers.tsp.mosaic.settings import MosaicSettings
from solvers.tsp.mosaic.solver import Mosaic


def cities(size, seed=0, metric="EUC_2D", **more):
    return Instance(metric, 1000 * np.random.default_rng(seed).random((size, 2)), **more)


def one_way(size, seed=0, dtype=int):
    matrix = (100 * np.random.default_rng(seed).random((size, size))).astype(dtype)
    return Instance("EXPLICIT", matrix=matrix * (1 - np.eye(size, dtype=dtype)))


def edges(order):
    return {
        frozenset(pair) for pair in zip(order.tolist(), np.roll(order, 1).tolist(), strict=True)
    }


def length(graph, order):
    return int(distances(graph.space, order, np.roll(order, 1)).sum())


def epoch_of(instance, orders):
    solver = Eax(instance, EaxSettings(litters=3), 1)
    breeder = solver.worker(0, stream(0, 0), None)._breeder
    lengths = np.array([length(solver.graph, order) for order in orders])
    return solver.graph, Epoch(breeder, [len(orders)], 0, orders, lengths)


@given(
    size=st.integers(8, 60), seed=st.integers(0, 999), stage=st.integers(0, 1), hurry=st.booleans()
)
def test_children_of_random_tours_are_tours_of_the_claimed_length(size, seed, stage, hurry):
    draws = np.random.default_rng(seed)
    orders = np.array([draws.permutation(size) for _ in range(6)], np.uint32)
    graph, epoch = epoch_of(cities(size, seed), orders)
    population, epoch.stage = epoch.population, stage
    before, replica = population.lengths.copy(), population.links.copy()
    for _ in range(4):
        for member, city, *links in epoch.advance(1000, hurry)[1]["rows"]:
            replica[member, city] = links
    assert np.array_equal(replica, population.links)
    assert np.array_equal(population.census, np.hstack(population.links))
    assert (population.lengths <= before).all()
    for order, places, links, claimed in zip(
        population.orders, population.places, population.links, population.lengths, strict=True
    ):
        assert places[order].tolist() == list(range(size))
        assert edges(order) == {frozenset((a, b)) for a in range(size) for b in links[a].tolist()}
        assert length(graph, order) == claimed


def entropy(orders):
    shares = np.array(list(Counter(e for order in orders for e in edges(order)).values())) / len(
        orders
    )
    return -(shares * np.log(shares)).sum()


def test_selection_keeps_more_entropy_than_greed_for_the_same_gain():
    draws = np.random.default_rng(0)
    orders = np.array([draws.permutation(150) for _ in range(30)], np.uint32)
    left = []
    for counts in (True, False):
        _, epoch = epoch_of(cities(150), orders)
        epoch.population.entropy[:] *= counts
        while epoch.population.lengths.mean() > 11_000:
            epoch.advance(1000, False)
        left.append(entropy(epoch.population.orders))
    assert left[0] > left[1]


def test_partition_crossover_takes_the_better_side_of_each_part():
    angles = np.arange(40) * 2 * math.pi / 40
    graph = Graph(
        Instance("EUC_2D", 1000 * np.column_stack([np.cos(angles), np.sin(angles)])), 5, 1
    )
    circle = graph.order(np.arange(1, 41))
    one, other = circle.copy(), circle.copy()
    one[3:7], other[20:26] = one[3:7][::-1].copy(), np.roll(other[20:26], 2)
    merged, gain = Merger(graph.space, 40).merge(one, other)
    assert (edges(merged), gain) == (edges(circle), length(graph, one) - length(graph, circle))


@given(size=st.integers(8, 50), seed=st.integers(0, 999))
def test_a_merged_tour_has_only_its_parents_edges(size, seed):
    graph, draws = Graph(cities(size, seed), 5, 1), np.random.default_rng(seed)
    one, other = graph.first_order.copy(), graph.first_order.copy()
    for order, first in itertools.product((one, other), range(0, size, 7)):
        draws.shuffle(order[first : first + draws.integers(8)])
    merged, gain = Merger(graph.space, size).merge(one, other)
    assert sorted(merged) == list(range(size))
    assert edges(merged) <= edges(one) | edges(other)
    assert length(graph, one) - length(graph, merged) == gain >= 0


def test_a_piece_offers_only_its_own_cities_and_gives_its_path_back():
    graph = Graph(cities(200), 8, 1)
    path = graph.first_order[50:110]
    piece = Piece(graph, path)
    for order in (np.roll(piece.first_order, 7), piece.first_order[::-1]):
        assert np.array_equal(piece.path(order), path)
    for node, row in zip(np.sort(path), piece.candidates, strict=True):
        offered = np.sort(path)[row["city"][row["distance"] < 10**9]]
        assert offered.tolist() == [city for city in graph.candidates["city"][node] if city in path]


SMALL = {
    "rounded": cities(8),
    "exact": cities(8, 1, "EXACT"),
    "fixed": cities(8, 2, fixed_edges=np.array([[0, 5], [5, 2]])),
    "asymmetric": one_way(8),
    "asymmetric floats": one_way(8, 1, float),
}


@pytest.mark.parametrize("name", SMALL)
def test_the_bound_is_close_below_the_optimum_and_eax_finds_that(name):
    instance = SMALL[name]
    verdicts = (
        Tsp().check(instance, np.array([1, *rest])) for rest in itertools.permutations(range(2, 9))
    )
    optimum = min(verdict.cost for verdict in verdicts if verdict.feasible)
    prover = HeldKarp(Graph(instance, 3, 0))
    while not prover.waiting:
        prover.step(Turn(0, 1))
    assert 0.9 * optimum < prover.lower_bound <= optimum
    worker = Eax(instance, EaxSettings(population=8), 1).worker(0, stream(0, 0), None)
    for _ in range(60):
        worker.step(Turn(0, 100))
    assert Tsp().check(instance, worker.best_solution()) == (pytest.approx(optimum), ())


@pytest.mark.parametrize("name", ["att532", "ftv170"])
def test_eax_and_the_bound_close_in_on_a_known_optimum(data, name):
    optimum, path = {"att532": 27686, "ftv170": 2755}[name], next(data.glob(f"tsp/{name}.*tsp"))
    limits = {"workers": 2, "work": 100_000, "deterministic": True}
    result = skerry.solve("tsp", path, solver="eax", settings={"bound": True}, **limits)
    assert 0.975 * optimum < result.lower_bound <= optimum <= result.cost < 1.002 * optimum


def test_pooled_candidates_hold_more_of_a_good_tour_than_as_many_nearest():
    instance = Tsp().generate("clustered:600", Tsp.settings_type())
    limits = {"workers": 1, "work": 3000, "deterministic": True}
    tour = skerry.solve("tsp", "clustered:600", solver="clk", **limits).solution
    missed = []
    for settings in (EaxSettings(pooled=6), EaxSettings(candidates=6, per_quadrant=0)):
        graph = Eax(instance, settings, 1).graph
        order = graph.order(tour)
        missed.append(
            (graph.candidates["city"][order] != np.roll(order, 1)[:, None]).all(axis=1).sum()
        )
    assert missed[0] < missed[1] / 2


@pytest.mark.parametrize(
    ("size", "seconds", "ranks", "solver"),
    [
        (5000, 10, 1, "eax"),
        (5000, 0.3, 1, "clk"),
        (5000, 0.3, 2, "distclk"),
        (5000, 0.3, 4, "eax"),
        (50_000, 3, 2, "mosaic"),
    ],
)
def test_the_default_follows_the_size_the_budget_and_the_workers(size, seconds, ranks, solver):
    config = Config("tsp", f"uniform:{size}", time=seconds)
    assert new_job(config, None, ranks, [Node(2**33, 2**33, 1)], Observer()).config.solver == solver


@pytest.mark.parametrize("size", [1000, 5000, 100_000, 500_000, 1_000_000])
@pytest.mark.parametrize("seconds", [0.05, 1, 10, 60, 3600])
def test_more_cores_never_select_a_weaker_solver(size, seconds):
    instance, rising = cities(size), ["clk", "distclk", "mosaic", "eax"]
    strengths = []
    for cores in (1, 2, 4, 8, 12, 16, 17, 64, 256, 1024):
        budget = Budget(cores, seconds, None, [Room(min(cores, 64), memory=2e9 * min(cores, 64))])
        chosen = next(n for n in solvers_for("tsp") if find_solver(n).suits(instance, budget))
        strengths.append(rising.index(chosen))
    assert strengths == sorted(strengths)
    assert seconds < 60 or rising[strengths[-1]] == "eax"


def test_of_workers_that_race_on_a_path_the_shortest_version_is_kept():
    solver = Mosaic(cities(2000), MosaicSettings(), 4)
    *workers, cutter = (solver.worker(index, stream(0, index), None) for index in range(5))
    cutter.step(dealt := Turn(4, 1))
    reports = {}
    for message in dealt.outbox:
        turn = Turn(message.receiver, 1 + 100 * message.receiver, 0.5, [message])
        workers[message.receiver].step(turn)
        reports[message.receiver] = turn.outbox[-1]
    lengths = [reports[index].body["length"] for index in range(4)]
    assert len(set(lengths)) == 4
    for arrivals in ((0, 1, 2, 3), (3, 2, 1, 0)):
        cutter._leaders[:] = -1
        cutter.step(Turn(4, 1, inbox=[reports[index] for index in arrivals]))
        best = [min((path, path + 2), key=lengths.__getitem__) for path in range(2)]
        assert cutter._order.tolist() == [c for index in best for c in reports[index].body["path"]]


def test_an_extended_run_begins_further_epochs(tmp_path):
    limits = {"workers": 1, "work": 20_000, "deterministic": True}
    first = skerry.solve("tsp", "uniform:300", solver="eax", **limits, out=tmp_path / "r.h5")
    second = skerry.resume(first.path, work=100_000)
    assert second.work == 100_000
    assert len(second.events["epochs"]) > len(first.events["epochs"])


def test_a_restored_epoch_has_the_same_view_of_all_tours():
    orders = np.array([np.random.default_rng(n).permutation(50) for n in range(6)], np.uint32)
    _, epoch = epoch_of(cities(50), orders)
    epoch.advance(500, hurry=False)
    restored = Epoch.restored(epoch._breeder, epoch.saved(with_view=True)).population
    for name in ("links", "census", "orders", "places", "lengths", "matings", "replaced"):
        assert np.array_equal(getattr(restored, name), getattr(epoch.population, name))


def test_a_deterministic_mosaic_reports_before_its_round_ends():
    settings = MosaicSettings(rounds=1, temperature=0)
    solver = Mosaic(cities(400), settings, 1)
    worker, cutter = (solver.worker(index, stream(0, index), None) for index in range(2))
    cutter.step(dealt := Turn(1, 1))
    inbox, work, reported_at = dealt.outbox, 0, []
    while work < 2500:
        turn = Turn(0, 500, work / 10**6, inbox, deterministic=True, work=work)
        work, inbox = work + worker.step(turn), []
        reported_at += [work] * len(turn.outbox)
    assert 2000 <= reported_at[-1] < 2500


def test_cities_in_one_place_have_a_bound_of_zero():
    assert Graph(Instance("EXACT", np.ones((30, 2))), 5, 1).least_cost(0.0) == 0
