"""Any function of a genome as the `evaluate` operator: plain Python, or compiled with numba."""

import ctypes
import functools
import inspect
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Compiled, Struct
from problems.encodings.ledger import Ledger
from problems.encodings.operators import Operators, copy, parts
from problems.errors import UserCodeFailed
from problems.usercode.calling import CRASH, SLOW_SECONDS, Outcome, as_cost, at, failed, outcome_of
from problems.usercode.isolation import Isolated
from problems.usercode.terms import Terms

_SLICE_SECONDS = 0.1
"""A slice is broken off after this long, however quick the earlier calls were."""
_MOST_UNTIMED = 1000
"""Calls of a compiled function between two looks at the clock, which are 1 ms apart at most."""


class Rules(NamedTuple):
    """How a function is called."""

    sign: float = 1.0
    """-1 to maximise it."""
    skips: bool = False
    """Whether a call that fails counts as worst, instead of ending the run."""
    timeout: float | None = None
    isolated: bool = False
    """Whether it runs in a process of its own."""

    def caller(self, function: Callable[[Any], Any]) -> Callable[[Any], Outcome]:
        return Isolated(function, self.timeout) if self.isolated else partial(outcome_of, function)


class Made(NamedTuple):
    """A call that was made."""

    genome: np.ndarray
    outcome: Outcome
    seconds: float


class _Call(Struct):
    function: Any
    argument: np.ndarray
    sign: float
    value: float = 0.0
    """The latest of a compiled function."""
    nans: int = 0
    check_time: Any
    untimed: int = 0
    """Calls that a compiled function may still make before `check_time`."""


