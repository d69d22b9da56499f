"""Where the time goes."""

import contextlib
import time
from collections.abc import Iterable, Iterator, Mapping


class Clock:
    """Books every second on one of a few named accounts."""

    def __init__(self, accounts: Iterable[str], started: float | None = None) -> None:
        self.seconds = dict.fromkeys(accounts, 0.0)
        self._last = time.perf_counter() if started is None else started

    def book(self, account: str) -> None:
        """Put the time since the last booking on `account`."""
        now = time.perf_counter()
        self.seconds[account] += now - self._last
        self._last = now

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
