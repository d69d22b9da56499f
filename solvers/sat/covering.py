"""The rule for covers and packings: stay below the best cost, and weigh only the hard clauses.

Row weighting does this for set covers (Gao, Yao, Weise and Li), and NuMVC for vertex covers.
"""

import numpy as np

from hpc.jit import inline, routine
from hpc.rng import Stream, below
from solvers.sat.state import Search
from solvers.sat.store import false_clause, span, variable_of
from solvers.sat.walks import NONE, any_variable
from solvers.sat.weighting import raise_weights

_TENURE = 3
"""Flips for which a variable keeps its new value."""


@routine
def covering(search: Search, rng: Stream) -> int:
    """Satisfy soft clauses until the cost is below the try's best; then a hard one."""
    affordable = np.uint64(search.cost) < np.uint64(search.bound)
    if search.false_hard and affordable:
        variable = _repair(search, rng)
        if search.scores[variable] <= 0:  # Not in a cover, but other formulas would cycle.
            raise_weights(search, rng, 1)
        search.repaired = True
        return variable
    if affordable:
        search.bound = search.cost
    if search.false_hard and search.repaired:
        raise_weights(search, rng, 1)
    search.repaired = False
    return _saving(search, rng)


@inline
def _repair(search: Search, rng: Stream) -> int:
    """In a random false hard clause, the variable that gains most for what it costs."""
    clause = search.clauses.literals[span(search, false_clause(search, rng))]
    best, most = NONE, -np.inf
    for literal in clause:
        variable = variable_of(literal)
        rate = search.scores[variable] * search.per_cost[variable]
        if rate >= most and _may_replace(search, variable, best, rate > most):
            best, most = variable, rate
    return any_variable(clause, rng) if best == NONE else best


@inline
def _saving(search: Search, rng: Stream) -> int:
    """From a sample of false soft clauses, the variable that loses least for what it saves."""
    false, count = search.false[search.clauses.hard :], search.false_soft
    best, most, variable = NONE, -np.inf, NONE
    for draw in range(min(count, search.sample)):
        clause = false[np.uint32(draw if count <= search.sample else below(rng, count))]
        first, end = search.clauses.starts[clause], search.clauses.starts[clause + 1]
        place = first if end - first == 1 else np.uint32(first + below(rng, end - first))
        variable = variable_of(search.clauses.literals[place])
        rate = search.scores[variable] * search.per_cost[variable]
        if rate >= most and _may_replace(search, variable, best, rate > most):
            best, most = variable, rate
    return variable if best == NONE else best


@inline
def _may_replace(search: Search, variable: int, best: int, is_better: bool) -> bool:
    """Unless it is tabu. Ties go to the older one."""
    if search.flips - search.flipped_at[variable] < _TENURE:
        return False
    return is_better or search.flipped_at[variable] < search.flipped_at[best]
