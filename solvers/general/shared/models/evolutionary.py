"""A search with the landscape's own operators, and so for any space."""

import math

import numpy as np

from hpc.state import Saved, SavedInPlace
from problems.encodings.landscape import Landscape
from solvers.general.shared.models.model import Model, Outlook


class Evolutionary(Model):
    _rng: SavedInPlace[np.ndarray]
    _best: Saved[np.ndarray]
    _fitness: Saved[float]

    def __init__(self, landscape: Landscape, workers: int, rng: np.ndarray) -> None:
        self._operators, self._rng = landscape.operators, rng
        self._best, self._fitness = landscape.operators.blank.copy(), math.inf

    def ask(self, outlook: Outlook) -> tuple[int, np.ndarray]:
        genome, operators = self._best.copy(), self._operators
        (operators.mutate if self._fitness < math.inf else operators.randomise)(self._rng, genome)
        return 0, genome

    def tell(self, ticket: int, genome: np.ndarray, fitness: float) -> None:
        if fitness <= self._fitness:
            self._best, self._fitness = genome.copy(), fitness
