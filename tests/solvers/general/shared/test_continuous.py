import math

import numpy as np
import pytest

from hpc.rng import stream
from problems.encodings.vectors import Box, VectorLandscape
from solvers.general.shared.models.continuous.axis_search import AxisSearch
from solvers.general.shared.models.continuous.cube import Cube
from solvers.general.shared.models.continuous.curvature import BriefCurvature, FullCurvature
from solvers.general.shared.models.continuous.descent import Descent
from solvers.general.shared.models.continuous.line_search import next_length
from solvers.general.shared.models.continuous.model import Continuous
from solvers.general.shared.models.continuous.progress import Progress
from solvers.general.shared.models.continuous.stencil import Stencil
from solvers.general.shared.models.continuous.strategy import Strategy
from solvers.general.shared.models.continuous.surrogate import Surrogate
from solvers.general.shared.models.model import FOREIGN, Outlook

SIZE = 4
CENTRE, OPTIMUM = np.full(SIZE, 0.5), np.array([0.13, 0.81, 0.42, 0.66])
TURN = np.linalg.qr(np.random.default_rng(0).standard_normal((SIZE, SIZE)))[0]


class Unit(VectorLandscape):
    def __init__(self):
        self.box = Box(low=np.zeros(SIZE), high=np.ones(SIZE), whole=np.zeros(SIZE, bool))


def ellipsoid(x, optimum=OPTIMUM):
    return float(np.logspace(0, 3, SIZE) @ (TURN @ (x - optimum)) ** 2)


def rastrigin(x):
    z = 10 * (x - OPTIMUM)
    return float((z * z + 10 * (1 - np.cos(2 * np.pi * z))).sum())


def finished(kind, function, *start):
    search = kind(Cube(Unit().box))
    search.begin(*start)
    while search.active:
        number, point = search.ask()
        assert ((point >= 0) & (point <= 1)).all()
        search.tell(number, function(point), 1)
    return search


def proposals(function, calls, workers=1, reload_every=0, model=None):
    """Answers come late, and in a shuffled order."""
    model = model or Continuous(Unit(), workers, stream(1, 0))
    rng, under_way, seen = np.random.default_rng(0), [], []
    for made in range(calls):
        under_way.append(model.ask(Outlook(workers, made, calls - made, 0.01)))
        seen.append(under_way[-1][1])
        if len(under_way) == workers:
            ticket, genome = under_way.pop(rng.integers(workers))
            model.tell(ticket, genome, function(genome))
        if reload_every and made % reload_every == 0:
            state, model = model.state(), Continuous(Unit(), workers, stream(2, 0))
            model.restore(state)
    return np.array(seen)


def test_the_cube_leaves_out_fixed_coordinates_and_reaches_each_bound_exactly():
    low, high = np.array([0.1, 3, -1e9]), np.array([0.3, 3, 1e-3])
    cube = Cube(Box(low=low, high=high, whole=np.zeros(3, bool)))
    assert cube.genome(np.zeros(2)).tolist() == low.tolist()
    assert cube.genome(np.ones(2)).tolist() == high.tolist()
    assert cube.point(cube.genome(np.array([0.2, 0.7]))) == pytest.approx([0.2, 0.7])


def test_the_stencil_solves_an_upright_bowl_and_tells_it_from_a_turned_one():
    upright = finished(Stencil, lambda x: [1, 2, 3, 4] @ (x - OPTIMUM) ** 2, CENTRE)
    assert upright.separable
    assert upright.point == pytest.approx(OPTIMUM)
    assert upright.curvature == pytest.approx([2, 4, 6, 8])
    assert not finished(Stencil, ellipsoid, CENTRE).separable


def test_the_axis_search_finds_the_lowest_of_many_minima():
    assert finished(AxisSearch, rastrigin, CENTRE, rastrigin(CENTRE)).value < 1e-8


