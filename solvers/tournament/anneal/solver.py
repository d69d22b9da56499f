"""The solver `anneal`."""

import dataclasses
import math

import numpy as np

from hpc.context import Record
from hpc.rng import Stream, stream
from hpc.worker import Turn, Worker
from problems.errors import InputError
from problems.ttp.instance import League
from problems.ttp.schedule import rules_of
from solvers.solver import Budget, Solver
from solvers.tournament.anneal.settings import AnnealSettings
from solvers.tournament.anneal.workers import AnnealWorker
from solvers.tournament.core.annealer import MOVES_PER_SECOND, Cooling

# By timetable: the cooling, and the moves that a cycle should have at least, per teams^4.
_COOLING = {"groups": Cooling(0.38, 0.16), "polygon": Cooling(0.42, 0.13)}
_CYCLE_MOVES = {"groups": 500, "polygon": 20}
_LEAST_COMPARISONS = 8
_MIRRORED_HEAT = 1.35
"""Each move changes both halves, and so costs more."""


def _finds_own_structure(league: League, moves: float) -> bool:
    """Whether annealing from scratch beats the polygon's regular trips: a rule of thumb."""
    return moves >= 2e7 * 10 ** (league.teams - 14)


def _cooling_of(league: League, settings: AnnealSettings) -> Cooling:
    usual = _COOLING[settings.timetable or "groups"]
    hot = settings.hot or max(
        usual.hot * (_MIRRORED_HEAT if league.mirrored else 1), settings.cold or 0
    )
    return Cooling(hot, settings.cold or hot * usual.cold / usual.hot)


class Anneal(Solver):
    summary = (
        "simulated annealing over the five TTSA moves; workers take over better ones' schedules"
    )
    unit = "moves"
    settings_type = AnnealSettings
    state_version = 2
    round_work = 100_000

    def __init__(self, instance: League, settings: AnnealSettings, workers: int) -> None:
        self._league, self._rules = instance, rules_of(instance)
        self._settings, self._workers = settings, workers

    @classmethod
    def resolve(cls, instance: League, settings: AnnealSettings, budget: Budget) -> AnnealSettings:
        moves = min((budget.seconds or math.inf) * MOVES_PER_SECOND, budget.work or math.inf)
        timetable = settings.timetable or (
            "groups" if _finds_own_structure(instance, moves) else "polygon"
        )
        hot, cold = _cooling_of(instance, dataclasses.replace(settings, timetable=timetable))
        if cold > hot:
            raise InputError(f"cold ({cold:g}) must not be above hot ({hot:g})")
        # A larger budget buys more cycles and longer ones, in equal measure.
        cycles = max(1, round(math.sqrt(moves / (_CYCLE_MOVES[timetable] * instance.teams**4))))
        if settings.comparisons is None:
            # A schedule needs log2(workers) comparisons to reach all; this allows it four times.
            usual = max(_LEAST_COMPARISONS, round(4 * math.log2(budget.workers)))
            settings = dataclasses.replace(settings, comparisons=usual)
        return dataclasses.replace(
            settings, timetable=timetable, hot=hot, cold=cold, cycles=settings.cycles or cycles
        )

    @classmethod
    def warm_up(cls, instance: League, settings: AnnealSettings) -> None:
        league = League(1 - np.eye(6, dtype=np.int64))
        for timetable in _COOLING:
            solver = cls(league, AnnealSettings(timetable), 1)
            solver.worker(0, stream(0, 0), None).step(Turn(0, 1))

    @classmethod
    def migrated(
        cls, record: Record, version: int, instance: League, settings: AnnealSettings
    ) -> Record:
        """In version 1, all mail went to or came from a referee."""
        if version != 1 or record.state is None:
            return record.without_state()
        return record.without_mail(record.state)

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        cooling = _cooling_of(self._league, self._settings)
        worker = AnnealWorker(
            self._league, self._rules, self._settings, cooling, rng, self._workers
        )
        worker.begin(start)
        return worker
