"""Calling an objective in a process of its own, so that a crash or a hang costs only that call.

A forked *keeper* forks the *caller*, which serves one call after another. The keeper adopts every
orphan below it, and ends them all when the caller dies, when it is told to, or when this rank does.
"""

import contextlib
import ctypes
import math
import os
import pickle
import signal
import sys
import time
import weakref
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NoReturn

from problems.errors import CallFailed
from problems.usercode.calling import CRASH, TIMEOUT, Outcome, failed, outcome_of

_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36
_END = signal.SIGUSR2
"""Tells the keeper to end all. It ignores the signals that a batch system sends to a whole job."""
_SIGNALLED = 128


class Isolated:
    def __init__(self, function: Callable[[Any], Any], timeout: float | None) -> None:
        self._function, self._timeout = function, timeout
        self._line: Connection | None = None

    def __call__(self, x: Any) -> Outcome:
        line = self._line or self._start()
        try:
            line.send(x)
            if self._has_answered(line):
                outcome, original = line.recv()
                return _with_original(outcome, original)
        except (EOFError, OSError):
            return failed(CallFailed(f"the call ended its process, {_ending(self.close())}"), CRASH)
        except BaseException:
            self.close()
            raise
        self.close()
        return failed(CallFailed(f"the call took over its timeout of {self._timeout:g} s"), TIMEOUT)

    def close(self) -> int:
        """End its processes, and return the caller's exit status. The next call starts others."""
        line, self._line = self._line, None
        if line is None:
            return 0
        status = self._end_keeper()
        line.close()
        return status or 0

    def _has_answered(self, line: Connection) -> bool:
        deadline = time.monotonic() + (self._timeout or math.inf)
        while (left := deadline - time.monotonic()) > 0:
            if line.poll(min(left, 3600)):
                return True
        return False

    def _start(self) -> Connection:
        self._line, theirs = Pipe()
        _flush()  # Or the child would print it again.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        if (keeper := os.fork()) == 0:
            self._line.close()
            _keep(lambda: _serve(self._function, theirs, mask))
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        theirs.close()
        self._end_keeper = weakref.finalize(self, _end, keeper, os.getpid())
        return self._line


def _end(keeper: int, owner: int) -> int:
    if os.getpid() != owner:
        return 0
    try:
        os.kill(keeper, _END)
        return os.waitstatus_to_exitcode(os.waitpid(keeper, 0)[1])
    except (ProcessLookupError, ChildProcessError):  # The user's program reaps all children.
        return 0


def _ending(status: int) -> str:
    with contextlib.suppress(ValueError):
        return f"by {signal.Signals(status - _SIGNALLED).name}"
    return f"with status {status}"


def _with_original(outcome: Outcome, original: bytes) -> Outcome:
    if outcome.failure is not None:
        with contextlib.suppress(Exception):  # Then its traceback has to do.
            outcome.failure.original = pickle.loads(original)
    return outcome


def _keep(serve: Callable[[], None]) -> NoReturn:
    """In the keeper, with all signals blocked."""
    status = 1
    try:
        prctl = ctypes.CDLL(None).prctl
        prctl(_SET_PARENT_DEATH_SIGNAL, _END, 0, 0, 0)
        prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        os.setsid()  # A launcher kills the rank's whole group, and a terminal interrupts it.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        if (caller := os.fork()) == 0:
            prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL, 0, 0, 0)
            serve()
        status = _wait_for(caller)
        while children := list(_children()):
            for child in children:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
    finally:
        os._exit(status)


def _wait_for(caller: int) -> int:
    while True:
        number = signal.sigwait([signal.SIGCHLD, _END])
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == caller:
                status = os.waitstatus_to_exitcode(ended[1])
                return status if status >= 0 else _SIGNALLED - status
        if number == _END:
            os.kill(caller, signal.SIGKILL)  # If it is dying already, it keeps its own status.


def _children() -> Iterator[int]:
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, IndexError):
            if int(stat.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                yield int(stat.parent.name)


def _serve(function: Callable[[Any], Any], line: Connection, mask: set[Any]) -> NoReturn:
    """In the caller."""
    try:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        while True:
            outcome, original = outcome_of(function, line.recv()), b""
            if outcome.failure is not None:
                with contextlib.suppress(Exception):
                    original = pickle.dumps(outcome.failure.original)
            _flush()
            line.send((outcome, original))
    finally:
        os._exit(1)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    ctypes.CDLL(None).fflush(None)
