"""With several objectives, a descent minimises one, and keeps the others below limits.

Limits that lie between two known points of the front fill the gap between them (the
epsilon-constraint method).
"""

import math
from typing import NamedTuple

import numpy as np

from hpc.state import Saved, Stateful
from problems.encodings.fronts import front_of

_MOST_POINTS = 200
_TRACE = 1e-4
"""Of the other objectives in the cost, so that a descent does not end at a dominated point."""


class Aim(NamedTuple):
    weights: np.ndarray
    limits: np.ndarray
    """Infinite for an objective that has none."""

    def applied(self, costs: np.ndarray) -> np.ndarray:
        """The cost, and a constraint for each limit."""
        return np.append(self.weights @ costs, (costs - self.limits)[self.limits < math.inf])


class Aims(Stateful):
    _genomes: Saved[np.ndarray]
    _costs: Saved[np.ndarray]
    """Of the front so far."""

    def __init__(self, size: int, goals: int) -> None:
        self._genomes, self._costs = np.zeros((0, size)), np.zeros((0, goals))

    def add(self, genome: np.ndarray, costs: np.ndarray) -> None:
        if not (self._costs <= costs).all(axis=1).any():
            genomes, every = np.vstack([self._genomes, genome]), np.vstack([self._costs, costs])
            rows = front_of(every, _MOST_POINTS)
            self._genomes, self._costs = genomes[rows], every[rows]

    def next(self, rng: np.random.Generator, number: int) -> tuple[Aim, np.ndarray | None]:
        """And a start, unless any will do. Some descents seek the best of one objective alone."""
        goals = self._costs.shape[1]
        spans = np.ptp(self._costs, axis=0) if len(self._costs) else np.zeros(goals)
        spans, goal = np.where(spans > 0, spans, 1.0), number % goals
        weights = np.where(np.arange(goals) == goal, 1.0, _TRACE) / spans
        if len(self._costs) < 2 or number < goals or rng.random() < 0.15:
            return Aim(weights, np.full(goals, math.inf)), None
        # Of a few points between known ones, that which is farthest from all of them.
        pairs = self._costs[rng.integers(len(self._costs), size=(2, 12))]
        between = pairs[0] + rng.random((12, 1)) * (pairs[1] - pairs[0])
        distances = np.linalg.norm((between[:, None] - self._costs) / spans, axis=2)
        limits = between[chosen := distances.min(axis=1).argmax()]
        limits[goal] = math.inf
        return Aim(weights, limits), self._genomes[distances[chosen].argmin()].copy()
