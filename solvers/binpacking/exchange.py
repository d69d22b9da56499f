"""Exchanges of up to two items of a bin for one or two of the pool."""

import numpy as np

from hpc.jit import inline, routine
from hpc.rng import Stream, below
from hpc.struct import Struct
from solvers.binpacking.bins import NONE, Bins, put, unpack

# Only a random sample of a larger pool or bin takes part, which bounds the price of a visit.
POOL_SAMPLE, _BIN_SAMPLE = 10, 8
_LEAST_GAIN = 1e-12


class Market(Struct):
    sizes: np.ndarray
    grade: np.ndarray
    """By item: the rank of its size. Items of one size are interchangeable, and share a worth."""
    worth: np.ndarray
    """By grade."""
    amounts: np.ndarray
    """Of the offers. They ascend, and so do their worths."""
    worths: np.ndarray
    places: np.ndarray
    """Each offer's two places in the pool, the later first; the same for a single item."""
    held: np.ndarray
    """Scratch: items of the bin that is visited."""
    offers: int = 0


def new_market(sizes: np.ndarray) -> Market:
    distinct, grade = np.unique(sizes, return_inverse=True)
    most = POOL_SAMPLE * (POOL_SAMPLE + 1) // 2
    return Market(
        sizes=sizes.copy(),
        grade=grade.astype(np.int32),
        worth=np.zeros(len(distinct)),
        amounts=np.zeros(most, np.int64),
        worths=np.zeros(most),
        places=np.zeros((most, 2), np.int32),
        held=np.zeros(_BIN_SAMPLE, np.int32),
    )


@routine
def list_offers(market: Market, bins: Bins, capacity: int) -> int:
    """The pool's singles and pairs that are worth more than any smaller. Returns the effort."""
    market.offers, sample = 0, min(bins.pooled, POOL_SAMPLE)
    for one in range(sample):
        for other in range(one + 1):
            amount, worth = _together(market, bins.pool[one], bins.pool[other])
            if amount <= capacity:
                _insert(market, amount, worth, one, other)
    kept = 0
    for offer in range(market.offers):
        if kept == 0 or market.worths[offer] > market.worths[kept - 1]:
            _move(market, offer, kept)
            kept += 1
    market.offers = kept
    return 1 + sample * sample


@inline
def visit(market: Market, bins: Bins, rng: Stream, at: int) -> tuple[bool, int]:
    """Make the exchange that adds most worth to the bin. Returns if any does, and the effort."""
    items = _sample(market, bins, rng, at)
    sample, room = min(items, _BIN_SAMPLE), bins.room[at]
    best, leaving, also_leaving = _best_within(market, room), NONE, NONE
    best_gain = market.worths[best] if best != NONE else _LEAST_GAIN
    for one in range(sample):
        for other in range(one + 1):
            amount, worth = _together(market, market.held[one], market.held[other])
            offer = _best_within(market, room + amount)
            if offer != NONE and market.worths[offer] - worth > best_gain:
                best, best_gain = offer, market.worths[offer] - worth
                leaving, also_leaving = market.held[one], market.held[other]
    if best != NONE:
        _exchange(market, bins, at, best, leaving, also_leaving)
    return best != NONE, 1 + items + sample * sample // 2


@inline
def _together(market: Market, one: int, other: int) -> tuple[int, float]:
    size, worth = market.sizes[one], market.worth[market.grade[one]]
    if one == other:
        return size, worth
    return size + market.sizes[other], worth + market.worth[market.grade[other]]


@inline
def _insert(market: Market, amount: int, worth: float, one: int, other: int) -> None:
    offer = market.offers
    while offer and market.amounts[offer - 1] > amount:
        _move(market, offer - 1, offer)
        offer -= 1
    market.amounts[offer], market.worths[offer] = amount, worth
    market.places[offer, 0], market.places[offer, 1] = one, other
    market.offers += 1


@inline
def _move(market: Market, source: int, target: int) -> None:
    market.amounts[target], market.worths[target] = market.amounts[source], market.worths[source]
    market.places[target, 0] = market.places[source, 0]
    market.places[target, 1] = market.places[source, 1]


@inline
def _best_within(market: Market, room: int) -> int:
    fitting = 0
    for offer in range(market.offers):  # So few that counting beats a search's branches.
        fitting += market.amounts[offer] <= room
    return fitting - 1


@inline
def _sample(market: Market, bins: Bins, rng: Stream, at: int) -> int:
    """Fill `held`, as a reservoir. Returns the number of items in the bin."""
    item, seen = bins.first[at], 0
    while item != NONE:
        place = seen if seen < _BIN_SAMPLE else below(rng, seen + 1)
        if place < _BIN_SAMPLE:
            market.held[place] = item
        item, seen = bins.following[item], seen + 1
    return seen


@routine
def _exchange(market: Market, bins: Bins, at: int, offer: int, one: int, other: int) -> None:
    for side in range(1 + (market.places[offer, 0] != market.places[offer, 1])):
        place = market.places[offer, side]
        put(bins, at, bins.pool[place], market.sizes[bins.pool[place]])
        bins.pooled -= 1
        bins.pool[place] = bins.pool[bins.pooled]
    if one != NONE:
        unpack(bins, at, one, market.sizes[one])
    if other != one:
        unpack(bins, at, other, market.sizes[other])
