"""The five moves of Anagnostopoulos, Michel, Van Hentenryck and Vergados (TTSA).

A proposal lists the cells that would change, and finds what they do to the streaks, which is
cheap. If the move still has a chance, `try_out` prices it; then comes `keep` or `take_back`.
"""

from typing import NamedTuple

import numpy as np

from hpc.jit import inline
from problems.ttp.schedule import (
    REPEATER,
    Rules,
    Schedule,
    excess_change,
    legs_change,
    note_round,
    opponent_of,
    streak_excess,
)

CELL = np.dtype([("team", "u1"), ("round", "u1"), ("game", "u1")], align=True)


class Move(NamedTuple):
    cells: np.ndarray
    size: int
    """The cells in use; 0 if there is no such move."""
    excess: int


class Price(NamedTuple):
    travel: int
    violations: int


def new_cells(schedule: Schedule) -> np.ndarray:
    """Room for any move: it changes at most four cells in each round."""
    return np.zeros(4 * schedule.games.shape[1], CELL)


@inline
def _add(cells: np.ndarray, size: int, team: int, round: int, game: int) -> int:
    cell = cells[size]
    cell.team, cell.round, cell.game = team, round, game
    return size + 1


@inline
def swap_homes(schedule: Schedule, rules: Rules, cells: np.ndarray, one: int, other: int) -> Move:
    """Two teams exchange the venues of their games against each other."""
    size = first = second = 0
    for away in range(1 if rules.mirrored else 2):
        round = schedule.round_of[one, 2 * other + away]
        size = _add(cells, size, one, round, schedule.games[one, round] ^ 1)
        size = _add(cells, size, other, round, schedule.games[other, round] ^ 1)
        first |= rules.bits[round, 0]
        second |= rules.bits[round, 1]
    excess = excess_change(schedule, rules, one, first, second)
    return Move(cells, size, excess + excess_change(schedule, rules, other, first, second))


@inline
def swap_rounds(schedule: Schedule, rules: Rules, cells: np.ndarray, one: int, other: int) -> Move:
    size = 0
    for team in range(len(schedule.games)):
        size = _add_round_swap(schedule, cells, size, team, one, other)
    return Move(cells, size, _excess_of_round_swap(schedule, rules, cells, size))


@inline
def swap_partial_rounds(
    schedule: Schedule,
    rules: Rules,
    cells: np.ndarray,
    team: int,
    rounds: tuple[int, int],
    most: int,
) -> Move:
    """A team exchanges its games of two rounds, and so do those that must follow it.

    There is no move if these are more than `most` teams.
    """
    one, other = rounds
    size, follower = 0, team
    while size + 4 <= 2 * most:
        opponent = opponent_of(schedule, follower, one)
        size = _add_round_swap(schedule, cells, size, follower, one, other)
        size = _add_round_swap(schedule, cells, size, opponent, one, other)
        follower = opponent_of(schedule, opponent, other)
        if follower == team:
            return Move(cells, size, _excess_of_round_swap(schedule, rules, cells, size))
    return Move(cells, 0, 0)


@inline
def _add_round_swap(
    schedule: Schedule, cells: np.ndarray, size: int, team: int, one: int, other: int
) -> int:
    size = _add(cells, size, team, one, schedule.games[team, other])
    return _add(cells, size, team, other, schedule.games[team, one])


@inline
def _excess_of_round_swap(schedule: Schedule, rules: Rules, cells: np.ndarray, size: int) -> int:
    one, other = cells[0].round, cells[1].round
    first = rules.bits[one, 0] | rules.bits[other, 0]
    second = rules.bits[one, 1] | rules.bits[other, 1]
    excess = 0
    for place in range(0, size, 2):
        differ = (cells[place].game ^ cells[place + 1].game) & 1
        excess += excess_change(schedule, rules, cells[place].team, first * differ, second * differ)
    return excess


@inline
def swap_teams(schedule: Schedule, cells: np.ndarray, one: int, other: int) -> Move:
    """Two teams exchange their whole seasons, so that the streaks only change hands."""
    size = 0
    for round in range(schedule.games.shape[1]):
        game = schedule.games[one, round]
        if game >> 1 == other:
            size = _add(cells, size, one, round, game ^ 1)
            size = _add(cells, size, other, round, schedule.games[other, round] ^ 1)
        else:
            size = _add_team_swap(schedule, cells, size, one, other, round)
    return Move(cells, size, 0)


@inline
def swap_partial_teams(
    schedule: Schedule,
    rules: Rules,
    cells: np.ndarray,
    teams: tuple[int, int],
    start: int,
    most: int,
) -> Move:
    """Two teams exchange their games of a round. Each game so gained ejects its duplicate.

    There is no move if they meet in that round, or if the chain is longer than `most` rounds.
    """
    one, other = teams
    size = first = second = 0
    round = start
    while size < 4 * most and opponent_of(schedule, one, round) != other:
        size = _add_team_swap(schedule, cells, size, one, other, round)
        first |= rules.bits[round, 0]
        second |= rules.bits[round, 1]
        round = schedule.round_of[one, schedule.games[other, round]]
        if round == start:
            first &= schedule.away[one, 0] ^ schedule.away[other, 0]
            second &= schedule.away[one, 1] ^ schedule.away[other, 1]
            excess = excess_change(schedule, rules, one, first, second)
            return Move(cells, size, excess + excess_change(schedule, rules, other, first, second))
    return Move(cells, 0, 0)


@inline
def _add_team_swap(
    schedule: Schedule, cells: np.ndarray, size: int, one: int, other: int, round: int
) -> int:
    """The two opponents keep their venues."""
    ones, others = schedule.games[one, round], schedule.games[other, round]
    size = _add(cells, size, one, round, others)
    size = _add(cells, size, other, round, ones)
    size = _add(cells, size, ones >> 1, round, 2 * other + 1 - (ones & 1))
    return _add(cells, size, others >> 1, round, 2 * one + 1 - (others & 1))


@inline
def try_out(schedule: Schedule, rules: Rules, move: Move) -> Price:
    """Write the move into the games, and leave the old games in its cells."""
    legs = 0
    for place in range(move.size):
        cell = move.cells[place]
        team, round, game = cell.team, cell.round, cell.game
        legs += legs_change(schedule, rules, team, round, game)
        schedule.games[team, round], cell.game = game, schedule.games[team, round]
    repeaters = (legs + REPEATER // 2) // REPEATER
    return Price(legs - repeaters * REPEATER, repeaters + move.excess)


@inline
def take_back(schedule: Schedule, move: Move) -> None:
    for place in range(move.size):
        cell = move.cells[place]
        schedule.games[cell.team, cell.round] = cell.game


@inline
def keep(schedule: Schedule, rules: Rules, move: Move, price: Price) -> None:
    away, half = schedule.away, len(schedule.games) - 1
    for place in range(move.size):
        cell = move.cells[place]
        team, round = cell.team, cell.round
        note_round(schedule, rules, team, round)
        if (cell.game ^ schedule.games[team, round]) & 1:
            away[team, 0] ^= rules.bits[round, 0]
            away[team, 1] ^= rules.bits[round, 1]
            schedule.excess[team] = streak_excess(away[team, 0], away[team, 1], half, rules.streak)
    schedule.totals[0].travel += price.travel
    schedule.totals[0].violations += price.violations
