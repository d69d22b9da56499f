"""The ILS phase of one GRASP iteration: lines 3 to 10 of the chapter's Figure 16.1."""

from typing import Any, NamedTuple

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream
from problems.ttp.schedule import Rules, Schedule, copy_games, load
from solvers.tournament.grils.descent import Traffic, descend
from solvers.tournament.grils.perturbation import perturb, repair

FIRST_TOLERANCE = 0.001
STATUS = np.dtype(
    [("tolerance", "f8"), ("unchanged", "i8"), ("deteriorations", "i8"), ("best_travel", "i8")]
)


class Ils(NamedTuple):
    current: Schedule
    trial: Schedule
    best: np.ndarray
    """The games of this GRASP iteration's best schedule."""
    status: np.ndarray
    """One STATUS."""
    cells: np.ndarray
    traffic: Traffic
    tabu: np.ndarray


class Tuning(NamedTuple):
    patience: int
    """Iterations without a change, after which the tolerance (b) doubles."""
    restart_after: int
    """Deteriorations accepted since the best was last improved."""
    round_swaps: float


@kernel
def begin(ils: Ils, rules: Rules, rng: Stream, games: np.ndarray) -> bool:
    """Start from the local optimum below `games`, unless their streaks cannot be repaired."""
    load(ils.trial, rules, games)
    if not repair(ils.trial, rules, ils.cells, rng, ils.tabu):
        return False
    descend(ils.trial, rules, ils.cells, ils.traffic)
    _accept(ils)
    _note_best(ils)
    return True


@kernel
def iterate(ils: Ils, rules: Rules, rng: Stream, tuning: Tuning, quota: int) -> int:
    """Returns the iterations done: fewer than `quota` if it is time to restart."""
    status, current, trial = ils.status[0], ils.current.totals[0], ils.trial.totals[0]
    done = 0
    while done < quota and status.deteriorations < tuning.restart_after:
        done += 1
        _copy(ils.current, ils.trial)
        perturb(ils.trial, rules, ils.cells, rng, tuning.round_swaps)
        feasible = repair(ils.trial, rules, ils.cells, rng, ils.tabu)
        if feasible:
            descend(ils.trial, rules, ils.cells, ils.traffic)
        changed = feasible and trial.travel != current.travel
        if changed and trial.travel < (1 + status.tolerance) * current.travel:
            status.deteriorations += trial.travel > current.travel
            _accept(ils)
            if current.travel < status.best_travel:
                _note_best(ils)
        else:
            _relax(status, tuning)
    return done


@inline
def _accept(ils: Ils) -> None:
    _copy(ils.trial, ils.current)
    ils.status[0].tolerance, ils.status[0].unchanged = FIRST_TOLERANCE, 0


@inline
def _relax(status: Any, tuning: Tuning) -> None:
    status.unchanged += 1
    if status.unchanged == tuning.patience:
        status.tolerance, status.unchanged = 2 * status.tolerance, 0
        # Where no other cost is within reach, as with equal distances, only a restart helps.
        if status.tolerance > 1:
            status.deteriorations = tuning.restart_after


@inline
def _note_best(ils: Ils) -> None:
    copy_games(ils.current.games, ils.best)
    ils.status[0].best_travel, ils.status[0].deteriorations = ils.current.totals[0].travel, 0


@inline
def _copy(source: Schedule, target: Schedule) -> None:
    copy_games(source.games, target.games)
    copy_games(source.round_of, target.round_of)
    for team in range(len(source.games)):
        target.away[team, 0], target.away[team, 1] = source.away[team, 0], source.away[team, 1]
        target.excess[team] = source.excess[team]
    target.totals[0] = source.totals[0]
