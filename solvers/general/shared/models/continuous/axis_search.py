"""A global search along every axis, which solves a function that is a sum over its coordinates.

On each axis it follows Brent-STEP (Baudis and Posik, 2015): it tries the bottom of a parabola
that promises a record, or else halves the interval in which a record needs the least curvature.
"""

import math

import numpy as np

from hpc.state import Saved
from solvers.general.shared.models.continuous.batches import BatchSearch, parabola
from solvers.general.shared.models.continuous.cube import EPSILON, Cube

_MOST_POINTS = 200
_PATIENCE = 50
"""Points on each axis since the latest gain."""
_MOST_SURPRISES = 4
_LOPSIDED = 6
_ZOOM, _NEAREST = 8, 1e-10


class AxisSearch(BatchSearch):
    """A round moves each coordinate alone, and then all at once that gained."""

    _positions: Saved[np.ndarray]
    """A row for each axis, ascending."""
    _rises: Saved[np.ndarray]
    """At those positions, above the best of the row."""
    _trials: Saved[np.ndarray]
    _combined: Saved[np.ndarray]
    """Empty except while it is evaluated."""
    _expected: Saved[float]
    _idle: Saved[int]
    _surprises: Saved[int]
    """Rounds in a row whose gains did not add up."""

    def __init__(self, cube: Cube) -> None:
        super().__init__(cube)
        self._positions = self._rises = self._trials = self._combined = np.zeros(0)
        self._expected, self._idle, self._surprises = 0.0, 0, 0

    def begin(self, point: np.ndarray, value: float) -> None:
        self._stand_at(point, value)
        self._positions, self._rises = self._here[:, None].copy(), np.zeros((self._size, 1))
        self._combined, self._idle, self._surprises = np.zeros(0), 0, 0
        self._open_round(np.tile([0.0, 0.35, 0.65, 1.0], (self._size, 1)))

    def _open_round(self, trials: np.ndarray) -> None:
        self._trials = trials
        self._open_batch(trials.size)

    def _candidate(self, index: int) -> np.ndarray:
        if len(self._combined):
            return self._combined
        return self._moved(index // self._trials.shape[1], self._trials.flat[index])

    def _advance(self, values: np.ndarray, workers: int) -> None:
        if len(self._combined):
            self._move(float(values[0]))
        else:
            self._record(values.reshape(self._trials.shape) - self.value)
        going = self._idle < _PATIENCE and self._surprises < _MOST_SURPRISES
        if len(self._combined):
            self._open_batch(1)
        elif going and self._positions.shape[1] < _MOST_POINTS:
            self._open_round(self._choose(min(1 + workers // (2 * self._size), 4)))

    def _record(self, rises: np.ndarray) -> None:
        positions = np.hstack([self._positions, self._trials])
        rises = np.hstack([self._rises, rises])
        best = rises.argmin(axis=1)
        rows, order = np.arange(self._size), positions.argsort(axis=1, kind="stable")
        gains = -rises[rows, best]
        self._positions = np.take_along_axis(positions, order, 1)
        self._rises = np.take_along_axis(rises, order, 1) + gains[:, None]
        self._idle = 0 if gains.max() > self._rounding() else self._idle + self._trials.shape[1]
        if gains.any():
            self._combined, self._expected = positions[rows, best], self.value - float(gains.sum())

    def _move(self, value: float) -> None:
        allowed = 0.1 * (self.value - self._expected) + self._rounding()
        self._surprises = 0 if abs(value - self._expected) <= allowed else self._surprises + 1
        self._here, self.value, self._combined = self._combined, value, np.zeros(0)
        if value == math.inf:
            self._surprises = _MOST_SURPRISES

    def _rounding(self) -> float:
        return 1000 * EPSILON * abs(self.value)

    def _choose(self, count: int) -> np.ndarray:
        """So many new positions for each axis."""
        positions, rises = self._positions, self._rises
        widths = np.diff(positions)
        typical = np.median(np.where(rises < math.inf, rises, 0), axis=1, keepdims=True)
        roots = np.sqrt(np.minimum(rises, 1e3 * typical) + 1e-2 * typical)
        ease = np.nan_to_num(widths / (roots[:, :-1] + roots[:, 1:]), posinf=0) + 1e-300 * widths
        easiest = np.argsort(-ease, axis=1, kind="stable")[:, :count]
        trials = np.take_along_axis(positions[:, :-1] + widths / 2, easiest, 1)
        if count > 1 or positions.shape[1] % 4:
            middle = rises[:, 1:-1]
            left, right = rises[:, :-2] - middle, rises[:, 2:] - middle
            slope, curvature = parabola(-widths[:, :-1], left, widths[:, 1:], right)
            promise = slope * (slope / curvature) / 2 - middle
            promise[~((left >= 0) & (right >= 0) & np.isfinite(promise))] = 0
            at = np.arange(self._size), promise.argmax(axis=1)
            steps, below, above = (-slope / curvature)[at], widths[:, :-1][at], widths[:, 1:][at]
            # In a lopsided bracket, parabolas would creep up to the minimum from one side.
            across = np.sqrt(below * above) * np.sign(above - below)
            lopsided = np.maximum(below, above) > _LOPSIDED * np.minimum(below, above)
            bottoms = positions[:, 1:-1][at] + np.where(lopsided, across, steps)
            trials[:, -1] = np.where(promise[at] > self._rounding() / 10, bottoms, trials[:, -1])
            # A best on a bound may hide a minimum just inside, as of a rate in 0..1 that is 1e-5.
            for end, inwards in ((0, widths[:, 0]), (-1, -widths[:, -1])):
                hides = (rises[:, end] == 0) & (abs(inwards) > _NEAREST)
                trials[hides, -1] = (positions[:, end] + inwards / _ZOOM)[hides]
        return trials
