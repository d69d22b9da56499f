"""Waiting without spinning. MPI's own blocking calls keep a core busy."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_SHORTEST, _LONGEST = 2e-5, 1e-3


class Backoff:
    """Sleeps that start short, to keep quick exchanges quick, and grow to a millisecond."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._seconds = _SHORTEST

    def sleep(self) -> None:
        time.sleep(self._seconds)
        self._seconds = min(1.5 * self._seconds, _LONGEST)


def wait_for(poll: Callable[[], T | None]) -> T:
    """The first answer of `poll` that is neither None nor False."""
    backoff = Backoff()
    while (answer := poll()) is None or answer is False:
        backoff.sleep()
    return answer
