"""One process compiles while the others sleep."""

import contextlib
import fcntl
import tempfile
import threading
from collections.abc import Callable
from typing import IO

from numba.core import event

from hpc.cache import cache_folder
from hpc.layout import check_layout

_LARGE_KERNEL = 2**22
"""Bytes."""


class _NotCached(BaseException):
    """Not an Exception, so that no handler on the way takes it for a failure."""


class _RefuseToCompile(event.Listener):
    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, _: event.Event) -> None:
        if threading.get_ident() == self._thread:  # Listeners hear the runs of all threads.
            raise _NotCached

    def on_end(self, _: event.Event) -> None:
        pass


def load_or_compile(warm_up: Callable[[], None], announce: Callable[[], None]) -> None:
    """Run `warm_up`, and `announce` first if it has to compile.

    A lock in the cache folder picks the compiler, so separate jobs take turns too, and nodes with
    caches of their own do not wait for each other. A warm cache needs no lock.
    """
    if _loads(warm_up):
        return
    announce()
    with contextlib.ExitStack() as stack:
        # Where there are no locks, or there is no room to save, each compiles its own copy.
        with contextlib.suppress(OSError):
            lock = stack.enter_context((cache_folder() / "compile.lock").open("a+"))
            while not _takes_turn(lock):
                if _loads(warm_up):
                    return
                _need_room()
        check_layout()
        warm_up()


def _takes_turn(lock: IO[str]) -> bool:
    """If another process has the turn, waits for that to end."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        fcntl.flock(lock, fcntl.LOCK_SH)
        fcntl.flock(lock, fcntl.LOCK_UN)
        return False
    return True


def _need_room() -> None:
    """Raises OSError on a full disk, where all would compile one after another."""
    with tempfile.TemporaryFile(dir=cache_folder()) as file:
        file.write(bytes(_LARGE_KERNEL))


def _loads(warm_up: Callable[[], None]) -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            check_layout()
            warm_up()
    except _NotCached:
        return False
    return True