class Objective:
    """Kernels call a Python function back, so the same compiled methods serve both kinds."""

    def __init__(
        self,
        function: Callable[[Any], Any],
        size: int,
        dtype: type,
        rules: Rules = Rules(),  # noqa: B008
        decode: Callable[[np.ndarray], Any] | None = None,
        ledger: Ledger | None = None,
    ) -> None:
        """The function gets an array of this size and type, or what `decode` makes of it.

        With a `ledger`, it returns an Outcome; or, if compiled, fills the ledger's `latest`.
        """
        self.ledger, self.terms = ledger, ledger.terms if ledger else Terms()
        argument: np.ndarray = np.zeros(size, dtype)
        self.rules, self._decode = rules, decode or np.ndarray.copy
        is_plain = not rules.isolated and decode is None
        self.is_compiled = is_plain and numba.extending.is_jitted(function)
        self.to_list = 0
        """How many of the next calls go into `made`. Slow and failed ones do anyway."""
        self.made: list[Made] = []
        self._caller = rules.caller(function)
        self._deadline = math.inf
        self._failure: UserCodeFailed | None = None
        self._operators: Operators | None = None
        self._looked, self._stride, self._is_slow = 0.0, 1, False
        wrapped = (
            self._callback(function, argument, is_plain and ledger is None)
            if not self.is_compiled
            else Compiled(function, ledger.latest, argument)
            if ledger
            else _compiled(function, argument)
        )
        check_time = ctypes.CFUNCTYPE(ctypes.c_int64)(self._check_time)
        self._call = _Call(
            function=wrapped, argument=argument, sign=rules.sign, check_time=check_time
        )
        self._argument = argument
        self.parts = parts(self._call, evaluate=_direct if self.is_compiled else _call_back)

    def call(self, genome: np.ndarray, seed: int = 0) -> Outcome:
        """One call, outside any slice."""
        if self.ledger is not None:
            self.ledger.latest.seed = seed
        self._argument[:] = genome
        if not self.is_compiled:
            return self._located(self._caller(self._decode(self._argument)))
        return self._located(outcome_of(self._without_gil, genome))

    def fitness(self, outcome: Outcome) -> float:
        return self.terms.fitness(outcome, self.rules.sign)

    def fail(self, error: BaseException) -> None:
        """End the slice and the run, after an exception in another function of the user's."""
        self._failure = self._failure or failed(error).failure
        if self._operators is not None:
            self._operators.pause = True

    def during(self, operators: Operators, search: Callable[[], None]) -> int:
        """See `Landscape.during`."""
        self._operators, self._looked = operators, time.perf_counter()
        self._deadline = self._looked + _SLICE_SECONDS
        self._call.nans, self._call.untimed = 0, 1 if self._lists else self._stride
        try:
            search()
        except Exception as error:
            if not self.is_compiled or isinstance(error, UserCodeFailed):
                raise
            self._note(self._located(failed(error)))
        finally:
            self._operators, operators.pause = None, False
        failure, self._failure = self._failure, None
        if failure is not None:
            raise failure
        return self._call.nans

    def paced(self, calls: int) -> None:
        """After a slice of so many calls. Quick calls are not timed one by one."""
        if calls:
            elapsed = time.perf_counter() - (self._deadline - _SLICE_SECONDS)
            self._is_slow = elapsed >= SLOW_SECONDS * calls

    def dying(self) -> str:
        """The call that is under way is ending the process. Returns where, for a message."""
        outcome = Outcome(math.nan, CRASH, "the call ended its process")
        self.made.append(Made(self._argument.copy(), outcome, 0.0))
        return at(self._decode(self._argument))

    def close(self) -> None:
        if isinstance(self._caller, Isolated):
            self._caller.close()

    @property
    def _lists(self) -> bool:
        return self.to_list > 0 or self._is_slow

    def _without_gil(self, genome: np.ndarray) -> Outcome:
        self._call.untimed = 2
        _direct(self._call, genome)
        return self._compiled_outcome()

    def _compiled_outcome(self) -> Outcome:
        if self.ledger is None:
            return Outcome(self._call.value)
        return self.terms.outcome_of(self.ledger.latest.values)

    def _called(self, argument: np.ndarray) -> Outcome:
        outcome = self._located(self._caller(self._decode(argument)))
        if self.ledger is not None:
            self.ledger.latest.values[:] = self.terms.values_of(outcome)
        return outcome

    def _located(self, outcome: Outcome) -> Outcome:
        if outcome.failure is not None:
            outcome.failure.located(at(self._decode(self._argument)))
        return outcome

    def _note(self, outcome: Outcome) -> float:
        """After a call in a slice. Returns its cost for the kernel."""
        now = time.perf_counter()
        if self._lists or outcome.failure is not None:
            self.made.append(Made(self._argument.copy(), outcome, now - self._looked))
            self.to_list -= 1
        self._looked = now
        is_skipped = self.rules.skips and not isinstance(
            getattr(outcome.failure, "original", None), KeyboardInterrupt
        )
        if outcome.failure is not None and not is_skipped:
            self._failure = self._failure or outcome.failure
        if (self._failure or now >= self._deadline) and self._operators is not None:
            self._operators.pause = True
        return outcome.cost if outcome.failure is None else self.rules.sign * math.inf

    def _check_time(self) -> int:
        """For a compiled function, which cannot read the clock. Returns the calls to the next."""
        looked = self._looked
        self._note(self._compiled_outcome())
        in_a_millisecond = int(self._stride * 1e-3 / max(self._looked - looked, 1e-9))
        most = 1 if self._lists else _MOST_UNTIMED
        self._stride = max(1, min(in_a_millisecond, 2 * self._stride, most))
        return self._stride

    def _callback(
        self, function: Callable[[Any], Any], argument: np.ndarray, is_plain: bool
    ) -> Any:
        fresh, now = argument.copy, time.perf_counter  # Its author may keep or change the array.

        def call() -> float:
            try:
                if self.to_list > 0 or self._is_slow or not is_plain:
                    return self._note(self._called(argument))
                value = function(fresh())
                if not isinstance(value, float):
                    value = as_cost(value)
                return value if now() < self._deadline else self._note(Outcome(value))
            except BaseException as error:  # No exception may cross the kernel's frames.
                return self._note(self._located(failed(error)))

        return ctypes.CFUNCTYPE(ctypes.c_double)(call)


def _compiled(function: Any, argument: np.ndarray) -> Compiled:
    if len(inspect.signature(function.py_func).parameters) > 1:
        function = _with_defaults(function)
    elif function.signatures and (numba.typeof(argument),) not in function.signatures:
        function = _with_any_signature(function)
    compiled = Compiled(function, None, argument)
    if not isinstance(compiled.returns, numba.types.Integer | numba.types.Float):
        raise TypeError(f"the objective must return one number, not {compiled.returns}")
    return compiled


@functools.cache
def _with_defaults(function: Any) -> Any:
    return numba.njit(lambda x: function(x))


@functools.cache
def _with_any_signature(function: Any) -> Any:
    return numba.jit(**function.targetoptions)(function.py_func)


@kernel
def _direct(call: _Call, genome: np.ndarray) -> float:
    copy(genome, call.argument)
    call.value = value = float(call.function(call.argument))
    call.untimed -= 1
    if call.untimed <= 0:
        call.untimed = call.check_time()
    return _ranked(call, value)


@kernel
def _call_back(call: _Call, genome: np.ndarray) -> float:
    copy(genome, call.argument)
    return _ranked(call, call.function())


@inline
def _ranked(call: _Call, value: float) -> float:
    """Minus infinity is nearly always an accident such as log(0), and so counts as NaN."""
    if call.sign * value > -math.inf:
        return call.sign * value
    call.nans += 1
    return math.inf
