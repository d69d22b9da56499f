"""The rules that choose a variable under fixed weights. A clause is an array of its literals."""

from typing import Any

import numpy as np

from hpc.jit import inline, routine
from hpc.rng import Stream, below, uniform
from solvers.sat.state import ADAPT_G2WSAT, BREAK_STEP, G2WSAT, Search, is_better
from solvers.sat.store import UNDOING, UNLISTED, false_clause, span, variable_of

NONE = 0
"""No variable has this number."""


@routine
def walksat(search: Search, rng: Stream) -> int:
    """A flip that breaks nothing; else a random one, or one that breaks least."""
    clause = search.clauses.literals[span(search, false_clause(search, rng))]
    best, ties = NONE, 0
    for literal in clause:
        variable = variable_of(literal)
        if best == NONE or search.scores[variable] > search.scores[best]:
            best, ties = variable, 1
        elif search.scores[variable] == search.scores[best]:
            ties += 1
            best = variable if below(rng, ties) == 0 else best
    if search.scores[best] < 0 and uniform(rng) < search.noise:
        return any_variable(clause, rng)
    return best


@inline
def probsat(search: Search, rng: Stream) -> int:
    """Draw a variable of a false clause, with a chance that falls with its break."""
    clause = search.clauses.literals[span(search, false_clause(search, rng))]
    total = 0.0
    for literal in clause:
        total += _chance(search, literal)
    rest, place = total * uniform(rng), 0
    for literal in clause[:-1]:  # Counting, unlike leaving early, has no branch to mispredict.
        rest -= _chance(search, literal)
        place += rest >= 0
    return variable_of(clause[place])


@inline
def _chance(search: Search, literal: int) -> float:
    steps = -search.scores[variable_of(literal)] // BREAK_STEP
    return search.chances[np.uint32(min(steps, len(search.chances) - 1))]


@routine
def novelty(search: Search, rng: Stream) -> int:
    """The best variable of a false clause; but if that is its youngest, perhaps the second best.

    Now and then Novelty+ takes a random variable instead, and G2WSAT's Novelty++ the oldest.
    """
    clause = search.clauses.literals[span(search, false_clause(search, rng))]
    best = second = NONE
    youngest = oldest = variable_of(clause[0])
    for literal in clause:
        variable = variable_of(literal)
        if beats(search, variable, best):
            best, second = variable, best
        elif beats(search, variable, second):
            second = variable
        if search.flipped_at[variable] > search.flipped_at[youngest]:
            youngest = variable
        if search.flipped_at[variable] < search.flipped_at[oldest]:
            oldest = variable
    if uniform(rng) < search.walk:
        return oldest if search.method == G2WSAT else any_variable(clause, rng)
    was_last = best == youngest and search.flipped_at[best] > 0
    return second if was_last and second != NONE and uniform(rng) < search.noise else best


@routine
def adapt_noise(search: Search) -> None:
    """More noise after a sixth as many flips as there are clauses without gain; less on a gain."""
    if is_better(search, search.adapted_hard, search.adapted_cost):
        search.noise -= search.noise / 10
    elif 6 * (search.flips - search.adapted_at) > len(search.truth):
        search.noise += (1 - search.noise) / 5
    else:
        return
    search.adapted_at = search.flips
    search.adapted_hard, search.adapted_cost = search.false_hard, search.cost


@routine
def g2wsat(search: Search, rng: Stream) -> int:
    """The best promising variable, or for AdaptG2WSAT the oldest; else Novelty."""
    variable = improving_variable(search, rng)
    return novelty(search, rng) if variable == NONE else variable


@routine
def improving_variable(search: Search, rng: Stream) -> int:
    """The method's choice from a sample of them, or NONE. Drops those that no longer improve."""
    improving, best, seen = search.improving, NONE, 0
    promising_only = search.method == G2WSAT or search.method == ADAPT_G2WSAT
    while seen < min(search.improving_count, search.sample):
        if search.improving_count > search.sample:
            drawn = seen + below(rng, search.improving_count - seen)
            improving[seen], improving[drawn] = improving[drawn], improving[seen]
        variable: Any = np.int64(improving[seen])
        if search.scores[variable] <= 0:
            search.listed[variable] = UNLISTED
            search.improving_count -= 1
            improving[seen] = improving[search.improving_count]
            continue
        seen += 1
        if promising_only and search.listed[variable] == UNDOING:
            continue
        if search.method == ADAPT_G2WSAT:
            if best == NONE or search.flipped_at[variable] < search.flipped_at[best]:
                best = variable
        elif beats(search, variable, best):
            best = variable
    return best


@inline
def beats(search: Search, variable: int, other: int) -> bool:
    """By score, and then by age."""
    if other == NONE or search.scores[variable] > search.scores[other]:
        return True
    tie = search.scores[variable] == search.scores[other]
    return tie and search.flipped_at[variable] < search.flipped_at[other]


@inline
def any_variable(clause: np.ndarray, rng: Stream) -> int:
    return variable_of(clause[below(rng, len(clause))])
