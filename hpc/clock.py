"""Where the time goes."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator, Mapping


class Clock:
    """Books every second on one of a few named accounts."""

    def __init__(self, accounts: Iterable[str], started: float | None = None) -> None:
        self.seconds = dict.fromkeys(accounts, 0.0)
        self._now: Callable[[], float] = time.perf_counter
        self._last = time.perf_counter() if started is None else started

    def book(self, account: str, factor: float = 1.0) -> None:
        """Put the time since the last booking on `account`."""
        now = self._now()
        self.seconds[account] += factor * (now - self._last)
        self._last = now

    def follow(self, now: Callable[[], float]) -> None:
        """Go by another clock from here on."""
        self._now, self._last = now, now()

    @contextlib.contextmanager
    def booking(self, account: str) -> Iterator[None]:
        """Book when the block ends, however it does."""
        try:
            yield
        finally:
            self.book(account)

    def carry_over(self, earlier: Mapping[str, float]) -> None:
        for account, seconds in earlier.items():
            self.seconds[account] += seconds

    @property
    def total(self) -> float:
        """All that is booked."""
        return sum(self.seconds.values())


class Stopwatch:
    """Times one turn after another."""

    _now: Callable[[], float] = staticmethod(time.perf_counter)

    def start(self) -> None:
        self._started = (self._now(), time.thread_time())

    def stop(self, work: int) -> tuple[float, float]:
        """The seconds by the wall clock, and of CPU time."""
        cpu = time.thread_time() - self._started[1]
        return self._now() - self._started[0], cpu
