"""Small moves on a user's permutation or bits, priced by their `deltas` where they gave any.

A move is its kind and two places. With a delta, it costs no call of the objective.
"""

import ctypes
import math
from collections.abc import Callable, Mapping
from typing import Any

import numba
import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, below, uniform
from hpc.struct import Compiled, Struct
from problems.encodings.objective import Objective
from problems.encodings.operators import WANTED, Parts, copy, parts, scramble
from problems.encodings.permutations import reverse, rotate
from problems.own.definition import DELTAS

SWAP, INSERT, REVERSE, FLIP, EXCHANGE = range(5)
"""The last flips two bits that differ."""
NEAR = 8
"""Added to a kind: between places whose distance is drawn evenly in its logarithm."""
MOVE_LENGTH = 4
_KIND, _FIRST, _SECOND = (place for place in range(MOVE_LENGTH) if place != WANTED)
_FARTHEST_WITHOUT_NEAR = 30
_NAMES = dict(zip((SWAP, INSERT, REVERSE, FLIP), DELTAS, strict=True))


class _Moves(Struct):
    kinds: np.ndarray
    repeats: int
    evaluate: Compiled
    delta: Any
    """(x, kind, i, j) -> the change in the user's cost."""
    has_deltas: bool
    sign: float
    trial: np.ndarray
    """Scratch, as is the next."""
    x: np.ndarray


def kinds_of(family: str, size: int, deltas: Mapping[str, Any]) -> list[int]:
    """With deltas, other moves would take far longer, and are left out."""
    if family == "bits":
        return [FLIP, EXCHANGE]
    kinds = [kind for kind in (SWAP, INSERT, REVERSE) if _NAMES[kind] in deltas or not deltas]
    return kinds + [kind + NEAR for kind in kinds if size > _FARTHEST_WITHOUT_NEAR]


def move_parts(
    kinds: list[int],
    repeats: int,
    evaluating: Parts,
    objective: Objective,
    deltas: Mapping[str, Callable[..., float]],
    blank: np.ndarray,
) -> Parts:
    x = blank.copy()
    in_python = not all(map(numba.extending.is_jitted, deltas.values()))
    moves = _Moves(
        kinds=np.array(kinds),
        repeats=repeats,
        evaluate=Compiled(*evaluating["evaluate"], blank),
        delta=_called_back(deltas, x, objective) if in_python else compiled_deltas(deltas),
        has_deltas=bool(deltas),
        sign=objective.rules.sign,
        trial=blank.copy(),
        x=x,
    )
    price = _price_in_python if in_python else _price
    return parts(moves, draw=_draw, price=price, apply=_apply, rehash=_rehash)


def after(x: np.ndarray, name: str, places: tuple[int, ...]) -> np.ndarray:
    """The plain meaning of each delta."""
    items, i, j = x.tolist(), places[0], places[-1]
    if name == "swap":
        items[i], items[j] = items[j], items[i]
    elif name == "insert":
        items.insert(j, items.pop(i))
    elif name == "reverse":
        items[i : j + 1] = items[i : j + 1][::-1]
    else:
        items[i] = 1 - items[i]
    return np.array(items)


_COMPILED: dict[tuple[Any, ...], Compiled] = {}


def compiled_deltas(deltas: Mapping[str, Any]) -> Compiled:
    swap, insert, turn, flip = key = tuple(map(deltas.get, DELTAS))
    if key not in _COMPILED:
        swap, insert, turn = (_loosened(each) if each else _none for each in key[:3])
        flip = _loosened(flip) if flip else _no_flip

        def delta(x: np.ndarray, kind: int, i: int, j: int) -> float:
            if kind == FLIP:
                return float(flip(x, i))
            if kind == SWAP:
                return float(swap(x, i, j))
            return float(insert(x, i, j)) if kind == INSERT else float(turn(x, i, j))

        function = numba.njit(delta) if deltas else _no_delta
        _COMPILED[key] = Compiled(function, None, np.zeros(1, np.int32), 0, 0, 0)
    return _COMPILED[key]


def _loosened(function: Any) -> Any:
    """It gets the genome itself, of 32-bit integers, whatever signature it was declared with."""
    if getattr(function, "_can_compile", True):
        return function
    return numba.jit(**function.targetoptions)(function.py_func)


def _called_back(deltas: Mapping[str, Any], x: np.ndarray, objective: Objective) -> Any:
    def call(kind: int, i: int, j: int) -> float:
        try:
            given = x.astype(np.int64)
            return float(deltas[_NAMES[kind]](given, *((i,) if kind == FLIP else (i, j))))
        except BaseException as error:  # No exception may cross the kernel's frames.
            objective.fail(error)
            return math.nan

    return ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 3)(call)


