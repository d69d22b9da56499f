"""What a search keeps beside its clause store."""

import numpy as np

from hpc.jit import inline
from solvers.sat.store import Store

METHODS = (
    "walksat",
    "probsat",
    "adaptnovelty+",
    "g2wsat",
    "adaptg2wsat",
    "paws",
    "weighting",
    "covering",
)
WALKSAT, PROBSAT, ADAPT_NOVELTY, G2WSAT, ADAPT_G2WSAT, PAWS, WEIGHTING, COVERING = range(8)

UNIT = 1024
"""The weight of a clause in SAT, and of the mean soft clause in MaxSAT."""
BREAK_STEP = UNIT // 8
"""probSAT's table has an entry for each such step."""
NEVER = 2**62
NO_BOUND = -1
"""Unsigned, this is the highest cost."""
DERIVED = ("clauses", "base_weights", "chances", "per_cost")
"""The arrays of a search that follow from the formula and the method."""


class Search(Store):
    method: int = 0
    noise: float = 0.0
    walk: float = 0.0
    sample: int = 0
    """The most improving variables that a step compares."""
    reweighed: int = 0
    """Clauses, in this slice."""

    chances: np.ndarray
    """probSAT's, by break."""

    adapted_at: int = 0
    adapted_hard: int = 0
    adapted_cost: int = 0
    """When the noise last changed, and how good the assignment was then."""

    base_weights: np.ndarray
    heavy: np.ndarray
    """The clauses that weigh more than at the start."""
    heavy_count: int = 0
    raises: int = 0
    decay_after: int = 0
    soft_cap: int = 0
    flat: float = 0.0

    per_cost: np.ndarray
    """For `covering`, by variable: the inverse of the cost that hangs on it."""
    bound: int = NO_BOUND
    """The least cost at which this try has satisfied all hard clauses."""
    repaired: bool = False
    """Whether the last flip was for a hard clause."""

    best: np.ndarray
    """Since the start, or since the stretch began."""
    best_hard: int = NEVER
    best_cost: int = 0
    trail: np.ndarray
    """The variables flipped since the best, while they fit: a new best need not copy them all."""
    trail_length: int = NEVER


@inline
def is_better(search: Search, false_hard: int, cost: int) -> bool:
    """Than an assignment with these figures. Hard clauses count first."""
    if search.false_hard != false_hard:
        return search.false_hard < false_hard
    return bool(np.uint64(search.cost) < np.uint64(cost))
