"""The user's objective under the usual operators of its space."""

import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from hpc.jit import kernel
from problems.encodings.bits import bit_parts
from problems.encodings.landscape import EVOLUTION, Landscape
from problems.encodings.ledger import Latest, Ledger
from problems.encodings.objective import Objective, Rules
from problems.encodings.operators import Parts, assemble
from problems.encodings.permutations import orders_of, permutation_parts
from problems.encodings.vectors import Box, VectorLandscape
from problems.own import moves
from problems.own.command.command import Command
from problems.own.compiled_measure import compiled_measure, is_compiled
from problems.own.definition import Problem
from problems.own.instance import Instance, definition
from problems.own.measure import Measure, takes_seed
from problems.usercode.calling import Seeded
from problems.usercode.terms import Terms

_COOLING = "annealing:schedule=budget:first_uphill=0.06"


def rules_of(problem: Problem) -> Rules:
    skips = problem.on_failure == "skip"
    # A program's own children must end with it, too.
    isolated = skips or problem.timeout is not None or isinstance(problem.objective, Command)
    return Rules(-1.0 if problem.maximize else 1.0, skips, problem.timeout, isolated)


def runs_compiled(problem: Problem) -> bool:
    return is_compiled(problem) and not rules_of(problem).isolated


def objective_of(problem: Problem, instance: Instance) -> Objective:
    """For a sample, a stand-in that needs the same kernels."""
    size, terms, compiled = len(instance.low), instance.terms, runs_compiled(problem)
    is_plain = terms.is_scalar and not terms.noisy and not (compiled and instance.repeats > 1)
    ledger = None if is_plain else Ledger(terms, size, instance.dtype)
    function: Any = problem.objective
    if instance.is_sample:
        function = (_first if is_plain else _first_for_all) if compiled else _stand_in(terms)
        return Objective(function, size, instance.dtype, Rules(), None, ledger)
    if compiled and ledger:
        function = compiled_measure(problem, instance.repeats)
    elif ledger:
        function = Measure(problem, terms)
    decode = None if compiled else _decoder(instance, ledger if takes_seed(problem) else None)
    return Objective(function, size, instance.dtype, rules_of(problem), decode, ledger)


def _decoder(instance: Instance, seeds: Ledger | None) -> Callable[[np.ndarray], Any] | None:
    named = instance.parameters

    def decode(genome: np.ndarray) -> Any:
        if named is not None:
            x: Any = named.values(named.decoded(genome))
        else:
            x = genome.copy() if instance.repeats == 1 else genome // instance.repeats
        return x if seeds is None else Seeded(x, seeds.latest.seed)

    return decode if named or seeds or instance.repeats > 1 else None


class _Own(Landscape):
    summary = "the problem's own space"
    objective: Objective

    def _prepare(self, instance: Instance, blank: np.ndarray) -> Parts:
        """Returns the operator `evaluate`."""
        self.size, self._dtype, self.terms = len(instance.low), instance.dtype, instance.terms
        self.objective = objective = objective_of(definition(), instance)
        self.round_work = 1 + (1_000_000 if objective.is_compiled else 50_000) // (40 + self.size)
        self.is_black_box, self.may_be_noisy = not objective.is_compiled, not instance.noisy
        ledger, self.is_seeded = objective.ledger, takes_seed(definition())
        return objective.parts if ledger is None else ledger.judging(objective.parts, blank)

    @classmethod
    def terms_of(cls, instance: Instance) -> Terms:
        return instance.terms

    @classmethod
    def sample(cls, instance: Instance) -> Instance:
        return dataclasses.replace(instance, is_sample=True)

    def solution(self, genome: np.ndarray) -> np.ndarray:
        return genome.astype(self._dtype)

    def genome(self, solution: np.ndarray) -> np.ndarray:
        return solution.astype(self.operators.blank.dtype)


class OwnVector(_Own, VectorLandscape):
    def __init__(self, instance: Instance) -> None:
        evaluating = self._prepare(instance, np.zeros(len(instance.low)))
        self._named = named = instance.parameters
        low, high, whole = instance.low, instance.high, instance.whole
        if named is not None:
            (low, high), whole = named.genome_bounds(), whole & ~named.log
            self.unordered = named.unordered
            self.whole_logs = tuple(np.flatnonzero(named.whole & named.log).tolist())
        self._assemble(Box(low=low, high=high, whole=whole), evaluating)

    @classmethod
    def is_continuous(cls, instance: Instance) -> bool:
        return not instance.whole.any()

    @classmethod
    def reals(cls, instance: Instance) -> int:
        return int((~instance.whole & (instance.low < instance.high)).sum())

    def solution(self, genome: np.ndarray) -> np.ndarray:
        return self._named.decoded(genome) if self._named else super().solution(genome)

    def genome(self, solution: np.ndarray) -> np.ndarray:
        return self._named.genome(solution) if self._named else super().genome(solution)


class _OwnString(_Own):
    """With `repeats`, a genome tells the copies of an item apart: item k is k x repeats and up."""

    has_moves: ClassVar[bool] = False

    def __init__(self, instance: Instance) -> None:
        blank, self.repeats = np.zeros(len(instance.low), np.int32), instance.repeats
        evaluating = self._prepare(instance, blank)
        is_bits = self.family == "bits"
        usual = bit_parts(self.size) if is_bits else permutation_parts(orders_of(self.size))
        if not self.has_moves:
            self.operators = assemble(blank, usual, evaluating)
            return
        deltas = definition().deltas or {}
        self.has_deltas, self.may_be_noisy = bool(deltas), self.may_be_noisy and not deltas
        if instance.is_sample:
            deltas = {name: _like(function) for name, function in deltas.items()}
        kinds = moves.kinds_of(self.family, self.size, deltas)
        moving = moves.move_parts(kinds, self.repeats, evaluating, self.objective, deltas, blank)
        self.operators = assemble(
            blank, usual, evaluating, moving, move_length=moves.MOVE_LENGTH, kinds=len(kinds)
        )
        if deltas:
            self.round_work *= 20

    def solution(self, genome: np.ndarray) -> np.ndarray:
        return super().solution(genome) // self.repeats

    def genome(self, solution: np.ndarray) -> np.ndarray:
        if self.repeats > 1:
            solution = np.argsort(np.argsort(solution, kind="stable"))
        return super().genome(solution)


class OwnBits(_OwnString):
    family = kind = "bits"


class OwnPermutation(_OwnString):
    family = kind = "permutation"


class _Moving(_OwnString):
    summary = "the same, with small moves of several kinds, which `deltas` may price"
    has_moves = True
    island_mix = ",".join([*[_COOLING] * 3, "ils", *[_COOLING] * 3, EVOLUTION])
    mix_follows_cores = True

    @classmethod
    def prices_moves(cls, instance: Instance) -> bool:
        return bool(definition().deltas)


class MovingBits(_Moving, OwnBits):
    pass


class MovingPermutation(_Moving, OwnPermutation):
    pass


def _like(delta: Any) -> Any:
    """For the warm-up. One from numba is compiled by then, and would only be called in vain."""
    return delta if hasattr(delta, "py_func") else lambda *arguments: 0.0


def _stand_in(terms: Terms) -> Callable[[np.ndarray], Any]:
    return lambda x: terms.outcome_of(np.full(len(terms.names), float(x[0])))


@kernel
def _first(x: np.ndarray) -> float:
    return float(x[0])


@kernel
def _first_for_all(latest: Latest, x: np.ndarray) -> float:
    latest.values[:] = x[0]
    return float(x[0])
