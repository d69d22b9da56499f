"""One worker's view of the population: its own tours in full, and the links of its peers'."""

import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Struct


class Population(Struct):
    links: np.ndarray
    """By member and city."""
    census: np.ndarray
    """The same by city and member, so that an edge's copies are counted in one sweep."""
    entropy: np.ndarray
    """An edge's part of the population's, by its number of copies."""
    first: int
    """The worker's own members begin here. The next three are by own member."""
    orders: np.ndarray
    places: np.ndarray
    lengths: np.ndarray
    changes: np.ndarray
    """Rows of an own member, a city and its links, that are yet to be sent to the peers."""
    changed: int = 0
    matings: int = 0
    replaced: int = 0


def new_population(members: int, first: int, orders: np.ndarray, lengths: np.ndarray) -> Population:
    """With the worker's own tours. The other members must still be `set_tours`."""
    size, shares = orders.shape[1], np.arange(members + 2) / members
    population = Population(
        links=np.empty((members, size, 2), np.uint32),
        census=np.empty((size, 2 * members), np.uint32),
        entropy=-shares * np.log(np.maximum(shares, 1e-300)),
        first=first,
        orders=orders.copy(),
        places=np.empty_like(orders),
        lengths=lengths.copy(),
        changes=np.zeros((8 * size, 4), np.uint32),
    )
    set_tours(population, first, population.orders)
    return population


def replace_worst(population: Population, order: np.ndarray, length: int) -> np.ndarray:
    """Of the worker's own. Returns the changes."""
    own = int(population.lengths.argmax())
    population.orders[own], population.lengths[own] = order, length
    set_tours(population, population.first + own, population.orders[own : own + 1])
    where = np.full(len(order), own), np.arange(len(order))
    return np.column_stack([*where, population.links[population.first + own]]).astype(np.uint32)


@kernel
def set_tours(population: Population, first: int, orders: np.ndarray) -> None:
    """Of the members from `first` on."""
    for index in range(len(orders)):
        order, links = orders[index], population.links[first + index]
        for place in range(len(order)):
            links[order[place], 0], links[order[place - 1], 1] = order[place - 1], order[place]
        own = first + index - population.first
        if own >= 0 and own < len(population.places):
            for place in range(len(order)):
                population.places[own, order[place]] = place
    for city in range(orders.shape[1]):
        for member in range(first, first + len(orders)):
            for side in range(2):
                population.census[city, 2 * member + side] = population.links[member, city, side]


@kernel
def apply_changes(population: Population, first: int, changes: np.ndarray) -> None:
    """From the peer whose members begin at `first`."""
    for row in range(len(changes)):
        member, city = first + changes[row, 0], changes[row, 1]
        for side in range(2):
            population.links[member, city, side] = changes[row, 2 + side]
            population.census[city, 2 * member + side] = changes[row, 2 + side]


@inline
def note_change(population: Population, member: int, city: int) -> None:
    row = population.changes[population.changed]
    row[0], row[1] = member - population.first, city
    for side in range(2):
        row[2 + side] = population.census[city, 2 * member + side] = population.links[
            member, city, side
        ]
    population.changed += 1


@inline
def has_room(population: Population) -> bool:
    """For the changes of any one child."""
    return 2 * population.changed <= len(population.changes)


@inline
def count_edge(population: Population, a: int, b: int) -> int:
    count, row = np.uint32(0), population.census[a]
    for place in range(len(row)):
        count = np.uint32(count + (row[place] == b))
    return int(count)
