"""Unit propagation on the hard clauses: to simplify a formula, and to mend a start."""

from typing import NamedTuple

import numpy as np

from hpc.jit import kernel
from hpc.rng import Stream, next_word
from problems.sat.instance import Formula
from solvers.sat.clauses import FREE, Clauses, clauses_of


class Simplified(NamedTuple):
    clauses: Clauses
    fixed: np.ndarray
    """By variable: the value that every feasible assignment gives it, or FREE."""
    sunk_cost: int
    """What every feasible assignment pays."""


def simplify(formula: Formula, propagate: bool = True) -> Simplified:
    """After a conflict nothing is fixed, so that the search can still find few false clauses."""
    free = np.full(formula.variables + 1, FREE, np.uint8)
    clauses, sunk_cost = clauses_of(formula, free)
    if not propagate:
        return Simplified(clauses, free, sunk_cost)
    fixed, conflicts = _propagated(clauses, len(free), np.empty(0, np.int64))
    if conflicts or (fixed == FREE).all():
        return Simplified(clauses, free, sunk_cost)
    clauses, sunk_cost = clauses_of(formula, fixed)
    return Simplified(clauses, fixed, sunk_cost)


def mended(clauses: Clauses, values: np.ndarray, rng: Stream) -> np.ndarray:
    """Adopt the values in random order, except where those before them force the opposite."""
    order = np.random.default_rng(next_word(rng)).permutation(len(values))
    return _propagated(clauses, len(values), 2 * order + values[order])[0]


def _propagated(clauses: Clauses, size: int, wishes: np.ndarray) -> tuple[np.ndarray, int]:
    values = np.full(size, FREE, np.uint8)
    lengths = np.diff(clauses.starts[: clauses.hard + 1])
    units = clauses.literals[clauses.starts[: clauses.hard][lengths == 1]]
    pending = np.concatenate([wishes, units, np.zeros(clauses.hard, np.int64)])
    return values, _propagate(clauses, values, lengths, pending, len(wishes) + len(units))


@kernel
def _propagate(
    clauses: Clauses, values: np.ndarray, not_false: np.ndarray, stack: np.ndarray, height: int
) -> int:
    """Make the stack's literals true, and all that they force. Returns the clauses left false."""
    conflicts = 0
    while height:
        height -= 1
        literal = stack[height]
        if values[literal >> 1] != FREE:
            continue
        values[literal >> 1] = literal & 1
        first, end = (
            clauses.occurrence_starts[literal ^ 1],
            clauses.occurrence_starts[(literal ^ 1) + 1],
        )
        for clause in clauses.occurrences[first:end]:
            if clause >= clauses.hard:
                break
            not_false[clause] -= 1
            conflicts += not_false[clause] == 0
            if not_false[clause] == 1:
                for other in clauses.literals[clauses.starts[clause] : clauses.starts[clause + 1]]:
                    if values[other >> 1] == FREE:
                        stack[height] = other
                        height += 1
    return conflicts
