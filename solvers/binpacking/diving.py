"""Close one bin after another, for as long as the relaxation says that the rest fits.

That finds packings with almost no room to spare, which exchanges of items seldom reach.
"""

import math

import numpy as np

from hpc.rng import next_word
from hpc.struct import Struct
from problems.binpacking.landscape import FirstFitOrders
from solvers.binpacking.relaxation import EXCEEDS, FITS, Programme, relax
from solvers.general.methods.method import Method, Search, evaluate_one, has_work

_MOST_ITEMS = 250
"""In a dive. A larger instance is repacked some bins at a time."""
_FINEST = 10_000
"""Sizes are rounded up to so many parts of a larger capacity."""
_PIVOTS, _OPEN = 100, -1
_CELLS_A_UNIT = 50_000
"""Of the knapsack's table: about as long as a unit of work takes in other methods."""
_JITTER = 1e-7
_STEPS, _TRIES = 2000, 3
"""Programmes before a dive begins afresh, and failures before it gives up more than a bin."""
_NOISE = 0.3


class _Dive(Struct):
    order: np.ndarray
    """The genome with the fewest bins; while there is a dive, its items are the last."""
    fewest: float = math.inf
    items: int = 0
    bins: int = 0
    """That the dive's items are to fit into."""
    bin_of: np.ndarray
    """By item of the dive. Bins are numbered in the order in which they were closed."""
    patterns: np.ndarray
    steps_left: int = 0
    failures: int = 0
    """Since the dive last got deeper."""
    deepest: int = 0
    uncounted: int = 0
    """Units of work."""


class Diving(Method):
    summary = "closes bins one by one, guided by a linear programme over all ways to fill a bin"
    kinds = ("packing",)

    def __init__(self, landscape: FirstFitOrders, settings: object) -> None:
        self._packer = packer = landscape.packer
        unit = math.gcd(packer.capacity, int(np.gcd.reduce(packer.sizes)))
        self._capacity = min(packer.capacity // unit, _FINEST)
        most = min(landscape.size, _MOST_ITEMS)
        self.memory = _Dive(
            order=np.argsort(-packer.sizes, kind="stable").astype(np.int32),
            bin_of=np.zeros(most, np.int64),
            patterns=np.zeros((most, most), np.uint8),
        )

    def run(self, search: Search) -> None:
        dive = self.memory
        while has_work(search):
            if dive.uncounted:
                counted = min(dive.uncounted, search.left)
                dive.uncounted, search.left = dive.uncounted - counted, search.left - counted
                continue
            rng = np.random.default_rng(next_word(search.rng))
            if dive.steps_left:
                self._step(rng)
            else:
                dive.fewest = int(evaluate_one(search, dive.order))
                self._begin(rng)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        dive = self.memory
        if int(fitness) < dive.fewest:
            dive.order[:], dive.fewest, dive.steps_left = genome, int(fitness), 0

    def _begin(self, rng: np.random.Generator) -> None:
        """Choose bins of the packing just evaluated: the emptier, the likelier."""
        dive, packer = self.memory, self._packer
        rooms = packer.rooms[packer.leaves : packer.leaves + int(dive.fewest)]
        ranking = np.argsort((rooms + rooms.mean()) * rng.random(len(rooms)) ** 2, kind="stable")
        places = np.argsort(ranking)[packer.bin_of]
        dive.order[:] = np.argsort(places, kind="stable")
        counts = np.bincount(places)[::-1].cumsum()
        chosen = int(np.searchsorted(counts, len(dive.bin_of), side="right"))
        dive.items, dive.bins = counts[chosen - 1] if chosen else 0, max(chosen - 1, 0)
        dive.bin_of[:], dive.patterns[:] = _OPEN, 0
        dive.steps_left, dive.failures, dive.deepest = _STEPS if chosen else 0, 0, 0

    def _step(self, rng: np.random.Generator) -> None:
        dive = self.memory
        items, bin_of = dive.order[-dive.items :], dive.bin_of[: dive.items]
        sizes, rows = np.unique(self._rounded(items), return_inverse=True)
        count, closed = len(sizes), bin_of.max() + 1
        demand = np.bincount(rows[bin_of == _OPEN], minlength=count)
        jitter = _JITTER * (1 + np.random.default_rng(dive.failures).random(count))
        patterns = dive.patterns[:count, :count].copy()
        programme = Programme(sizes, self._capacity, demand + jitter, patterns, np.zeros(count))
        verdict, pivots = relax(programme, dive.bins - closed, _PIVOTS)
        dive.patterns[:count, :count] = patterns
        cells = (pivots + 10) * (demand.sum() * self._capacity + count**2)
        dive.uncounted, dive.steps_left = 1 + cells // _CELLS_A_UNIT, dive.steps_left - 1
        if verdict == EXCEEDS:
            self._reopen(bin_of, rng)
        elif verdict == FITS:
            if closed > dive.deepest:
                dive.failures, dive.deepest = 0, closed
            _close(bin_of, rows, _likeliest(programme, demand, rng))
            if bin_of.min() > _OPEN:
                items[:], dive.steps_left = items[np.argsort(bin_of, kind="stable")], 0

    def _reopen(self, bin_of: np.ndarray, rng: np.random.Generator) -> None:
        """The last bin; after several failures at one depth, a random share of all."""
        dive, closed = self.memory, bin_of.max() + 1
        if closed == 0:
            dive.steps_left = 0
            return
        stays = np.arange(closed) < closed - 1
        dive.failures += 1
        if dive.failures >= _TRIES:
            stays &= rng.random(closed) > rng.random() ** 2
            dive.failures, dive.deepest = 0, stays.sum()
        numbers = np.append(np.where(stays, stays.cumsum() - 1, _OPEN), _OPEN)
        bin_of[:] = numbers[bin_of]

    def _rounded(self, items: np.ndarray) -> np.ndarray:
        sizes = self._packer.sizes[items].astype(object)  # The product may pass 64 bits.
        return (-(-sizes * self._capacity // self._packer.capacity)).astype(np.int64)


def _likeliest(programme: Programme, demand: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The pattern of which the relaxation takes most, give or take some noise."""
    patterns = np.minimum(programme.patterns, demand)
    merits = np.minimum(programme.amounts, 1) * (1 - _NOISE * rng.random(len(demand)))
    merits *= np.where((patterns == programme.patterns).all(axis=1), 1, 0.01)
    return patterns[np.where(patterns.any(axis=1), merits, -1).argmax()]


def _close(bin_of: np.ndarray, rows: np.ndarray, pattern: np.ndarray) -> None:
    number = bin_of.max() + 1
    for row in np.flatnonzero(pattern):
        bin_of[np.flatnonzero((rows == row) & (bin_of == _OPEN))[: pattern[row]]] = number
