import math

import numpy as np
import pytest

from hpc.rng import normal, stream
from hpc.worker import Turn
from problems.encodings.objective import Objective
from problems.encodings.vectors import Box, VectorLandscape
from solvers.general.methods.cma import Cma, CmaSettings
from solvers.general.methods.cma_gaussian import Gaussian
from solvers.general.methods.cma_optima import Optima
from solvers.general.methods.cma_samples import next_deviate
from solvers.general.methods.cma_scaling import ScalingGaussian
from solvers.general.methods.cma_space import folded, into_box, out_of_box, space_of
from solvers.general.methods.mix import Choice
from solvers.general.methods.worker import MethodWorker


class Function(VectorLandscape):
    def __init__(self, function, low, high, whole=False):
        low, high = np.array(low, float), np.array(high, float)
        self.seen = []
        self._objective = Objective(lambda x: self.seen.append(x) or function(x), len(low), float)
        box = Box(low=low, high=high, whole=np.full(len(low), whole))
        self._assemble(box, self._objective.parts)


def worker_on(landscape, seed=1, **settings):
    mix = [Choice("cma", Cma, CmaSettings(**settings))]
    return MethodWorker(landscape, mix, 0, stream(seed, 0), None)


def run(landscape, work, **settings):
    worker = worker_on(landscape, **settings)
    assert worker.step(Turn(0, work)) == work == len(landscape.seen)
    return worker


def ellipsoid(x):
    return 10 ** np.linspace(0, 6, len(x)) @ (x - 1) ** 2


def sphere(x):
    return (x - 1) @ (x - 1)


def test_only_the_full_form_solves_a_rotated_ellipsoid_but_both_an_upright_one():
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((6, 6)))[0]

    def cost(rotation, diagonal):
        landscape = Function(lambda x: ellipsoid(rotation @ x), [-5] * 6, [5] * 6)
        return run(landscape, 3500, diagonal=diagonal).best_cost

    assert cost(turn, False) < 1e-9 < 1e-3 < cost(turn, True)
    assert cost(np.eye(6), True) < 1e-9


def test_it_keeps_to_bounds_whole_numbers_and_fixed_coordinates():
    low, high = [2, -9, 3, -1e6, 0, -40], [9, 0.5, 3, 1e6, 1, 40]
    whole = np.array([0, 0, 0, 0, 1, 1], bool)
    landscape = Function(sphere, low, high, whole)
    best = run(landscape, 3000).best_solution()
    assert best == pytest.approx([2, 0.5, 3, 1, 1, 1], abs=1e-5)
    seen = np.array(landscape.seen)
    assert ((low <= seen) & (seen <= high)).all()
    assert (seen[:, whole] % 1 == 0).all()


def test_a_whole_coordinate_keeps_moving_after_the_real_ones_have_converged():
    landscape = Function(sphere, [-9] * 4, [9] * 4, np.array([1, 0, 0, 0], bool))
    worker = run(landscape, 1000)
    assert worker.best_cost < 1e-6
    assert worker.method.memory.restarts == 0
    assert len({x[0] for x in landscape.seen[-400:]}) > 1


def test_a_box_of_one_point_is_no_trouble():
    assert run(Function(sphere, [3, 1], [3, 1]), 500).best_cost == 4


def test_it_finds_a_small_finite_region_by_restarts_with_larger_populations():
    landscape = Function(lambda x: sphere(x) if sphere(x) < 1 else math.inf, [-9] * 3, [9] * 3)
    worker = run(landscape, 8000, nearby=0)
    assert worker.best_cost < 1e-9
    restarts = worker.method.memory.restarts
    assert restarts > 0
    assert len(worker.method.state()["generation"]["fitness"]) == 7 * 2**restarts


@pytest.mark.parametrize("diagonal", [False, True])
def test_stopping_after_any_evaluation_changes_nothing(diagonal):
    whole, broken = (Function(lambda x: round(sphere(x), 2), [-5] * 2, [5] * 2) for _ in range(2))
    assert run(whole, 700, diagonal=diagonal).method.memory.restarts > 0
    worker = worker_on(broken, diagonal=diagonal)
    for _ in range(100):
        worker.step(Turn(0, 7))
        state, worker = worker.state(), worker_on(broken, seed=2, diagonal=diagonal)
        worker.restore(state)
    assert np.array_equal(whole.seen, broken.seen)


def test_good_migrants_draw_the_search_and_bad_ones_leave_it_alone():
    def samples(migrant):
        landscape = Function(sphere, [-50] * 20, [50] * 20)
        worker = run(landscape, 1, sigma=1e-3)
        for count in range(90):
            if migrant is not None:
                worker.take_in(migrant + count / 1e4, sphere(migrant + count / 1e4))
            worker.step(Turn(0, 12))
        return np.array(landscape.seen)

    alone = samples(None)
    assert sphere(samples(np.ones(20))[-1]) < sphere(alone[-1]) / 100
    assert np.array_equal(samples(np.full(20, -49.0)), alone)


