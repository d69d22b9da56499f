"""Trial changes to a tour, at a cost that follows their size and not the tour's.

Only the links are changed, and logged. The order stays as it was, so the removed edges cut it into
stretches, and following the links from stretch to stretch shows which subtours there are.

Cities are stored unsigned; adding 0 makes a signed number of one.
"""

from typing import NamedTuple

import numpy as np

from hpc.jit import inline, routine
from hpc.struct import Struct


class Tour(NamedTuple):
    links: np.ndarray
    """Each city's two neighbours."""
    order: np.ndarray
    place: np.ndarray


class Draft(Struct):
    log: np.ndarray
    """Rows of a city, the neighbour that it lost, and the one that it got."""
    cuts: np.ndarray
    """The last place of each stretch, ascending."""
    subtour: np.ndarray
    """By stretch."""
    sizes: np.ndarray
    """By subtour."""
    spare: np.ndarray
    logged: int = 0
    stretches: int = 0
    subtours: int = 0


def new_draft(size: int) -> Draft:
    # Every edge may be exchanged, and then every third city's subtour joined.
    return Draft(
        log=np.zeros((4 * size, 3), np.uint32),
        cuts=np.zeros(2 * size + 1, np.int32),
        subtour=np.zeros(size + 1, np.int32),
        sizes=np.zeros(size + 1, np.int32),
        spare=np.zeros(size, np.uint32),
    )


def tour_of(order: np.ndarray) -> Tour:
    size = len(order)
    tour = Tour(np.empty((size, 2), np.uint32), order.astype(np.uint32), np.empty(size, np.uint32))
    tour.place[order] = np.arange(size)
    tour.links[order, 0], tour.links[order, 1] = np.roll(order, 1), np.roll(order, -1)
    return tour


@inline
def has_edge(links: np.ndarray, a: int, b: int) -> bool:
    return (links[a, 0] == b) | (links[a, 1] == b)


@inline
def had_edge(tour: Tour, a: int, b: int) -> bool:
    """Before the draft."""
    apart = abs(np.int64(tour.place[a]) - np.int64(tour.place[b]))
    return bool((apart == 1) | (apart == len(tour.order) - 1))


@inline
def relink(draft: Draft, links: np.ndarray, city: int, old: int, new: int) -> None:
    links[city, int(links[city, 0] != old)] = new
    row = draft.logged
    draft.log[row, 0], draft.log[row, 1], draft.log[row, 2] = city, old, new
    draft.logged = row + 1


@inline
def discard(draft: Draft, links: np.ndarray) -> None:
    for row in range(draft.logged - 1, -1, -1):
        city = draft.log[row, 0]
        links[city, int(links[city, 0] != draft.log[row, 2])] = draft.log[row, 1]
    draft.logged = 0


@inline
def stretch_at(draft: Draft, place: int) -> int:
    first, count = 0, draft.stretches
    while count > 1:
        half = count >> 1
        first += half * (draft.cuts[first + half - 1] < place)
        count -= half
    return first


@inline
def span(draft: Draft, stretch: int) -> tuple[int, int]:
    return draft.cuts[stretch - 1] + 1 if stretch else 0, draft.cuts[stretch] + 0


@routine
def find_subtours(draft: Draft, tour: Tour) -> None:
    _cut(draft, tour)
    draft.subtour[: draft.stretches] = -1
    count = 0
    for first in range(draft.stretches):
        if draft.subtour[first] < 0:
            stretch, city, size = first, tour.order[span(draft, first)[0]] + 0, 0
            previous = tour.links[city, 0] + 0
            while draft.subtour[stretch] < 0:
                low, high = span(draft, stretch)
                draft.subtour[stretch], size = count, size + high - low + 1
                previous, city = _beyond(tour, low, high, previous, city)
                stretch = stretch_at(draft, tour.place[city])
            draft.sizes[count] = size
            count += 1
    draft.subtours = count


@routine
def commit(draft: Draft, tour: Tour) -> None:
    """Bring the order into line with the links, which must form one tour.

    The longest stretch stays where it is.
    """
    _cut(draft, tour)
    size, low, high = len(tour.order), 0, -1
    for stretch in range(draft.stretches):
        first, last = span(draft, stretch)
        low, high = (first, last) if last - first > high - low else (low, high)
    city = tour.order[low] + 0
    previous, city = _beyond(tour, low, high, tour.links[city, 0] + 0, city)
    moved, spare = 0, draft.spare
    while moved < size - (high - low + 1):
        first, last = span(draft, stretch_at(draft, tour.place[city]))
        source, target = tour.order[first : last + 1], spare[moved : moved + last + 1 - first]
        if tour.place[city] == first:
            for step in range(len(source)):
                target[step] = source[step]
        else:
            for step in range(len(source)):
                target[step] = source[np.uint64(len(source) - 1 - step)]
        moved += len(source)
        previous, city = _beyond(tour, first, last, previous, city)
    before_the_end = min(moved, size - 1 - high)
    _lay(tour, spare[:before_the_end], high + 1)
    _lay(tour, spare[before_the_end:moved], 0)
    draft.logged = 0


@inline
def _lay(tour: Tour, cities: np.ndarray, first: int) -> None:
    order = tour.order[first:]
    for step in range(len(cities)):
        order[step], tour.place[cities[step]] = cities[step], first + step


@inline
def _beyond(tour: Tour, low: int, high: int, previous: int, city: int) -> tuple[int, int]:
    """Enter a stretch at `city`, from `previous`. Returns its other end, and the city after it."""
    if low < high:
        last, inner = (high, high - 1) if tour.place[city] == low else (low, low + 1)
        city, previous = tour.order[last] + 0, tour.order[inner] + 0
    return city, np.int64(tour.links[city, 0]) + tour.links[city, 1] - previous


@routine
def _cut(draft: Draft, tour: Tour) -> None:
    cuts, count = draft.cuts, 1
    cuts[0] = len(tour.order) - 1  # No stretch runs round the end.
    for row in range(draft.logged):
        place = tour.place[draft.log[row, 0]]
        if tour.place[draft.log[row, 1]] == place + 1:
            cuts[count] = place
            count += 1
    _sort(cuts, count)
    draft.stretches = 1
    for index in range(1, count):
        if cuts[index] != cuts[index - 1]:
            cuts[draft.stretches] = cuts[index]
            draft.stretches += 1


@inline
def _sort(values: np.ndarray, count: int) -> None:
    """Shell's method: most drafts have a handful of cuts, and a few have thousands."""
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for index in range(gap, count):
            value, hole = values[index], index
            while hole >= gap and values[hole - gap] > value:
                values[hole] = values[hole - gap]
                hole -= gap
            values[hole] = value
        gap //= 3
