"""A quasi-Newton descent within the bounds, on gradients from finite differences."""

import math

import numpy as np

from hpc.state import Saved
from solvers.general.shared.models.continuous.batches import BatchSearch
from solvers.general.shared.models.continuous.cube import EPSILON, Cube
from solvers.general.shared.models.continuous.curvature import BriefCurvature, FullCurvature
from solvers.general.shared.models.continuous.line_search import lengths_around, next_length

_FULL_UP_TO = 200
_PROBE_SHARE = 1e-9
"""Curvature should change a probe's fitness by this share of the latest gain."""
_LONGEST_PROBE, _BLIND_PROBE = 1e-4, 1e-6
_FIRST_STEP = 0.1
_MOST_TRIES = 6
_HOPELESS = 0.03


class Descent(BatchSearch):
    """Its batches are in turn a gradient's probes, and one or more of steps along a line."""

    gains: Saved[list[float]]
    """Of each step."""
    _rival: Saved[float]
    """It gives up once it is clear that it will not get below this fitness."""
    _curvature: Saved[FullCurvature | BriefCurvature]
    _scaled: Saved[bool]
    """Whether the curvature rests on any measurement."""
    _directions: Saved[np.ndarray]
    _offsets: Saved[np.ndarray]
    """Of the probes, along `_directions`."""
    _bias: Saved[np.ndarray]
    """What the known curvature adds to each probe's fitness."""
    _gradient: Saved[np.ndarray]
    _step: Saved[np.ndarray]
    """The one being tried, or else the latest that was made."""
    _lengths: Saved[np.ndarray]
    """Tried on this line, in multiples of `_step`; none while it probes."""
    _found: Saved[np.ndarray]
    """The fitness at those of them that have been answered."""
    _tries: Saved[int]

    def __init__(self, cube: Cube) -> None:
        super().__init__(cube)
        self._curvature = FullCurvature() if self._size <= _FULL_UP_TO else BriefCurvature()
        self.gains, self._rival, self._scaled, self._tries = [], math.inf, False, 0
        self._directions = self._offsets = self._gradient = self._step = np.zeros(0)
        self._lengths = self._found = self._bias = np.zeros(0)

    def begin(
        self, point: np.ndarray, rival: float = math.inf, curvature: np.ndarray | None = None
    ) -> None:
        self._stand_at(point, math.inf)
        self.gains, self._rival, self._scaled = [], rival, False
        self._curvature.reset(np.ones(self._size))
        if curvature is not None and curvature.any():
            self._scaled = True
            self._curvature.reset(np.where(curvature > 0, curvature, curvature.max()))
        self._open_probes()

    def _candidate(self, index: int) -> np.ndarray:
        if len(self._lengths):
            return self._along(self._lengths[len(self._found) + index])
        if index == self._size:
            return self._here
        if len(self._directions):
            return self._here + self._offsets[index] * self._directions[index]
        return self._moved(index, self._here[index] + self._offsets[index])

    def _along(self, length: float) -> np.ndarray:
        return (self._here + length * self._step).clip(0, 1)

    def _advance(self, values: np.ndarray, workers: int) -> None:
        if len(self._lengths):
            self._follow_line(values, workers)
            return
        if not self.gains:
            self.value = float(values[-1])
        self._take_gradient(values[: self._size] - self.value - self._bias)
        self._open_line(workers)

    def _open_probes(self) -> None:
        here = self._here
        inner = (here > _LONGEST_PROBE) & (here < 1 - _LONGEST_PROBE)
        self._directions, bends = self._curvature.principal(inner)
        offsets = np.full(self._size, _BLIND_PROBE)
        if self.gains:
            change = max(_PROBE_SHARE * self.gains[-1], 10 * EPSILON * abs(self.value))
            offsets = np.fmin(np.sqrt(change / bends), _LONGEST_PROBE)
        offsets = np.maximum(offsets, 100 * self._cube.resolution).clip(max=_LONGEST_PROBE)
        self._offsets = np.where(inner | (here < 0.5), offsets, -offsets)
        self._bias = bends * offsets**2 / 2 if self.gains else np.zeros(self._size)
        self._lengths = np.zeros(0)
        self._open_batch(self._size + (not self.gains))

    def _take_gradient(self, rises: np.ndarray) -> None:
        known = np.isfinite(rises)
        slopes = np.where(known, rises / self._offsets, 0.0)
        gradient = slopes @ self._directions if len(self._directions) else slopes
        if self.gains and known.all():
            change = gradient - self._gradient
            bend = self._step @ change / (self._step @ self._step)
            if not self._scaled and 0 < bend < math.inf:
                self._curvature.reset(np.full(self._size, bend))
                self._scaled = True
            self._curvature.learn(self._step, change)
        elif not self._scaled and 0 < abs(gradient).max() < math.inf:
            self._curvature.reset(np.full(self._size, abs(gradient).max() / _FIRST_STEP))
        self._gradient = gradient

    def _open_line(self, workers: int) -> None:
        here, gradient = self._here, self._gradient
        free = ~self._blocked(-gradient)
        step = self._curvature.newton(gradient, free)
        if (blocked := self._blocked(step)).any():
            step = self._curvature.newton(gradient, free & ~blocked)
            step[self._blocked(step)] = 0
        self._step = step / max(1.0, abs(step).max())
        if gradient @ self._step < 0 and (self._along(1.0) != here).any():
            self._lengths, self._found, self._tries = np.zeros(1), np.array([self.value]), 0
            self._try(1.0, workers)

    def _blocked(self, step: np.ndarray) -> np.ndarray:
        return np.where(step < 0, self._here <= 0, (self._here >= 1) & (step > 0))

    def _try(self, length: float, workers: int) -> None:
        lengths = lengths_around(length, workers)
        self._lengths, self._tries = np.append(self._lengths, lengths), self._tries + 1
        self._open_batch(len(lengths))

    def _follow_line(self, values: np.ndarray, workers: int) -> None:
        self._lengths, order = np.unique(self._lengths, return_index=True)
        self._found = found = np.append(self._found, values)[order]
        length = next_length(self._lengths, found - self.value, self._gradient @ self._step)
        best = int(found.argmin())
        if length > 0 and self._tries < _MOST_TRIES and not (best and len(values) > 3):
            self._try(length, workers)
        elif best:
            there = self._along(self._lengths[best])
            self.gains.append(self.value - float(found[best]))
            self._step, self._here, self.value = there - self._here, there, float(found[best])
            if self._pays():
                self._open_probes()

    def _pays(self) -> bool:
        lately = sum(self.gains[-3:])
        return lately > max(_HOPELESS * (self.value - self._rival), 100 * EPSILON * abs(self.value))
