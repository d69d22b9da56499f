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
_SAVED_STATES = 4_000_000
"""Of automatic widths, the most that a checkpoint holds of all workers together."""

Stage = Callable[[Turn, int], int]
Found = tuple[int, np.ndarray] | None
"""The travel and the games of a run's best schedule, if it survived."""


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
    _polish_began: Saved[float] = 0.0
    """The share of the budget that was spent by then."""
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
        self._pacer.turn_begins(turn)
        if not (turn.deterministic or self._settings.width):
            self._beam.most_saved = _SAVED_STATES // self._workers
        stages, done = self._stages(), 0
        # Messages leave when the turn ends, and others are waiting for them.
        while done < turn.quota and not (self.waiting or turn.outbox):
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
        if len(beam.select()) == 0 and beam.retreat(self._settings.retreats, beam.depth):
            return 0
        beam.advance(self._pacer.width(beam.layers_left - 1))
        if beam.size == 0 or beam.layers_left == 0:
            found = beam.best() if beam.size else None
            self._record_run(turn, found, self._run_work, beam.depth - 1)
            self._end_run(found)
        return 0

    def _polish(self, turn: Turn, quota: int) -> int:
        work = min(quota, self._polish_work - self._polished, self._polish_work // _POLISH_STEPS)
        if self._polished == 0:
            self._polish_began = turn.progress
        # It cools faster where the budget would end first.
        hurry = (turn.progress - self._polish_began) / max(1 - self._polish_began, 1e-9)
        temperature = _POLISH_COOLING.at(max(self._polished / self._polish_work, hurry))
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
        whole_beam = self._settings.mode != "wide"
        return whole_beam and self._beam.exhaustive and self._beam.size > 0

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

    def _record_run(self, turn: Turn, found: Found, work: int, games: int) -> None:
        """`games` were played in the last states that were expanded."""
        width = work // (games + 1)
        if found is None:
            turn.record("dead_beams", width=width, games=games)
        else:
            cost = self._league.cost(found[0])
            turn.record("runs", width=width, cost=cost, optimal=self._is_optimal())

    def _end_run(self, found: Found) -> None:
        self._stage = "plan"
        self._pacer.run_ends(survived=found is not None)
        self._offer(found)
        if found is not None and self._settings.polish:
            self._start_polish(found[1])
        elif self._settings.width is None and self._pacer.runs == 0:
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
