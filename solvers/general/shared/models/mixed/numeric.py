"""The `continuous` model on a point's numbers, while its choices stay as they are."""

import copy
import math

import numpy as np

from hpc.state import Saved, Stateful
from problems.encodings.vectors import Box, VectorLandscape
from solvers.general.shared.models.continuous.model import Continuous
from solvers.general.shared.models.model import FOREIGN, Outlook


class Numeric(Stateful):
    best: Saved[float]
    """Infinite until it has begun."""
    idle: Saved[int]
    """Answers since the best fell."""
    _start: Saved[np.ndarray]
    _model: Saved[Continuous]
    _tickets: Saved[dict[int, int]]
    """The inner model's, by the outer one's."""

    def __init__(self, landscape: VectorLandscape, workers: int, rng: np.ndarray) -> None:
        box, self._choices = landscape.box, list(landscape.unordered)
        high = box.high.copy()
        high[self._choices] = box.low[self._choices]
        self.size = int((box.low < high).sum())
        self._landscape = copy.copy(landscape)
        self._landscape.box = Box(low=box.low, high=high, whole=box.whole)
        self._workers, self._rng = workers, rng
        self._model, self._start = Continuous(self._landscape, workers, rng), box.low.copy()
        self.best, self.idle, self._tickets = math.inf, 0, {}

    def begin(self, genome: np.ndarray, fitness: float) -> None:
        self._model, self._start = Continuous(self._landscape, self._workers, self._rng), genome
        self._model.tell(FOREIGN, genome, fitness)
        self.best, self.idle, self._tickets = fitness, 0, {}

    def ask(self, ticket: int, outlook: Outlook) -> np.ndarray:
        self._tickets[ticket], genome = self._model.ask(outlook)
        genome[self._choices] = self._start[self._choices]
        return genome

    def tell(self, ticket: int, genome: np.ndarray, fitness: float) -> None:
        if ticket in self._tickets:
            self._model.tell(self._tickets.pop(ticket), genome, fitness)
            self.idle = 0 if fitness < self.best - 1e-12 * abs(self.best) else self.idle + 1
            self.best = min(self.best, fitness)
