"""MOEA/D on NK landscapes with several objectives (Pruvost, Derbel, Liefooghe, Li and Zhang).

In each objective, a bit's contribution depends on it and on K others. The paper's algorithm is
built in:

    skerry solve nk_landscapes.py:problem --evaluations 10000 \\
        --set methods=moead:plain=true:population=500:neighbours=0.2:selected=1
"""

import numba
import numpy as np

import skerry


def landscape(objectives, ruggedness, bits=100, seed=1):
    rng = np.random.default_rng(seed)
    keys = rng.random((objectives, bits, bits)) - np.eye(bits)  # Each bit is its own first link.
    links = keys.argsort(axis=2)[:, :, : ruggedness + 1].copy()
    tables = rng.random((objectives, bits, 2 ** (ruggedness + 1)))

    @numba.njit
    def worth(x):
        totals = np.zeros(objectives)
        for goal, bit in np.ndindex(objectives, bits):
            pattern = 0
            for link in links[goal, bit]:
                pattern = 2 * pattern + x[link]
            totals[goal] += tables[goal, bit, pattern] / bits
        return totals

    return skerry.Problem(worth, skerry.Bits(bits), maximize=True, objectives=objectives)


problem = landscape(objectives=2, ruggedness=1)
