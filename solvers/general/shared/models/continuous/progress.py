"""When a run of CMA-ES has nothing more to give."""

import math

from hpc.state import Saved, Stateful

_ROUNDING = 1e-14
_HOPELESS = 0.02


class Progress(Stateful):
    best: Saved[float]
    best_median: Saved[float]
    _latest: Saved[list[float]]
    """The best and the median of each of the latest generations."""
    _stalled: Saved[int]
    """Generations since either record of this run fell."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.best = self.best_median = math.inf
        self._latest, self._stalled = [], 0

    def note(self, values: list[float]) -> None:
        ranked = sorted(values)
        best, median = ranked[0], ranked[len(ranked) // 2]
        self._stalled = 0 if best < self.best or median < self.best_median else self._stalled + 1
        self.best, self.best_median = min(best, self.best), min(median, self.best_median)
        self._latest = [*self._latest[-2 * (10 + self._size) :], best, median]

    def is_over(self, population: int, record: float) -> bool:
        """Whether it has levelled off, settles well above the record, or gains nothing for long."""
        size, span = self._size, 2 * (6 + self._size // 2)
        if self.best == math.inf:
            return self._stalled > 0
        if len(self._latest) >= span:
            latest = self._latest[-span:]
            if max(latest[::2]) - min(latest) <= _ROUNDING * abs(self.best):
                return True
            if max(latest) - min(latest) < _HOPELESS * (self.best - record):
                return True
        return self._stalled > 30 + 20 * size * math.sqrt(size) / population
