"""The annealer's inner loop: random TTSA moves, with violations at a price that adapts."""

import math
from typing import NamedTuple

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, next_word, uniform
from problems.ttp.moves import (
    Move,
    keep,
    swap_homes,
    swap_partial_rounds,
    swap_partial_teams,
    swap_rounds,
    swap_teams,
    take_back,
    try_out,
)
from problems.ttp.schedule import Rules, Schedule, copy_games

GAUGES = np.dtype([("penalty", "f8"), ("best_travel", "i8"), ("moves", "i8")])
NO_TRAVEL = np.iinfo(np.int64).max

# Of a thousand moves, as running totals. The rest swap whole rounds, which is rarely accepted.
_HOMES, _PARTIAL_ROUNDS, _PARTIAL_TEAMS, _TEAMS = 300, 550, 970, 997
_SURE_CHAIN = 2
"""Longer chains cost more and succeed less, so one of length k is tried with chance this / k."""
_HOPELESS_EXCESS = 3
_FEASIBLE_SHARE, _PENALTY_STEP, _PENALTY_PERIOD = 0.05, 1.0, 1024


class Walk(NamedTuple):
    schedule: Schedule
    cells: np.ndarray
    best: np.ndarray
    """The games of the best feasible schedule."""
    gauges: np.ndarray
    """One GAUGES."""


@kernel
def walk_on(walk: Walk, rules: Rules, rng: Stream, temperature: float, moves: int) -> None:
    schedule, gauges, totals = walk.schedule, walk.gauges[0], walk.schedule.totals[0]
    for _ in range(moves):
        gauges.moves += 1
        if gauges.moves % _PENALTY_PERIOD == 0:
            gauges.penalty = _adapted(gauges.penalty, totals.violations == 0, temperature)
        move = _propose(schedule, rules, walk.cells, next_word(rng))
        if move.size == 0 or move.excess > _HOPELESS_EXCESS:
            continue
        price = try_out(schedule, rules, move)
        if not _accepts(price.travel + gauges.penalty * price.violations, temperature, rng):
            take_back(schedule, move)
            continue
        keep(schedule, rules, move, price)
        if totals.violations == 0 and totals.travel < gauges.best_travel:
            gauges.best_travel = totals.travel
            copy_games(schedule.games, walk.best)


@inline
def _accepts(rise: float, temperature: float, rng: Stream) -> bool:
    return rise <= 0 or (rise < 20 * temperature and uniform(rng) < math.exp(-rise / temperature))


@inline
def _adapted(penalty: float, feasible: bool, temperature: float) -> float:
    """Strategic oscillation: the penalty climbs until a schedule is feasible, and then drops."""
    penalty *= math.exp(_PENALTY_STEP * (_FEASIBLE_SHARE - feasible))
    return min(max(penalty, temperature), 100 * temperature)


@inline
def _draw(word: np.uint64, place: int, bound: int) -> int:
    """A number below `bound`, from the `place`th twelve bits of a random word."""
    return ((int(np.int64(word)) >> 12 * place & 4095) * bound) >> 12


@inline
def _another(word: np.uint64, place: int, bound: int, taken: int) -> int:
    drawn = _draw(word, place, bound - 1)
    return drawn + (drawn >= taken)


@inline
def _propose(schedule: Schedule, rules: Rules, cells: np.ndarray, word: np.uint64) -> Move:
    teams, rounds = schedule.games.shape
    kind, team, round = _draw(word, 0, 1000), _draw(word, 1, teams), _draw(word, 2, rounds)
    other_team, other_round = _another(word, 3, teams, team), _another(word, 3, rounds, round)
    if kind < _HOMES:
        return swap_homes(schedule, rules, cells, team, other_team)
    chain = int(_SURE_CHAIN * 4096 / (_draw(word, 4, 4096) + 1))
    if kind < _PARTIAL_ROUNDS:
        return swap_partial_rounds(schedule, rules, cells, team, (round, other_round), 2 * chain)
    if kind < _PARTIAL_TEAMS:
        return swap_partial_teams(schedule, rules, cells, (team, other_team), round, chain)
    if kind < _TEAMS:
        return swap_teams(schedule, cells, team, other_team)
    return swap_rounds(schedule, rules, cells, round, other_round)
