"""The genetic algorithm: each tour mates with another, and gives way to its best child."""

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import below, shuffle
from hpc.struct import Struct
from solvers.tsp.core.cycles import Cycles, decompose, exchange, still_fits
from solvers.tsp.core.draft import (
    Draft,
    Tour,
    commit,
    discard,
    find_subtours,
    had_edge,
    has_edge,
    relink,
    stretch_at,
)
from solvers.tsp.eax.joining import Map, join_subtours
from solvers.tsp.eax.population import Population, count_edge, has_room, note_change

_NO_LOSS = 1e-9
"""Stands for the loss of entropy of a child that adds some."""


class Breeder(Struct):
    chart: Map
    cycles: Cycles
    draft: Draft
    rng: np.ndarray
    queue: np.ndarray
    """The cycles of a pair, in a random order."""
    chosen: np.ndarray
    """The log of the best child so far."""
    children: int
    """Of which the best is taken."""
    litters: int
    """The most that a pair has."""
    chosen_rows: int = 0
    blocks: bool = False
    """Whether a child takes further cycles that mend its subtours: the second stage."""
    hurry: bool = False
    """If the budget ends too soon: only the best tour breeds, and entropy does not count."""


@kernel
def breed(breeder: Breeder, population: Population, quota: int, matings: int) -> int:
    """Mate the worker's own tours in turn, for one slice. Returns the children tried."""
    done, end = 0, population.matings + matings
    while done < quota and population.matings < end and has_room(population):
        own = population.matings % len(population.lengths)
        if breeder.hurry:
            breeder.blocks = population.matings % 2 == 1
            for other in range(len(population.lengths)):
                own = other if population.lengths[other] < population.lengths[own] else own
        population.matings += 1
        done += 1 + _mate(breeder, population, own, below(breeder.rng, len(population.links)))
    return done


@routine
def _mate(breeder: Breeder, population: Population, own: int, mate: int) -> int:
    member, cycles, draft = population.first + own, breeder.cycles, breeder.draft
    tour = Tour(population.links[member], population.orders[own], population.places[own])
    decompose(cycles, breeder.chart.space, breeder.rng, tour.links, population.links[mate])
    if cycles.count < 2:  # The only child would be a copy of the mate.
        return 0
    queue = breeder.queue[: cycles.count]
    for cycle in range(cycles.count):
        queue[cycle] = cycle
    shuffle(breeder.rng, queue)
    count = min(cycles.count, breeder.children * breeder.litters)
    for first in range(0, count, breeder.children):
        litter = queue[first : min(first + breeder.children, count)]
        gain = _choose_child(breeder, population, tour, litter)
        if gain > 0:
            for row in range(breeder.chosen_rows):
                city, old, new = (
                    breeder.chosen[row, 0],
                    breeder.chosen[row, 1],
                    breeder.chosen[row, 2],
                )
                relink(draft, tour.links, city, old, new)
                note_change(population, member, city)
            commit(draft, tour)
            population.lengths[own] -= gain
            population.replaced += 1
            if not has_room(population):
                break
    return count


@routine
def _choose_child(breeder: Breeder, population: Population, tour: Tour, litter: np.ndarray) -> int:
    """Of the shorter children, that with most gain for its loss of entropy. Returns the gain."""
    cycles, draft = breeder.cycles, breeder.draft
    best_score, best_gain = 0.0, 0
    for cycle in litter:
        gain = cycles.gains[cycle]
        if (gain <= 0 and not breeder.blocks) or not still_fits(cycles, cycle, tour.links):
            continue
        exchange(cycles, cycle, draft, tour.links)
        find_subtours(draft, tour)
        if breeder.blocks:
            gain += _add_block(breeder, tour)
        gain = join_subtours(breeder.chart, draft, tour, gain)
        if gain > 0 and gain > best_score * _NO_LOSS:
            lost = 1.0 if breeder.hurry else _entropy_lost(population, draft, tour)
            score = gain / max(lost, _NO_LOSS)
            if score > best_score:
                best_score, best_gain, breeder.chosen_rows = score, gain, draft.logged
                for row in range(draft.logged):
                    for column in range(3):
                        breeder.chosen[row, column] = draft.log[row, column]
        discard(draft, tour.links)
    return best_gain


@routine
def _add_block(breeder: Breeder, tour: Tour) -> int:
    """Take further cycles that run through different subtours, and so may join them."""
    cycles, draft, gain = breeder.cycles, breeder.draft, 0
    left = 1 + below(breeder.rng, 8)
    first = below(breeder.rng, cycles.count)
    for index in range(min(cycles.count, 200)):
        cycle = breeder.queue[(first + index) % cycles.count]
        if draft.subtours == 1 or not left:
            break
        if _bridges(cycles, cycle, draft, tour) and still_fits(cycles, cycle, tour.links):
            exchange(cycles, cycle, draft, tour.links)
            find_subtours(draft, tour)
            gain, left = gain + cycles.gains[cycle], left - 1
    return gain


@inline
def _bridges(cycles: Cycles, cycle: int, draft: Draft, tour: Tour) -> bool:
    first = -1
    for index in range(cycles.starts[cycle], cycles.starts[cycle + 1], 2):
        subtour = draft.subtour[stretch_at(draft, tour.place[cycles.cities[index]])]
        if first >= 0 and subtour != first:
            return True
        first = subtour
    return False


@inline
def _entropy_lost(population: Population, draft: Draft, tour: Tour) -> float:
    """Of the edges' frequencies in the population, if the draft replaced its tour."""
    lost, entropy = 0.0, population.entropy
    for row in range(draft.logged):
        city, old, new = draft.log[row, 0], draft.log[row, 1], draft.log[row, 2]
        if city < old and had_edge(tour, city, old) and not has_edge(tour.links, city, old):
            count = count_edge(population, city, old)
            lost += entropy[count] - entropy[count - 1]
        if city < new and not had_edge(tour, city, new) and has_edge(tour.links, city, new):
            count = count_edge(population, city, new)
            lost += entropy[count] - entropy[count + 1]
    return lost
