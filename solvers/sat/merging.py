"""Merging: an assignment takes from another each part that does not make it worse."""

from typing import Any

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream, below
from hpc.struct import Struct
from solvers.sat.clauses import Clauses
from solvers.sat.elite import Elite
from solvers.sat.propagation import Simplified

_LONGEST_CHAIN = 100
_MOST_BROKEN = 256
"""A chain forgets the clauses that it makes false beyond so many."""
_LEAST_EFFORT = 1000
"""The chains of a merge make so many flips, or one for every two variables if that is more."""


class _Merge(Struct):
    clauses: Clauses
    values: np.ndarray
    guide: np.ndarray
    true_literals: np.ndarray
    """By clause."""
    false_hard: int = 0
    cost: int = 0
    """Its 64 bits are unsigned."""
    part: np.ndarray
    """The variables of the component or the chain at hand."""
    variable_seen: np.ndarray
    clause_seen: np.ndarray
    broken: np.ndarray
    """The clauses that a chain has yet to repair."""
    broken_count: int = 0


class Merger:
    """It keeps nothing between calls, so the workers of a rank share one."""

    def __init__(self, formula: Simplified) -> None:
        size, count = len(formula.fixed), len(formula.clauses.costs)
        self._sunk_cost = formula.sunk_cost
        self.literals = len(formula.clauses.literals)
        self._merge = _Merge(
            clauses=formula.clauses,
            values=np.zeros(size, np.uint8),
            guide=np.zeros(size, np.uint8),
            true_literals=np.zeros(count, np.uint32),
            part=np.zeros(size, np.uint32),
            variable_seen=np.zeros(size, np.uint8),
            clause_seen=np.zeros(count, np.uint8),
            broken=np.zeros(_MOST_BROKEN, np.uint32),
        )

    def __call__(self, one: Elite, other: Elite, rng: Stream) -> Elite:
        """The better of the two, improved by parts of the worse."""
        base, guide = (other, one) if other.standing < one.standing else (one, other)
        if not len(guide.bits) or np.array_equal(base.bits, guide.bits):
            return base
        merge, size = self._merge, len(self._merge.values)
        merge.values[:], merge.guide[:] = base.values[:size], guide.values[:size]
        merge.true_literals[:] = merge.variable_seen[:] = merge.clause_seen[:] = 0
        _merge(merge, rng)
        cost = merge.cost % 2**64 + self._sunk_cost
        return Elite(merge.false_hard, cost, np.packbits(merge.values))


