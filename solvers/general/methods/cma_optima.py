"""The best points that CMA-ES knows in different basins, and restarts among them.

Where good minima cluster, their mean is nearer to the best one than any of them is. Each short run
then adds one minimum, so the runs of many islands add up as those of one long search would.
"""

import math

import numpy as np

from hpc.rng import Stream, below, uniform
from hpc.state import Saved, Stateful

_MOST, _MOST_ENTRIES = 16, 10**5
_SAME_BASIN = 2e-3
"""The root mean square of two points' differences, in widths of the box."""
_LEAST_SPREAD = 0.02


class Optima(Stateful):
    _places: Saved[np.ndarray]
    """The best first."""
    _fitness: Saved[np.ndarray]

    def __init__(self, size: int) -> None:
        self._room = max(2, min(_MOST, _MOST_ENTRIES // size))
        self._places, self._fitness = np.zeros((0, size)), np.zeros(0)

    def __len__(self) -> int:
        return len(self._fitness)

    def would_keep(self, fitness: float) -> bool:
        return fitness < (self._fitness.item(-1) if len(self) == self._room else math.inf)

    def add(self, place: np.ndarray, fitness: float) -> None:
        apart = ((self._places - place) ** 2).mean(axis=1) > _SAME_BASIN**2
        if (self._fitness[~apart] <= fitness).any():
            return
        values = np.append(self._fitness[apart], fitness)
        kept = values.argsort(kind="stable")[: self._room]
        self._places, self._fitness = np.vstack([self._places[apart], place])[kept], values[kept]

    def lag_of(self, fitness: float) -> float:
        """How far a run is behind: at least as far as the second optimum, unless it leads."""
        if not len(self) or fitness < self._fitness.item(0):
            return 0.0
        return max(fitness, self._fitness.item(min(1, len(self) - 1))) - self._fitness.item(0)

    def draw(self, rng: Stream) -> tuple[np.ndarray, float]:
        """A mean of the best few, and a step size below their spread."""
        count = 1 + below(rng, len(self))
        weights = np.log((count + 0.5) / np.arange(1, count + 1))
        mean = weights @ self._places[:count] / weights.sum()
        spread = math.sqrt(((self._places[: max(4, count)] - mean) ** 2).mean())
        return mean, max(spread, _LEAST_SPREAD) * 10 ** -uniform(rng)
