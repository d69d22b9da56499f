"""Anneal over ruined and recreated plans, in cycles that grow, each from the best plan so far.

A cycle changes one district of neighbouring vehicles. So the gains of many workers lie in different
places, and add up when their plans are merged.
"""

import math
from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream, uniform
from hpc.struct import Struct
from problems.irp.landscape import Strings
from problems.irp.pricing import Network, evaluate, fitness_of
from problems.settings import setting
from solvers.general.methods.method import Method, Search, has_work, remember
from solvers.irp.moves import Rubble, new_rubble, recreate, ruin, take_out
from solvers.irp.parts import Parts, cut, merge, new_parts
from solvers.irp.routes import (
    Routes,
    append_vehicle,
    copy_routes,
    cost_and_overload,
    is_idle,
    new_routes,
    read_string,
    span,
    write_string,
)

_FIRST_CYCLE, _CYCLE_GROWTH = 3, 1.5
"""The first is in steps for each sales point."""
_LEAST_DISTRICT = 150
"""Sales points. One district in four has over twice as many."""
_CLOSING = 0.3
"""The share of cycles that try to do with a vehicle fewer."""
_MERGERS_OF_THE_WALK = 50
"""The walk is merged so many times less often than its records: it may be better in some part."""
_ROUNDING = 1e-12
_PENALTY_FACTOR = 1.002
_LOWEST_PENALTY, _HIGHEST_PENALTY = 0.1, 1e6


@dataclass(frozen=True)
class RuinSettings:
    removed: int = setting(15, "about the most sales points that a step moves", low=1, high=1000)
    hot: float = setting(
        0.1, "a cycle's first temperature, over the cost for each sales point", low=1e-9, high=1000
    )
    cold: float = setting(
        0.002, "a cycle's last temperature, on the same scale", low=1e-9, high=1000
    )


class _Annealing(Struct):
    current: Routes
    """The district, as are the next two."""
    trial: Routes
    kept: Routes
    """The best of this cycle."""
    rest: Routes
    """The other vehicles, as they were when the cycle began."""
    best: np.ndarray
    """A string, its own or foreign."""
    removed: int
    hot: float
    cold: float
    cycle: float
    """Steps in the next one."""
    record: float = math.inf
    to_beat: float = math.inf
    """The district's best fitness."""
    unmerged: bool = False
    merge_every: int = 1
    """Steps. A merger takes time in proportion to the whole plan."""
    unit: float = 1.0
    """The cost for each sales point, when the cycle began."""
    penalty: float = 10.0
    """In units, for an overload of a whole vehicle."""
    usual_penalty: float = 0.0
    """Set aside during a cycle with a vehicle fewer, which may never become feasible."""
    temperature: float = 0.0
    cooling: float = 1.0
    steps_left: int = 0


class RuinAndRecreate(Method):
    summary = "ruin and recreate: move a few neighbouring sales points at once, under annealing"
    settings_type = RuinSettings
    kinds = ("routes",)

    def __init__(self, landscape: Strings, settings: RuinSettings) -> None:
        self._network = network = landscape.network
        self._rubble, self._parts = new_rubble(network), new_parts(network)
        self.memory = _Annealing(
            current=new_routes(network),
            trial=new_routes(network),
            kept=new_routes(network),
            rest=new_routes(network),
            best=landscape.operators.blank.copy(),
            cycle=_FIRST_CYCLE * network.points,
            **vars(settings),
        )
        self.memory.rest.fleet = 0

    def run(self, search: Search) -> None:
        _anneal(search, self.memory, self._network, self._rubble, self._parts)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        """The walk goes on: while hot, it would give way to every migrant."""
        _take_in(self.memory, self._network, self._parts, genome, fitness)


@kernel
def _take_in(
    state: _Annealing, network: Network, parts: Parts, genome: np.ndarray, fitness: float
) -> None:
    if not abs(fitness - state.record) <= _ROUNDING * fitness:
        read_string(network, genome, parts.other)
        _merge_into_best(state, network, parts)


