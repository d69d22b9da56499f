"""What a call takes and gives besides a point and a cost: a seed, constraints and objectives."""

import math
from typing import NamedTuple

import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Compiled, Struct
from problems.encodings.operators import Parts, copy, parts
from problems.usercode.terms import INFEASIBLE, Terms, with_violation

SEEDS = 2**32
"""Every random generator takes a seed below this."""
_MOST_ROWS, _MOST_NUMBERS = 4096, 4_000_000

_with_violation = inline(with_violation)


class Latest(Struct):
    """Of the call that is under way, or else of the last."""

    values: np.ndarray
    """As `Terms` orders them, with the user's sign."""
    x: np.ndarray
    """Scratch: the argument of a compiled function."""
    seed: int = 0
    """It counts on with each call."""


class Notes(NamedTuple):
    """The calls that may belong to the front, or be the closest to feasible."""

    genomes: np.ndarray
    values: np.ndarray
    fitness: np.ndarray


class _Judge(Struct):
    evaluate: Compiled
    latest: Latest
    notes: Notes
    objectives: int
    inequalities: int
    tolerance: float
    noted: int = 0
    least: float = math.inf
    """Of the notes' fitness."""


class Ledger:
    def __init__(self, terms: Terms, size: int, dtype: type) -> None:
        self.terms = terms
        self.latest = Latest(values=np.zeros(len(terms.names)), x=np.zeros(size, dtype))
        self.capacity = max(1, min(_MOST_ROWS, _MOST_NUMBERS // (size + len(terms.names))))
        """The most calls between two of `take`."""

    def judging(self, calling: Parts, blank: np.ndarray) -> Parts:
        """The operator `evaluate`, around one that only makes the call."""
        terms, rows = self.terms, 0 if self.terms.is_scalar else self.capacity
        self._judge = _Judge(
            evaluate=Compiled(*calling["evaluate"], blank),
            latest=self.latest,
            notes=Notes(
                np.zeros((rows, len(blank)), blank.dtype),
                np.zeros((rows, len(terms.names))),
                np.zeros(rows),
            ),
            objectives=len(terms.objectives),
            inequalities=len(terms.inequalities),
            tolerance=terms.tolerance,
        )
        return parts(self._judge, evaluate=_judged)

    def take(self) -> Notes:
        """Views, which the next call overwrites."""
        judge = self._judge
        count, judge.noted, judge.least = judge.noted, 0, math.inf
        return Notes(*(column[:count] for column in judge.notes))


@kernel
def _judged(judge: _Judge, genome: np.ndarray) -> float:
    fitness, values, notes = judge.evaluate(genome), judge.latest.values, judge.notes
    judge.latest.seed = (judge.latest.seed + 1) % SEEDS
    if len(values) == 1 or fitness == math.inf:
        return fitness
    fitness = _with_violation(fitness, _violation(judge))
    is_wanted = fitness < judge.least if fitness >= INFEASIBLE else judge.objectives > 1
    if is_wanted and judge.noted < len(notes.fitness):
        copy(genome, notes.genomes[judge.noted])
        copy(values, notes.values[judge.noted])
        notes.fitness[judge.noted] = fitness
        judge.noted, judge.least = judge.noted + 1, min(judge.least, fitness)
    return fitness


@inline
def _violation(judge: _Judge) -> float:
    values, total = judge.latest.values, 0.0
    for place in range(judge.objectives, len(values)):
        is_equality = place >= judge.objectives + judge.inequalities
        total += max(abs(values[place]) - judge.tolerance if is_equality else values[place], 0.0)
    return total
