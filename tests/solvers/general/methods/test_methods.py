import itertools

import numba
import numpy as np
import pytest

import skerry
from hpc.rng import stream
from problems.own.instance import instance_of
from problems.usercode.loading import PROBLEM, code_of, naming
from tests.landscapes import flat, landscape_of, load, random_genome, search, worker_on

BLIND = ["random", "brute"]
WALKS = ["climb", "annealing", "tabu", "ils"]
ANYWHERE = [*BLIND, *WALKS, "evolution", "de"]
GENERAL = [*ANYWHERE, "pso"]


def bowl(x):
    return (x[0] - 1) * (x[0] - 1) + (x[1] + 2) * (x[1] + 2) + x[2] * x[2]


COMPILED_BOWL = numba.njit(bowl)


def own(objective, space=None):
    problem = skerry.Problem(objective, space or skerry.Box([-5] * 3, 5))
    with naming({PROBLEM: code_of(problem)}):
        return landscape_of(instance_of(problem))


@pytest.fixture(scope="module")
def tours():
    return landscape_of(load("tsp", "uniform:40")[1])


@pytest.mark.parametrize("method", GENERAL)
def test_python_and_compiled_objectives_give_the_same_search(method):
    calls = []
    plain = search(worker_on(own(lambda x: calls.append(x) or bowl(x)), method), 700)
    compiled = search(worker_on(own(COMPILED_BOWL), method), 700)
    assert flat(plain.state()) == flat(compiled.state())
    assert len(calls) == 700
    assert plain.best_cost == min(map(bowl, calls))


@pytest.mark.parametrize("method", GENERAL[2:])
def test_each_method_that_learns_finds_the_bottom_of_a_bowl(method):
    assert search(worker_on(own(COMPILED_BOWL), method), 30_000).best_cost < 1e-8


@pytest.mark.parametrize("method", ANYWHERE)
def test_a_method_can_stop_and_be_restored_after_any_evaluation(tours, method):
    worker = worker_on(tours, method)
    for work in [1] * 70 + [333] * 10:
        state, worker = search(worker, work).state(), worker_on(tours, method, seed=9)
        worker.restore(state)
    unbroken = search(worker_on(tours, method), 3400)
    assert flat(worker.method.state()) == flat(unbroken.method.state())
    assert worker.best_cost == unbroken.best_cost


@pytest.mark.parametrize("method", GENERAL[2:])
def test_a_foreign_solution_is_built_upon(method):
    def needle(x):
        return bowl(x) if bowl(x) < 0.01 else 100 - x[2] ** 2

    worker, near = search(worker_on(own(needle), method), 100), np.array([1.05, -2.05, 0.05])
    assert worker.take_in(near, bowl(near))
    assert search(worker, 20_000).best_cost < bowl(near)


@pytest.mark.parametrize("method", WALKS)
def test_walks_price_their_moves_and_end_far_below_a_random_tour(tours, method):
    assert tours.operators.incremental
    best = search(worker_on(tours, method), 200_000).best_cost
    assert best < 1.08 * search(worker_on(tours, "clk"), 300).best_cost
    assert best < 0.4 * random_genome(tours, stream(0, 0))[1]


def test_brute_force_meets_every_permutation_once():
    seen = []
    search(worker_on(own(lambda x: seen.append(tuple(x)) or 0, skerry.Permutation(5)), "bf"), 120)
    assert sorted(seen) == list(itertools.permutations(range(5)))


def test_tabu_search_does_not_return_to_a_listed_solution():
    worker, visited = worker_on(own(np.sum, skerry.Bits(8)), "tabu:length=10"), []
    for _ in range(3000):
        current = tuple(search(worker, 1).method.memory.walk.current)
        if current not in visited[-1:]:
            assert current not in visited[-10:]
            visited.append(current)
    assert len(visited) > 50


def test_the_papers_annealing_cools_geometrically(tours):
    worker = search(worker_on(tours, "sa:temperature=10000:cooling=0.002"), 501)
    assert worker.method.memory.temperature == pytest.approx(10000 * 0.998**500)


def test_differently_tuned_copies_run_together():
    methods = "de:weight=0.5:population=8,de,de:weight=0.5:population=8"
    problem = skerry.Problem(COMPILED_BOWL, skerry.Box([-5] * 3, 5))
    result = skerry.solve(problem, solver="portfolio", settings={"methods": methods}, work=500)
    settings = np.sort(result.events["methods"], order="worker")["settings"]
    assert ["weight=0.5" in each for each in settings] == [True, False, True]
    assert result.by_worker["work"].tolist() == [500] * 3
    assert not result.by_worker["messages"].any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": "pso"}, "pso needs a vector encoding"),
        ({"methods": "tabuu"}, "did you mean 'tabu'"),
        ({"methods": "de:wieght=1"}, "method de: .*did you mean 'weight'"),
        ({"methods": "de:population=2"}, "population must be at least 4"),
        ({"methods": "de,weight=1"}, "colons"),
        ({"methods": ","}, "methods is empty"),
        ({"encoding": "pattern"}, "did you mean 'patterns'"),
    ],
)
def test_a_mix_that_cannot_run_is_explained(settings, message):
    with pytest.raises(skerry.InputError, match=message):
        skerry.solve("lotsizing", "design:12", solver="trading", settings=settings, work=10)
