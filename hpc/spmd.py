"""Steps outside the search that all ranks enter, and that fail or stop on all of them or none."""

import contextvars
import pickle
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from hpc.signals import stop_requested
from hpc.transport import Transport
from hpc.waiting import wait_for

T = TypeVar("T")

_THREAD_NAME = "skerry-set-up"


class SetUpStopped(Exception):
    """A signal reached some rank before the search began."""


class Notice:
    """Any rank may give it during `on_all`. All ranks then call `tell`, once."""

    def __init__(self, tell: Callable[[], None]) -> None:
        self.tell = tell
        self.given = False

    def give(self) -> None:
        self.given = True


def share_error(transport: Transport, error: BaseException | None) -> None:
    """If any rank has an error, raise the lowest such rank's on all of them."""
    own = None if error is None or transport.size == 1 else _portable(error, transport.rank)
    errors = transport.all_gather(own)
    first = next((rank for rank, found in enumerate(errors) if found is not None), transport.rank)
    transport.agreed_error = error if first == transport.rank else errors[first]
    if transport.agreed_error is not None:
        raise transport.agreed_error


def _portable(error: BaseException, rank: int) -> BaseException:
    """A copy for other ranks. A traceback does not survive pickling, so it goes as a note."""
    try:
        copy = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    frames = "".join(traceback.format_tb(error.__traceback__)).rstrip()
    copy.add_note(f"Raised on rank {rank}, at:\n{frames}")
    return copy


def on_root(transport: Transport, action: Callable[[], T]) -> T:
    """Do something on the root alone, and give all ranks its result or its error."""
    result = error = None
    if transport.is_root:
        try:
            result = action()
        except Exception as caught:
            error = caught
    failed, result = transport.broadcast((error is not None, result))
    if failed:
        share_error(transport, error)
    return result  # type: ignore[return-value]


def on_each(transport: Transport, action: Callable[[], T]) -> T:
    """Do something on every rank, in the caller's own thread. An error is raised on all."""
    result = error = None
    try:
        result = action()
    except Exception as caught:
        error = caught
    share_error(transport, error)
    return result  # type: ignore[return-value]


def on_all(transport: Transport, action: Callable[[], T], notice: Notice | None = None) -> T:
    """Do something long on every rank, while listening for signals.

    Python runs signal handlers only between bytecodes of the main thread, so the action gets
    another thread. After a signal it is left to finish unobserved.
    """
    outcome: Future[T] = Future()

    def act() -> None:
        try:
            outcome.set_result(action())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=[act], name=_THREAD_NAME)
    thread.start()
    busy = 1.0
    while busy:
        thread.join(0.05)
        done = outcome.done()
        error = outcome.exception() if done else None
        flags = [not done, error is not None, stop_requested(), bool(notice and notice.given)]
        (busy, failed, signalled, noticed), _ = wait_for(transport.reduce(flags))
        if notice and noticed:
            notice.tell()
            notice = None
        if failed:
            share_error(transport, error)
        if signalled:
            raise SetUpStopped
    return outcome.result()


def set_up_still_runs() -> bool:
    """Whether a stopped set-up would keep Python from exiting."""
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())
