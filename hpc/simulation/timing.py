"""What a piece of real work would take on a simulated core."""

import contextlib
import math
import os
import time
from collections.abc import Callable, Iterator

import numpy as np

from hpc.clock import Stopwatch
from hpc.simulation.cluster import Cluster

_MOST_DRAWS = 1000
"""The sum of more calls than these is taken to be their mean times their number."""


@contextlib.contextmanager
def undisturbed_clock() -> Iterator[Callable[[], float]]:
    """This thread's wall clock, less the time for which other processes kept it from a core.

    So sleeping and waiting for a program count, but a busy machine does not slow the simulation.
    """
    try:
        statistics = os.open("/proc/thread-self/schedstat", os.O_RDONLY)
    except OSError:
        yield time.perf_counter
        return

    def queued() -> int:
        return int(os.pread(statistics, 99, 0).split()[1])

    def now() -> float:
        while True:
            before, wall = queued(), time.perf_counter()
            if queued() == before:  # Or the thread lost its core between the two readings.
                return wall - 1e-9 * before

    try:
        yield now
    finally:
        os.close(statistics)


class VirtualStopwatch(Stopwatch):
    def __init__(
        self, cluster: Cluster, core: int, now: Callable[[], float], rng: np.random.Generator
    ) -> None:
        self._cluster, self._slowness, self._rng = cluster, cluster.slowness(core), rng
        self._now = now

    def stop(self, work: int) -> tuple[float, float]:
        wall, cpu = super().stop(work)
        stated = self._stated_seconds(work)
        return self._slowness * (max(wall, cpu) + stated), self._slowness * (cpu + stated)

    def _stated_seconds(self, calls: int) -> float:
        """Each call's is uniform in its logarithm."""
        mean, spread = self._cluster.call_seconds or 0.0, self._cluster.call_spread
        if spread == 1 or calls > _MOST_DRAWS:
            return mean * calls
        quickest = mean * math.log(spread) / (spread - 1)
        return quickest * float((spread ** self._rng.random(calls)).sum())
