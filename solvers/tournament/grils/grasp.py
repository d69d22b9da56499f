"""GRILS-mTTP, the sequential heuristic: one GRASP iteration at a time, in slices."""

import numpy as np

from hpc.rng import Stream, uniform
from hpc.worker import State
from problems.ttp.construction import construct
from problems.ttp.instance import League
from problems.ttp.moves import new_cells
from problems.ttp.schedule import Rules, load, new_schedule
from problems.ttp.timetables import alternating_polygon, polygon, two_groups
from solvers.tournament.core.annealer import Annealer, Cooling
from solvers.tournament.grils.descent import new_traffic
from solvers.tournament.grils.ils import STATUS, Ils, Tuning, begin, iterate
from solvers.tournament.grils.settings import GrilsSettings

MOVES_PER_ITERATION = 250
"""Annealing moves that count as one unit of work: they take about as long as an ILS iteration."""
_HOT = (0.3, 0.8)
"""The best first temperature differs from league to league, so each iteration draws its own."""
_RETRIES = 10


class Grasp:
    def __init__(self, league: League, rules: Rules, settings: GrilsSettings, rng: Stream) -> None:
        self._league, self._rules, self._settings, self._rng = league, rules, settings, rng
        self._polygon, self._groups = polygon(league.teams), two_groups(league.teams)
        current = new_schedule(rules)
        self._ils = Ils(
            current=current,
            trial=new_schedule(rules),
            best=current.games.copy(),
            status=np.zeros(1, STATUS),
            cells=new_cells(current),
            traffic=new_traffic(league.distances),
            tabu=np.zeros_like(league.distances),
        )
        self._tuning = Tuning(
            settings.patience * league.teams, settings.restart_after, float(settings.round_swaps)
        )
        self._annealer = Annealer(league, rules, rng)
        self._annealing = -(-(settings.anneal or 0) // MOVES_PER_ITERATION)
        self._annealed, self._hot = 0, 0.0

    @property
    def best(self) -> tuple[int, np.ndarray]:
        """The travel and games of this iteration's best schedule."""
        if self._annealed < self._annealing and (annealed := self._annealer.best):
            return annealed
        return int(self._ils.status[0]["best_travel"]), self._ils.best

    @property
    def finished(self) -> bool:
        """The reinitialisation criterion."""
        return bool(self._ils.status[0]["deteriorations"] >= self._tuning.restart_after)

    def construct(self) -> None:
        """Lines 2 and 3 of the chapter's Figure 16.1: a construction and its local search."""
        settings, rng = self._settings, self._rng
        timetable, trip = self._polygon, None
        if uniform(rng) < (settings.other_timetables or 0):
            timetable = self._groups
        elif uniform(rng) < settings.long_trips:
            trip = self._league.streak
        feasible = []
        for _ in range(settings.constructions + _RETRIES):
            games = construct(timetable, self._league.distances, rng, trip)
            if begin(self._ils, self._rules, rng, games):
                feasible.append((self._ils.status[0]["best_travel"], self._ils.best.copy()))
            if len(feasible) == settings.constructions:
                break
        # Short streak limits can defeat the repair every time.
        fallback = (0, alternating_polygon(self._league.teams))
        self.start_from(min(feasible, key=lambda found: found[0], default=fallback)[1])

    def start_from(self, games: np.ndarray) -> None:
        """Begin an iteration at a feasible schedule."""
        begin(self._ils, self._rules, self._rng, games)
        self._annealer.start(self._ils.best)
        self._annealed, self._hot = 0, _HOT[0] + (_HOT[1] - _HOT[0]) * uniform(self._rng)

    def advance(self, quota: int) -> int:
        """Anneal, or go on with the ILS phase. Returns the work done."""
        if self._annealed == self._annealing:
            return iterate(self._ils, self._rules, self._rng, self._tuning, quota)
        work = min(quota, self._annealing - self._annealed, 1 + self._annealing // 50)
        temperature = Cooling(self._hot, 0.3 * self._hot).at(self._annealed / self._annealing)
        self._annealer.run(work * MOVES_PER_ITERATION, temperature)
        _, games = self.best
        self._annealed += work
        if self._annealed == self._annealing:
            begin(self._ils, self._rules, self._rng, games)
        return work

    def state(self) -> State:
        return {
            "current": self._ils.current.games,
            "best": self._ils.best,
            "status": self._ils.status,
            "annealed": self._annealed,
            "hot": self._hot,
            "annealer": self._annealer.state(),
        }

    def restore(self, state: State) -> None:
        load(self._ils.current, self._rules, state["current"])
        self._ils.best[:], self._ils.status[:] = state["best"], state["status"]
        self._annealed, self._hot = state["annealed"], state["hot"]
        self._annealer.restore(state["annealer"])