def test_the_axis_search_finds_minima_just_inside_a_bound():
    rates = np.array([1e-6, 1e-4, 1e-2, 0.3])

    def misfit(x):
        return float((np.log((x + 1e-9) / (rates + 1e-9)) ** 2).sum())

    search = finished(AxisSearch, misfit, CENTRE, misfit(CENTRE))
    assert search.point == pytest.approx(rates, rel=1e-3)


def test_the_descent_ends_on_the_bounds_that_the_slope_leads_to():
    optimum = np.array([0, 1, 0.42, 0.66])
    search = finished(Descent, lambda x: ellipsoid(x, optimum) + x[0] - x[1], CENTRE)
    assert search.point == pytest.approx(optimum, abs=1e-5)
    assert search.calls < 200


@pytest.mark.parametrize("kind", [FullCurvature, BriefCurvature])
def test_curvature_meets_the_secant_equation(kind):
    curvature, step, change = kind(), np.array([1.0, 2, -1]), np.array([3.0, 1, -2])
    curvature.reset(np.ones(3))
    curvature.learn(step, change)
    assert curvature.newton(change, np.ones(3, bool)) == pytest.approx(-step)


@pytest.mark.parametrize(("tried", "expected"), [(0.4, 1), (3, 1), (1.01, 0)])
def test_the_line_search_goes_to_the_bottom_of_a_parabola_unless_it_is_near(tried, expected):
    lengths = np.array([0.0, tried])
    assert next_length(lengths, (lengths - 1) ** 2 - 1, -2.0) == pytest.approx(expected)


def test_the_surrogate_recovers_a_quadratic_despite_failed_calls():
    points = np.random.default_rng(1).random((30, SIZE))
    values = np.array([ellipsoid(point) for point in points])
    values[::7] = math.inf
    surrogate = Surrogate(SIZE)
    surrogate.add(points, values, 8)
    surrogate.fit(8, 1.0)
    assert surrogate.lowest() == pytest.approx(OPTIMUM, abs=1e-6)
    assert surrogate.agreement(15) == 1


def test_a_run_that_settles_above_the_record_ends_sooner_than_one_that_holds_it():
    progress = Progress(SIZE)
    for generation in range(20):
        progress.note([5 + 0.01 * 0.9**generation] * 8)
    assert progress.is_over(8, record=0.0)
    assert not progress.is_over(8, record=progress.best)


@pytest.mark.parametrize("workers", [1, 16])
def test_the_model_solves_a_function_that_fails_around_the_centre(workers):
    def function(x):
        return math.inf if x[0] > 0.4 else ellipsoid(x)

    assert min(map(function, proposals(function, 600, workers))) < 1e-8


def test_the_model_sees_through_noise_that_ruins_gradients():
    rng = np.random.default_rng(2)
    seen = proposals(lambda x: ellipsoid(x) * rng.lognormal(0, 0.02), 400)
    assert min(map(ellipsoid, seen)) < 1e-8


def test_the_model_begins_at_the_best_start():
    model = Continuous(Unit(), 1, stream(1, 0))
    for start in (OPTIMUM + 0.01, CENTRE + 0.3):
        model.tell(FOREIGN, start, ellipsoid(start))
    assert proposals(ellipsoid, 20, model=model)[0] == pytest.approx(OPTIMUM + 0.01)


@pytest.mark.parametrize("function", [ellipsoid, rastrigin])
def test_a_restored_model_proposes_the_same_points(function):
    whole, broken = (proposals(function, 400, 5, every) for every in (0, 7))
    assert np.array_equal(whole, broken)


@pytest.mark.parametrize(("calls", "narrows"), [(2000, True), (20_000, False)])
def test_a_large_population_is_narrowed_only_if_its_generations_are_few(calls, narrows):
    rng, strategy = np.random.default_rng(0), Strategy(Cube(Unit().box), stream(1, 0))
    strategy.begin(CENTRE, 0.2, 8)
    points = []
    for made in range(2000):
        number, point = strategy.ask(Outlook(128, made, calls - made, 0.0))
        strategy.tell(number, rng.random(), math.inf)
        points.append(point)
    assert (np.std(points[-50:], axis=0).mean() < 0.02) == narrows
