"""TERM, INT, USR1 and HUP ask for a stop. The handler only takes note; the engine does the rest."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

_STOP_SIGNALS = [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1]
if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
    _STOP_SIGNALS.append(signal.SIGHUP)
_IMPATIENCE_SECONDS = 2.0
_received: dict[int, float] = {}
_replaced: dict[int, Any] = {}
"""The handlers that ours stand in for."""
_forking = threading.local()


class BrokenOff(BaseException):
    """Raised inside a long call by `interrupt`. Like KeyboardInterrupt, it is not to be caught."""


class _Call:
    """The main thread's."""

    is_interruptible = False
    is_unwanted = False


def stop_requested() -> bool:
    return bool(_received)


def _is_impatient(number: int) -> bool:
    """Takes note. Launchers repeat signals at once; a later Ctrl-C is a person who cannot wait."""
    if _Call.is_unwanted and _Call.is_interruptible:
        _Call.is_interruptible = False
        raise BrokenOff
    first = _received.setdefault(number, time.monotonic())
    return number == signal.SIGINT and time.monotonic() - first > _IMPATIENCE_SECONDS


def _in_the_command(number: int, frame: object) -> None:
    if _is_impatient(number):
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)


def _in_a_program(number: int, frame: object) -> None:
    if _is_impatient(number):
        _received.pop(number)  # This is no longer a request, which would excuse a failed call.
        raise KeyboardInterrupt  # The process is not ours to end: it may be a notebook's.


def _install(handler: Any) -> None:
    for number in _STOP_SIGNALS:
        _replaced.setdefault(number, signal.signal(number, handler) or signal.SIG_DFL)


def _uninstall() -> None:
    for number in list(_replaced):
        signal.signal(number, _replaced.pop(number))
    _received.clear()


def catch() -> None:
    """Catch the signals from now on."""
    _install(_in_the_command)


def release() -> None:
    """Let the signals end the process again, one that has already come included."""
    _replaced.clear()
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    for pending in _received:
        signal.raise_signal(pending)


@contextlib.contextmanager
def caught() -> Iterator[None]:
    """Catch the signals for a while, in a program that has handlers of its own."""
    # Python lets only the main thread set handlers, and a run inside a run finds them set.
    if _replaced or threading.current_thread() is not threading.main_thread():
        yield
        return
    _install(_in_a_program)
    try:
        yield
    finally:
        _uninstall()


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread() or _Call.is_interruptible:
        yield
        return
    _Call.is_interruptible, _Call.is_unwanted = True, False
    try:
        yield
    finally:
        _Call.is_interruptible = _Call.is_unwanted = False


def interrupt() -> None:
    """From another thread: raise BrokenOff in the main one, if that is `interruptible`."""
    if _Call.is_interruptible and not _Call.is_unwanted and _replaced:
        _Call.is_unwanted = True
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)


def _before_fork() -> None:
    # Or a `terminate()` that comes before the child has its own handlers back would be lost.
    _forking.mask = signal.pthread_sigmask(signal.SIG_BLOCK, _replaced)


def _after_fork() -> None:
    signal.pthread_sigmask(signal.SIG_SETMASK, _forking.mask)


def _in_forked_child() -> None:
    """A child of the user's, such as a pool's, must end when it is told to."""
    if _replaced.get(signal.SIGUSR1) == signal.SIG_DFL:
        # SLURM warns every process of a job, and a pool would wait for a dead child for good.
        _replaced[signal.SIGUSR1] = lambda number, frame: None
    _uninstall()
    _after_fork()


os.register_at_fork(
    before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_forked_child
)
