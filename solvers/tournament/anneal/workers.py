"""Annealing workers, and the referee who restarts the worst from the best."""

import numpy as np

from hpc.rng import Stream
from hpc.state import Saved, State
from hpc.worker import Turn, Worker
from problems.ttp.construction import construct
from problems.ttp.instance import League
from problems.ttp.schedule import Rules, games_of
from problems.ttp.timetables import alternating_polygon, polygon, two_groups
from solvers.tournament.anneal.settings import AnnealSettings
from solvers.tournament.core.annealer import Annealer, Cooling
from solvers.tournament.core.metropolis import NO_TRAVEL
from solvers.tournament.core.worker import TournamentWorker

_CONSTRUCTIONS = 20


class AnnealWorker(TournamentWorker):
    """A cycle is one cooling. Comparisons divide it into stages, numbered through the run."""

    _stage: Saved[int]
    _annealer: Saved[Annealer]

    def __init__(
        self,
        league: League,
        rules: Rules,
        settings: AnnealSettings,
        cooling: Cooling,
        rng: Stream,
        referee: int | None,
    ) -> None:
        super().__init__(league, rng)
        self._cooling, self._cycles = cooling, settings.cycles or 1
        self._stages = settings.comparisons + 1
        self._on_polygon = settings.timetable == "polygon"
        self._referee = referee
        self._annealer = Annealer(league, rules, rng)
        self._stage = 0
        self._start_from(alternating_polygon(league.teams))  # A schedule to fall back on.

    def begin(self, start: np.ndarray | None) -> None:
        if start is None:
            self._construct()
        else:
            self._start_from(games_of(start, self._league.mirrored))

    def step(self, turn: Turn) -> int:
        cycle, progress = divmod(min(turn.progress, 1 - 1e-9) * self._cycles, 1)
        stage = int(cycle) * self._stages + int(progress * self._stages)
        if cycle != self._stage // self._stages:
            self._construct()
        elif stage != self._stage and self._referee is not None:
            self._report(turn, self._referee, stage)
        self._stage = stage
        for message in turn.inbox:
            if message.body["stage"] // self._stages == cycle:
                self._start_from(message.body["games"])
        self._annealer.run(turn.quota, self._cooling.at(progress))
        self._offer(self._annealer.best)
        return turn.quota

    def _report(self, turn: Turn, referee: int, stage: int) -> None:
        travel, games = self._annealer.best or (NO_TRAVEL, self._best_games)
        report = {"stage": stage, "travel": travel, "games": games.copy()}
        turn.send([referee], "report", report, replaceable=True)
        self._annealer.forget_best()

    def _construct(self) -> None:
        league = self._league
        timetable = (polygon if self._on_polygon else two_groups)(league.teams)
        trip = league.streak if self._on_polygon else None

        def energy(games: np.ndarray) -> float:
            self._annealer.start(games)
            return self._annealer.energy

        built = [
            construct(timetable, league.distances, self._rng, trip) for _ in range(_CONSTRUCTIONS)
        ]
        self._start_from(min(built, key=energy))

    def _start_from(self, games: np.ndarray) -> None:
        self._annealer.start(games)
        self._offer(self._annealer.best)


class Referee(Worker):
    """Compares the best schedules of a stage, once every worker has reported on it."""

    waiting = True

    _stages: Saved[np.ndarray]
    _travels: Saved[np.ndarray]
    _games: Saved[State]

    def __init__(self, league: League, workers: int) -> None:
        self._league = league
        self._stages = np.full(workers, -1)
        self._travels = np.full(workers, NO_TRAVEL)
        self._games = {}

    def step(self, turn: Turn) -> int:
        for message in turn.inbox:
            sender, report = message.sender, message.body
            self._stages[sender], self._travels[sender] = report["stage"], report["travel"]
            self._games[str(sender)] = report["games"]
        if self._stages.min() == self._stages.max() >= 0:
            self._restart_the_worst(turn, int(self._stages[0]))
            self._stages[:] = -1
        return 0

    def _restart_the_worst(self, turn: Turn, stage: int) -> None:
        best, *others = np.argsort(self._travels, kind="stable").tolist()
        for worst in others[-max(1, len(self._travels) // 4) :]:
            if self._travels[worst] > self._travels[best]:
                turn.send([worst], "restart", {"stage": stage, "games": self._games[str(best)]})
                cost = self._league.cost(self._travels[best])
                turn.record("restarts", stage=stage, sender=best, receiver=worst, cost=cost)
