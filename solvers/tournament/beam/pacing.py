"""How many runs a worker makes, and how wide each layer may be."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from hpc.worker import State
from solvers.tournament.beam.settings import BeamSettings

FIRST_WIDTH = 100
# Shares of the budget: two quick runs give early schedules, and the end is for polishing.
_QUICK_DEADLINES, _LAST_DEADLINE = (0.01, 0.06), 0.94
_LONG_RUNS = 6
"""Of all workers together, at least. Runs vary so much that a few beat one that is wider."""
_WINDOW = 0.05
"""The share of the budget over which the pace is measured."""
_SHRINK = 0.9
"""From one layer to the next, at most: states that a moment's slowness cuts are gone for good."""


@dataclass
class Pace:
    runs: int = 0
    deaths: int = 0
    """Since the last run that survived."""
    dead_runs: int = 0
    """In all."""
    width: int = 0
    deadline: float = 0.0
    progress: float = 0.0
    last_work: int = 0
    recent_work: float = 0.0
    recent_progress: float = 0.0


class Pacer:
    """Measures work against the run's progress, so it needs no clock."""

    def __init__(self, settings: BeamSettings, workers: int) -> None:
        self._settings, self._pace = settings, Pace()
        wide = settings.mode == "wide"
        self._sharers = workers if wide else 1
        long_runs = 1 if wide else math.ceil(_LONG_RUNS / workers)
        long_ones = np.linspace(_QUICK_DEADLINES[-1], _LAST_DEADLINE, long_runs + 1)[1:].tolist()
        self._deadlines = [*_QUICK_DEADLINES, *long_ones]

    @property
    def runs(self) -> int:
        return self._pace.runs

    @property
    def finished(self) -> bool:
        """All runs that were asked for are made, or have died too often."""
        pace, wanted, retries = self._pace, self._settings.runs or 0, self._settings.retries
        if not retries:  # As in the paper, a run that dies out is one of the runs.
            return 0 < wanted <= pace.runs + pace.dead_runs
        return wanted > 0 and (pace.runs >= wanted or pace.deaths > retries)

    def turn_begins(self, progress: float) -> None:
        pace = self._pace
        if progress < pace.progress:  # The run was extended: the same pace, in a larger budget.
            pace.recent_progress *= progress / pace.progress
        else:
            pace.recent_work += pace.last_work
            pace.recent_progress += progress - pace.progress
        if pace.recent_progress > _WINDOW:
            pace.recent_work *= _WINDOW / pace.recent_progress
            pace.recent_progress = _WINDOW
        pace.progress = progress

    def turn_ends(self, work: int) -> None:
        self._pace.last_work = work

    def run_ends(self, survived: bool) -> None:
        self._pace.runs += survived
        self._pace.dead_runs += not survived
        self._pace.deaths = 0 if survived else self._pace.deaths + 1
        self._pace.width = 0

    def plan_run(self) -> bool:
        """Whether another run is worth starting, rather than more polishing."""
        pace = self._pace
        if self._settings.width or pace.runs + pace.deaths == 0:
            return True
        later = [end for end in self._deadlines if end - pace.progress > min(end / 2, 0.1)]
        pace.deadline = later[0] if later else 0.0
        return bool(later)

    def width(self, layers_left: int) -> int:
        """Of the next layer: what ends the run at its deadline, if all go at this worker's pace."""
        if self._settings.width:
            return self._settings.width
        pace = self._pace
        rate = pace.recent_work / pace.recent_progress if pace.recent_progress > 0 else 0
        affordable = self._sharers * rate * (pace.deadline - pace.progress) / max(1, layers_left)
        wanted = max(affordable, _SHRINK * pace.width, FIRST_WIDTH)
        pace.width = int(min(wanted, self._settings.max_width or FIRST_WIDTH))
        return pace.width

    def state(self) -> State:
        return dataclasses.asdict(self._pace)

    def restore(self, state: State) -> None:
        self._pace = Pace(**state)
