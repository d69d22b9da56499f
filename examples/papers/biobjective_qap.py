"""Restarts against two phases on the bi-objective QAP (Paquete, Stützle and López-Ibáñez).

Both improve one weighted sum after another by swaps. Skerry keeps the front of all that they try,
which is the paper's component-wise step. The study's report has their attainment surfaces.

    skerry study biobjective_qap.toml --out biobjective
"""

import itertools

import numba
import numpy as np

import skerry


def instance(size, correlation, seed=1):
    """Unstructured, with flows that are correlated so much."""
    rng = np.random.default_rng(seed)
    distances, first, other = rng.integers(1, 100, (3, size, size))
    related = first if correlation > 0 else 100 - first
    flows = np.array([first, np.where(rng.random(first.shape) < abs(correlation), related, other)])

    @numba.njit
    def costs(x):
        one = two = 0
        for i, j in np.ndindex(size, size):
            one += flows[0, i, j] * distances[x[i], x[j]]
            two += flows[1, i, j] * distances[x[i], x[j]]
        return one, two

    return skerry.Problem(costs, skerry.Permutation(size), objectives=2)


problem = instance(25, correlation=-0.75)


class Scalarised:
    """With `restart`, each sum begins at random. Else it begins where the last one ended."""

    def __init__(self, restart=False, sums=25):
        self.restart, self.sums = restart, sums
        self.x, self.costs, self.number, self.failures, self.tried = None, None, 0, 0, 0

    def propose(self, space):
        if not hasattr(self, "swaps"):
            self.swaps = space.rng.permutation(list(itertools.combinations(range(space.size), 2)))
        if self.failures == len(self.swaps):  # A local optimum.
            self.number, self.failures = self.number + 1, 0
            self.x = None if self.restart or self.number % self.sums == 0 else self.x
        if self.x is None:
            return space.random()
        x, pair = self.x.copy(), self.swaps[self.tried % len(self.swaps)]
        x[pair], self.tried = x[pair[::-1]], self.tried + 1
        return x

    def tell(self, x, costs):
        weight = self.number % self.sums / (self.sums - 1)
        if self.x is None or np.dot([1 - weight, weight], costs - self.costs) < 0:
            self.x, self.costs, self.failures = x, costs, 0
        else:
            self.failures += 1
