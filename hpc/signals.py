"""TERM, INT, USR1 and HUP ask for a stop. The handler only takes note; the engine does the rest."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator

_STOP_SIGNALS = [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1]
if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
    _STOP_SIGNALS.append(signal.SIGHUP)
_IMPATIENCE_SECONDS = 2.0
_received: dict[int, float] = {}


def stop_requested() -> bool:
    return bool(_received)


def _take_note(number: int, frame: object) -> None:
    first = _received.setdefault(number, time.monotonic())
    # Launchers repeat signals at once; a later Ctrl-C is a person who does not want to wait.
    if number == signal.SIGINT and time.monotonic() - first > _IMPATIENCE_SECONDS:
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)


def catch() -> None:
    """Catch the signals from now on."""
    for number in _STOP_SIGNALS:
        signal.signal(number, _take_note)


def release() -> None:
    """Let the signals end the process again, one that has already come included."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    for pending in _received:
        signal.raise_signal(pending)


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
