"""Partition crossover (Whitley, Hains and Howe): the better of two tours in each part.

A part is a connected piece of the edges in which the tours differ.
"""

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import stream
from hpc.struct import Struct
from problems.tsp.distance import Space
from solvers.tsp.core.cycles import Cycles, decompose, exchange, new_cycles
from solvers.tsp.core.draft import Draft, Tour, commit, discard, find_subtours, new_draft, tour_of


class _Parts(Struct):
    space: Space
    cycles: Cycles
    draft: Draft
    cycle_at: np.ndarray
    """By city: a cycle through it."""
    ring: np.ndarray
    """By cycle: the next of its part, round and round."""
    part: np.ndarray


class Merger:
    """Keeps the scratch space, which the workers of a rank can share."""

    def __init__(self, space: Space, size: int) -> None:
        arrays = {name: np.zeros(size + 1, np.int32) for name in ("cycle_at", "ring", "part")}
        self._parts = _Parts(space=space, cycles=new_cycles(size), draft=new_draft(size), **arrays)

    def merge(self, base: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, int]:
        """`base` with the parts of `other` that are shorter and keep it whole, and the gain."""
        tour = tour_of(base)
        return tour.order, _merge(self._parts, stream(0, 0), tour, tour_of(other).links)


@kernel
def _merge(parts: _Parts, rng: np.ndarray, tour: Tour, other: np.ndarray) -> int:
    cycles, draft, total = parts.cycles, parts.draft, 0
    decompose(cycles, parts.space, rng, tour.links, other)
    _connect(parts)
    for first in range(cycles.count):
        gain = _gain(parts, first) if parts.part[first] == first else 0
        if gain <= 0:
            continue
        exchange(cycles, first, draft, tour.links)
        cycle = parts.ring[first]
        while cycle != first:
            exchange(cycles, cycle, draft, tour.links)
            cycle = parts.ring[cycle]
        find_subtours(draft, tour)
        if draft.subtours == 1:
            commit(draft, tour)
            total += gain
        discard(draft, tour.links)
    return total


@inline
def _gain(parts: _Parts, first: int) -> int:
    gain, cycle = parts.cycles.gains[first], parts.ring[first]
    while cycle != first:
        gain, cycle = gain + parts.cycles.gains[cycle], parts.ring[cycle]
    return gain


@inline
def _connect(parts: _Parts) -> None:
    """Cycles that share a city belong to one part."""
    cycles, ring, part = parts.cycles, parts.ring, parts.part
    parts.cycle_at[:] = -1
    for cycle in range(cycles.count):
        ring[cycle] = part[cycle] = cycle
        for city in cycles.cities[cycles.starts[cycle] : cycles.starts[cycle + 1]]:
            met, parts.cycle_at[city] = parts.cycle_at[city], cycle
            if met >= 0 and _root(part, met) != cycle:
                part[_root(part, met)] = cycle
                ring[met], ring[cycle] = ring[cycle], ring[met]


@inline
def _root(part: np.ndarray, cycle: int) -> int:
    while part[cycle] != cycle:
        part[cycle] = part[part[cycle]]
        cycle = part[cycle]
    return cycle
