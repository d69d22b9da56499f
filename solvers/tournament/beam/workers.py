"""The paper's parallel scheme: each worker makes diversified runs of its own."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hpc.rng import Stream, next_word
from hpc.state import Saved
from hpc.worker import Turn
from problems.ttp.construction import construct
from problems.ttp.instance import League
from problems.ttp.schedule import Rules, games_of
from problems.ttp.timetables import alternating_polygon, polygon
from solvers.tournament.beam.beam import Beam
from solvers.tournament.beam.bounds import Bound
from solvers.tournament.beam.pacing import Pacer
from solvers.tournament.beam.settings import BeamSettings
from solvers.tournament.beam.states import Season
from solvers.tournament.core.annealer import Annealer, Cooling
from solvers.tournament.core.worker import TournamentWorker

MOVES_PER_STATE = 3
"""Annealing moves that count as one unit of work: they take about as long as expanding a state."""
_POLISH_COOLING = Cooling(0.18, 0.08)
_POLISH_SHARE = 0.05
_POLISH_STEPS = 50

Stage = Callable[[Turn, int], int]


class Tools(NamedTuple):
    """What the workers of a rank share."""

    bound: Bound
    noise: np.ndarray
    rules: Rules


class BeamWorker(TournamentWorker):
    """Goes through the stages plan, expand and select (for each layer), and polish."""

    _stage: Saved[str]
    _run_work: Saved[int]
    _polish_work: Saved[int]
    _polished: Saved[int]
    _beam: Saved[Beam]
    _annealer: Saved[Annealer]
    _pacer: Saved[Pacer]

    def __init__(
        self, league: League, settings: BeamSettings, tools: Tools, rng: Stream, workers: int
    ) -> None:
        super().__init__(league, rng)
        self._settings, self._workers = settings, workers
        self._beam, self._annealer = (
            Beam(tools.bound, tools.noise),
            Annealer(league, tools.rules, rng),
        )
        self._pacer = Pacer(settings, workers)
        self._stage = "plan"
        self._run_work = 0
        self._polish_work = self._polished = 0

    def begin(self, start: np.ndarray | None) -> None:
        """With automatic widths, there is a schedule however small the budget."""
        if start is not None:
            self._annealer.start(games_of(start, mirrored=False))
        elif self._settings.width is None:
            self._annealer.start(alternating_polygon(self._league.teams))
        self._offer(self._annealer.best)

    def step(self, turn: Turn) -> int:
        self._pacer.turn_begins(turn.progress)
        stages, done = self._stages(), 0
        while done < turn.quota and not self.waiting:
            done += stages[self._stage](turn, turn.quota - done)
        self._pacer.turn_ends(done)
        return done

    def _stages(self) -> dict[str, Stage]:
        return {
            "plan": self._plan,
            "expand": self._expand,
            "select": self._select,
            "polish": self._polish,
        }

    def _plan(self, turn: Turn, quota: int) -> int:
        if self._pacer.finished or self._is_optimal():
            self.waiting = True
        elif self._wants_run():
            self._start_run(self._new_season(), self._pacer.width(self._layers), size=1)
        else:
            self._start_polish(self._best_games)
        return 0

    def _expand(self, turn: Turn, quota: int) -> int:
        work = self._beam.expand(quota)
        self._run_work += work
        if self._beam.expanded:
            self._stage = "select"
        return work

    def _select(self, turn: Turn, quota: int) -> int:
        beam = self._beam
        self._stage = "expand"
        if len(beam.select()) == 0 and beam.retreat(self._settings.retreats):
            return 0
        beam.advance(self._pacer.width(beam.layers_left - 1))
        if beam.size == 0 or beam.layers_left == 0:
            self._end_run(turn, survived=beam.size > 0)
        return 0

    def _polish(self, turn: Turn, quota: int) -> int:
        work = min(quota, self._polish_work - self._polished, self._polish_work // _POLISH_STEPS)
        temperature = _POLISH_COOLING.at(self._polished / self._polish_work)
        self._annealer.run(work * MOVES_PER_STATE, temperature)
        self._offer(self._annealer.best)
        self._polished += work
        if self._polished == self._polish_work:
            self._stage = "plan"
        return work

    @property
    def _layers(self) -> int:
        return self._league.teams * (self._league.teams - 1)

    def _is_optimal(self) -> bool:
        whole_beam = self._settings.mode == "independent"
        return whole_beam and self._beam.exhaustive and self._pacer.runs > 0

    def _wants_run(self) -> bool:
        return self._pacer.plan_run() or not self._can_polish()

    def _can_polish(self) -> bool:
        return self._settings.polish and self._best_games.size > 0

    def _new_season(self) -> Season:
        salt, distances = int(next_word(self._rng)) >> 1, self._league.distances
        order = np.arange(self._league.teams)
        if self._settings.order == "random":
            order = np.random.default_rng(salt).permutation(order)
        reversible = self._settings.break_symmetry and np.array_equal(distances, distances.T)
        return Season(order, salt, bool(reversible))

    def _start_run(self, season: Season, width: int, size: int) -> None:
        self._beam.begin(season, width, size)
        self._stage, self._run_work = "expand", 0

    def _end_run(self, turn: Turn, survived: bool) -> None:
        self._stage = "plan"
        mean_width = self._run_work // self._beam.depth
        self._pacer.run_ends(survived)
        if self._beam.size:
            travel, games = self._beam.best()
            self._offer((travel, games))
            cost = self._league.cost(travel)
            turn.record("runs", width=mean_width, cost=cost, optimal=self._is_optimal())
            if self._settings.polish:
                self._start_polish(games)
        elif not survived:
            turn.record("dead_beams", width=mean_width, games=self._beam.depth - 1)
            if self._settings.width is None and self._pacer.runs == 0:
                self._fall_back()

    def _fall_back(self) -> None:
        """Until a beam survives, a constructed schedule stands in."""
        league = self._league
        self._start_polish(
            construct(polygon(league.teams), league.distances, self._rng, league.streak)
        )
        self._stage = "polish" if self._settings.polish else "plan"

    def _start_polish(self, games: np.ndarray) -> None:
        self._annealer.start(games)
        self._offer(self._annealer.best)
        self._polish_work = max(int(_POLISH_SHARE * self._run_work), 20 * self._league.teams**3)
        self._stage, self._polished = "polish", 0
