"""The solver `grils`."""

import dataclasses
import math

import numpy as np

from hpc.rng import Stream, stream
from hpc.worker import Turn, Worker
from problems.ttp.instance import League
from problems.ttp.schedule import rules_of
from solvers.solver import Budget, Solver
from solvers.tournament.core.annealer import MOVES_PER_SECOND
from solvers.tournament.grils.gossip import GossipWorker
from solvers.tournament.grils.grasp import MOVES_PER_ITERATION
from solvers.tournament.grils.masters import EliteMaster, Master, OneOffMaster, PoolMaster
from solvers.tournament.grils.settings import GrilsSettings
from solvers.tournament.grils.workers import (
    EliteWorker,
    IndependentWorker,
    OneOffWorker,
    PoolWorker,
)

_STRATEGIES: dict[str, tuple[type[IndependentWorker], type[Master] | None]] = {
    "independent": (IndependentWorker, None),
    "one-off": (OneOffWorker, OneOffMaster),
    "elite": (EliteWorker, EliteMaster),
    "pool": (PoolWorker, PoolMaster),
    "gossip": (GossipWorker, None),
}
_GOSSIP_FROM, _GOSSIP_POOL = 4, 32
_GOSSIP_COOLINGS = 12
"""That fit a worker's budget, at least. The pool is of use only from one iteration to the next."""
_LARGE_LEAGUE = 16
"""From here on, the best schedules within reach stay close to the polygon."""


class Grils(Solver):
    summary = "GRASP with iterated local search; the workers share elite schedules"
    unit = "iterations"
    settings_type = GrilsSettings

    def __init__(self, instance: League, settings: GrilsSettings, workers: int) -> None:
        self._league, self._rules = instance, rules_of(instance)
        self._settings, self._workers = settings, workers
        self._worker_type, self._master_type = _STRATEGIES[settings.cooperation or "pool"]
        self.helpers = int(self._master_type is not None)
        self.round_work = min(1000, 200_000 // instance.teams**2)

    @classmethod
    def suits(cls, instance: League, budget: Budget) -> bool:
        return instance.teams >= _LARGE_LEAGUE

    @classmethod
    def resolve(cls, instance: League, settings: GrilsSettings, budget: Budget) -> GrilsSettings:
        usual = "gossip" if budget.workers >= _GOSSIP_FROM else "pool"
        chosen = {
            "cooperation": usual,
            "elite_share": 0.1,
            "pool_size": budget.workers,
            "other_timetables": 0.05 if instance.teams >= _LARGE_LEAGUE else 0.5,
            "anneal": 250 * instance.teams**3,
        }
        if (settings.cooperation or usual) == "gossip":
            moves = min(
                (budget.seconds or math.inf) * MOVES_PER_SECOND,
                (budget.work or math.inf) * MOVES_PER_ITERATION,
            )
            chosen["anneal"] = int(min(250 * instance.teams**3, moves / _GOSSIP_COOLINGS))
            chosen |= {"elite_share": 0.8, "pool_size": min(budget.workers, _GOSSIP_POOL)}
        open_ones = {name: value for name, value in chosen.items() if vars(settings)[name] is None}
        return dataclasses.replace(settings, **open_ones)  # type: ignore[arg-type]

    @classmethod
    def warm_up(cls, instance: League, settings: GrilsSettings) -> None:
        league = League(1 - np.eye(6, dtype=np.int64), mirrored=True)
        for long_trips in (0.0, 1.0):
            brief = GrilsSettings(constructions=1, long_trips=long_trips, anneal=1)
            cls(league, brief, 1).worker(0, stream(0, 0), None).step(Turn(0, 2))

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        settings = self._settings
        if self._master_type is not None and index == self._workers:
            slots = settings.pool_size if self._master_type is PoolMaster else 1
            return self._master_type(self._league, rng, self._workers, slots or 1)
        worker = self._worker_type(self._league, self._rules, settings, rng, self._workers)
        worker.begin(start)
        return worker
