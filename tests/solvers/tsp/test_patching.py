import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from problems.tsp.instance import EXPLICIT, Instance
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.patching import patched_tour


@pytest.mark.parametrize("size", [2, 3, 40])
def test_the_patched_cycles_are_one_tour(size):
    matrix = np.random.default_rng(size).integers(-5, 100, size=(size, size))
    assert sorted(patched_tour(matrix + matrix.T)) == list(range(size))


def test_the_first_tour_of_a_crane_with_many_ties_meets_the_assignment_bound():
    rng = np.random.default_rng(1)
    starts, ends = rng.integers(12, size=(200, 2)), (12 * rng.random((200, 2)) ** 2).astype(int)
    matrix = np.abs(ends[:, None] - starts).max(axis=2) + 999 * np.eye(200, dtype=int)
    graph = Graph(Instance(EXPLICIT, matrix=matrix - np.diag(matrix.diagonal())), 12, 3)
    assert graph.cost_of_order(graph.first_order) == matrix[linear_sum_assignment(matrix)].sum()
