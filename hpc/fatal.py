"""Last words for a process that foreign code is ending: by C's `exit`, `os._exit`, or a crash.

Fortran's STOP, say, would end a job with status 0 and no result. What runs after a crash is a best
effort on damaged memory, so an alarm makes sure that the process does end.
"""

import contextlib
import ctypes
import os
import re
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_CRASHES = (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGFPE, signal.SIGILL)
_PRINTS_A_TRACE = re.compile(rb"python|libuc[spt]|mpi|open-pal|fabric|psm|gfortran")
"""Libraries whose handlers only report a crash. Java's and Julia's are part of normal work."""
_SECONDS_FOR_LAST_WORDS = 60

LastWords = Callable[[str], None]
"""Gets the cause, such as `exit()` or `SIGSEGV`. The process then ends with status 1."""

_libc = ctypes.CDLL(None)
_exit = os._exit
_lock = threading.Lock()
_guards: list[tuple[int, int, LastWords]] = []
"""With the process and the thread that set each."""
_hooks = contextlib.ExitStack()


@contextlib.contextmanager
def last_words(speak: LastWords) -> Iterator[None]:
    """Only the innermost is called. For a thread that has set none, it is the outermost."""
    guard = (os.getpid(), threading.get_ident(), speak)
    with _lock:
        if not _guards:
            _hooks.enter_context(_hooked())
        _guards.append(guard)
    try:
        yield
    finally:
        with _lock:
            _guards.remove(guard)
            if not _guards:
                _hooks.close()


def _die(cause: str) -> None:
    """Returns only if there is no guard, as in a forked child."""
    guards = [guard for guard in _guards if guard[0] == os.getpid()]
    if not guards:
        return
    disarm()
    own = [guard for guard in guards if guard[1] == threading.get_ident()]
    _libc.signal(signal.SIGALRM, None)
    signal.alarm(_SECONDS_FOR_LAST_WORDS)
    try:
        (own[-1] if own else guards[0])[2](cause)
    finally:
        _exit(1)


@ctypes.CFUNCTYPE(None, ctypes.c_void_p)
def _at_exit(_: object) -> None:
    _die("exit()")


@ctypes.CFUNCTYPE(None, ctypes.c_int)
def _at_crash(number: int) -> None:
    _libc.signal(number, None)
    _die(signal.Signals(number).name)
    signal.raise_signal(number)


def _at_quick_exit(status: int) -> None:
    _die("os._exit()")
    _exit(status)


@contextlib.contextmanager
def _hooked() -> Iterator[None]:
    before = {}
    for number in _CRASHES:
        action = (ctypes.c_void_p * 32)()  # Room for a `struct sigaction`, handler first.
        _libc.sigaction(number, None, action)
        if not action[0] or _PRINTS_A_TRACE.search(_library_of(action[0])):
            before[number] = action
            _libc.signal(number, _at_crash)
    # Unlike `atexit`, this can be undone, and must be: C's exit handlers outlive Python.
    _libc["__cxa_atexit"](_at_exit, None, _at_exit)
    patched: Any = os
    patched._exit = _at_quick_exit
    try:
        yield
    finally:
        patched._exit = _exit
        _libc["__cxa_finalize"](_at_exit)
        for number, action in before.items():
            _libc.sigaction(number, action, None)


def _library_of(address: int) -> bytes:
    info = (ctypes.c_char_p * 4)()  # A `Dl_info`, file name first.
    _libc.dladdr(ctypes.c_void_p(address), info)
    return (info[0] or b"").rpartition(b"/")[2]


def disarm() -> None:
    """The process is about to end on purpose."""
    _guards.clear()
