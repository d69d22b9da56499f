import math

import numpy as np
import pytest

import skerry
from solvers.general.methods.mix import parse_mix
from tests.landscapes import flat, landscape_of, load, search, worker_on
from tests.problems.irp.brute_force import optimum, tiny
from tests.solvers.general.methods.test_methods import COMPILED_BOWL, bowl, own

TABLE_2 = {
    "GA": (0.8, 0.02),
    "AGA": (0.7, 0.01),
    "GACD": (0.7, 0.03),
    "MA": (0.6, 0.03),
    "SGA": (0.8, 0.01),
}


@pytest.fixture(scope="module")
def routes():
    return landscape_of(load("irp", "small:20")[1])


def shares(memory):
    """Of each member, on the fathers' wheel and on the mothers'."""
    return np.diff(memory.wheels[:, : memory.population.filled], prepend=0)


def breeding(landscape, method, generations=8):
    """Just after a generation's first child."""
    return search(worker_on(landscape, method), 30 * generations + 1).method.memory


@pytest.mark.parametrize("method", TABLE_2)
def test_the_probabilities_are_those_of_table_2(routes, method):
    settings = parse_mix(method, type(routes))[0].settings
    assert (settings.crossover, settings.mutation) == TABLE_2[method]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_each_finds_the_optimum_of_seven_sales_points(seed):
    instance = tiny(7, seed, capacity=40.0)
    landscape, best = landscape_of(instance), optimum(instance)
    found = [search(worker_on(landscape, method), 60_000).best_cost for method in TABLE_2]
    assert best < math.inf
    assert found == pytest.approx([best] * 5, rel=1e-9)


@pytest.mark.parametrize("method", TABLE_2)
def test_each_can_stop_and_be_restored_after_any_evaluation(routes, method):
    method += ":population=6:restart_after=3"
    worker = worker_on(routes, method)
    for work in [1] * 40 + [333] * 6:
        state, worker = search(worker, work).state(), worker_on(routes, method, seed=9)
        worker.restore(state)
    assert flat(worker.state()) == flat(search(worker_on(routes, method), 2038).state())


@pytest.mark.parametrize("method", TABLE_2)
def test_each_copes_with_negative_and_infinite_fitness(method):
    calls = []
    landscape = own(lambda x: calls.append(1) or (math.inf if x[0] < 0 else bowl(x) - 1000))
    assert search(worker_on(landscape, method), 4000).best_cost < -999.9
    assert len(calls) == 4000


@pytest.mark.parametrize("method", TABLE_2)
def test_each_breeds_from_a_foreign_genome(method):
    def needle(x):
        return bowl(x) if bowl(x) < 0.01 else 100 - x[2] ** 2

    worker, near = search(worker_on(own(needle), method), 100), np.array([1.05, -2.05, 0.05])
    worker.take_in(near, bowl(near))
    assert search(worker, 12_000).best_cost < bowl(near)


@pytest.mark.parametrize("method", TABLE_2)
def test_each_runs_on_bits_and_on_tours(method):
    assert search(worker_on(own(np.sum, skerry.Bits(12)), method), 1500).best_cost == 0
    problem, cities = load("tsp", "uniform:15")
    worker = search(worker_on(landscape_of(cities), method), 3000)
    assert problem.check(cities, worker.best_solution()) == (worker.best_cost, ())


def test_shares_go_by_rank_and_the_gender_algorithm_draws_fathers_evenly():
    plain, gender = (breeding(own(COMPILED_BOWL), method, 1) for method in ("ga", "sga"))
    ranks = 30 - np.argsort(np.argsort(plain.population.fitness))
    assert shares(plain).tolist() == [ranks.tolist()] * 2
    assert shares(gender).tolist() == [[1] * 30, ranks.tolist()]


def test_the_middle_aged_breed_most_and_the_old_die(routes):
    aged, plain = breeding(routes, "aga:lifespan=3"), breeding(routes, "ga")
    ages, fitness = (
        each[: aged.population.filled] for each in (aged.ages, aged.population.fitness)
    )
    assert ages.max() == 2 < plain.ages.max()
    ranks = (fitness >= fitness[:, None]).sum(axis=1)
    assert (shares(aged)[1] / ranks).tolist() == [(1, 2, 1)[age] for age in ages]


def test_the_sexes_are_founded_far_apart_and_only_mate_with_each_other(routes):
    def agreement(method):
        founders = breeding(routes, method, 1).population.members
        return (founders[::2, None] == founders[1::2]).mean()

    assert agreement("gacd") < 0.8 * agreement("ga")
    memory = breeding(routes, "gacd")
    assert np.array_equal(shares(memory) > 0, [memory.sexes == 0, memory.sexes == 1])


def test_the_memetic_algorithm_improves_a_child_by_swaps():
    seen = []
    landscape = own(lambda x: seen.append(x.copy()) or x @ np.arange(6), skerry.Permutation(6))
    brood = search(worker_on(landscape, "ma:patience=200"), 200).method.memory.brood
    assert (seen[0] != seen[1]).sum() == 2
    assert (brood.filled, brood.members[0].tolist()) == (1, [5, 4, 3, 2, 1, 0])


def portfolio(allocation, **options):
    settings = {"methods": "ga,aga,ma", "allocation": allocation}
    return skerry.solve("irp", "small:8", solver="portfolio", settings=settings, **options)


@pytest.mark.parametrize(
    ("workers", "methods"), [(None, "ga ga memetic"), (4, "ga ga memetic ga")], ids=str
)
def test_an_allocation_deals_methods_to_workers(workers, methods):
    events = portfolio("2/0/1", work=50, workers=workers).events["methods"]
    assert np.sort(events, order="worker")["method"].tolist() == methods.split()


def test_a_portfolio_stops_when_any_member_reaches_the_target():
    target = 1.05 * skerry.solve("irp", "small:8", work=2000).cost
    result = portfolio("1/1/0", work=10**8, target=target)
    assert result.stop_reason == "target"
    assert result.work == result.by_worker["work"].sum() < 10**8


@pytest.mark.parametrize(
    ("allocation", "message"),
    [("1/1", "there are 3"), ("0/0/0", "add up"), ("1/x/1", "whole"), ("1/-1/1", "at least 0")],
)
def test_a_bad_allocation_is_explained(allocation, message):
    with pytest.raises(skerry.InputError, match=message):
        portfolio(allocation, work=10)
