"""A problem of each kind, for the solvers' contract."""

import numpy as np

import skerry

BOX, ORDER = skerry.Box([0] * 5, 3), skerry.Permutation(30)
PRICES = np.random.default_rng(0).random((30, 30))


def wavy(x):
    return x @ x + np.cos(7 * x).sum()


def placed(x):
    return PRICES[np.arange(len(x)), x].sum()


def swap(x, i, j):
    return PRICES[i, x[j]] + PRICES[j, x[i]] - PRICES[i, x[i]] - PRICES[j, x[j]]


def noise(x, seed):
    return np.sin(1000 * x[0] + seed)


constrained = skerry.Problem(wavy, BOX, constraints=lambda x: 4 - x.sum())
front = skerry.Problem(
    lambda x: (wavy(x), wavy(x - 2)), BOX, objectives=2, equalities=lambda x: x[0] - x[1]
)
noisy = skerry.Problem(lambda x, seed: wavy(x) + noise(x, seed), BOX, noisy=True)
noisy_order = skerry.Problem(lambda x, seed: placed(x) + noise(x, seed), ORDER, noisy=True)
with_deltas = skerry.Problem(placed, ORDER, deltas={"swap": swap})
