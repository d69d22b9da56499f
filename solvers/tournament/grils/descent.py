"""The local search: first improvement in three neighbourhoods, never leaving feasibility."""

from typing import NamedTuple

import numpy as np

from hpc.jit import inline, routine
from problems.ttp.moves import (
    Move,
    keep,
    swap_homes,
    swap_partial_rounds,
    swap_teams,
    take_back,
    try_out,
)
from problems.ttp.schedule import Rules, Schedule, legs_change, opponent_of


class Traffic(NamedTuple):
    """A team swap only renames two venues, so it is priced as in a quadratic assignment."""

    distances: np.ndarray
    """[a, b] is the distance from a to b, and [a, teams + b] that from b to a."""
    trips: np.ndarray
    """How often these legs are travelled, by all teams together."""


def new_traffic(distances: np.ndarray) -> Traffic:
    both_ways = np.hstack([distances, distances.T]).astype(np.int32)
    return Traffic(both_ways, np.zeros_like(both_ways))


@routine
def descend(schedule: Schedule, rules: Rules, cells: np.ndarray, traffic: Traffic) -> None:
    """TS, HAS, PRS and HAS, until none of them improves."""
    before = -1
    while before != schedule.totals[0].travel:
        _swap_teams(schedule, rules, cells, traffic)
        before = schedule.totals[0].travel
        _swap_homes(schedule, rules, cells)
        if _swap_partial_rounds(schedule, rules, cells):
            _swap_homes(schedule, rules, cells)


@routine
def keep_if_better(schedule: Schedule, rules: Rules, move: Move) -> bool:
    if move.size == 0 or move.excess > 0:
        return False
    price = try_out(schedule, rules, move)
    if price.travel < 0:
        keep(schedule, rules, move, price)
    else:
        take_back(schedule, move)
    return price.travel < 0


@inline
def homes_change(schedule: Schedule, rules: Rules, team: int, round: int) -> int:
    """What flipping one game's venue would do to the travel."""
    other = opponent_of(schedule, team, round)
    own = legs_change(schedule, rules, team, round, schedule.games[team, round] ^ 1)
    return own + legs_change(schedule, rules, other, round, schedule.games[other, round] ^ 1)


@routine
def _swap_homes(schedule: Schedule, rules: Rules, cells: np.ndarray) -> None:
    teams, improved = len(schedule.games), True
    while improved:
        improved = False
        for team in range(teams):
            for other in range(team):
                round = schedule.round_of[team, 2 * other]
                if homes_change(schedule, rules, team, round) < 0:
                    move = swap_homes(schedule, rules, cells, team, other)
                    if move.excess == 0:  # Most are not, and a call costs more than this test.
                        improved |= keep_if_better(schedule, rules, move)


@routine
def _swap_partial_rounds(schedule: Schedule, rules: Rules, cells: np.ndarray) -> bool:
    """Games AC and BD of one round change places with AD and BC of another."""
    teams, rounds = schedule.games.shape
    improved = False
    for team in range(teams - 3):
        for one in range(rounds):
            first = opponent_of(schedule, team, one)
            for other in range(one if first > team else 0):
                second = opponent_of(schedule, team, other)
                fourth = opponent_of(schedule, first, other)
                if fourth == opponent_of(schedule, second, one) and min(second, fourth) > team:
                    move = swap_partial_rounds(schedule, rules, cells, team, (one, other), 4)
                    improved |= keep_if_better(schedule, rules, move)
    return improved


@routine
def _swap_teams(schedule: Schedule, rules: Rules, cells: np.ndarray, traffic: Traffic) -> None:
    _count_trips(schedule, traffic.trips)
    improved = True
    while improved:
        improved = False
        for team in range(len(schedule.games)):
            for other in range(team):
                if teams_change(traffic, team, other) < 0:
                    keep_if_better(schedule, rules, swap_teams(schedule, cells, team, other))
                    _rename(traffic.trips, team, other)
                    improved = True


@inline
def teams_change(traffic: Traffic, one: int, other: int) -> int:
    distances, trips, teams = traffic.distances, traffic.trips, len(traffic.trips)
    change = 0
    for leg in range(2 * teams):
        more = np.int32(trips[one, leg] - trips[other, leg])
        change += more * np.int32(distances[other, leg] - distances[one, leg])  # type: ignore[assignment]
    # The sum took the legs between the two themselves for legs of length zero.
    between = trips[one, other] + trips[other, one]
    return change + between * (distances[one, other] + distances[other, one])


@inline
def _count_trips(schedule: Schedule, trips: np.ndarray) -> None:
    teams, rounds = schedule.games.shape
    trips[:] = 0
    for team in range(teams):
        origin = team
        for half in range(2):
            for round in range(rounds):
                away = schedule.games[team, round] & 1 != half
                goal = opponent_of(schedule, team, round) if away else team
                trips[origin, goal] += 1
                origin = goal
        trips[origin, team] += 1
    for origin in range(teams):
        trips[origin, origin] = 0
        for goal in range(teams):
            trips[goal, teams + origin] = trips[origin, goal]


@inline
def _rename(trips: np.ndarray, one: int, other: int) -> None:
    teams = len(trips)
    for leg in range(2 * teams):
        trips[one, leg], trips[other, leg] = trips[other, leg], trips[one, leg]
    for team in range(teams):
        for a, b in (one, other), (teams + one, teams + other):
            trips[team, a], trips[team, b] = trips[team, b], trips[team, a]
