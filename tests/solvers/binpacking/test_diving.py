import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from problems.binpacking.checker import check_packing
from problems.binpacking.instance import Instance
from solvers.binpacking.relaxation import EXCEEDS, FITS, Programme, relax
from tests.landscapes import flat, landscape_of, load, search, worker_on


def plain_relaxation(sizes, capacity, demand):
    patterns = np.array(list(product(*(range(count + 1) for count in demand))))
    patterns = patterns[patterns @ sizes <= capacity]
    return linprog(np.ones(len(patterns)), A_eq=patterns.T, b_eq=demand).fun


@pytest.mark.parametrize("seed", range(5))
def test_the_relaxation_agrees_with_highs_from_any_basis(seed):
    rng = np.random.default_rng(seed)
    sizes, patterns = np.sort(rng.choice(range(15, 70), 6, False)), np.zeros((6, 6), np.uint8)
    demand = np.full(6, 3)
    while demand.any():
        programme = Programme(sizes, 100, demand + 1e-7 * rng.random(6), patterns, np.zeros(6))
        optimum = plain_relaxation(sizes, 100, demand)
        assert relax(programme, math.ceil(optimum - 1e-5) - 1, 500)[0] == EXCEEDS
        assert relax(programme, math.ceil(optimum - 1e-5), 500)[0] == FITS
        assert programme.amounts @ patterns == pytest.approx(demand, abs=1e-4)
        assert (patterns @ sizes <= 100).all()
        # Patterns with more copies than are left may stay, and only loosen the bound.
        assert programme.amounts.sum() <= optimum + 1e-4
        demand[rng.choice(np.flatnonzero(demand))] = 0


def packed(instance, work):
    worker = search(worker_on(landscape_of(instance), "diving"), work)
    assert check_packing(instance, worker.best_solution()) == (worker.best_cost, ())
    return worker.best_cost


def test_it_finds_a_perfect_packing():
    instance = load("binpacking", "triplets:60")[1]
    assert packed(instance, 1) > packed(instance, 5000) == 20


def test_it_repacks_a_large_instance_some_bins_at_a_time():
    instance = load("binpacking", "falkenauer:1000")[1]
    assert packed(instance, 5000) < packed(instance, 1)


@pytest.mark.parametrize(
    ("sizes", "capacity", "bins"),
    [([1], 1, 1), ([1] * 600, 300, 2), ([10**15 // 3 + 1] * 7, 10**15, 4)],
)
def test_odd_instances_are_packed_validly(sizes, capacity, bins):
    assert packed(Instance(np.array(sizes), capacity), 300) == bins


def test_it_can_stop_and_be_restored_after_any_step():
    landscape = landscape_of(load("binpacking", "triplets:60")[1])
    worker = worker_on(landscape, "diving")
    for work in [1] * 10 + [97] * 5:
        state, worker = search(worker, work).state(), worker_on(landscape, "diving", seed=9)
        worker.restore(state)
    assert flat(worker.state()) == flat(search(worker_on(landscape, "diving"), 495).state())
