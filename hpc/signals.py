"""TERM, INT and USR1 ask for a stop. The handler only takes note; the engine does the rest."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1)
_received: list[int] = []


def stop_requested() -> bool:
    return bool(_received)


def _take_note(number: int, frame: object) -> None:
    _received.append(number)


def catch() -> None:
    """Catch the signals from now on."""
    for number in _STOP_SIGNALS:
        signal.signal(number, _take_note)


def release() -> None:
    """Let the signals end the process again, one that has already come included."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    if _received:
        signal.raise_signal(_received[0])


@contextlib.contextmanager
def caught() -> Iterator[None]:
    """Catch the signals for a while, in a program that has handlers of its own."""
    if threading.current_thread() is not threading.main_thread():
        yield  # Python lets only the main thread set handlers.
        return
    before = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    catch()
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        _received.clear()
