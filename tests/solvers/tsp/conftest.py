import numpy as np
import pytest

from problems.tsp.instance import EXACT, EXPLICIT, METRICS_2D, METRICS_3D, Instance


def _matrix(values, symmetric):
    values = np.triu(values) + np.triu(values).T if symmetric else values
    np.fill_diagonal(values, 0)
    return Instance(EXPLICIT, matrix=values)


def _with_fixed_path(instance, rng, edges):
    path = rng.permutation(instance.size)[: edges + 1]
    fixed = np.column_stack([path[:-1], path[1:]])
    return Instance(instance.metric, instance.points, instance.matrix, fixed)


def _instance(kind, size):
    rng = np.random.default_rng(size)
    plane, whole = rng.uniform(-80, 80, (size, 2)), rng.integers(1, 1000, (size, size))
    if kind in METRICS_2D:
        return Instance(kind, plane)
    if kind in METRICS_3D:
        return Instance(kind, rng.uniform(-80, 80, (size, 3)))
    real = rng.random((size, size))
    return {
        "exact": lambda: Instance(EXACT, plane * 1e-7),
        "huge": lambda: Instance("EUC_2D", plane * 1e7),
        "duplicates": lambda: Instance("EUC_2D", plane // 40 * 40),
        "collinear": lambda: Instance("EUC_2D", plane[:, [0, 0]]),
        "sphere": lambda: Instance("SPHERE", plane % 170 - 85),
        "all equal": lambda: Instance(EXACT, np.ones((size, 2))),
        "matrix": lambda: _matrix(whole, symmetric=True),
        "negative": lambda: _matrix(whole - 500, symmetric=True),
        "real matrix": lambda: _matrix(np.where(whole > 950, 1e30, real), symmetric=True),
        "asymmetric": lambda: _matrix(whole, symmetric=False),
        "real asymmetric": lambda: _matrix(real, symmetric=False),
        "fixed": lambda: _with_fixed_path(Instance("EUC_2D", plane), rng, size // 3),
        "mostly fixed": lambda: _with_fixed_path(Instance("EUC_2D", plane), rng, max(size - 3, 0)),
        "all fixed": lambda: _with_fixed_path(Instance("EUC_2D", plane), rng, size - 1),
        "fixed asymmetric": lambda: _with_fixed_path(_matrix(whole, False), rng, size // 3),
    }[kind]()


@pytest.fixture(
    params=[
        *METRICS_2D,
        *METRICS_3D,
        *("exact", "huge", "duplicates", "collinear", "sphere", "all equal"),
        *("matrix", "negative", "real matrix", "asymmetric", "real asymmetric"),
        *("fixed", "mostly fixed", "all fixed", "fixed asymmetric"),
    ]
)
def any_instance(request):
    """Makes an instance of a given size; the test runs once for each kind."""
    return lambda size: _instance(request.param, size)
