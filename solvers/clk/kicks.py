"""Chained Lin-Kernighan (Martin, Otto and Felten): kick, repair, and keep unless it is worse."""

from typing import NamedTuple

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream, below
from problems.tsp.distance import Space
from solvers.clk.city_queue import Queue, pop, push, queued
from solvers.clk.lin_kernighan import Search, improve, most_flips
from solvers.clk.tour import (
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

_SLICE_EFFORT = 400_000
"""Search nodes after which a slice ends: some tens of milliseconds."""
_ATTEMPTS = 24


class Kicker(NamedTuple):
    rng: Stream
    walk: int
    """The most steps of a random walk."""
    cuts: np.ndarray
    """The four cities after which a double bridge cuts the tour."""


@kernel
def advance(
    tour: Tour, space: Space, search: Search, queue: Queue, kicker: Kicker, forced: int, kicks: int
) -> int:
    """Make `forced` double bridges, descend from the queued cities, then try up to `kicks` kicks.

    Returns the kicks done. All three share an entry point because each would compile the flips anew.
    """
    search.choice[0]["effort"] = 0
    for _ in range(forced):
        _double_bridge(tour, space, search.candidates, queue, kicker)
        commit(tour)
    while queued(queue) and search.choice[0]["effort"] < _SLICE_EFFORT:
        improve(tour, space, search, queue, pop(queue))
        commit(tour)
    done = 0
    while done < kicks and search.choice[0]["effort"] < _SLICE_EFFORT:
        _kick(tour, space, search, queue, kicker)
        done += 1
    return done


@inline
def _kick(tour: Tour, space: Space, search: Search, queue: Queue, kicker: Kicker) -> None:
    status = tour.status[0]
    length, fingerprint = status["length"], status["fingerprint"]
    _double_bridge(tour, space, search.candidates, queue, kicker)
    while queued(queue):
        city = pop(queue)
        # Most repairs lead straight back to the old tour, where nothing is left to find.
        if (
            status["fingerprint"] != fingerprint
            and status["logged"] + most_flips(search) < LOG_SIZE
        ):
            improve(tour, space, search, queue, city)
    if status["length"] > length or status["fingerprint"] == fingerprint:
        undo(tour, np.int64(0))  # type: ignore[arg-type]
    else:
        commit(tour)


@routine
def _double_bridge(
    tour: Tour, space: Space, candidates: np.ndarray, queue: Queue, kicker: Kicker
) -> None:
    """Turn the tour A B C D into A D C B, and queue the cities at the cuts."""
    if not _choose_cuts(tour, candidates, kicker):
        return
    a, b, c, d = kicker.cuts[0], kicker.cuts[1], kicker.cuts[2], kicker.cuts[3]
    after_a, after_b = adjacent(tour, a, FORWARD), adjacent(tour, b, FORWARD)
    after_c, after_d = adjacent(tour, c, FORWARD), adjacent(tour, d, FORWARD)
    for outside, first, last in (a, after_a, d), (a, d, after_c), (d, c, after_b), (c, b, after_a):
        flip(tour, space, outside, first, last)
    for city in a, after_a, b, after_b, c, after_c, d, after_d:
        push(queue, city)


@inline
def _choose_cuts(tour: Tour, candidates: np.ndarray, kicker: Kicker) -> bool:
    """Find four edges, in the tour's order, at the ends of random walks from one random city."""
    cuts, rng = kicker.cuts, kicker.rng
    start, steps, found = below(rng, len(candidates)), 1 + below(rng, kicker.walk), 0
    for _ in range(_ATTEMPTS):
        city = start
        for _ in range(steps):
            city = candidates[city, below(rng, candidates.shape[1])]["city"]
        if edge_length(tour, city, FORWARD) == FIXED:
            city = adjacent(tour, city, BACKWARD)
        if _insert(tour, cuts, found, city):
            found += 1
            if found == len(cuts):
                return True
        else:
            steps += 1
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
