"""The opening: two long steps along each axis, which show the function's trend and its scales."""

import math

import numpy as np

from hpc.state import Saved
from solvers.general.shared.models.continuous.batches import BatchSearch, parabola
from solvers.general.shared.models.continuous.cube import Cube

_REACH = 0.2
_ADDITIVE_WITHIN = 1e-3


class Stencil(BatchSearch):
    curvature: Saved[np.ndarray]
    """By axis; 0 where nothing is known."""
    separable: Saved[bool]
    """Whether the steps, made all at once, changed the fitness by the sum of their changes."""
    _positions: Saved[np.ndarray]
    """Two rows: first of positions on each axis, then of the two points that combine them."""
    _combining: Saved[bool]
    _sum: Saved[float]
    _tolerance: Saved[float]

    def __init__(self, cube: Cube) -> None:
        super().__init__(cube)
        self.curvature, self._positions = np.zeros(self._size), np.zeros((2, self._size))
        self.separable = self._combining = False
        self._sum = self._tolerance = 0.0

    def begin(self, point: np.ndarray) -> None:
        self._stand_at(point, math.inf)
        here = self._here
        down = np.where(here >= _REACH, -_REACH, 2 * _REACH)
        up = np.where(here <= 1 - _REACH, _REACH, -2 * _REACH)
        self._positions, self._combining = here + np.array([down, up]), False
        self._open_batch(1 + 2 * self._size)

    def _candidate(self, index: int) -> np.ndarray:
        if self._combining:
            return self._positions[index]
        axis, side = divmod(index - 1, 2)
        return self._moved(axis, self._positions[side, axis]) if index else self._here

    def _advance(self, values: np.ndarray, workers: int) -> None:
        centre, best = self._here, int(values.argmin())
        if values[best] < self.value:
            self._here, self.value = self._candidate(best).copy(), float(values[best])
        if self._combining:
            self.separable = bool(abs(values[0] - self._sum) < self._tolerance)
        elif values[0] < math.inf:
            self._combine(centre, values[0], values[1:].reshape(-1, 2).T - values[0])

    def _combine(self, centre: np.ndarray, value: float, rises: np.ndarray) -> None:
        """The better step on each axis, and the lowest point of each axis's parabola."""
        offsets, lower = self._positions - centre, rises.min(axis=0)
        known = np.isfinite(lower)
        better = np.where(rises[0] < rises[1], *self._positions)
        self._sum = float(value + lower[known].sum())
        self._tolerance = _ADDITIVE_WITHIN * float(abs(lower[known]).mean()) if known.any() else 0.0
        slope, curvature = parabola(offsets[0], rises[0], offsets[1], rises[1])
        curvature = np.maximum(curvature, abs(slope))
        self.curvature = np.where(np.isfinite(curvature), curvature, 0.0)
        lowest = centre - np.where(self.curvature > 0, slope / curvature, 0.0)
        self._positions = np.array([np.where(known, better, centre), lowest.clip(0, 1)])
        self._combining = True
        self._open_batch(2)
