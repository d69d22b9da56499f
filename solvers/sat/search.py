"""The loop that all methods share: the paper's Algorithm 1."""

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream
from solvers.sat.covering import covering
from solvers.sat.state import (
    ADAPT_G2WSAT,
    ADAPT_NOVELTY,
    COVERING,
    G2WSAT,
    NEVER,
    NO_BOUND,
    PAWS,
    PROBSAT,
    WEIGHTING,
    Search,
    is_better,
)
from solvers.sat.store import clauses_with, flip, recount
from solvers.sat.walks import adapt_noise, g2wsat, novelty, probsat, walksat
from solvers.sat.weighting import paws, weighting

_MOST_VISITS = 4_000_000
"""To clauses, in a slice. One flip may take a thousand times as long as those before it."""


def start_from(search: Search, values: np.ndarray, multiples: np.ndarray | None = None) -> None:
    """Begin a try. Clauses have their base weights, or about these multiples of them."""
    search.values[:], search.weights[:] = values, search.base_weights
    search.heavy_count = search.raises = 0
    if multiples is not None and search.method in (PAWS, WEIGHTING, COVERING):
        heavy = np.flatnonzero((multiples >= 1.5) & (search.base_weights > 0))
        search.weights[heavy] *= np.rint(multiples[heavy]).astype(np.int64)
        search.heavy[: len(heavy)], search.heavy_count = heavy, len(heavy)
    search.bound, search.repaired = NO_BOUND, False
    _recount(search)
    begin_stretch(search)
    if search.method in (ADAPT_NOVELTY, ADAPT_G2WSAT):
        search.noise, search.adapted_at = 0.0, search.flips
        search.adapted_hard, search.adapted_cost = search.false_hard, search.cost


@kernel
def _recount(search: Search) -> None:
    recount(search)


@kernel
def begin_stretch(search: Search) -> None:
    """Forget the best assignment in favour of the present one."""
    search.trail_length = NEVER
    _keep_as_best(search)


@kernel
def run(search: Search, rng: Stream, flips: int) -> int:
    """Flip so often, or until no clause is false or the slice is over. Returns how often."""
    visits = search.reweighed = 0
    for done in range(flips):
        if search.false_hard + search.false_soft == 0 or visits + search.reweighed > _MOST_VISITS:
            return done
        if search.counts_make:
            variable = _select_by_score(search, rng)
            flip(search, variable, True)
        else:
            variable = probsat(search, rng) if search.method == PROBSAT else walksat(search, rng)
            flip(search, variable, False)
        visits += clauses_with(search, variable)
        if search.trail_length < len(search.trail):
            search.trail[search.trail_length] = variable
        search.trail_length += 1
        if is_better(search, search.best_hard, search.best_cost):
            _keep_as_best(search)
    return flips


@inline
def _select_by_score(search: Search, rng: Stream) -> int:
    if search.method == PAWS:
        return paws(search, rng)
    if search.method == WEIGHTING:
        return weighting(search, rng)
    if search.method == COVERING:
        return covering(search, rng)
    if search.method != G2WSAT:
        adapt_noise(search)
    return novelty(search, rng) if search.method == ADAPT_NOVELTY else g2wsat(search, rng)


@routine
def _keep_as_best(search: Search) -> None:
    if search.trail_length <= len(search.trail):
        for place in range(search.trail_length):
            search.best[search.trail[place]] ^= 1
    else:
        for variable in range(len(search.values)):
            search.best[variable] = search.values[variable]
    search.best_hard, search.best_cost, search.trail_length = search.false_hard, search.cost, 0
