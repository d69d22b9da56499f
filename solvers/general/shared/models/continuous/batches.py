"""What the searches share that evaluate a batch of points, and then decide on the next."""

import math
from abc import ABC, abstractmethod

import numpy as np

from hpc.state import Saved, Stateful
from solvers.general.shared.models.continuous.cube import Cube


class BatchSearch(Stateful, ABC):
    """Moves the real coordinates only. While it waits for a batch, others use the workers."""

    calls: Saved[int]
    """Also the number of the next candidate."""
    _first: Saved[int]
    """The number of the batch's first candidate."""
    _values: Saved[np.ndarray]
    _due: Saved[int]
    _frame: Saved[np.ndarray]
    """The point that it began at, which supplies the whole coordinates."""
    _here: Saved[np.ndarray]
    value: Saved[float]

    def __init__(self, cube: Cube) -> None:
        self._cube, self._size = cube, len(cube.reals)
        self.calls = 0
        self._stand_at(np.full(cube.size, 0.5), math.inf)
        self.stop()

    @property
    def active(self) -> bool:
        return self._due > 0

    @property
    def ready(self) -> bool:
        """Whether it has a candidate to give."""
        return self.calls - self._first < len(self._values)

    @property
    def point(self) -> np.ndarray:
        """Where it stands, with the fitness `value`."""
        return self._framed(self._here)

    def ask(self) -> tuple[int, np.ndarray]:
        number, self.calls = self.calls, self.calls + 1
        return number, self._framed(self._candidate(number - self._first))

    def tell(self, number: int, fitness: float, workers: int) -> None:
        if number < self._first:
            return
        self._values[number - self._first] = fitness
        self._due -= 1
        if not self._due:
            values = self._values
            self.stop()
            with np.errstate(all="ignore"):  # Failed calls are infinite.
                self._advance(values, workers)

    def stop(self) -> None:
        self._open_batch(0)

    def _open_batch(self, count: int) -> None:
        self._first, self._values, self._due = self.calls, np.zeros(count), count

    def _stand_at(self, point: np.ndarray, value: float) -> None:
        self._frame, self._here, self.value = point.copy(), point[self._cube.reals], value

    def _framed(self, reals: np.ndarray) -> np.ndarray:
        point = self._frame.copy()
        point[self._cube.reals] = reals
        return point

    def _moved(self, axis: int, position: float) -> np.ndarray:
        reals = self._here.copy()
        reals[axis] = position
        return reals

    @abstractmethod
    def _candidate(self, index: int) -> np.ndarray:
        """Made on demand, since a whole batch in thousands of dimensions is large."""

    @abstractmethod
    def _advance(self, values: np.ndarray, workers: int) -> None:
        """Learn from a complete batch. The search ends unless this opens another."""


def parabola(
    left: np.ndarray, rise_left: np.ndarray, right: np.ndarray, rise_right: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Slope and curvature at 0, from the rises at two other offsets."""
    curvature = 2 * (rise_right / right - rise_left / left) / (right - left)
    return rise_left / left - curvature * left / 2, curvature
