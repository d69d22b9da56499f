"""The user's objective and constraints as one compiled function, where all are numba's."""

import functools
import math
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted, overload

from problems.own.definition import Problem
from problems.own.measure import takes_seed


def is_compiled(problem: Problem) -> bool:
    """A numba function cannot return a dict, so the constraints must be functions too."""
    stated = (problem.constraints, problem.equalities)
    if not isinstance(problem.objectives, int) or any(isinstance(each, int) for each in stated):
        return False
    return all(map(is_jitted, (problem.objective, *_functions(problem))))


def compiled_measure(problem: Problem, repeats: int) -> Any:
    """A function `(latest, genome)` that fills `latest.values`, and returns the cost."""
    assert isinstance(problem.objectives, int)
    counts = problem.objectives, repeats
    return _joined(problem.objective, takes_seed(problem), _functions(problem), *counts)


def _functions(problem: Problem) -> tuple[Any, ...]:
    stated = (problem.constraints, problem.equalities)
    return tuple(each for group in stated if isinstance(group, tuple) for each in group)


@functools.cache
def _joined(
    objective: Any, seeded: bool, constraints: tuple[Any, ...], objectives: int, repeats: int
) -> Any:
    @numba.njit
    def argument(latest: Any, genome: np.ndarray) -> np.ndarray:
        """A fresh copy for each function, which may change it."""
        for place in range(len(genome)):
            latest.x[place] = genome[place] if repeats == 1 else genome[place] // repeats
        return latest.x

    def with_seed(latest: Any, genome: np.ndarray) -> int:
        return _store(objective(argument(latest, genome), seed=latest.seed), latest.values, 0)

    def without(latest: Any, genome: np.ndarray) -> int:
        return _store(objective(argument(latest, genome)), latest.values, 0)

    def followed(earlier: Any, function: Any) -> Any:
        def both(latest: Any, genome: np.ndarray) -> int:
            filled = earlier(latest, genome)
            return _store(function(argument(latest, genome)), latest.values, filled)

        return numba.njit(both)

    fill = functools.reduce(followed, constraints, numba.njit(with_seed if seeded else without))

    @numba.njit
    def measure(latest: Any, genome: np.ndarray) -> float:
        values = latest.values
        if fill(latest, genome) != len(values):
            raise ValueError("the functions gave another number of values than at first")
        for place in range(len(values) if len(values) > 1 else 0):
            if math.isnan(values[place]) or (place < objectives > 1 and math.isinf(values[place])):
                return math.nan
        return values[0]

    return measure


def _store(given: Any, values: np.ndarray, filled: int) -> int:
    """Put a number, or each of several, after the first `filled`. Returns the new count."""
    raise NotImplementedError


@overload(_store, strict=False)
def _store_by_type(given, values, filled):  # type: ignore[no-untyped-def]
    def one(given, values, filled):  # type: ignore[no-untyped-def]
        if filled < len(values):
            values[filled] = given
        return filled + 1

    def each(given, values, filled):  # type: ignore[no-untyped-def]
        for value in given:
            filled = _store(value, values, filled)
        return filled

    def mixed(given, values, filled):  # type: ignore[no-untyped-def]
        return _store(given[1:], values, _store(given[0], values, filled))

    if isinstance(given, numba.types.Number | numba.types.Boolean):
        return one
    return mixed if isinstance(given, numba.types.Tuple) else each