@kernel
def _anneal(
    search: Search, state: _Annealing, network: Network, rubble: Rubble, parts: Parts
) -> None:
    rng, trial = search.rng, state.trial
    while has_work(search):
        search.left -= 1
        if state.record == math.inf:  # The first plan is recreated from nothing.
            for point in range(1, network.points + 1):
                take_out(rubble, point)
            penalty = network.ceiling
        else:
            if state.steps_left == 0:
                _begin_cycle(rng, state, network, rubble, parts)
            copy_routes(state.current, trial)
            ruin(rng, network, trial, rubble, state.removed)
            penalty = state.penalty * state.unit
        recreate(rng, network, trial, rubble, penalty)
        cost, overload = cost_and_overload(trial)
        if state.steps_left:
            _decide(rng, state, cost + penalty * overload, penalty)
        fitness = fitness_of(network, cost, overload)
        if fitness < state.to_beat * (1 - _ROUNDING):
            copy_routes(trial, state.kept)
            state.to_beat, state.unmerged = fitness, True
        if state.unmerged and state.steps_left % state.merge_every == 0:
            _hand_in(state, network, parts, state.kept)
            state.unmerged = False
        if state.temperature and state.steps_left % (_MERGERS_OF_THE_WALK * state.merge_every) == 0:
            _hand_in(state, network, parts, state.current)
    remember(search, state.best, state.record)


@routine
def _begin_cycle(
    rng: Stream, state: _Annealing, network: Network, rubble: Rubble, parts: Parts
) -> None:
    read_string(network, state.best, parts.own)
    cost, overload = cost_and_overload(parts.own)
    # An overload may need room in any vehicle.
    wanted = math.inf if overload > 0 else _LEAST_DISTRICT / math.sqrt(1 - uniform(rng))
    share = cut(rng, network, parts, wanted, state.current, state.rest) / network.points
    state.to_beat = fitness_of(network, *cost_and_overload(state.current))
    # Lengths scatter, so that the islands do not all cool at the same moment.
    state.steps_left = 1 + int(share * state.cycle * 2 ** (uniform(rng) - 0.5))
    state.cycle *= _CYCLE_GROWTH**share
    state.merge_every = int(1 / share**2)
    state.unit = cost / network.points or 1.0
    state.penalty, state.usual_penalty = state.usual_penalty or state.penalty, 0.0
    if overload == 0 and uniform(rng) < _CLOSING:
        _close_vehicle(rng, state, network, rubble)
    state.temperature = state.hot * state.unit
    state.cooling = (state.cold / state.hot) ** (1 / state.steps_left)


@inline
def _close_vehicle(rng: Stream, state: _Annealing, network: Network, rubble: Rubble) -> None:
    """A plan with a vehicle fewer is dearer until it has settled, so a walk would reopen one."""
    district, last = state.current, state.current.fleet - 1
    while is_idle(district, last):
        last -= 1
    if last:
        for stop in district.stops[span(district, last)]:
            take_out(rubble, stop)
        district.fleet, state.usual_penalty = last, state.penalty
        recreate(rng, network, district, rubble, state.penalty * state.unit)


@routine
def _hand_in(state: _Annealing, network: Network, parts: Parts, district: Routes) -> None:
    """The best plan may have changed since the district was cut from it."""
    copy_routes(state.rest, parts.other)
    for vehicle in range(district.fleet):
        append_vehicle(district, vehicle, parts.other)
    _merge_into_best(state, network, parts)


@routine
def _merge_into_best(state: _Annealing, network: Network, parts: Parts) -> None:
    if state.record < math.inf:
        read_string(network, state.best, parts.own)
        merge(network, parts)
        _keep_if_best(state, network, parts.merged)
    _keep_if_best(state, network, parts.other)  # The merger may have lacked vehicles.


@routine
def _keep_if_best(state: _Annealing, network: Network, plan: Routes) -> None:
    if fitness_of(network, *cost_and_overload(plan)) < state.record * (1 - _ROUNDING):
        write_string(network, plan, state.best)
        state.record = evaluate(network, state.best)


@inline
def _decide(rng: Stream, state: _Annealing, price: float, penalty: float) -> None:
    """Metropolis's rule. The penalty is steered so that half of the walk is feasible."""
    cost, overload = cost_and_overload(state.current)
    if price < cost + penalty * overload - state.temperature * math.log(1 - uniform(rng)):
        copy_routes(state.trial, state.current)
    steered = state.penalty * _PENALTY_FACTOR if overload > 0 else state.penalty / _PENALTY_FACTOR
    state.penalty = min(max(steered, _LOWEST_PENALTY), _HIGHEST_PENALTY)
    state.temperature *= state.cooling
    state.steps_left -= 1
