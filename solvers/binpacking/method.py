"""Empty three bins into a pool, and exchange items until the pool fits into two.

That frame is from Buljubašić and Vasquez's consistent neighbourhood search. In place of its tabu
list, items have a worth, which starts as their size and grows while they wait in the pool.
"""

from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream, below, uniform
from hpc.struct import Struct
from problems.binpacking.first_fit import Packer
from problems.binpacking.landscape import FirstFitOrders
from problems.encodings.operators import copy
from problems.settings import setting
from solvers.binpacking.bins import Bins, dissolve, fill, keep_lists, new_bins, write_order
from solvers.binpacking.exchange import POOL_SAMPLE, Market, list_offers, new_market, visit
from solvers.binpacking.split import EXACT_ITEMS, split_pool
from solvers.general.methods.method import Method, Search, evaluate, has_work

_LONGEST_SWEEP = 2000
_STEPS_BETWEEN_REPORTS = 32
"""Or else evaluations would take most of the time while a large instance sheds bins."""


@dataclass(frozen=True)
class GroupingSettings:
    growth: float = setting(
        0.3, "the highest rate at which pooled items gain worth", low=1e-9, high=1000
    )
    decades: float = setting(
        3.0, "how many powers of ten below that an episode's rate may lie", low=0, high=9
    )
    episode: int = setting(200, "sweeps over the bins after which worths start afresh", low=1)


class _Grouping(Struct):
    bins: Bins
    complete: Bins
    """As they were when the pool last fitted into two bins."""
    market: Market
    order: np.ndarray
    """The genome that was reported last; at first, the items by falling size."""
    migrant: np.ndarray
    shares: np.ndarray
    """By grade: the size over the capacity."""
    loads: np.ndarray
    growth: float
    decades: float
    episode: int
    lower_bound: int
    step_effort: int
    fewest: int
    """Bins in a complete packing; more than there are items, until there is one."""
    migrant_bins: int
    unreported: bool = False
    steps: int = 0
    """Since the last report."""
    pool_changed: bool = True
    rate: float = 0.0
    sweeps_left: int = 0
    visits: int = 0
    at: int = 0


class Grouping(Method):
    summary = "grouping search: empty a few bins into a pool, and trade its items into the others"
    settings_type = GroupingSettings
    kinds = ("packing",)

    def __init__(self, landscape: FirstFitOrders, settings: GroupingSettings) -> None:
        self._packer = packer = landscape.packer
        self.memory = _Grouping(
            bins=new_bins(packer),
            complete=new_bins(packer),
            market=new_market(packer.sizes),
            order=np.argsort(-packer.sizes, kind="stable").astype(np.int32),
            migrant=landscape.operators.blank.copy(),
            shares=np.unique(packer.sizes) / packer.capacity,
            loads=np.zeros(1 << EXACT_ITEMS, np.int64),
            growth=settings.growth,
            decades=settings.decades,
            episode=settings.episode,
            lower_bound=int(landscape.lower_bound or 0),
            step_effort=min(4 * (10 + landscape.size), 50_000),
            fewest=landscape.size + 1,
            migrant_bins=landscape.size + 1,
        )

    def run(self, search: Search) -> None:
        _group(search, self.memory, self._packer)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        if int(fitness) < min(self.memory.fewest, self.memory.migrant_bins):
            self.memory.migrant[:], self.memory.migrant_bins = genome, int(fitness)


@kernel
def _group(search: Search, state: _Grouping, packer: Packer) -> None:
    while has_work(search):
        finished = state.fewest <= state.lower_bound
        if state.unreported and (finished or state.steps >= _STEPS_BETWEEN_REPORTS):
            write_order(state.complete, state.order)
            _report(search, state, packer)
        elif finished or state.fewest > len(state.order):
            _report(search, state, packer)
        elif state.migrant_bins < state.fewest:
            copy(state.migrant, state.order)
            _report(search, state, packer)
        else:
            _step(search.rng, state, packer)
            state.steps += 1
            search.left -= 1


@routine
def _report(search: Search, state: _Grouping, packer: Packer) -> None:
    """Evaluate the order, and go on from its packing if that has fewer bins than were known."""
    count = int(evaluate(search, state.order))
    state.unreported, state.steps = False, 0
    if count < state.fewest:
        fill(state.bins, packer, count)
        _aim_below(state, packer, count)


@inline
def _step(rng: Stream, state: _Grouping, packer: Packer) -> None:
    bins, effort = state.bins, 0
    while effort < state.step_effort and state.fewest > state.lower_bound:
        if state.sweeps_left == 0:
            effort += _begin_episode(rng, state)
        elif state.pool_changed:
            effort += _review_pool(rng, state, packer)
        elif state.visits < min(bins.count, _LONGEST_SWEEP):
            state.at = state.at + 1 if state.at + 1 < bins.count else 0
            state.pool_changed, spent = visit(state.market, bins, rng, state.at)
            state.visits, effort = state.visits + 1, effort + spent
        else:
            _end_sweep(rng, state)


@inline
def _begin_episode(rng: Stream, state: _Grouping) -> int:
    """Perfect packings need a low rate and awkward items a high one, so each episode draws one."""
    copy(state.shares, state.market.worth)
    state.rate = state.growth * 10.0 ** (-state.decades * uniform(rng))
    state.sweeps_left, state.pool_changed = state.episode, True
    return len(state.shares) // 8


@inline
def _review_pool(rng: Stream, state: _Grouping, packer: Packer) -> int:
    bins, pool = state.bins, state.bins.pool
    for place in range(min(bins.pooled, POOL_SAMPLE)):
        other = place + below(rng, bins.pooled - place)
        pool[place], pool[other] = pool[other], pool[place]
    fits, effort = split_pool(bins, packer, state.loads)
    if fits:
        keep_lists(bins, state.complete)
        state.unreported = True
        _aim_below(state, packer, bins.count + 2)
        return effort + len(state.order) // 16
    state.pool_changed = False
    return effort + list_offers(state.market, bins, packer.capacity)


@inline
def _end_sweep(rng: Stream, state: _Grouping) -> None:
    """Large items gain most, because a pool of small ones is easy to place."""
    for item in state.bins.pool[: min(state.bins.pooled, POOL_SAMPLE)]:
        grade = state.market.grade[item]
        state.market.worth[grade] += state.rate * uniform(rng) * state.shares[grade] ** 2
    state.visits, state.pool_changed = 0, True
    state.sweeps_left -= 1


@routine
def _aim_below(state: _Grouping, packer: Packer, fewest: int) -> None:
    """Dissolve the emptiest bins, until two more would beat `fewest`."""
    bins = state.bins
    state.fewest, state.pool_changed = fewest, True
    while bins.count > max(fewest - 3, 0):
        emptiest = 0
        for at in range(bins.count):
            emptiest = at if bins.room[at] > bins.room[emptiest] else emptiest
        dissolve(bins, packer, emptiest)
