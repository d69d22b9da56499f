"""What a general method may ask of a problem.

Each operator is a kernel whose first argument is a Struct of the problem's data. That may hold
scratch space, but nothing that one call leaves for the next. A genome is a flat array of int32 or
float64. `evaluate` may repair it, and may keep in it what `price` needs, such as positions.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, stream
from hpc.struct import Compiled, Struct

Parts = Mapping[str, tuple[Callable[..., Any], Struct]]
"""By the operator's name: its kernel, and the data to call it with."""
WANTED = 3
"""The place in a move that tells `draw` which of several `kinds` it shall be, from 1; 0 for any."""


class Operators(Struct):
    evaluate: Compiled
    """(genome) -> fitness, a float: the lower, the better. Never NaN."""
    randomise: Compiled
    """(rng, genome)"""
    advance: Compiled
    """(genome): to the next in a cycle through all genomes, or through a grid."""
    mutate: Compiled
    """(rng, genome), also on a genome that has not been evaluated."""
    crossover: Compiled
    """(rng, mother, father, child)"""
    ternary: Compiled
    """(rng, base, plus, minus, child, weight, rate): a share `rate` of the child, which comes in
    as a copy of the target, becomes base + weight * (plus - minus), or the nearest thing to it."""
    fingerprint: Compiled
    """(genome) -> a hash, as an int."""
    distance: Compiled
    """(genome, other) -> a float, which is 0 if both stand for one solution."""

    # A problem that can price a move without making it supplies these four too.
    draw: Compiled
    """(rng, genome, move): fill `move` at random."""
    price: Compiled
    """(genome, fitness, move) -> the fitness after the move."""
    apply: Compiled
    """(genome, move)"""
    rehash: Compiled
    """(genome, fingerprint, move) -> the fingerprint after the move."""

    blank: np.ndarray
    """A genome's length and type."""
    move_length: int
    incremental: bool
    """If not, a move is a whole mutated genome."""
    kinds: int = 1
    """Of moves, among which a method may choose."""
    pause: bool = False
    """Set by a slow objective, to end the slice."""


def parts(data: Struct, **kernels: Callable[..., Any]) -> Parts:
    return {name: (function, data) for name, function in kernels.items()}


def assemble(blank: np.ndarray, *sources: Parts, move_length: int = 0, kinds: int = 1) -> Operators:
    """Later sources override earlier ones."""
    rng, genome = stream(0, 0), blank
    samples = {
        "evaluate": (genome,),
        "randomise": (rng, genome),
        "advance": (genome,),
        "mutate": (rng, genome),
        "crossover": (rng, genome, genome, genome),
        "ternary": (rng, genome, genome, genome, genome, 0.0, 0.0),
        "fingerprint": (genome,),
        "distance": (genome, genome),
        "draw": (rng, genome, genome),
        "price": (genome, 0.0, genome),
        "apply": (genome, genome),
        "rehash": (genome, 0, genome),
    }

    def compiled(chosen: Parts) -> dict[str, Any]:
        return {name: Compiled(*chosen[name], *samples[name]) for name in chosen}

    operators = compiled({name: part for source in sources for name, part in source.items()})
    incremental = "price" in operators
    if not incremental:
        whole = _Whole(**{name: operators[name] for name in ("evaluate", "mutate", "fingerprint")})
        operators |= compiled(parts(whole, draw=_draw, price=_price, apply=_apply, rehash=_rehash))
    length = move_length if incremental else len(blank)
    return Operators(
        **operators, blank=blank, move_length=length, incremental=incremental, kinds=kinds
    )


@inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inline
def scramble(word: int) -> int:
    """A hash of one number (the finaliser of SplitMix64)."""
    bits = np.uint64(word) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


class _Whole(Struct):
    evaluate: Compiled
    mutate: Compiled
    fingerprint: Compiled


@kernel
def _draw(whole: _Whole, rng: Stream, genome: np.ndarray, move: np.ndarray) -> None:
    copy(genome, move)
    whole.mutate(rng, move)


@kernel
def _price(whole: _Whole, genome: np.ndarray, fitness: float, move: np.ndarray) -> float:
    return whole.evaluate(move)


@kernel
def _apply(whole: _Whole, genome: np.ndarray, move: np.ndarray) -> None:
    copy(move, genome)


@kernel
def _rehash(whole: _Whole, genome: np.ndarray, fingerprint: int, move: np.ndarray) -> int:
    return whole.fingerprint(move)
