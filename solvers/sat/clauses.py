"""A formula in the form that the searches share.

Variables count from 1. The literal 2v is true if variable v is false, and 2v + 1 if it is true.
"""

from typing import NamedTuple

import numpy as np

from hpc.jit import kernel
from problems.sat.instance import Formula

FREE = 2
"""The value of a variable that has none yet."""


class Clauses(NamedTuple):
    """Hard ones first, then by falling cost. None is empty, always true, or has a repeat."""

    hard: int
    starts: np.ndarray
    literals: np.ndarray
    costs: np.ndarray
    occurrence_starts: np.ndarray
    """By literal."""
    occurrences: np.ndarray
    """The clauses that hold each literal, in rising order."""


def clauses_of(formula: Formula, fixed: np.ndarray) -> tuple[Clauses, int]:
    """What the fixed values leave open, and the cost of the soft clauses that they make false."""
    soft = np.flatnonzero(formula.weights)
    heaviest_first = soft[np.argsort(~formula.weights[soft], kind="stable")]
    order = np.concatenate([np.flatnonzero(formula.hard), heaviest_first])
    codes = (2 * np.abs(formula.literals) + (formula.literals > 0)).astype(np.uint32)
    lengths, literals = np.empty(len(order), np.int64), np.empty_like(codes)
    seen_in = np.full(2 * len(fixed), -1, np.int32)
    _copy_open((formula.starts, codes), order, fixed, seen_in, (lengths, literals))
    kept = order[lengths > 0]
    starts = np.concatenate([[0], np.cumsum(lengths[lengths > 0])]).astype(np.uint32)
    literals = literals[: starts[-1]]
    ends = np.cumsum(np.bincount(literals, minlength=2 * len(fixed) + 1)).astype(np.uint32)
    hard = int(formula.hard[kept].sum())
    clauses = Clauses(hard, starts, literals, formula.weights[kept], ends, np.empty_like(literals))
    _list_occurrences(clauses)
    return clauses, int(formula.weights[order[lengths == 0]].sum())


def hardened(clauses: Clauses) -> Clauses:
    """With the heaviest soft clauses as hard ones, if each outweighs all lighter ones together.

    Files without a top weight state their constraints so. Whether they can all hold is not known.
    """
    soft = clauses.costs[clauses.hard :]
    lighter = soft[soft < soft.max(initial=0)]
    if not len(lighter) or soft[0] <= lighter.sum():
        return clauses
    return clauses._replace(hard=len(clauses.costs) - len(lighter))


@kernel
def _copy_open(
    source: tuple[np.ndarray, np.ndarray],
    order: np.ndarray,
    fixed: np.ndarray,
    seen_in: np.ndarray,
    target: tuple[np.ndarray, np.ndarray],
) -> None:
    """Copy each clause's distinct free literals. One that is always true gets the length -1."""
    (starts, codes), (lengths, literals) = source, target
    end = 0
    for place, clause in enumerate(order):
        length = 0
        for literal in codes[starts[clause] : starts[clause + 1]]:
            if fixed[literal >> 1] == literal & 1 or seen_in[literal ^ 1] == clause:
                length = -1
                break
            if fixed[literal >> 1] == FREE and seen_in[literal] != clause:
                seen_in[literal] = clause
                literals[end + length] = literal
                length += 1
        lengths[place] = length
        end += max(length, 0)


@kernel
def _list_occurrences(clauses: Clauses) -> None:
    """Fill each literal's list from its end, which turns the given ends into starts."""
    for clause in range(len(clauses.costs) - 1, -1, -1):
        for literal in clauses.literals[clauses.starts[clause] : clauses.starts[clause + 1]]:
            clauses.occurrence_starts[literal] -= 1
            clauses.occurrences[clauses.occurrence_starts[literal]] = clause
