"""One call of an objective, and all that can come of it."""

import math
import traceback
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from problems.errors import CallFailed, UserCodeFailed

OK, ERROR, CRASH, TIMEOUT, STOPPED = "ok", "error", "crash", "timeout", "stopped"
SLOW_SECONDS = 0.01
"""Calls that take this long all get a row in the table."""


class Outcome(NamedTuple):
    cost: float
    """As the function gave it; NaN if it gave none."""
    status: str = OK
    error: str = ""
    """One line."""
    figures: Mapping[str, float] | None = None
    failure: UserCodeFailed | None = None
    """What to raise, if such a call ends the run."""


class Call(NamedTuple):
    """A row of the table of evaluations."""

    solution: np.ndarray
    outcome: Outcome
    """Without its `failure`, and with the checker's cost."""
    seconds: float


class Seeded(NamedTuple):
    """The argument of a noisy objective that takes a seed."""

    x: Any
    seed: int


def outcome_of(function: Callable[[Any], Any], x: Any) -> Outcome:
    try:
        return as_outcome(function(x))
    except (Exception, SystemExit) as error:
        return failed(error)


def failed(error: BaseException, status: str = ERROR) -> Outcome:
    if isinstance(error, CallFailed):
        return Outcome(math.nan, status, " ".join(str(error).split()), failure=error)
    line = " ".join("".join(traceback.format_exception_only(error)).split())
    return Outcome(math.nan, status, line, failure=UserCodeFailed.by(error))


def as_outcome(value: Any) -> Outcome:
    """A number, or a dict of numbers with the key `cost`."""
    if isinstance(value, Outcome):
        return value
    if not isinstance(value, Mapping):
        return Outcome(as_number(value))
    if "cost" not in value:
        raise TypeError(f"a dict from the objective needs the key 'cost', but is {value!r:.60}")
    figures = figures_of(value)
    return Outcome(figures.pop("cost"), figures=figures)


def figures_of(entries: Mapping[Any, Any]) -> dict[str, float]:
    figures = {}
    for name, figure in entries.items():
        if name in ("constraints", "equalities"):
            raise TypeError(
                f"the objective returns {name!r}, which would not be enforced; "
                f"add {name}={np.size(figure)} to the Problem"
            )
        try:
            figures[str(name)] = as_number(figure)
        except TypeError:
            raise TypeError(
                f"the objective's {name!r} must be one number, not {figure!r:.60}"
            ) from None
    return figures


def as_cost(value: Any) -> float:
    return as_outcome(value).cost if isinstance(value, Mapping) else as_number(value)


def at(x: Any) -> str:
    """For a message."""
    if isinstance(x, Seeded):
        return f"{at(x.x)}, with the seed {x.seed}"
    return f"at x = {x.tolist() if isinstance(x, np.ndarray) else x}"


def as_number(value: Any) -> float:
    if isinstance(value, np.ndarray | list | tuple) and np.size(value) == 1:
        value = np.ravel(value)[0]
    if isinstance(value, complex | np.complexfloating):
        if value.imag:
            raise TypeError(f"the objective must return a real number, not {value}")
        value = value.real
    if not hasattr(value, "__float__") or isinstance(value, np.ndarray):
        several = isinstance(value, np.ndarray | list | tuple) and np.ndim(value) == 1
        remedy = f"; for several, add objectives={len(value)} to the Problem" if several else ""
        raise TypeError(f"the objective must return one number, not {value!r:.60}{remedy}")
    return float(value)


def quick_rows(evaluations: float, size: int) -> int:
    """How many calls of a quick function the table lists: all of a modest budget, or the first."""
    return min(100_000 if evaluations <= 100_000 else 2000, 1 + 4_000_000 // size)
