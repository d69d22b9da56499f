"""Any function of a genome as the `evaluate` operator: plain Python, or compiled with numba."""

import ctypes
import functools
import inspect
import math
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Compiled, Struct
from problems.encodings.operators import Operators, copy, parts
from problems.errors import UserCodeFailed

_SLICE_SECONDS = 0.1
"""A slice is broken off after this long, however quick the earlier calls were."""
_MOST_UNTIMED = 1000
"""Calls of a compiled function between two looks at the clock, which are 1 ms apart at most."""


class _Call(Struct):
    function: Any
    argument: np.ndarray
    nans: int = 0
    check_time: Any
    untimed: int = 0
    """Calls that a compiled function may still make before `check_time`."""


class Objective:
    """Kernels call a Python function back, so the same compiled methods serve both kinds."""

    def __init__(self, function: Callable[[np.ndarray], Any], size: int, dtype: type) -> None:
        """The function gets an array of this size and type."""
        argument: np.ndarray = np.zeros(size, dtype)
        self.is_compiled = numba.extending.is_jitted(function)
        self._deadline = math.inf
        self._error: BaseException | None = None
        self._operators: Operators | None = None
        self._looked, self._stride = 0.0, 1
        wrapped = (_compiled if self.is_compiled else self._callback)(function, argument)
        check_time = ctypes.CFUNCTYPE(ctypes.c_int64)(self._check_time)
        self._call = _Call(function=wrapped, argument=argument, check_time=check_time)
        self.parts = parts(self._call, evaluate=_direct if self.is_compiled else _call_back)

    def during(self, operators: Operators, search: Callable[[], None]) -> int:
        """See `Landscape.during`."""
        self._operators, self._looked = operators, time.perf_counter()
        self._deadline = self._looked + _SLICE_SECONDS
        self._call.nans, self._call.untimed = 0, self._stride
        try:
            search()
        except Exception as error:
            if not self.is_compiled or isinstance(error, UserCodeFailed):
                raise
            self._error = error
        finally:
            self._operators, operators.pause = None, False
        failure, self._error = self._error, None
        if failure is not None:
            raise UserCodeFailed.by(failure, self.where)
        return self._call.nans

    @property
    def where(self) -> str:
        """Of the latest call, for a message."""
        return f"at x = {self._call.argument.tolist()}"

    def _break_off(self) -> None:
        if self._operators is not None:
            self._operators.pause = True

    def _check_time(self) -> int:
        """For a compiled function, which cannot read the clock. Returns the calls to the next."""
        now = time.perf_counter()
        if now >= self._deadline:
            self._break_off()
        in_a_millisecond = int(self._stride * 1e-3 / max(now - self._looked, 1e-9))
        self._looked = now
        self._stride = max(1, min(in_a_millisecond, 2 * self._stride, _MOST_UNTIMED))
        return self._stride

    def _callback(self, function: Callable[[np.ndarray], Any], argument: np.ndarray) -> Any:
        fresh, now = argument.copy, time.perf_counter  # Its author may keep or change the array.

        def call() -> float:
            try:
                value = function(fresh())
                value = value if type(value) is float else as_number(value)
                if now() < self._deadline:
                    return value
            except BaseException as error:  # No exception may cross the kernel's frames.
                self._error, value = error, math.inf
            self._break_off()
            return value

        return ctypes.CFUNCTYPE(ctypes.c_double)(call)


def as_number(value: Any) -> float:
    if isinstance(value, np.ndarray | list | tuple) and np.size(value) == 1:
        value = np.ravel(value)[0]
    if isinstance(value, complex | np.complexfloating):
        if value.imag:
            raise TypeError(f"the objective must return a real number, not {value}")
        value = value.real
    if not hasattr(value, "__float__") or isinstance(value, np.ndarray):
        raise TypeError(f"the objective must return one number, not {value!r:.60}")
    return float(value)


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
    value = float(call.function(call.argument))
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
    if value > -math.inf:
        return value
    call.nans += 1
    return math.inf
