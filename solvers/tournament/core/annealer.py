"""One schedule under annealing. `grils` and `beam` improve their schedules with it too."""

from typing import NamedTuple

import numpy as np

from hpc.rng import Stream
from hpc.worker import State
from problems.ttp.instance import League
from problems.ttp.moves import new_cells
from problems.ttp.schedule import Rules, load, new_schedule, whole_season
from solvers.tournament.core.metropolis import GAUGES, NO_TRAVEL, Walk, walk_on

MOVES_PER_SECOND = 8e6
"""A rough rate, for sharing out a time limit."""
_QUENCH_SHARE = 0.05


class Cooling(NamedTuple):
    """Temperatures as shares of the mean distance between two venues."""

    hot: float
    cold: float

    def at(self, progress: float) -> float:
        """Geometric, and then a quench, so that the walk ends in a local optimum."""
        quench = min(1.0, 0.2 + 0.8 * (1 - progress) / _QUENCH_SHARE)
        return self.hot * (self.cold / self.hot) ** progress * quench


class Annealer:
    def __init__(self, league: League, rules: Rules, rng: Stream) -> None:
        self._rules, self._rng = rules, rng
        self._scale = league.distances.sum() / (league.teams * (league.teams - 1)) or 1.0
        schedule = new_schedule(rules)
        self._walk = Walk(schedule, new_cells(schedule), schedule.games.copy(), np.zeros(1, GAUGES))
        self._gauges = self._walk.gauges[0]
        self._gauges["best_travel"] = NO_TRAVEL

    @property
    def best(self) -> tuple[int, np.ndarray] | None:
        """The travel and games of the best feasible schedule since the start, or `forget_best`."""
        travel = int(self._gauges["best_travel"])
        return None if travel == NO_TRAVEL else (travel, self._walk.best)

    @property
    def energy(self) -> float:
        """The present travel, with the penalty for its violations."""
        totals = self._walk.schedule.totals[0]
        return totals["travel"] + self._gauges["penalty"] * totals["violations"]

    def start(self, games: np.ndarray) -> None:
        """From any double round robin; a first half stands for its mirrored season."""
        load(
            self._walk.schedule, self._rules, games if self._rules.mirrored else whole_season(games)
        )
        self._gauges["penalty"] = self._scale
        self.forget_best()

    def forget_best(self) -> None:
        totals = self._walk.schedule.totals[0]
        self._gauges["best_travel"] = NO_TRAVEL if totals["violations"] else totals["travel"]
        self._walk.best[:] = self._walk.schedule.games

    def run(self, moves: int, temperature: float) -> None:
        walk_on(self._walk, self._rules, self._rng, temperature * self._scale, moves)

    def state(self) -> State:
        walk = self._walk
        return {"games": walk.schedule.games, "best": walk.best, "gauges": walk.gauges}

    def restore(self, state: State) -> None:
        load(self._walk.schedule, self._rules, state["games"])
        self._walk.best[:], self._walk.gauges[:] = state["best"], state["gauges"]
