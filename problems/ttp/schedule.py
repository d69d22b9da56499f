"""A schedule as the searches hold it, with its travel and its violations kept up to date.

A game is one byte: twice the opponent, plus one if it is away. A mirrored league stores only its
first half. Tables made from the league hide that difference, so every move serves both kinds.
"""

from typing import NamedTuple

import numpy as np

from hpc.jit import count_bits, inline, kernel
from problems.ttp.instance import League

REPEATER = 2**48
"""Added to the leg between two games against one opponent. No season's travel comes near it."""

TOTALS = np.dtype([("travel", "i8"), ("violations", "i8")])


class Rules(NamedTuple):
    legs: np.ndarray
    """[0, team, a, b]: the travel from game a to game b, in both halves if mirrored.

    [1, team, a, b]: the rest, for a team whose last stored game is a and whose first is b.
    """
    bits: np.ndarray
    """[round, half]: the bit of that round in each half's word of `Schedule.away`."""
    streak: int
    mirrored: bool


class Schedule(NamedTuple):
    games: np.ndarray
    """[team, round]"""
    round_of: np.ndarray
    """[team, game]; in a mirrored league, the same for both venues."""
    away: np.ndarray
    """[team, half]: a bit for each round that the team plays away."""
    excess: np.ndarray
    """[team]: by how many games its streaks are too long."""
    totals: np.ndarray
    """One TOTALS. Violations are the excess and the repeaters."""


def rules_of(league: League) -> Rules:
    teams, half = league.teams, league.teams - 1
    home, game = np.arange(teams)[:, None], np.arange(2 * teams)
    seasons = [np.where((game ^ flip) & 1, game >> 1, home) for flip in range(1 + league.mirrored)]

    def travel(origin: np.ndarray, goal: np.ndarray) -> np.ndarray:
        return league.distances[origin[:, :, None], goal[:, None, :]]

    repeats = REPEATER * (game[:, None] >> 1 == game >> 1)
    inner = sum(travel(venues, venues) for venues in seasons) + repeats
    ends = travel(seasons[-1], home) + travel(home, seasons[0])
    if league.mirrored:
        ends = ends + travel(*seasons)
    bits = np.kron([[1, 1]] if league.mirrored else [[1, 0], [0, 1]], 1 << np.arange(half)[:, None])
    return Rules(np.stack([inner, ends]).astype(np.int64), bits, league.streak, league.mirrored)


def new_schedule(rules: Rules, games: np.ndarray | None = None) -> Schedule:
    teams, rounds = rules.legs.shape[1], len(rules.bits)
    schedule = Schedule(
        games=np.zeros((teams, rounds), np.uint8),
        round_of=np.zeros((teams, 2 * teams), np.uint8),
        away=np.zeros((teams, 2), np.int64),
        excess=np.zeros(teams, np.int64),
        totals=np.zeros(1, TOTALS),
    )
    if games is not None:
        load(schedule, rules, games)
    return schedule


def games_of(solution: np.ndarray, mirrored: bool) -> np.ndarray:
    stored = solution[: len(solution) // 2] if mirrored else solution
    return np.ascontiguousarray(2 * (np.abs(stored.T) - 1) + (stored.T < 0), np.uint8)


def whole_season(games: np.ndarray) -> np.ndarray:
    """Both halves, also of games that hold only the first."""
    return np.hstack([games, games ^ 1]) if games.shape[1] < len(games) else games


def solution_of(games: np.ndarray) -> np.ndarray:
    season = whole_season(games).T.astype(np.int64)
    return np.ascontiguousarray((season // 2 + 1) * (1 - 2 * (season % 2)))


@kernel
def load(schedule: Schedule, rules: Rules, games: np.ndarray) -> None:
    """Take over `games`, and work out all the rest from them."""
    teams, rounds = games.shape
    legs = excess = 0
    copy_games(games, schedule.games)
    for team in range(teams):
        first = second = 0
        for round in range(rounds):
            game = games[team, round]
            note_round(schedule, rules, team, round)
            first |= rules.bits[round, 0] * (game & 1)
            second |= rules.bits[round, 1] * ((game & 1) ^ rules.mirrored)
            last = round == rounds - 1
            legs += rules.legs[np.int64(last), team, game, games[team, 0 if last else round + 1]]
        schedule.away[team, 0], schedule.away[team, 1] = first, second
        schedule.excess[team] = streak_excess(first, second, teams - 1, rules.streak)
        excess += schedule.excess[team]
    schedule.totals[0].travel = legs % REPEATER
    schedule.totals[0].violations = legs // REPEATER + excess


@inline
def opponent_of(schedule: Schedule, team: int, round: int) -> int:
    return np.int64(schedule.games[team, round] >> 1)  # type: ignore[return-value]


@inline
def copy_games(source: np.ndarray, target: np.ndarray) -> None:
    for team in range(source.shape[0]):
        for round in range(source.shape[1]):
            target[team, round] = source[team, round]


@inline
def note_round(schedule: Schedule, rules: Rules, team: int, round: int) -> None:
    game = schedule.games[team, round]
    schedule.round_of[team, game] = schedule.round_of[team, game ^ rules.mirrored] = round


@inline
def streak_excess(first: int, second: int, half: int, streak: int) -> int:
    """The runs of `streak` + 1 equal bits in a season of two words, each `half` bits long."""
    full, middle = (1 << half) - 1, half - 1
    # A set bit: this round and the next have the same venue.
    first, second = (
        ~(first ^ (first >> 1 | (second & 1) << middle)) & full,
        ~(second ^ second >> 1) & full >> 1,
    )
    for _ in range(streak - 1):
        first &= first >> 1 | (second & 1) << middle
        second &= second >> 1
    return count_bits(first) + count_bits(second)


@inline
def excess_change(schedule: Schedule, rules: Rules, team: int, first: int, second: int) -> int:
    """What it would do to a team's excess if these bits of its venues were flipped."""
    first ^= schedule.away[team, 0]
    second ^= schedule.away[team, 1]
    half = len(schedule.games) - 1
    return streak_excess(first, second, half, rules.streak) - schedule.excess[team]


@inline
def legs_change(schedule: Schedule, rules: Rules, team: int, round: int, game: int) -> int:
    """What it would do to a team's legs if it played `game` in that round."""
    games, legs, last = schedule.games, rules.legs, schedule.games.shape[1] - 1
    opens, closes = np.int64(round == 0), np.int64(round == last)
    before = games[team, last if opens else round - 1]
    after = games[team, 0 if closes else round + 1]
    old = games[team, round]
    arriving = legs[opens, team, before, game] - legs[opens, team, before, old]
    return arriving + legs[closes, team, game, after] - legs[closes, team, old, after]
