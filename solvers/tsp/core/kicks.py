"""Chained Lin-Kernighan (Martin, Otto and Felten): kick, repair, and keep unless it is worse."""

import math
from typing import NamedTuple

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, below, uniform
from problems.tsp.distance import Space
from solvers.tsp.core.city_queue import Queue, pop, push, queued
from solvers.tsp.core.lin_kernighan import improve, most_flips
from solvers.tsp.core.step import Search
from solvers.tsp.core.tour import (
    BACKWARD,
    FIXED,
    FORWARD,
    LOG_SIZE,
    Tour,
    adjacent,
    commit,
    edge_length,
    flip,
    place,
    undo,
)

_SLICE_EFFORT = 100_000
"""Search nodes after which a slice ends: some tens of milliseconds."""
_ATTEMPTS = 24
# Up to _RIVALS cities out of a _WINDOW compete to start a kick; the window then moves by _STRIDE.
_RIVALS, _WINDOW, _STRIDE = 16, 64, 17


class Kicks(NamedTuple):
    """The kicks of one slice."""

    rng: Stream
    cuts: np.ndarray
    """Scratch: the four cities after which a double bridge cuts the tour."""
    first: int
    """The first kick's number, which says where it lands."""
    quota: int
    temperature: float
    """A kick that adds x to the length is kept with the probability exp(-x / temperature)."""
    walk: int
    """The most steps of a random walk."""
    guard: int
    """How many searches of a repair may not put back an edge that the kick removed."""


@kernel
def advance(tour: Tour, space: Space, search: Search, queue: Queue, kicks: Kicks) -> int:
    """Descend from the queued cities, then kick, for one slice. Returns the kicks done."""
    choice = search.choice[0]
    choice["effort"] = done = 0
    while choice["effort"] < _SLICE_EFFORT and (queued(queue) or done < kicks.quota):
        if queued(queue):
            improve(tour, space, search, queue, pop(queue))
        else:
            _kick(tour, space, search, queue, kicks, kicks.first + done)
            done += 1
        commit(tour)
    return done


@inline
def _kick(
    tour: Tour, space: Space, search: Search, queue: Queue, kicks: Kicks, number: int
) -> None:
    status = tour.status[0]
    length, fingerprint = status["length"], status["fingerprint"]
    search.choice[0]["effort"] += 1
    start = _choose_start(tour, search.candidates, kicks, number)
    if not _choose_cuts(tour, search.candidates, kicks, start):
        return
    _double_bridge(tour, space, queue, kicks.cuts, search.banned)
    searches = 0
    while queued(queue):
        city = pop(queue)
        if searches == kicks.guard:
            search.banned[0, 0] = search.banned[0, 1]
        searches += 1
        # Most repairs lead back to the old tour, where nothing is left to find.
        returned = status["fingerprint"] == fingerprint
        if not returned and status["logged"] + most_flips(search) < LOG_SIZE:
            improve(tour, space, search, queue, city)
    search.banned[0, 0] = search.banned[0, 1]
    tolerance = kicks.temperature * -math.log(1.0 - uniform(kicks.rng))
    if status["length"] - length > tolerance or status["fingerprint"] == fingerprint:
        undo(tour, np.int64(0))  # type: ignore[arg-type]


@inline
def _double_bridge(
    tour: Tour, space: Space, queue: Queue, cuts: np.ndarray, removed: np.ndarray
) -> None:
    """Turn the tour A B C D into A D C B, and queue the ends of the removed edges."""
    for edge in range(4):
        removed[edge, 0], removed[edge, 1] = cuts[edge], adjacent(tour, cuts[edge], FORWARD)
        for end in range(2):
            push(queue, removed[edge, end])
    a, b, c, d = cuts[0], cuts[1], cuts[2], cuts[3]
    after_a, after_b, after_c = removed[0, 1], removed[1, 1], removed[2, 1]
    for outside, first, last in (a, after_a, d), (a, d, after_c), (d, c, after_b), (c, b, after_a):
        flip(tour, space, outside, first, last)


@inline
def _choose_start(tour: Tour, candidates: np.ndarray, kicks: Kicks, number: int) -> int:
    """Of a few random cities, the one whose edge most exceeds its shortest possible edge.

    They come from a window that sweeps over all cities, so that kicks find the cache warm.
    """
    start, largest = 0, 2 * FIXED
    for _ in range(1 + below(kicks.rng, _RIVALS)):
        city = (number * _STRIDE + below(kicks.rng, _WINDOW)) % len(candidates)
        excess = edge_length(tour, city, FORWARD) - candidates[city, 0]["distance"]
        if excess > largest:
            start, largest = city, excess
    return start


@inline
def _choose_cuts(tour: Tour, candidates: np.ndarray, kicks: Kicks, start: int) -> bool:
    """Find four edges, in the tour's order: at `start`, and after random walks from there."""
    steps, found = kicks.walk - below(kicks.rng, 1 + kicks.walk * 4 // 5), 0
    for attempt in range(_ATTEMPTS):
        city = start
        for _ in range(steps + attempt if attempt else 0):
            city = candidates[city, below(kicks.rng, candidates.shape[1])]["city"]
        if edge_length(tour, city, FORWARD) == FIXED:
            city = adjacent(tour, city, BACKWARD)
        if edge_length(tour, city, FORWARD) != FIXED:
            found += _insert(tour, kicks.cuts, found, city)
        if found == len(kicks.cuts):
            return True
    return False


@inline
def _insert(tour: Tour, cuts: np.ndarray, found: int, city: int) -> bool:
    """Add a city to the first `found` cuts, which are sorted by place, unless it is among them."""
    for index in range(found):
        if cuts[index] == city:
            return False
    while found > 0 and place(tour, cuts[found - 1]) > place(tour, city):
        cuts[found] = cuts[found - 1]
        found -= 1
    cuts[found] = city
    return True
