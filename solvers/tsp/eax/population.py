"""One worker's view of the population: its own tours in full, and the links of all."""

import zlib

import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Struct, state_of
from hpc.worker import State
from solvers.tsp.core.draft import tour_of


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
    """Rows of a member, a city and its links, that are yet to be sent to the other workers."""
    changed: int = 0
    matings: int = 0
    replaced: int = 0


def new_population(
    links: np.ndarray, first: int, orders: np.ndarray, lengths: np.ndarray
) -> Population:
    members, size, _ = links.shape
    shares, places = np.arange(members + 2) / members, np.empty_like(orders)
    np.put_along_axis(places, orders, np.arange(size, dtype=np.uint32), axis=1)
    return Population(
        links=links,
        census=links.view(np.uint64)[:, :, 0].T.copy().view(np.uint32),
        entropy=-shares * np.log(np.maximum(shares, 1e-300)),
        first=first,
        orders=orders,
        places=places,
        lengths=lengths,
        changes=np.zeros((8 * size, 4), np.uint32),
    )


def packed(population: Population) -> State:
    """Every worker saves its view of all tours. They share most links, so it packs well."""
    state = state_of(population, ("links", "census", "entropy", "places", "changes", "changed"))
    return state | {"census": np.frombuffer(zlib.compress(population.census.data, 1), np.uint8)}


def unpacked(state: State) -> Population:
    orders = state["orders"]
    census = np.frombuffer(zlib.decompress(state["census"]), np.uint32)
    links = census.reshape(orders.shape[1], -1, 2).swapaxes(0, 1).copy()
    population = new_population(links, state["first"], orders, state["lengths"])
    population.matings, population.replaced = state["matings"], state["replaced"]
    return population


def replace_worst(population: Population, order: np.ndarray, length: int) -> np.ndarray:
    """Of the worker's own. Returns the changes."""
    own, tour = int(population.lengths.argmax()), tour_of(order)
    population.orders[own], population.places[own] = tour.order, tour.place
    population.lengths[own] = length
    where = np.full(len(order), population.first + own), np.arange(len(order))
    changes = np.column_stack([*where, tour.links]).astype(np.uint32)
    apply_changes(population, changes)
    return changes


@kernel
def apply_changes(population: Population, changes: np.ndarray) -> None:
    for row in range(len(changes)):
        member, city = changes[row, 0], changes[row, 1]
        for side in range(2):
            population.links[member, city, side] = changes[row, 2 + side]
            population.census[city, 2 * member + side] = changes[row, 2 + side]


@inline
def note_change(population: Population, member: int, city: int) -> None:
    row = population.changes[population.changed]
    row[0], row[1] = member, city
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
