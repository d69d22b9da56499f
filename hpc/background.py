"""A thread that keeps a rank's loop going while the main thread is in a worker's task.

Tasks stay in the caller's thread, since a user's code may need it: for signals, say, or for a
database connection. A task that ends quickly never wakes the other.
"""

import contextlib
import contextvars
import sys
import threading
import time
from collections.abc import Callable, Iterator

_SWITCH_SECONDS = 2e-4
"""Each call of MPI or BLAS gives up the GIL, which a busy task would then keep for 5 ms."""


class Background:
    def __init__(self, advance: Callable[[], bool], period: float, is_urgent: bool) -> None:
        """`advance` returns whether it found something to do; if not, it rests for `period`."""
        self._advance, self._period = advance, period
        self._turn = threading.Lock()
        self._turn.acquire()
        self._closed = threading.Event()
        self._task_began: float | None = None
        self._error: BaseException | None = None
        self._usual_switch = sys.getswitchinterval()
        if is_urgent:
            sys.setswitchinterval(_SWITCH_SECONDS)
        self._thread = threading.Thread(
            target=contextvars.copy_context().run, args=[self._serve], daemon=True
        )
        self._thread.start()

    @contextlib.contextmanager
    def meanwhile(self) -> Iterator[None]:
        self._task_began = time.monotonic()
        self._turn.release()
        try:
            yield
        finally:
            self.take_back()
        if self._error is not None:
            raise self._error

    def take_back(self) -> None:
        if self._task_began is not None:
            self._task_began = None
            self._turn.acquire()

    def close(self) -> None:
        self._closed.set()
        self._turn.release()
        self._thread.join()
        sys.setswitchinterval(self._usual_switch)

    def _serve(self) -> None:
        busy = False
        while not self._closed.wait(0 if busy else self._period):
            began, busy = self._task_began, False
            if began is not None and time.monotonic() - began >= self._period:
                with self._turn:
                    try:
                        busy = self._task_began is not None and self._advance()
                    except BaseException as error:
                        self._error = error
                        return
