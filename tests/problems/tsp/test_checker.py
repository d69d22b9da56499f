import numpy as np
import pytest

from problems.tsp.instance import METRICS_2D, Instance
from problems.tsp.problem import Tsp

ONE_WAY = np.array([[0, 1, 5], [5, 0, 1], [1, 5, 0]])


def check(instance, *tour):
    return Tsp().check(instance, np.array(tour))


@pytest.mark.parametrize(
    ("metric", "point", "distance"),
    [
        ("EUC_2D", (1.5, 2), 3),
        ("EUC_2D", (3e9, 4e9), 5 * 10**9),
        ("CEIL_2D", (1, 1), 2),
        ("MAN_2D", (1.25, -1.25), 3),
        ("MAX_2D", (2.5, 1), 3),
        ("ATT", (10, 0), 4),
        ("ATT", (30, 10), 10),
        ("GEO", (0, 0.59), 110),
        ("GEO", (0, -0.59), 110),
        ("EUC_3D", (2, 3, 6), 7),
        ("MAN_3D", (1, 2, 3.5), 7),
        ("MAX_3D", (1, 2, -3.5), 4),
        ("EXACT", (1.5, 2), 2.5),
    ],
)
def test_each_metric_rounds_in_its_own_way(metric, point, distance):
    cost = check(Instance(metric, np.array([np.zeros(len(point)), point])), 1, 2).cost
    assert cost == 2 * distance
    assert type(cost) is type(distance)


@pytest.mark.parametrize("metric", METRICS_2D)
def test_a_lone_city_costs_nothing(metric):
    assert check(Instance(metric, np.ones((1, 2))), 1) == (0, ())


def test_an_asymmetric_tour_has_a_direction():
    instance = Instance("EXPLICIT", matrix=ONE_WAY, fixed_edges=np.array([[0, 1]]))
    assert check(instance, 2, 3, 1) == (3, ())
    assert check(instance, 3, 2, 1) == (15, ("fixed edges not in the tour: 1 to 2",))


def test_a_symmetric_fixed_edge_counts_either_way():
    instance = Instance("EUC_2D", np.zeros((4, 2)), fixed_edges=np.array([[0, 1]]))
    assert check(instance, 1, 3, 4, 2).feasible
    assert not check(instance, 1, 3, 2, 4).feasible


def test_each_violation_is_named():
    assert check(Instance("EUC_2D", np.zeros((9, 2))), 1, 2, 2, 0, 10) == (
        None,
        (
            "not among the cities 1 to 9: 0, 10",
            "visited more than once: 2",
            "never visited: 3, 4, 5, 6, 7 and 2 more",
        ),
    )


@pytest.mark.parametrize("tour", [(), (1.0, 2.5), ([1, 2],)])
def test_what_is_no_list_of_ids_is_infeasible(tour):
    assert not check(Instance("EUC_2D", np.zeros((2, 2))), *tour).feasible
