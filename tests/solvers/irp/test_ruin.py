import math

import numpy as np
import pytest

from hpc.rng import stream
from problems.irp.checker import check_plan, trips_by_vehicle
from problems.irp.pricing import fitness_of
from solvers.irp.routes import cost_and_overload, new_routes, read_string, write_string
from tests.landscapes import flat, landscape_of, load, random_genome, search, worker_on
from tests.problems.irp.brute_force import optimum, tiny


@pytest.fixture(scope="module")
def tight():
    return landscape_of(load("irp", "medium:40", capacity=45, vehicles=7)[1])


def test_the_optimum_is_found_up_to_seven_sales_points():
    with_several_trips = 0
    for seed in range(70):
        instance = tiny(1 + seed % 7, seed)
        worker = search(worker_on(landscape_of(instance), "ruin"), 5000)
        assert worker.best_cost == pytest.approx(optimum(instance), rel=1e-9)
        if worker.best_cost < math.inf:
            plan = worker.best_solution()
            assert check_plan(instance, plan) == (pytest.approx(worker.best_cost), ())
            with_several_trips += any(trips[1:] for trips in trips_by_vehicle(plan).values())
    assert with_several_trips >= 3


def test_its_totals_agree_with_whole_evaluations(tight):
    worker, genome = worker_on(tight, "ruin"), tight.operators.blank.copy()
    worker.take_in(*random_genome(tight, stream(0, 0)))
    for _ in range(200):
        routes = search(worker, 7).method.memory.trial
        write_string(tight.network, routes, genome)
        assert sorted(genome) == list(range(tight.size))
        fitness = fitness_of(tight.network, *cost_and_overload(routes))
        assert fitness == pytest.approx(tight.operators.evaluate(genome), rel=1e-12)


def test_any_string_is_read_over_the_last_one(tight):
    routes, rng = new_routes(tight.network), stream(0, 0)
    for genome, fitness in (random_genome(tight, rng) for _ in range(60)):
        read_string(tight.network, genome, routes)
        assert np.all(np.diff(routes.starts) >= 0)
        assert fitness_of(tight.network, *cost_and_overload(routes)) == pytest.approx(fitness)


def test_it_can_stop_and_be_restored_after_any_step(tight):
    worker = worker_on(tight, "ruin")
    for work in [1] * 20 + [333] * 3:
        state, worker = search(worker, work).state(), worker_on(tight, "ruin", seed=9)
        worker.restore(state)
    assert flat(worker.state()) == flat(search(worker_on(tight, "ruin"), 1019).state())


def test_a_cycle_begins_from_a_better_foreign_plan(tight):
    giver, taker = search(worker_on(tight, "ruin"), 5000), worker_on(tight, "ruin:hot=0.002", 2)
    taker.take_in(giver.fittest, giver.fitness)
    cost, _ = cost_and_overload(search(taker, 1).method.memory.current)
    assert cost == pytest.approx(giver.best_cost, rel=0.005)
