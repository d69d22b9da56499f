"""Karp's patching: a directed tour from the cheapest way to give each city a successor.

Where many distances tie, as in the scheduling of cranes, that tour is often optimal, while the
nearest neighbours of a city say little.
"""

import numpy as np

MOST_CITIES = 1500
"""The assignment takes up to cubic time."""


def patched_tour(matrix: np.ndarray) -> np.ndarray:
    """The cities in their order, from 0."""
    from scipy.optimize import linear_sum_assignment

    lengths = matrix.astype(np.float64)
    np.fill_diagonal(lengths, np.inf)
    successor = linear_sum_assignment(lengths)[1]
    cycles = _cycles(successor)
    while len(cycles) > 1:
        cycles.sort(key=len, reverse=True)
        inside, outside = cycles.pop(), np.concatenate(cycles)
        leaving = lengths[np.arange(len(lengths)), successor]
        extra = lengths[np.ix_(inside, successor[outside])] - leaving[inside, None]
        extra += lengths[np.ix_(outside, successor[inside])].T - leaving[outside]
        row, column = np.unravel_index(extra.argmin(), extra.shape)
        pair = [inside[row], outside[column]]
        successor[pair] = successor[pair[::-1]]
        cycles = _cycles(successor)
    return cycles[0]


def _cycles(successor: np.ndarray) -> list[np.ndarray]:
    following, cycles = dict(enumerate(successor.tolist())), []
    while following:
        city, cycle = next(reversed(following)), []
        while city in following:
            cycle.append(city)
            city = following.pop(city)
        cycles.append(np.array(cycle))
    return cycles
