"""Operators on orders of the numbers from 0 to `size` - 1, held as int32."""

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, below, shuffle, uniform
from hpc.struct import Struct
from problems.encodings.operators import Parts, copy, parts
from problems.encodings.strings import fingerprint, hamming, two_places


class Orders(Struct):
    size: int
    marks: np.ndarray
    """Scratch, by item."""
    keys: np.ndarray
    counts: np.ndarray


def orders_of(size: int, span: int = 1) -> Orders:
    """It can sort by keys below `span` times the size."""
    marks, counts = np.zeros(size, np.int32), np.zeros(span * size + 1, np.int32)
    return Orders(size=size, marks=marks, keys=np.zeros(size), counts=counts)


def permutation_parts(orders: Orders) -> Parts:
    return parts(
        orders,
        randomise=randomise,
        advance=next_permutation,
        mutate=mutate,
        crossover=order_crossover,
        ternary=ternary,
        fingerprint=fingerprint,
        distance=hamming,
    )


def paper_ternary_parts(size: int) -> Parts:
    return parts(orders_of(size, span=5), ternary=ternary_of_items)


@kernel
def randomise(orders: Orders, rng: Stream, genome: np.ndarray) -> None:
    for place in range(orders.size):
        genome[place] = place
    shuffle(rng, genome[: orders.size])


@kernel
def next_permutation(orders: Orders, genome: np.ndarray) -> None:
    """In lexicographic order, and from the last back to the first."""
    last = orders.size - 1
    pivot = last - 1
    while pivot >= 0 and genome[pivot] > genome[pivot + 1]:
        pivot -= 1
    if pivot >= 0:
        larger = last
        while genome[larger] < genome[pivot]:
            larger -= 1
        genome[pivot], genome[larger] = genome[larger], genome[pivot]
    reverse(genome, pivot + 1, last)


@kernel
def mutate(orders: Orders, rng: Stream, genome: np.ndarray) -> None:
    """A reversal, a swap or an insertion: which of them is small depends on the objective."""
    first, last = two_places(rng, orders.size)
    kind = below(rng, 6)
    if kind < 2:
        reverse(genome, first, last)
    elif kind < 4:
        genome[first], genome[last] = genome[last], genome[first]
    else:
        rotate(genome, first, first + 1 if kind == 4 else last, last + 1)


@kernel
def one_point(
    orders: Orders, rng: Stream, mother: np.ndarray, father: np.ndarray, child: np.ndarray
) -> None:
    """The mother's beginning, then the other items in the father's order."""
    _keep_and_fill(orders, mother, father, child, 0, below(rng, orders.size))


@kernel
def order_crossover(
    orders: Orders, rng: Stream, mother: np.ndarray, father: np.ndarray, child: np.ndarray
) -> None:
    """A stretch of the mother stays in place, and the other items take the father's order."""
    first, last = two_places(rng, orders.size)
    _keep_and_fill(orders, mother, father, child, first, last)


@kernel
def partially_matched(
    orders: Orders, rng: Stream, mother: np.ndarray, father: np.ndarray, child: np.ndarray
) -> None:
    """PMX: swaps in a copy of the father bring a stretch of the mother into place."""
    place_of = orders.marks
    copy(father[: orders.size], child)
    for place in range(orders.size):
        place_of[child[place]] = place
    first, last = two_places(rng, orders.size)
    for place in range(first, last + 1):
        wanted, displaced = mother[place], child[place]
        child[place], child[place_of[wanted]] = wanted, displaced
        place_of[displaced], place_of[wanted] = place_of[wanted], place


@kernel
def ternary(
    orders: Orders,
    rng: Stream,
    base: np.ndarray,
    plus: np.ndarray,
    minus: np.ndarray,
    child: np.ndarray,
    weight: float,
    rate: float,
) -> None:
    """Add and subtract the items' places, and sort the items by the outcome."""
    size, keys, in_target = orders.size, orders.keys, orders.marks
    for place in range(size):
        keys[base[place]] = place
        in_target[child[place]] = place
    for place in range(size):
        keys[plus[place]] += weight * place
        keys[minus[place]] -= weight * place
    forced = below(rng, size)
    for item in range(size):
        key = keys[item] if item == forced or uniform(rng) < rate else in_target[item]
        keys[item] = min(max(np.rint(key), 0), size - 1)
    _sort_by_keys(orders, base, child)


@kernel
def ternary_of_items(
    orders: Orders,
    rng: Stream,
    base: np.ndarray,
    plus: np.ndarray,
    minus: np.ndarray,
    child: np.ndarray,
    weight: float,
    rate: float,
) -> None:
    """The islands paper's: add and subtract the items, and list the places by the outcome."""
    for place in range(orders.size):
        outcome = base[place] + weight * (plus[place] - minus[place])
        orders.keys[place] = np.rint(outcome) + 2 * orders.size  # The weight is at most 2.
        orders.marks[place] = place
    _sort_by_keys(orders, orders.marks, child)


@inline
def reverse(genome: np.ndarray, first: int, last: int) -> None:
    while first < last:
        genome[first], genome[last] = genome[last], genome[first]
        first, last = first + 1, last - 1


@inline
def rotate(genome: np.ndarray, first: int, middle: int, end: int) -> None:
    """The stretches from `first` and from `middle` change places."""
    reverse(genome, first, middle - 1)
    reverse(genome, middle, end - 1)
    reverse(genome, first, end - 1)


@inline
def _keep_and_fill(
    orders: Orders, mother: np.ndarray, father: np.ndarray, child: np.ndarray, first: int, last: int
) -> None:
    kept = orders.marks
    for place in range(orders.size):
        kept[mother[place]] = first <= place <= last
        child[place] = mother[place]
    free = 0
    for item in father[: orders.size]:
        if not kept[item]:
            free = last + 1 if free == first else free
            child[free] = item
            free += 1


@inline
def _sort_by_keys(orders: Orders, items: np.ndarray, child: np.ndarray) -> None:
    """A counting sort; ties keep the order of `items`."""
    starts, keys = orders.counts, orders.keys
    starts[:] = 0
    for item in range(orders.size):
        starts[int(keys[item]) + 1] += 1
    for key in range(len(starts) - 1):
        starts[key + 1] += starts[key]
    for item in items[: orders.size]:
        child[starts[int(keys[item])]] = item
        starts[int(keys[item])] += 1
