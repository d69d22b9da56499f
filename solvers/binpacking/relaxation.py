"""Gilmore and Gomory's relaxation: fractions of full bins, found by column generation.

A *pattern* counts the items of each size in one bin. The simplex method is our own, because a dive
solves thousands of these programmes, each a few pivots from the last, and SciPy's cannot go on
from a basis.
"""

import math
from typing import NamedTuple

import numpy as np

from hpc.jit import allocating_kernel, inline, routine

FITS, EXCEEDS, UNFINISHED = range(3)
_ZERO, _LEAST_PIVOT, _LEAST_GAIN = 1e-10, 1e-7, 1e-6
_NEGATIVE_COST = 100.0
"""Of a pattern that the new demand has made negative. So the simplex method drives it out."""


class Programme(NamedTuple):
    """The fewest bins that hold exactly the `demand` of each size."""

    sizes: np.ndarray
    capacity: int
    demand: np.ndarray
    """Each a little above a whole number, so that the pivots do not cycle."""
    patterns: np.ndarray
    """The basis, a pattern in each row. Any will do to start from."""
    amounts: np.ndarray
    """The answer: how much of each pattern."""


class _Simplex(NamedTuple):
    inverse: np.ndarray
    costs: np.ndarray
    prices: np.ndarray
    """Of the sizes: the dual solution."""
    entering: np.ndarray
    """A pattern."""
    column: np.ndarray
    """The same in terms of the basis."""


@allocating_kernel
def relax(programme: Programme, bins: int, most_pivots: int) -> tuple[int, int]:
    """Whether the fractions fit into so many bins, and the pivots made. FITS means an optimum."""
    rows, items = len(programme.sizes), 0
    for demand in programme.demand:
        items += int(demand)
    simplex = _Simplex(
        np.zeros((rows, rows)),
        np.ones(rows),
        np.zeros(rows),
        np.zeros(rows, np.int64),
        np.zeros(rows),
    )
    worths = np.empty((2, programme.capacity + 1))
    taken = np.empty((items, programme.capacity + 1), np.bool_)
    _factorise(programme, simplex, programme.patterns.copy(), np.zeros(rows, np.bool_))
    _find_amounts(programme, simplex)
    for pivots in range(most_pivots):
        worth = _dearest_pattern(programme, simplex, worths, taken)
        bound = 0.0  # Farley's: the prices, scaled until no pattern is worth more than its bin.
        for row in range(rows):
            bound += simplex.prices[row] * int(programme.demand[row]) / max(worth, 1.0)
        if bound > bins + _LEAST_GAIN:
            return EXCEEDS, pivots
        if worth <= 1 + _LEAST_GAIN or not _enter(programme, simplex, worth):
            return FITS, pivots
    return UNFINISHED, most_pivots


@routine
def _factorise(
    programme: Programme, simplex: _Simplex, patterns: np.ndarray, filled: np.ndarray
) -> None:
    """Pivot the patterns into a basis of single items. That also sheds rounding errors."""
    programme.patterns[:] = 0
    for row in range(len(filled)):
        programme.patterns[row, row] = simplex.inverse[row, row] = 1
    for pattern in patterns:
        for row in range(len(filled)):
            simplex.entering[row] = pattern[row]
        _express(simplex)
        leaving, largest = -1, _LEAST_PIVOT
        for row in range(len(filled)):
            if not filled[row] and abs(simplex.column[row]) > largest:
                leaving, largest = row, abs(simplex.column[row])
        if leaving >= 0:
            filled[leaving] = True
            _pivot(programme, simplex, leaving)


@routine
def _find_amounts(programme: Programme, simplex: _Simplex) -> None:
    inverse, rows = simplex.inverse, len(simplex.costs)
    for row in range(rows):
        amount = 0.0
        for size in range(rows):
            amount += inverse[row, size] * programme.demand[size]
        if amount < -_ZERO:
            simplex.costs[row] = _NEGATIVE_COST
            _add(inverse[row], -2.0, inverse[row])
        programme.amounts[row] = abs(amount)
        _add(simplex.prices, simplex.costs[row], inverse[row])


@routine
def _dearest_pattern(
    programme: Programme, simplex: _Simplex, worths: np.ndarray, taken: np.ndarray
) -> float:
    """A knapsack, by dynamic programming. The pattern is `entering`; returns its worth."""
    sizes, prices, capacity = programme.sizes, simplex.prices, programme.capacity
    worths[0, :] = 0.0
    item = 0
    for row in range(len(sizes)):
        for _ in range(_copies(programme, simplex, row)):
            _offer(worths[item % 2], sizes[row], prices[row], worths[1 - item % 2], taken[item])
            item += 1
    worth, room = worths[item % 2, capacity], capacity
    for row in range(len(sizes) - 1, -1, -1):
        simplex.entering[row] = 0
        for _ in range(_copies(programme, simplex, row)):
            item -= 1
            if room >= sizes[row] and taken[item, room]:
                simplex.entering[row] += 1
                room -= sizes[row]
    return worth


@inline
def _copies(programme: Programme, simplex: _Simplex, row: int) -> int:
    fitting = min(int(programme.demand[row]), programme.capacity // programme.sizes[row])
    return fitting if simplex.prices[row] > _ZERO else 0


@inline
def _offer(old: np.ndarray, size: int, price: float, new: np.ndarray, taken: np.ndarray) -> None:
    """The arrays are by room. Slices let the compiler use vector instructions."""
    for room in range(size):
        new[room] = old[room]
    without, better, chosen = old[size:], new[size:], taken[size:]
    for room in range(len(without)):
        worth, other = old[room] + price, without[room]
        chosen[room] = worth > other
        better[room] = worth if worth > other else other


@routine
def _enter(programme: Programme, simplex: _Simplex, worth: float) -> bool:
    amounts, column = programme.amounts, simplex.column
    _express(simplex)
    leaving, step = -1, math.inf
    for row in range(len(column)):
        if column[row] > _LEAST_PIVOT and amounts[row] < step * column[row]:
            leaving, step = row, max(amounts[row], 0.0) / column[row]
    if leaving >= 0:
        _add(amounts, -step, column)
        amounts[leaving], simplex.costs[leaving] = step, 1.0
        _pivot(programme, simplex, leaving)
        _add(simplex.prices, 1 - worth, simplex.inverse[leaving])
    return leaving >= 0


@routine
def _express(simplex: _Simplex) -> None:
    simplex.column[:] = 0.0
    for size in range(len(simplex.column)):
        if simplex.entering[size]:
            for row in range(len(simplex.column)):
                simplex.column[row] += simplex.entering[size] * simplex.inverse[row, size]


@routine
def _pivot(programme: Programme, simplex: _Simplex, leaving: int) -> None:
    inverse, column = simplex.inverse, simplex.column
    for size in range(len(column)):
        inverse[leaving, size] /= column[leaving]
        programme.patterns[leaving, size] = simplex.entering[size]
    for row in range(len(column)):
        if row != leaving and abs(column[row]) > _ZERO:
            _add(inverse[row], -column[row], inverse[leaving])


@inline
def _add(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for place in range(len(target)):
        target[place] += factor * source[place]
