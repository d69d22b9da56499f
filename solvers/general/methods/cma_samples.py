"""The deviates z of a generation, spread so that a small population learns more from each.

They are drawn at right angles to one another (orthogonal sampling). The generation's last few are
its worst ones reversed, which are likely to be good (selective mirroring).
"""

import math

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, normal

_MOST_ORTHOGONAL = 16
"""In a block. It keeps the time of a sample linear in the dimension."""
_MOST_MIRRORED = 3
"""Mirroring shrinks the step size, and a large population is there to keep it wide."""


@kernel
def next_deviate(rng: Stream, deviates: np.ndarray, fitness: np.ndarray, row: int) -> None:
    """Fills one row, given the rows before it and their fitness."""
    population, size = deviates.shape
    drawn = population - min(population // 5, _MOST_MIRRORED)
    if row < drawn:
        for index in range(size):
            deviates[row, index] = normal(rng)
        _turn_away(deviates, row - row % min(size, _MOST_ORTHOGONAL), row)
    else:
        worst = _among_worst(fitness, drawn, row - drawn)
        for index in range(size):
            deviates[row, index] = -deviates[worst, index]


@inline
def _turn_away(deviates: np.ndarray, first: int, row: int) -> None:
    """Gram-Schmidt against the rows from `first` on. The row keeps its length."""
    before = _dot(deviates, row, row)
    for other in range(first, row):
        share = _dot(deviates, row, other) / (_dot(deviates, other, other) + 1e-300)
        for index in range(deviates.shape[1]):
            deviates[row, index] -= share * deviates[other, index]
    factor = math.sqrt(before / (_dot(deviates, row, row) + 1e-300))
    for index in range(deviates.shape[1]):
        deviates[row, index] *= factor


@inline
def _dot(rows: np.ndarray, one: int, other: int) -> float:
    total = 0.0
    for index in range(rows.shape[1]):
        total += rows[one, index] * rows[other, index]
    return total


@inline
def _among_worst(fitness: np.ndarray, count: int, rank: int) -> int:
    """Of the first `count` rows, the one that `rank` others are worse than."""
    found = -1
    for _ in range(rank + 1):
        previous, found = found, -1
        for row in range(count):
            is_left = previous < 0 or (fitness[row], row) < (fitness[previous], previous)
            if is_left and (found < 0 or fitness[row] >= fitness[found]):
                found = row
    return found
