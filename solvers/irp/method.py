"""Anneal over ruined and recreated plans, in cycles that grow, each from the best plan so far."""

import math
from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, uniform
from hpc.struct import Struct
from problems.irp.landscape import Strings
from problems.irp.pricing import Network, fitness_of
from problems.settings import setting
from solvers.general.methods.method import Method, Search, evaluate, has_work
from solvers.irp.moves import Rubble, new_rubble, recreate, ruin, take_out
from solvers.irp.routes import (
    Routes,
    copy_routes,
    cost_and_overload,
    new_routes,
    read_string,
    write_string,
)

_FIRST_CYCLE, _CYCLE_GROWTH = 10, 1.5
"""The first is in steps for each sales point."""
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
    trial: Routes
    best: np.ndarray
    """A string, its own or foreign."""
    removed: int
    hot: float
    cold: float
    cycle: float
    """Steps in the next one."""
    record: float = math.inf
    unit: float = 1.0
    """The cost for each sales point, when the cycle began."""
    penalty: float = 10.0
    """In units, for an overload of a whole vehicle."""
    temperature: float = 0.0
    cooling: float = 1.0
    steps_left: int = 0


class RuinAndRecreate(Method):
    summary = "ruin and recreate: move a few neighbouring sales points at once, under annealing"
    settings_type = RuinSettings
    kinds = ("routes",)

    def __init__(self, landscape: Strings, settings: RuinSettings) -> None:
        self._network = network = landscape.network
        self._rubble = new_rubble(network)
        self.memory = _Annealing(
            current=new_routes(network),
            trial=new_routes(network),
            best=landscape.operators.blank.copy(),
            cycle=_FIRST_CYCLE * network.points,
            **vars(settings),
        )

    def run(self, search: Search) -> None:
        _anneal(search, self.memory, self._network, self._rubble)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        """It waits for the next cycle: while hot, a walk would give way to every migrant."""
        if fitness < self.memory.record:
            self.memory.best[:], self.memory.record = genome, fitness


@kernel
def _anneal(search: Search, state: _Annealing, network: Network, rubble: Rubble) -> None:
    rng, trial = search.rng, state.trial
    while has_work(search):
        if state.record == math.inf:  # The first plan is recreated from nothing.
            for point in range(1, network.points + 1):
                take_out(rubble, point)
            penalty = network.ceiling
        else:
            if state.steps_left == 0:
                _begin_cycle(state, network)
            copy_routes(state.current, trial)
            ruin(rng, network, trial, rubble, state.removed)
            penalty = state.penalty * state.unit
        recreate(rng, network, trial, rubble, penalty)
        cost, overload = cost_and_overload(trial)
        if state.steps_left:
            _decide(rng, state, cost + penalty * overload, penalty)
        if fitness_of(network, cost, overload) < state.record * (1 - 1e-12):
            write_string(network, trial, state.best)
            state.record = evaluate(search, state.best)
        else:
            search.left -= 1


@inline
def _begin_cycle(state: _Annealing, network: Network) -> None:
    read_string(network, state.best, state.current)
    state.unit = cost_and_overload(state.current)[0] / network.points or 1.0
    state.steps_left, state.cycle = int(state.cycle), state.cycle * _CYCLE_GROWTH
    state.temperature = state.hot * state.unit
    state.cooling = (state.cold / state.hot) ** (1 / state.steps_left)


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
