"""The best of the points that came from elsewhere: a user's starts, or an earlier run's calls."""

import math

import numpy as np

from hpc.state import Saved, Stateful

_MOST_KEPT = 200
_NARROWEST = 1e-9


class Earlier(Stateful):
    points: Saved[np.ndarray]
    """With `values`, the best first."""
    values: Saved[np.ndarray]
    _taken: Saved[int]

    def __init__(self, size: int) -> None:
        self.points, self.values, self._taken = np.zeros((0, size)), np.zeros(0), 0
        self._elite = min(10 + 2 * size, _MOST_KEPT)

    def add(self, point: np.ndarray, value: float) -> None:
        rank = int(self.values.searchsorted(value, side="right"))
        if rank < _MOST_KEPT and value < math.inf:
            self.points = np.insert(self.points, rank, point, axis=0)[:_MOST_KEPT]
            self.values = np.insert(self.values, rank, value)[:_MOST_KEPT]

    def spread(self) -> float:
        """How far the search that they came from had closed in; infinite for a few starts."""
        if len(self.values) < self._elite:
            return math.inf
        offsets = self.points[1 : self._elite] - self.points[0]
        return max(math.sqrt(np.median((offsets * offsets).mean(axis=1))), _NARROWEST)

    def next_start(self) -> np.ndarray | None:
        """Each of a few starts after the best, once. The best of many would share one basin."""
        if not self._taken + 1 < len(self.values) < self._elite:
            return None
        self._taken += 1
        return self.points[self._taken]
