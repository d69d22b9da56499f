"""Making one tour of a draft's subtours, each time by the cheapest exchange of two edges."""

import numpy as np

from hpc.jit import inline, routine
from hpc.struct import Struct
from problems.tsp.distance import Space, distance
from solvers.tsp.core.draft import Draft, Tour, has_edge, relink, span, stretch_at

HOPELESS = -(1 << 62)


class Map(Struct):
    space: Space
    near: np.ndarray
    """Each city's candidates."""
    fixed: np.ndarray
    """Like a tour's links, for the edges that must stay. Empty if there are none."""
    reach: int
    """Joins are sought among so many cities at each end of a stretch."""


@routine
def join_subtours(chart: Map, draft: Draft, tour: Tour, gain: int) -> int:
    """The draft's gain afterwards; HOPELESS as soon as that falls to 0: joins seldom gain."""
    for _ in range(draft.subtours - 1):
        if gain <= 0:
            return HOPELESS
        smallest = _smallest(draft)
        change, a, b, c, d = _cheapest_join(chart, draft, tour, smallest)
        if change == HOPELESS:
            return HOPELESS
        for city, old, new in ((a, b, c), (b, a, d), (c, d, a), (d, c, b)):
            relink(draft, tour.links, city, old, new)
        other = draft.subtour[stretch_at(draft, tour.place[c])]
        for stretch in range(draft.stretches):
            if draft.subtour[stretch] == smallest:
                draft.subtour[stretch] = other
        draft.sizes[other] += draft.sizes[smallest]
        draft.sizes[smallest] = np.iinfo(np.int32).max
        gain += change
    return gain


@inline
def _smallest(draft: Draft) -> int:
    smallest = 0
    for subtour in range(draft.subtours):
        if draft.sizes[subtour] < draft.sizes[smallest]:
            smallest = subtour
    return smallest


@inline
def _cheapest_join(
    chart: Map, draft: Draft, tour: Tour, subtour: int
) -> tuple[int, int, int, int, int]:
    """The gain of exchanging (a, b) and (c, d) for (a, c) and (b, d), and those cities."""
    best = (HOPELESS, 0, 0, 0, 0)
    for stretch in range(draft.stretches):
        if draft.subtour[stretch] != subtour:
            continue
        low, high = span(draft, stretch)
        place = low
        while place <= high:
            a = tour.order[place]
            for index in range(chart.near.shape[1]):
                c = chart.near[a, index]
                there = tour.place[c]
                if np.uint64(there - low) <= np.uint64(high - low):
                    continue
                if draft.subtour[stretch_at(draft, there)] != subtour:
                    best = _better_join(chart, tour.links, best, a + 0, c + 0)
            place += 1
            if place == low + chart.reach:
                place = max(place, high + 1 - chart.reach)
    return best


@inline
def _better_join(
    chart: Map, links: np.ndarray, best: tuple[int, int, int, int, int], a: int, c: int
) -> tuple[int, int, int, int, int]:
    space, across = chart.space, distance(chart.space, a, c)
    at_c = distance(space, c, links[c, 0]), distance(space, c, links[c, 1])
    for side in range(2):
        b = links[a, side] + 0
        opened = distance(space, a, b) - across
        for other_side in range(2):
            d, gain = links[c, other_side] + 0, opened + at_c[other_side]
            if gain > best[0]:
                gain -= distance(space, b, d)
                if gain > best[0] and not _is_fixed(chart, a, b) and not _is_fixed(chart, c, d):
                    best = (gain, a, b, c, d)
    return best


@inline
def _is_fixed(chart: Map, a: int, b: int) -> bool:
    return len(chart.fixed) > 0 and has_edge(chart.fixed, a, b)
