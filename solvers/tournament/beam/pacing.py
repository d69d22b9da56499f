"""How many runs a worker makes, and how wide each layer may be."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from hpc.worker import State, Turn
from solvers.tournament.beam.settings import BeamSettings

FIRST_WIDTH = 100
# Shares of the budget: two quick runs give early schedules, and the end is for polishing.
_QUICK_DEADLINES, _LAST_DEADLINE = (0.01, 0.06), 0.94
_SHORT_BUDGET = 1.0
"""Seconds. In less, a wide beam's quick runs would take far more than their share."""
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
    searching: float = 0.0
    recent_searching: float = 0.0
    """Seconds in turns, and so without the waits for others."""
    recent_seconds: float = 0.0
    seconds: float = 0.0


def sharers(settings: BeamSettings, workers: int) -> int:
    """The workers of one beam; of the smallest, where they differ."""
    return workers // (settings.groups or 1) if settings.mode == "wide" else 1


class Pacer:
    """Measures work against the run's progress. Its widths are those of one worker's part."""

    def __init__(self, settings: BeamSettings, workers: int) -> None:
        self._settings, self._pace = settings, Pace()
        self._wide = settings.mode == "wide"
        self._max_width = max(1, (settings.max_width or FIRST_WIDTH) // sharers(settings, workers))
        self._hurried = False
        self.usual_load = 0.0
        """The mean `load` of those for whom this worker waits."""
        long_runs = 1 if self._wide else math.ceil(_LONG_RUNS / workers)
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

    @property
    def load(self) -> float:
        """The share of the time lately in which this worker did not wait; 0 if unknown."""
        pace = self._pace
        return pace.recent_searching / pace.recent_seconds if pace.recent_seconds > 0 else 0.0

    def turn_begins(self, turn: Turn) -> None:
        pace, progress = self._pace, turn.progress
        if progress < pace.progress:  # The run was extended: the same pace, in a larger budget.
            pace.recent_progress *= progress / pace.progress
        else:
            pace.recent_work += pace.last_work
            pace.recent_progress += progress - pace.progress
        if not turn.deterministic:
            pace.recent_searching += turn.searching - pace.searching
            pace.recent_seconds += turn.seconds - pace.seconds
            pace.searching, pace.seconds = turn.searching, turn.seconds
            self._hurried = self._wide and turn.seconds_left < _SHORT_BUDGET
        if pace.recent_progress > _WINDOW:
            kept, pace.recent_progress = _WINDOW / pace.recent_progress, _WINDOW
            pace.recent_work *= kept
            pace.recent_searching *= kept
            pace.recent_seconds *= kept
        pace.progress = progress

    def turn_ends(self, work: int) -> None:
        self._pace.last_work = work

    def run_ends(self, survived: bool) -> None:
        self._pace.runs += survived
        self._pace.dead_runs += not survived
        self._pace.deaths = 0 if survived else self._pace.deaths + 1
        self._pace.width = 0

    @property
    def deadline(self) -> float:
        """The progress at which this run should end."""
        return self._pace.deadline

    @deadline.setter
    def deadline(self, progress: float) -> None:
        self._pace.deadline = progress

    def plan_run(self) -> bool:
        """Whether another run is worth starting, rather than more polishing."""
        pace = self._pace
        if self._settings.width or (pace.runs + pace.deaths == 0 and not self._hurried):
            return True
        ends = self._deadlines[-1:] if self._hurried else self._deadlines
        later = [end for end in ends if end - pace.progress > min(end / 2, 0.1)]
        pace.deadline = later[0] if later else 0.0
        return bool(later)

    def width(self, layers_left: int) -> int:
        """Of the next layer: what ends the run at its deadline."""
        if self._settings.width:
            return self._settings.width
        pace = self._pace
        rate = pace.recent_work / pace.recent_progress if pace.recent_progress > 0 else 0
        if self.usual_load and self.load:  # Who waits more than the others can take more states.
            rate *= self.usual_load / self.load
        affordable = rate * (pace.deadline - pace.progress) / max(1, layers_left)
        wanted = max(affordable, _SHRINK * pace.width, FIRST_WIDTH)
        pace.width = int(min(wanted, self._max_width))
        return pace.width

    def state(self) -> State:
        return dataclasses.asdict(self._pace)

    def restore(self, state: State) -> None:
        self._pace = Pace(**state)
