"""A BBOB function as the general methods see it."""

from typing import ClassVar

import numpy as np

from problems.bbob.instance import BOUND, Instance, above_optimum, function_of
from problems.encodings.objective import Objective
from problems.encodings.vectors import Box, VectorLandscape


class AllSteps(VectorLandscape):
    """Fitness is the raw value, so no method can tell how far the optimum is."""

    summary = "the point, mutated by steps of all sizes"
    call_seconds = 5e-6
    step: ClassVar[float] = 0.0

    def __init__(self, instance: Instance) -> None:
        self._instance, size = instance, instance.dimension
        self.round_work = 1 + 2_000_000 // (100 + size * (10 + size // 10))
        # ioh reads an array faster than a list, and the bound method saves a look-up.
        self.objective = Objective(function_of(instance).__call__, size, np.float64)
        high = np.full(size, BOUND)
        box = Box(low=-high, high=high, whole=np.zeros(size, bool), step=self.step)
        self._assemble(box, self.objective.parts)

    @classmethod
    def is_continuous(cls, instance: Instance) -> bool:
        return True

    @classmethod
    def sample(cls, instance: Instance) -> Instance:
        return Instance(function=1, dimension=2)

    def cost(self, genome: np.ndarray, fitness: float) -> float:
        return above_optimum(self._instance, fitness)

    def fitness(self, cost: float) -> float:
        return cost + function_of(self._instance).optimum.y


class PaperSteps(AllSteps):
    summary = "the islands paper's: a mutation moves each coordinate by up to 0.0025"
    step = 0.0025