@kernel
def _merge(merge: _Merge, rng: Stream) -> None:
    _count(merge)
    for variable in range(1, len(merge.values)):
        if merge.values[variable] != merge.guide[variable] and not merge.variable_seen[variable]:
            _try_component(merge, variable)
    # In a formula without locality, nearly all differences form one component. Chains divide it.
    effort, count = max(_LEAST_EFFORT, len(merge.values) // 2), len(merge.true_literals)
    clause = below(rng, count)
    for _ in range(count):
        clause = clause + 1 if clause + 1 < count else 0
        if merge.true_literals[clause] == 0:
            effort -= _try_chain(merge, clause)
            if effort <= 0:
                break


@routine
def _count(merge: _Merge) -> None:
    for variable in range(len(merge.values)):
        for clause in merge.clauses.occurrences[_holding(merge, variable, merge.values[variable])]:
            merge.true_literals[clause] += 1
    merge.false_hard = merge.cost = 0
    for clause in range(len(merge.true_literals)):
        if merge.true_literals[clause] == 0:
            _book_false(merge, clause)


@routine
def _try_component(merge: _Merge, first: int) -> None:
    """Differing variables belong together if they share a clause that no common value satisfies.

    So what one component gains does not depend on the others.
    """
    merge.part[0], merge.variable_seen[first] = first, True
    size, done = 1, 0
    false_hard, cost = merge.false_hard, np.uint64(merge.cost)
    while done < size:
        variable = np.int64(merge.part[done])
        starts, done = merge.clauses.occurrence_starts, done + 1
        for clause in merge.clauses.occurrences[starts[2 * variable] : starts[2 * variable + 2]]:
            if merge.clause_seen[clause]:
                continue
            merge.clause_seen[clause] = True
            in_guide, in_both = _true_in(merge, clause)
            if not in_both:
                size = _join(merge, clause, size)
                change = np.int64(merge.true_literals[clause] > 0) - np.int64(in_guide)
                false_hard += change * (clause < merge.clauses.hard)
                cost += np.uint64(change) * merge.clauses.costs[clause]
    if _is_as_good(false_hard, cost, merge.false_hard, merge.cost):
        for variable in merge.part[:size]:
            _flip(merge, variable)


@inline
def _true_in(merge: _Merge, clause: Any) -> tuple[bool, bool]:
    """Whether the guide satisfies it, and whether it does so by a common value."""
    in_guide = in_both = False
    for literal in merge.clauses.literals[_span(merge, clause)]:
        is_true = merge.guide[literal >> 1] == literal & 1
        in_guide |= is_true
        in_both |= is_true & (merge.values[literal >> 1] == literal & 1)
    return in_guide, in_both


@inline
def _join(merge: _Merge, clause: Any, size: int) -> int:
    """Add the clause's differing variables to the part, and return its new size."""
    for literal in merge.clauses.literals[_span(merge, clause)]:
        variable = literal >> 1
        if merge.values[variable] != merge.guide[variable] and not merge.variable_seen[variable]:
            merge.part[size], merge.variable_seen[variable] = variable, True
            size += 1
    return size


@routine
def _try_chain(merge: _Merge, clause: int) -> int:
    """Satisfy a false clause as the guide does, and likewise those that this makes false.

    Keeps the flips up to the best point on the way, and returns how many it tried.
    """
    merge.broken[0], merge.broken_count = clause, 1
    false_hard, cost = merge.false_hard, merge.cost
    length = kept = 0
    while merge.broken_count and length < _LONGEST_CHAIN:
        variable = _guided_variable(merge, _take_heaviest(merge))
        if variable:
            _flip(merge, variable)
            merge.part[length] = variable
            length += 1
            if _is_as_good(merge.false_hard, merge.cost, false_hard, cost):
                false_hard, cost, kept = merge.false_hard, merge.cost, length
    for variable in merge.part[kept:length]:
        _flip(merge, variable)
    return length


@inline
def _take_heaviest(merge: _Merge) -> Any:
    """Clauses are numbered by falling weight."""
    heaviest = 0
    for place in range(merge.broken_count):
        if merge.broken[place] < merge.broken[heaviest]:
            heaviest = place
    clause = merge.broken[heaviest]
    merge.broken_count -= 1
    merge.broken[heaviest] = merge.broken[merge.broken_count]
    return clause


@inline
def _guided_variable(merge: _Merge, clause: Any) -> Any:
    """Of those by which the guide satisfies a false clause, the one that breaks least; or 0."""
    best, least = np.int64(0), np.inf
    if merge.true_literals[clause] == 0:
        for literal in merge.clauses.literals[_span(merge, clause)]:
            variable = np.int64(literal >> 1)
            if merge.guide[variable] == literal & 1:
                loss = _loss(merge, variable)
                if loss < least:
                    best, least = variable, loss
    return best


@inline
def _loss(merge: _Merge, variable: Any) -> float:
    """The cost of the clauses that a flip would make false. A hard one outweighs all others."""
    loss = 0.0
    for clause in merge.clauses.occurrences[_holding(merge, variable, merge.values[variable])]:
        if merge.true_literals[clause] == 1:
            loss += 2.0**64 if clause < merge.clauses.hard else float(merge.clauses.costs[clause])
    return loss


@routine
def _flip(merge: _Merge, variable: Any) -> None:
    merge.values[variable] ^= 1
    value = merge.values[variable]
    for clause in merge.clauses.occurrences[_holding(merge, variable, value)]:
        merge.true_literals[clause] += 1
        if merge.true_literals[clause] == 1:
            merge.false_hard -= clause < merge.clauses.hard
            merge.cost = np.uint64(merge.cost) - merge.clauses.costs[clause]
    for clause in merge.clauses.occurrences[_holding(merge, variable, value ^ 1)]:
        merge.true_literals[clause] -= 1
        if merge.true_literals[clause] == 0:
            _book_false(merge, clause)
            if merge.broken_count < _MOST_BROKEN:
                merge.broken[merge.broken_count] = clause
                merge.broken_count += 1


@inline
def _book_false(merge: _Merge, clause: Any) -> None:
    merge.false_hard += clause < merge.clauses.hard
    merge.cost = np.uint64(merge.cost) + merge.clauses.costs[clause]  # A hard one costs 0.


@inline
def _is_as_good(false_hard: int, cost: Any, other_hard: int, other_cost: Any) -> bool:
    if false_hard != other_hard:
        return false_hard < other_hard
    return bool(np.uint64(cost) <= np.uint64(other_cost))


@inline
def _span(merge: _Merge, clause: Any) -> slice:
    return slice(np.int64(merge.clauses.starts[clause]), np.int64(merge.clauses.starts[clause + 1]))


@inline
def _holding(merge: _Merge, variable: Any, value: Any) -> slice:
    """Where the clauses are listed that this value of the variable satisfies."""
    starts, literal = merge.clauses.occurrence_starts, 2 * np.int64(variable) + value
    return slice(np.int64(starts[literal]), np.int64(starts[literal + 1]))