def rastrigin(x):
    return (x - 1) @ (x - 1) + 10 * (1 - np.cos(2 * np.pi * x)).sum()


def test_the_minima_of_other_islands_lead_restarts_to_a_better_one():
    minima = 1 + np.random.default_rng(0).integers(-1, 2, (16, 12)).astype(float)

    def best(nearby, seed):
        worker = worker_on(Function(rastrigin, [-5] * 12, [5] * 12), seed, nearby=nearby)
        worker.step(Turn(0, 1))
        for minimum in minima:
            worker.method.take_in(minimum, rastrigin(minimum))
        worker.step(Turn(0, 9000))
        return worker.best_cost

    near, plain = (np.median([best(nearby, seed) for seed in range(3)]) for nearby in (0.6, 0))
    assert near < min(plain, *map(rastrigin, minima))


def test_optima_keep_the_best_point_of_each_basin():
    optima = Optima(2)
    for place, fitness in [(0.2, 5.0), (0.2001, 4.0), (0.2002, 4.5), (0.8, 3.0)]:
        optima.add(np.full(2, place), fitness)
    assert optima.state()["places"][:, 0].tolist() == [0.8, 0.2001]
    assert [optima.lag_of(fitness) for fitness in (2.0, 3.0, 9.0)] == [0, 1, 6]
    for number in range(40):
        optima.add(np.full(2, number / 40), -float(number))
    assert optima.state()["fitness"].tolist() == list(range(-39, -23))


def test_folding_a_place_leaves_its_point():
    space = space_of(Function(sphere, [-5], [5]).box)
    for place in np.linspace(-4, 4, 81):
        within = folded(np.array([place]))[0]
        assert -0.05 <= within <= 1.05
        assert into_box(space, 0, within) == pytest.approx(into_box(space, 0, place))


def test_a_solution_given_before_the_start_is_the_first_mean():
    landscape = Function(sphere, [-5] * 3, [5] * 3)
    worker = worker_on(landscape, sigma=1e-6)
    worker.take_in(np.array([5.0, -4.9, 2]), 50.0)
    worker.step(Turn(0, 1))
    assert landscape.seen[0] == pytest.approx([5, -4.9, 2], abs=1e-3)


def test_samples_are_the_mean_plus_the_scaled_root_times_the_deviates():
    landscape = Function(ellipsoid, [-5] * 4, [5] * 4)
    state = run(landscape, 8 * 30 + 7).method.state()
    gaussian, deviates = state["gaussian"], state["generation"]["deviates"][:7]
    assert gaussian["root"].T @ gaussian["root"] == pytest.approx(gaussian["covariance"])
    places = gaussian["mean"] + gaussian["reach"] * (deviates @ gaussian["root"])
    space = space_of(landscape.box)
    back = [out_of_box(space, x, gaussian["mean"]) for x in landscape.seen[-7:]]
    assert np.array(back) == pytest.approx(places)


def test_the_map_into_the_box_can_be_undone_in_every_mirror_image():
    space = space_of(Box(low=np.array([-2.0]), high=np.array([7.0]), whole=np.zeros(1, bool)))
    for place in np.linspace(-4, 4, 203):
        point = np.array([into_box(space, 0, place)])
        assert out_of_box(space, point, np.array([place])) == pytest.approx([place])


def test_the_active_update_narrows_the_direction_of_bad_steps():
    gaussian = Gaussian(np.zeros(3), 6, 0.2, diagonal=False)
    gaussian.update(np.array([[1.0, 0, 0]] * 3 + [[0, 1.0, 0]] * 3))
    good, bad, untried = gaussian.covariance.diagonal()
    assert 0 < bad < untried < good


def test_samples_are_at_right_angles_and_the_last_mirror_the_worst():
    deviates, plain, rng = np.zeros((10, 5)), stream(1, 0), stream(1, 0)
    fitness = np.array([3, math.inf, 1, 9, 2, math.inf, 0, 4, 99, 99])
    for row in range(10):
        next_deviate(rng, deviates, fitness, row)
    drawn = np.array([[normal(plain) for _ in range(5)] for _ in range(8)])
    for block in (slice(0, 5), slice(5, 8)):
        basis, triangle = np.linalg.qr(drawn[block].T)
        lengths = np.linalg.norm(drawn[block], axis=1) * np.sign(triangle.diagonal())
        assert deviates[block] == pytest.approx((basis * lengths).T)
    assert np.array_equal(deviates[8:], -deviates[[5, 1]])


def test_scales_are_learnt_sooner_than_the_plain_update_learns_them():
    def cost(kind):
        gaussian, rng = kind(np.zeros(10), 10, 0.2, False), np.random.default_rng(0)
        for _ in range(200):
            deviates = rng.standard_normal((10, 10))
            points = gaussian.mean + gaussian.reach * gaussian.steps_of(deviates)
            gaussian.update(deviates[np.argsort([ellipsoid(x) for x in points])])
        return ellipsoid(gaussian.mean)

    assert cost(ScalingGaussian) < cost(Gaussian) / 1000
