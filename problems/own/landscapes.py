"""The user's objective under the usual operators of its space."""

import dataclasses

import numba
import numpy as np

from hpc.jit import kernel
from problems.encodings.bits import bit_parts
from problems.encodings.landscape import Landscape
from problems.encodings.objective import Objective, Rules
from problems.encodings.operators import assemble
from problems.encodings.permutations import orders_of, permutation_parts
from problems.encodings.vectors import Box, VectorLandscape
from problems.own.command.command import Command
from problems.own.definition import Problem
from problems.own.instance import Instance, definition


def rules_of(problem: Problem) -> Rules:
    skips = problem.on_failure == "skip"
    # A program's own children must end with it, too.
    isolated = skips or problem.timeout is not None or isinstance(problem.objective, Command)
    return Rules(-1.0 if problem.maximize else 1.0, skips, problem.timeout, isolated)


class _Own(Landscape):
    summary = "the problem's own space"
    objective: Objective

    def _prepare(self, instance: Instance) -> None:
        problem, named = definition(), instance.parameters
        function, rules = problem.objective, rules_of(problem)
        compiled = numba.extending.is_jitted(function) and not rules.isolated
        decode = (lambda genome: named.values(named.decoded(genome))) if named else None
        if instance.is_sample:
            function, rules, decode = _first if compiled else lambda x: float(x[0]), Rules(), None
        self.size, self._dtype = len(instance.low), instance.dtype
        self.objective = Objective(function, self.size, instance.dtype, rules, decode)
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
        self._named = named = instance.parameters
        low, high, whole = instance.low, instance.high, instance.whole
        if named is not None:
            (low, high), whole = named.genome_bounds(), whole & ~named.log
            self.unordered = named.unordered
            self.whole_logs = tuple(np.flatnonzero(named.whole & named.log).tolist())
        self._assemble(Box(low=low, high=high, whole=whole), self.objective.parts)

    @classmethod
    def is_continuous(cls, instance: Instance) -> bool:
        return not instance.whole.any()

    def solution(self, genome: np.ndarray) -> np.ndarray:
        return self._named.decoded(genome) if self._named else super().solution(genome)

    def genome(self, solution: np.ndarray) -> np.ndarray:
        return self._named.genome(solution) if self._named else super().genome(solution)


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