@inline
def _none(x: np.ndarray, i: int, j: int) -> float:
    return 0.0


@inline
def _no_flip(x: np.ndarray, i: int) -> float:
    return 0.0


@kernel
def _no_delta(x: np.ndarray, kind: int, i: int, j: int) -> float:
    return 0.0


@kernel
def _draw(moves: _Moves, rng: Stream, genome: np.ndarray, move: np.ndarray) -> None:
    size, wanted = len(genome), move[WANTED]
    kind = moves.kinds[wanted - 1 if wanted else below(rng, len(moves.kinds))]
    i = j = below(rng, size)
    for _ in range(8 if size > 1 and kind != FLIP else 0):
        j = _other_place(rng, i, size, kind >= NEAR)
        if genome[i] // moves.repeats != genome[j] // moves.repeats:
            break
    kind %= NEAR
    move[_KIND] = kind
    move[_FIRST], move[_SECOND] = (i, j) if kind == INSERT else (min(i, j), max(i, j))


@inline
def _other_place(rng: Stream, place: int, size: int, near: bool) -> int:
    if near:
        step = int((size / 2) ** uniform(rng)) * (1 - 2 * below(rng, 2))
        return place + step if 0 <= place + step < size else place - step
    other = below(rng, size - 1)
    return other + (other >= place)


@kernel
def _apply(moves: _Moves, genome: np.ndarray, move: np.ndarray) -> None:
    kind, i, j = move[_KIND], np.int64(move[_FIRST]), np.int64(move[_SECOND])
    if kind == SWAP:
        genome[i], genome[j] = genome[j], genome[i]
    elif kind == INSERT:
        rotate(genome, min(i, j), i + 1 if i <= j else i, max(i, j) + 1)  # type: ignore[arg-type]
    elif kind == REVERSE:
        reverse(genome, i, j)  # type: ignore[arg-type]
    else:
        genome[i] ^= 1
        genome[j] ^= i != j


@kernel
def _price(moves: _Moves, genome: np.ndarray, fitness: float, move: np.ndarray) -> float:
    if not moves.has_deltas or fitness == math.inf:
        return _evaluated(moves, genome, move)
    kind, i, j = np.int64(move[_KIND]), np.int64(move[_FIRST]), np.int64(move[_SECOND])
    x = genome if moves.repeats == 1 else moves.x
    if moves.repeats > 1:
        _fill_x(moves, genome)
    if kind < FLIP:
        return _changed(moves, fitness, moves.delta(x, kind, i, j) if i != j else 0.0)
    change = moves.delta(x, FLIP, i, i)
    if i != j:
        x[i] ^= 1
        change += moves.delta(x, FLIP, j, j)
        x[i] ^= 1
    return _changed(moves, fitness, change)


@kernel
def _price_in_python(moves: _Moves, genome: np.ndarray, fitness: float, move: np.ndarray) -> float:
    if fitness == math.inf:
        return _evaluated(moves, genome, move)
    kind, i, j, x = move[_KIND], move[_FIRST], move[_SECOND], moves.x
    _fill_x(moves, genome)
    if kind < FLIP:
        return _changed(moves, fitness, moves.delta(kind, i, j) if i != j else 0.0)
    change = moves.delta(FLIP, i, i)
    x[i] ^= 1
    return _changed(moves, fitness, change + (moves.delta(FLIP, j, j) if i != j else 0.0))


@inline
def _changed(moves: _Moves, fitness: float, change: float) -> float:
    fitness += moves.sign * change
    return fitness if fitness > -math.inf else math.inf


@inline
def _fill_x(moves: _Moves, genome: np.ndarray) -> None:
    for place in range(len(genome)):
        moves.x[place] = genome[place] // moves.repeats


@inline
def _evaluated(moves: _Moves, genome: np.ndarray, move: np.ndarray) -> float:
    copy(genome, moves.trial)
    _apply(moves, moves.trial, move)
    return moves.evaluate(moves.trial)


@kernel
def _rehash(moves: _Moves, genome: np.ndarray, fingerprint: int, move: np.ndarray) -> int:
    copy(genome, moves.trial)
    _apply(moves, moves.trial, move)
    for place in range(min(move[_FIRST], move[_SECOND]), max(move[_FIRST], move[_SECOND]) + 1):
        if genome[place] != moves.trial[place]:
            fingerprint ^= scramble(place << 32 | genome[place])
            fingerprint ^= scramble(place << 32 | moves.trial[place])
    return fingerprint
