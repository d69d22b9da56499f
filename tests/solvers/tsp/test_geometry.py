import numpy as np
import pytest

from problems.tsp.distance import distances, space_of
from problems.tsp.instance import Instance
from problems.tsp.kdtree import ANYWHERE, build_tree, nearest
from problems.tsp.neighbours import neighbours
from problems.tsp.problem import Tsp
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.greedy import greedy_tour


def test_any_order_costs_what_the_checker_says(any_instance):
    instance = any_instance(40)
    graph = Graph(instance, 8, 2)
    for seed in range(5):
        solution = np.random.default_rng(seed).permutation(40) + 1
        order = graph.order(solution)
        expected = Tsp().check(instance, solution).cost
        assert graph.cost_of_order(order) == pytest.approx(expected, rel=1e-12, abs=0)
        assert graph.solution(order).tolist() == np.roll(solution, -solution.argmin()).tolist()


@pytest.mark.parametrize("quadrant", [ANYWHERE, 0, 1, 2, 3])
@pytest.mark.parametrize("grid", [6, 10_000])
def test_the_tree_finds_what_a_full_scan_finds(quadrant, grid):
    points = np.random.default_rng(1).integers(grid, size=(300, 3)).astype(float)
    found = nearest(build_tree(points), 4, quadrant)
    for point, row in enumerate(found):
        x, y, _ = (points - points[point]).T
        quadrants = [(x > 0) & (y >= 0), (x <= 0) & (y > 0), (x < 0) & (y <= 0), (x >= 0) & (y < 0)]
        allowed = np.arange(300) != point if quadrant == ANYWHERE else quadrants[quadrant]
        squares = ((points - points[point]) ** 2).sum(axis=1)
        assert allowed[row[row >= 0]].all()
        assert squares[row[row >= 0]].tolist() == sorted(squares[allowed])[:4]


def test_quadrants_link_clusters_that_nearest_neighbours_leave_apart():
    points = np.random.default_rng(2).random((100, 2))
    points[50:] += 1000
    space, _ = space_of(Instance("EUC_2D", points))
    assert (neighbours(space, np.arange(100), 8)[:50] < 50).all()
    found = neighbours(space, np.arange(100), 8, per_quadrant=2)
    assert (found[:50] >= 50).any()
    assert all(len({city, *row}) == 9 for city, row in enumerate(found.tolist()))


def test_a_point_at_the_same_place_is_a_neighbour_even_if_quadrants_fill_the_list():
    points = np.random.default_rng(2).random((100, 2)).repeat(2, axis=0)
    space, _ = space_of(Instance("EUC_2D", points))
    found = neighbours(space, np.arange(200), 8, per_quadrant=2)
    assert all(city ^ 1 in row for city, row in enumerate(found.tolist()))


def test_the_greedy_tour_is_about_as_long_as_that_from_all_edges():
    size = 300
    space, _ = space_of(Instance("EXACT", np.random.default_rng(3).random((size, 2))))
    tails, heads = np.triu_indices(size, 1)
    lengths = distances(space, tails, heads)
    degree, path, plain = np.zeros(size), np.arange(size), 0
    for edge in np.argsort(lengths):
        a, b = tails[edge], heads[edge]
        if degree[a] < 2 and degree[b] < 2 and (path[a] != path[b] or degree.sum() == 2 * size - 2):
            degree[[a, b]] += 1
            path[path == path[a]] = path[b]
            plain += lengths[edge]
    order = greedy_tour(space, size, np.empty((0, 2), np.int64))
    assert sorted(order) == list(range(size))
    assert distances(space, order, np.roll(order, 1)).sum() == pytest.approx(plain, rel=0.05)


def test_equal_points_do_not_all_choose_the_same_neighbours():
    space, _ = space_of(Instance("EUC_2D", np.zeros((20_000, 2))))
    assert np.bincount(neighbours(space, np.arange(20_000), 8, 2).ravel()).max() < 32
