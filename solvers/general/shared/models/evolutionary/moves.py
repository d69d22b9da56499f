"""Moves on bits and permutations, and linear guesses at what they gain.

A move is a kind and two numbers. It says what shall hold afterwards, such as "item 3 comes before
item 7", so one that was good for an older genome can be made on the present one.
"""

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, below, uniform
from problems.encodings.operators import copy, scramble
from problems.encodings.permutations import reverse, rotate

FLIP, EXCHANGE, SWAP, INSERT, REVERSE, SHIFT = range(6)
KINDS = {"bits": (FLIP, EXCHANGE), "permutation": (SWAP, INSERT, REVERSE, SHIFT)}
GUIDES = _BY_PLACE, _BY_NEIGHBOUR = range(2)
"""A guide is a hashed table of weights: for values at places, or for values side by side."""


@inline
def _place_of(genome: np.ndarray, item: int) -> int:
    for place in range(len(genome)):
        if genome[place] == item:
            return place
    return 0


@kernel
def make(genome: np.ndarray, kind: int, one: int, other: int) -> None:
    if kind <= EXCHANGE:
        genome[one // 2], genome[other // 2] = one % 2, other % 2
        return
    here = _place_of(genome, one)
    there = other if kind == SWAP else _place_of(genome, other)
    if kind == SWAP:
        genome[here], genome[there] = genome[there], genome[here]
    elif kind == REVERSE:
        reverse(genome, min(here + 1, there + 1), max(here, there))
    elif here < there:
        end = min(here + (1 if kind == INSERT else 2 + (one + other) % 2), there)
        rotate(genome, here, end, there)
    elif here > there:
        end = min(here + (1 if kind == INSERT else 2 + (one + other) % 2), len(genome))
        rotate(genome, there, here, end)


@inline
def _draw(rng: Stream, genome: np.ndarray, kind: int) -> tuple[int, int]:
    size = len(genome)
    here, there = below(rng, size), below(rng, size)
    if below(rng, 4) == 0:
        there = (here + size + below(rng, 7) - 3 + 3 * size) % size
    if kind > EXCHANGE:
        return np.int64(genome[here]), there if kind == SWAP else np.int64(genome[there])  # type: ignore[return-value]
    for _ in range(8):
        if genome[here] == genome[there]:
            there = below(rng, size)
    there = here if kind == FLIP else there
    return 2 * here + 1 - genome[here], 2 * there + 1 - genome[there]


@inline
def _slots(genome: np.ndarray, place: int, guide: int, is_bits: bool) -> tuple[int, int]:
    value, size = np.int64(genome[place]), len(genome)
    if guide == _BY_PLACE:
        region = place if is_bits else 5 * place // size
        return scramble(value << 32 | place), scramble(~(value << 32 | region))  # type: ignore[arg-type]
    after = np.int64(genome[(place + 1) % size])
    pair = (
        place << 2 | value << 1 | after if is_bits else min(value, after) << 32 | max(value, after)
    )
    return scramble(pair), scramble(~pair)  # type: ignore[arg-type]


@kernel
def guess(
    weights: np.ndarray, guide: int, kind: int, parent: np.ndarray, child: np.ndarray, step: float
) -> float:
    """The child's fitness less the parent's. Then adds `step` to the weights behind that."""
    total, size, mask = 0.0, len(parent), len(weights) - 1
    for place in range(size):
        after = (place + guide) % size
        if parent[place] != child[place] or parent[after] != child[after]:
            for slot in _slots(child, place, guide, kind <= EXCHANGE):
                total += weights[slot & mask]
                weights[slot & mask] += step
            for slot in _slots(parent, place, guide, kind <= EXCHANGE):
                total -= weights[slot & mask]
                weights[slot & mask] -= step
    return total


@kernel
def learn(
    weights: np.ndarray, guide: int, kind: int, parent: np.ndarray, child: np.ndarray, change: float
) -> float:
    """A step of normalised least mean squares. Returns what the guess was."""
    before = guess(weights, guide, kind, parent, child, 0.0)
    guess(weights, guide, kind, parent, child, 1.0)
    response = guess(weights, guide, kind, parent, child, 0.0) - before
    step = 0.8 * (change - before) / response if response > 0.5 else 0.0
    guess(weights, guide, kind, parent, child, step - 1.0)
    return before


@kernel
def key_of(genome: np.ndarray) -> int:
    total = 0
    for place in range(len(genome)):
        total ^= scramble(place << 32 | np.int64(genome[place]))  # type: ignore[arg-type]
    return total


@kernel
def promising(
    rng: Stream,
    weights: np.ndarray,
    guide: int,
    seen: np.ndarray,
    kind: int,
    parent: np.ndarray,
    child: np.ndarray,
    brood: int,
) -> tuple[int, int]:
    """The move with the best guess among `brood` that lead to unseen genomes; -1 if none does."""
    best, chosen = np.inf, (-1, -1)
    for _ in range(4 * brood + 20):
        one, other = _draw(rng, parent, kind)
        copy(parent, child)
        make(child, kind, one, other)
        key = key_of(child)
        if seen[key % len(seen)] != key:
            value = guess(weights, guide, kind, parent, child, 0.0) + 1e-9 * uniform(rng)
            if value < best:
                best, chosen = value, (one, other)
            brood -= 1
            if brood == 0:
                break
    return chosen
