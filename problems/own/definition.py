"""How users state a problem of their own."""

import functools
import inspect
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from problems.encodings.named import Parameter, Parameters
from problems.errors import InputError, unknown
from problems.settings import parse_number
from problems.usercode.terms import VIOLATION

_MOST_DECISIONS, _MOST_OBJECTIVES = 10**7, 20
DELTAS = ("swap", "insert", "reverse", "flip")

Constraints = Callable[[Any], Any] | Sequence[Callable[[Any], Any]] | Sequence[str] | int | None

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
    """Orders of `size` things. The objective gets an array of the integers from 0 to `size` - 1.

    With `repeats`, the array holds each of them so many times.
    """

    def __init__(self, size: int, repeats: int = 1) -> None:
        super().__init__(size)
        self.repeats = int(parse_number("repeats", repeats, int, 1, _MOST_DECISIONS // self.size))


@dataclass(frozen=True)
class Problem:
    """Find the x of a space with the least `objective(x)`, or with `maximize` the greatest.

    The space is a Box, Bits, a Permutation, or a dict of Real, Integer and Choice by name; then x
    is a dict too. The function may be plain Python, from numba, or a Command. It returns a number,
    or a dict of numbers with the key "cost".

    A point is feasible where all `constraints` are at most 0, and all `equalities` within
    `tolerance` of 0. Each is a function of x that returns numbers, or a list of such functions.
    If the objective's dict holds them, give their count, for its entry "constraints" or
    "equalities"; or the names of their entries.

    With several `objectives`, the function returns that many numbers, and the result has a `front`.
    With `noisy`, points are called repeatedly, and with a `seed` if the function has that argument.

    `deltas` price moves without a call: `{"swap": f}`, where `f(x, i, j)` is the change in cost.
    A Permutation may also have "insert" and "reverse"; Bits have "flip", with `f(x, i)`.

    A call fails if it raises an exception, crashes, or takes over `timeout` seconds. That ends the
    run, or with `on_failure="skip"` costs only that point. With a timeout or "skip", the function
    runs in a process of its own, so the caller does not see what it does to its variables.
    """

    objective: Callable[[Any], Any]
    space: Box | Bits | Permutation | Mapping[str, Parameter]
    maximize: bool = False
    _: KW_ONLY
    constraints: Constraints = None
    equalities: Constraints = None
    tolerance: float = 1e-4
    objectives: int | Sequence[str] = 1
    noisy: bool = False
    deltas: Mapping[str, Callable[..., float]] | None = None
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
        for name in ("maximize", "noisy"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                remedy = "; negate those objectives that go the other way" * (name == "maximize")
                several = remedy * isinstance(value, Sequence)
                raise InputError(f"{name} must be True or False, not {value!r:.40}{several}")
        for name in ("objectives", "constraints", "equalities"):
            object.__setattr__(self, name, _stated(name, getattr(self, name)))
        object.__setattr__(self, "tolerance", parse_number("tolerance", self.tolerance, float, 0))
        self._check_deltas()
        self._check_combination()
        if self.timeout is not None:
            object.__setattr__(self, "timeout", parse_number("timeout", self.timeout, float, 1e-3))
        if self.on_failure not in ("stop", "skip"):
            raise unknown("on_failure", str(self.on_failure), ("stop", "skip"))

    def _seed_argument(self) -> inspect.Parameter | None:
        try:
            parameters = inspect.signature(getattr(self.objective, "py_func", self.objective))
        except (TypeError, ValueError):
            return None
        return dict(list(parameters.parameters.items())[1:]).get("seed")

    def _check_deltas(self) -> None:
        if self.deltas is None:
            return
        if not isinstance(self.deltas, Mapping) or not all(map(callable, self.deltas.values())):
            raise InputError('deltas is a dict of functions, such as {"swap": f}')
        if not isinstance(self.space, Bits | Permutation):
            raise InputError("deltas are for a Permutation or Bits; leave them out")
        fitting = DELTAS[-1:] if isinstance(self.space, Bits) else DELTAS[:-1]
        for name in self.deltas.keys() - fitting:
            raise unknown(f"delta for {type(self.space).__name__}", str(name), fitting)

    def _check_combination(self) -> None:
        if not self.noisy and (seed := self._seed_argument()) and seed.default is seed.empty:
            raise InputError("the objective needs a seed, which it gets only with noisy=True")
        several = self.objectives != 1
        constrained = self.constraints or self.equalities
        remedies = {
            "several objectives": (several, "return their weighted sum"),
            "constraints": (constrained, "add a penalty to the cost"),
        }
        for what, (is_used, remedy) in remedies.items():
            if is_used and self.noisy:
                raise InputError(f"noisy does not work with {what}; {remedy}, or average calls")
            if is_used and self.deltas:
                raise InputError(f"deltas do not work with {what}; {remedy}, or leave them out")
        if self.deltas and (self.noisy or self.timeout or self.on_failure == "skip"):
            raise InputError(
                "deltas are for an exact, quick objective, and do not work with noisy, timeout "
                'or on_failure="skip"; leave out one or the other'
            )


def _stated(name: str, given: Any) -> int | tuple[Any, ...] | None:
    """A count, a tuple of names, or a tuple of functions."""
    is_objectives = name == "objectives"
    if isinstance(given, int | np.integer) and not isinstance(given, bool):
        most = _MOST_OBJECTIVES if is_objectives else _MOST_DECISIONS
        return int(parse_number(name, given, int, int(is_objectives), most)) or None
    members = tuple(given) if isinstance(given, list | tuple) else () if given is None else (given,)
    if not members and not is_objectives:
        return None
    if members and all(isinstance(each, str) for each in members):
        if VIOLATION in members:
            raise InputError(f"{VIOLATION!r} names the sum of all violations; choose another name")
        if len(set(members)) < max(len(members), 2 * is_objectives):
            raise InputError(f"{name} needs {'at least two ' * is_objectives}different names")
        return members
    if members and all(map(callable, members)) and not is_objectives:
        return members
    functions = "" if is_objectives else "a function of x, a list of such, "
    raise InputError(
        f"{name} must be {functions}a count, or names in the objective's dict; not {given!r:.60}"
    )
