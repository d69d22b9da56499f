"""Population annealing, with selection in pairs, which needs no referee and no waiting.

A good schedule's copies at most double in a stage, so several lines are followed for long.
"""

import numpy as np

from hpc.rng import Stream
from hpc.state import Saved
from hpc.worker import Message, Turn
from problems.ttp.construction import construct
from problems.ttp.instance import League
from problems.ttp.schedule import Rules, games_of
from problems.ttp.timetables import alternating_polygon, polygon, two_groups
from solvers.tournament.anneal.settings import AnnealSettings
from solvers.tournament.core.annealer import Annealer, Cooling
from solvers.tournament.core.metropolis import NO_TRAVEL
from solvers.tournament.core.worker import TournamentWorker

_CONSTRUCTIONS = 20
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def partner_of(worker: int, workers: int, stage: int) -> int:
    """All send equally far round a ring, so each hears from one. Each stage has its own step."""
    return (worker + 1 + int(stage * _GOLDEN_RATIO % 1 * (workers - 1))) % workers


class AnnealWorker(TournamentWorker):
    """A cycle is one cooling. Comparisons divide it into stages, numbered through the run."""

    _stage: Saved[int]
    _annealer: Saved[Annealer]
    _travel: Saved[int] = NO_TRAVEL
    """Of the best schedule in the last stage, its own or one that it took."""

    def __init__(
        self,
        league: League,
        rules: Rules,
        settings: AnnealSettings,
        cooling: Cooling,
        rng: Stream,
        workers: int,
    ) -> None:
        super().__init__(league, rng)
        self._cooling, self._cycles = cooling, settings.cycles or 1
        self._stages = (settings.comparisons or 0) + 1
        self._on_polygon = settings.timetable == "polygon"
        self._workers = workers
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
            self._travel = NO_TRAVEL
        elif stage != self._stage and self._workers > 1:
            self._report(turn, stage)
        self._stage = stage
        for message in turn.inbox:
            if message.body["stage"] // self._stages == cycle:
                self._take_if_better(turn, message)
        self._annealer.run(turn.quota, self._cooling.at(progress))
        self._offer(self._annealer.best)
        return turn.quota

    def _report(self, turn: Turn, stage: int) -> None:
        self._travel, games = self._annealer.best or (NO_TRAVEL, self._best_games)
        report = {"stage": stage, "travel": self._travel, "games": games.copy()}
        partner = partner_of(turn.worker, self._workers, stage)
        turn.send([partner], "report", report, replaceable=True)
        self._annealer.forget_best()

    def _take_if_better(self, turn: Turn, message: Message) -> None:
        stage, travel = message.body["stage"], message.body["travel"]
        # A report may come before this worker has ended the same stage.
        own = self._travel if stage <= self._stage else (self._annealer.best or (NO_TRAVEL,))[0]
        if travel < own:
            self._travel = travel
            self._start_from(message.body["games"])
            row = {"stage": stage, "sender": message.sender, "receiver": turn.worker}
            turn.record("restarts", **row, cost=self._league.cost(travel))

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
