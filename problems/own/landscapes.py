"""The user's objective under the usual operators of its space."""

import dataclasses

import numba
import numpy as np

from hpc.jit import kernel
from problems.encodings.bits import bit_parts
from problems.encodings.landscape import Landscape
from problems.encodings.objective import Objective
from problems.encodings.operators import assemble
from problems.encodings.permutations import orders_of, permutation_parts
from problems.encodings.vectors import Box, VectorLandscape
from problems.own.instance import Instance, definition


class _Own(Landscape):
    summary = "the problem's own space"
    objective: Objective

    def _prepare(self, instance: Instance) -> None:
        function = definition().objective
        compiled = numba.extending.is_jitted(function)
        if instance.is_sample:
            function = _first if compiled else lambda x: float(x[0])
        self.size, self._dtype = len(instance.low), instance.dtype
        self.objective = Objective(function, self.size, instance.dtype)
        self.round_work = 1 + (1_000_000 if compiled else 50_000) // (40 + self.size)
        self.is_black_box = not compiled

    @classmethod
    def sample(cls, instance: Instance) -> Instance:
        return dataclasses.replace(instance, is_sample=True)

    def solution(self, genome: np.ndarray) -> np.ndarray:
        return genome.astype(self._dtype)

    def genome(self, solution: np.ndarray) -> np.ndarray:
        return solution.astype(self.operators.blank.dtype)


class OwnVector(_Own, VectorLandscape):
    def __init__(self, instance: Instance) -> None:
        self._prepare(instance)
        box = Box(low=instance.low, high=instance.high, whole=instance.whole)
        self._assemble(box, self.objective.parts)


class OwnBits(_Own):
    family = kind = "bits"

    def __init__(self, instance: Instance) -> None:
        self._prepare(instance)
        usual = bit_parts(self.size)
        self.operators = assemble(np.zeros(self.size, np.int32), usual, self.objective.parts)


class OwnPermutation(_Own):
    family = kind = "permutation"

    def __init__(self, instance: Instance) -> None:
        self._prepare(instance)
        usual = permutation_parts(orders_of(self.size))
        self.operators = assemble(np.zeros(self.size, np.int32), usual, self.objective.parts)


@kernel
def _first(x: np.ndarray) -> float:
    return float(x[0])
