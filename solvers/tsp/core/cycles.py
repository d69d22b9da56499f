"""AB-cycles: the edges in which two tours differ, as cycles that alternate between them."""

import numpy as np

from hpc.jit import inline, routine
from hpc.rng import Stream, below
from hpc.struct import Struct
from problems.tsp.distance import Space, distance
from solvers.tsp.core.draft import Draft, has_edge, relink

_A, _B = 0, 1


class Cycles(Struct):
    cities: np.ndarray
    """One cycle after another. Each begins with an edge of A."""
    starts: np.ndarray
    gains: np.ndarray
    """The length of a cycle's edges in A, less that of those in B."""
    untraced: np.ndarray
    """By city and tour: how many edges, and then their other ends."""
    on_path: np.ndarray
    """By city and by the tour of the edge that leaves it: its index in the path, plus 1."""
    path: np.ndarray
    differing: np.ndarray
    count: int = 0


def new_cycles(size: int) -> Cycles:
    return Cycles(
        cities=np.zeros(2 * size, np.uint32),
        starts=np.zeros(size + 2, np.int64),
        gains=np.zeros(size + 1, np.int64),
        untraced=np.zeros((size, 2, 3), np.uint32),
        on_path=np.zeros((size, 2), np.uint32),
        path=np.zeros(2 * size + 1, np.uint32),
        differing=np.zeros(size + 1, np.uint32),
    )


@routine
def decompose(cycles: Cycles, space: Space, rng: Stream, a: np.ndarray, b: np.ndarray) -> None:
    """Of the links of two tours. Where a cycle could go on in two ways, chance decides."""
    count = 0
    for city in range(len(a)):
        cycles.differing[count] = city
        count += not (has_edge(b, city, a[city, 0]) & has_edge(b, city, a[city, 1]))
    for city in cycles.differing[:count]:
        _note_own_edges(cycles, city, _A, a, b)
        _note_own_edges(cycles, city, _B, b, a)
    cycles.count = 0
    for city in cycles.differing[:count]:
        while cycles.untraced[city, _A, 0]:
            _trace(cycles, space, rng, city)


@inline
def _note_own_edges(
    cycles: Cycles, city: int, tour: int, own: np.ndarray, other: np.ndarray
) -> None:
    count = 0
    for side in range(2):
        cycles.untraced[city, tour, 1 + count] = own[city, side]
        count += not has_edge(other, city, own[city, side])
    cycles.untraced[city, tour, 0] = count


@inline
def _trace(cycles: Cycles, space: Space, rng: Stream, start: int) -> None:
    """Walk from a city until the walk is back there, and cut off each cycle that it closes."""
    path, on_path, top = cycles.path, cycles.on_path, 0
    path[0], on_path[start, _A] = start, 1
    while True:
        city = _follow(cycles.untraced, rng, path[top], top & 1)
        top += 1
        path[top], earlier = city, on_path[city, top & 1] - 1
        if earlier < 0:
            on_path[city, top & 1] = top + 1
            continue
        _store(cycles, space, earlier + (earlier & 1), top - earlier)
        for index in range(earlier + 1, top):
            on_path[path[index], index & 1] = 0
        top = earlier
        if top == 0:
            on_path[start, _A] = 0
            return


@inline
def _follow(untraced: np.ndarray, rng: Stream, city: int, tour: int) -> int:
    slot = 1 + below(rng, 2) if untraced[city, tour, 0] == 2 else 1
    other = untraced[city, tour, slot]
    for end, gone in ((city, other), (other, city)):
        if untraced[end, tour, 1] == gone:
            untraced[end, tour, 1] = untraced[end, tour, 2]
        untraced[end, tour, 0] -= 1
    return other


@inline
def _store(cycles: Cycles, space: Space, first: int, length: int) -> None:
    start, gain, path = cycles.starts[cycles.count], 0, cycles.path
    for index in range(0, length, 2):
        a, b = path[first + index], path[first + index + 1]
        after = path[first + index + 2] if index + 2 < length else path[first]
        cycles.cities[start + index], cycles.cities[start + index + 1] = a, b
        gain += distance(space, a, b) - distance(space, b, after)
    cycles.gains[cycles.count] = gain
    cycles.count += 1
    cycles.starts[cycles.count] = start + length


@inline
def still_fits(cycles: Cycles, cycle: int, links: np.ndarray) -> bool:
    """A may have changed since the cycles were traced."""
    first, end = cycles.starts[cycle], cycles.starts[cycle + 1]
    before = cycles.cities[end - 1]
    for index in range(first, end, 2):
        a, b = cycles.cities[index], cycles.cities[index + 1]
        if not has_edge(links, a, b) or has_edge(links, a, before):
            return False
        before = b
    return True


@routine
def exchange(cycles: Cycles, cycle: int, draft: Draft, links: np.ndarray) -> None:
    """Swap the cycle's edges of A for those of B. That may leave subtours."""
    first, end = cycles.starts[cycle], cycles.starts[cycle + 1]
    before = cycles.cities[end - 1]
    for index in range(first, end, 2):
        a, b = cycles.cities[index], cycles.cities[index + 1]
        after = cycles.cities[index + 2 if index + 2 < end else first]
        relink(draft, links, a, b, before)
        relink(draft, links, b, a, after)
        before = b
