"""How users state a problem of their own."""

import functools
import operator
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from problems.encodings.named import Parameter, Parameters
from problems.errors import InputError, unknown
from problems.settings import parse_number

_MOST_DECISIONS = 10**7

F = TypeVar("F", bound=Callable[..., None])


def _also_from_pairs(initialise: F) -> F:
    """SciPy's form. As a wrapper, so that `help` goes on showing `high` as required."""

    @functools.wraps(initialise)
    def wrapped(box: "Box", *arguments: Any, **named: Any) -> None:
        if len(arguments) == 1 and named.keys() <= {"integer"}:
            try:
                low, high = zip(*arguments[0], strict=True)
            except (TypeError, ValueError):
                raise InputError("write Box(lows, highs), or Box([(low, high), ...])") from None
            arguments = (low, high)
        initialise(box, *arguments, **named)

    return cast(F, wrapped)


class Box:
    """Points with `low <= x <= high`. The objective gets an array of floats.

    `integer` says whether all coordinates, or which, are whole numbers. If all are, the array
    is one of integers. Any of the three may be a single value for all coordinates.
    `Box([(0, 1), (0, 2)])` takes a pair of bounds for each coordinate, as SciPy does.
    """

    @_also_from_pairs
    def __init__(self, low: ArrayLike, high: ArrayLike, integer: ArrayLike = False) -> None:
        try:
            arrays = np.asarray(low, float), np.asarray(high, float), np.asarray(integer)
            lows, highs, whole = (np.array(a, ndmin=1) for a in np.broadcast_arrays(*arrays))
        except (TypeError, ValueError):
            raise InputError("a Box needs numbers: as many for low, high and integer") from None
        if lows.ndim != 1 or not 1 <= len(lows) <= _MOST_DECISIONS:
            raise InputError("a Box needs flat lists of bounds, with one entry for each coordinate")
        if whole.dtype != bool:
            raise InputError(
                "a Box's integer must be True or False, for all or for each coordinate"
            )
        self.integer = whole
        self.low = np.where(whole, np.ceil(lows), lows)
        self.high = np.where(whole, np.floor(highs), highs)
        limit = np.where(whole, 2.0**53, 1e150)
        usable = (self.low <= self.high) & (self.low >= -limit) & (self.high <= limit)
        for axis in np.flatnonzero(~usable)[:1]:
            raise InputError(
                f"coordinate {axis} of the Box goes from {lows[axis]:g} to {highs[axis]:g}; "
                f"it needs bounds of at most {limit[axis]:.0e} in size, with a "
                f"{'whole ' * bool(whole[axis])}number between them"
            )


class _Sized:
    def __init__(self, size: int) -> None:
        try:
            self.size = operator.index(size)
        except TypeError:
            self.size = 0
        if not 1 <= self.size <= _MOST_DECISIONS:
            raise InputError(
                f"{type(self).__name__} needs a whole number from 1 to {_MOST_DECISIONS:,}, "
                f"not {size!r:.40}"
            )


class Bits(_Sized):
    """Strings of `size` bits. The objective gets an array of the integers 0 and 1."""


class Permutation(_Sized):
    """Orders of `size` things. The objective gets an array of the integers from 0 to `size` - 1."""


@dataclass(frozen=True)
class Problem:
    """Find the x of a space with the least `objective(x)`, or with `maximize` the greatest.

    The space is a Box, Bits, a Permutation, or a dict of Real, Integer and Choice by name; then x
    is a dict too. The function may be plain Python, from numba, or a Command. It returns a number,
    or a dict of numbers with the key "cost".

    A call fails if it raises an exception, crashes, or takes over `timeout` seconds. That ends the
    run, or with `on_failure="skip"` costs only that point. With a timeout or "skip", the function
    runs in a process of its own, so the caller does not see what it does to its variables.
    """

    objective: Callable[[Any], Any]
    space: Box | Bits | Permutation | Mapping[str, Parameter]
    maximize: bool = False
    _: KW_ONLY
    timeout: float | None = None
    on_failure: str = "stop"

    def __post_init__(self) -> None:
        spaces = Box | Bits | Permutation | Mapping
        if not callable(self.objective) or not isinstance(self.space, spaces):
            raise InputError(
                "write Problem(objective, space): a function, then a Box, Bits, a Permutation, "
                "or a dict of parameters"
            )
        if isinstance(self.space, Mapping):
            object.__setattr__(self, "space", Parameters(self.space).space)
            if hasattr(self.objective, "py_func"):
                raise InputError("a numba function cannot take named parameters; use a Box")
        if not isinstance(self.maximize, bool | np.bool_):
            raise InputError(f"maximize must be True or False, not {self.maximize!r:.40}")
        if self.timeout is not None:
            object.__setattr__(self, "timeout", parse_number("timeout", self.timeout, float, 1e-3))
        if self.on_failure not in ("stop", "skip"):
            raise unknown("on_failure", str(self.on_failure), ("stop", "skip"))
