"""Lower bounds on the travel that remains: b(s) in the paper's section 6."""

from typing import NamedTuple

import numpy as np

from hpc.jit import count_bits, inline, lowest_bit, routine
from problems.ttp.instance import League
from solvers.tournament.beam.radial import radial_bound
from solvers.tournament.beam.tables import Layout, away_row, layout_of, without_bit
from solvers.tournament.beam.team import Team, after_hosting, after_visiting, unpack, venue

TABULATED = ("tsp", "cvrp", "cvrph", "mnt")
# The fewest legs that all teams together can travel with streaks up to 3 (Rasmussen and Trick).
LEAST_LEGS = {4: 17, 6: 43, 8: 80, 10: 124, 12: 181, 14: 252, 16: 327, 18: 414, 20: 520}

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
"""Multiplying by it spreads a word over the high bits."""

_NONE, _RADIAL, _TABLE = range(3)
_IMPOSSIBLE = 2**60
_MEMO, _MEMO_BITS = np.dtype([("question", "i8"), ("answer", "i8")], align=True), 14


class Bound(NamedTuple):
    kind: int
    limit: int
    """The longest streak."""
    distances: np.ndarray
    table: np.ndarray
    layout: Layout
    stands_for: np.ndarray
    """How many home stands a number of home games needs; division is too slow."""
    shares: np.ndarray
    onward: np.ndarray
    least_legs: int
    """0, except for MNT."""
    memo: np.ndarray
    """Recent answers of `rise`."""


def new_bound(league: League, name: str, table: np.ndarray) -> Bound:
    kind = _TABLE if name in TABULATED else _RADIAL if name == "radial" else _NONE
    shares, onward = np.zeros((0, 0), np.int64), np.zeros((0, 0, 0), np.int64)
    if kind == _RADIAL:
        shares, onward = radial_bound(league)
    return Bound(
        kind,
        league.streak,
        np.ascontiguousarray(league.distances),
        table,
        layout_of(league, name),
        -(-np.arange(2 * league.teams) // league.streak),
        shares,
        onward,
        LEAST_LEGS[league.teams] if name == "mnt" else 0,
        np.zeros(2**_MEMO_BITS, _MEMO),
    )


class _Node(NamedTuple):
    """A team's row of the table, and the numbers of further trips that its home games allow."""

    row: int
    way_home: int
    fewest: int
    most: int


@inline
def rise(bound: Bound, index: int, word: int, host: int) -> int:
    """What one team's travel and bound together grow by, if it plays its next game at `host`.

    Neighbouring states differ in few teams, so most questions have just been asked.
    """
    question = word | index << 53 | host << 58
    entry = bound.memo[np.uint64(question) * GOLDEN >> np.uint64(64 - _MEMO_BITS)]
    if entry.question != question:
        entry.question, entry.answer = question, _fresh_rise(bound, index, word, host)
    return entry.answer


@routine
def _fresh_rise(bound: Bound, index: int, word: int, host: int) -> int:
    if host == index:
        after = after_hosting(word, index, bound.limit)  # The guest makes no difference.
    else:
        after = after_visiting(word, host, bound.limit)
    leg = bound.distances[venue(word, index), host]
    return leg + team_bound(bound, index, after) - team_bound(bound, index, word)


@inline
def team_bound(bound: Bound, index: int, word: int) -> int:
    team = unpack(word)
    if bound.kind != _TABLE:
        return _radial(bound, index, team) if bound.kind == _RADIAL else 0
    node, last = _node_of(bound, index, team), bound.table.shape[2] - 1
    least = _IMPOSSIBLE
    for slot in range(min(node.fewest, last), min(node.most, last) + 1):
        least = min(least, bound.table[index, node.row, slot])
    return node.way_home + least


@inline
def _node_of(bound: Bound, index: int, team: Team) -> _Node:
    row, way_home = without_bit(team.visits, index), 0
    if team.away and (team.streak < bound.limit or bound.layout.endless):
        venue = team.last - (team.last > index)
        row = away_row(bound.layout, row, venue, bound.limit - team.streak)
    elif team.away:
        way_home = bound.distances[team.last, index]
    # Trips lie between home stands, and the last stand may be empty.
    stands = bound.stands_for[team.hosts + team.streak * (1 - team.away)]
    return _Node(row, way_home, max(stands - 1, 0), team.hosts + 1 - team.away)


@inline
def _radial(bound: Bound, index: int, team: Team) -> int:
    total, visits = 0, team.visits
    if team.away:
        # A venue that was visited is no way on, but to know that would take a table.
        total = bound.onward[index, team.last, bound.limit - team.streak if visits else 0]
    while visits:
        total += bound.shares[index, lowest_bit(visits)]
        visits &= visits - 1
    return total


@routine
def cost_of_extra_trips(bound: Bound, words: np.ndarray, legs: int, least: np.ndarray) -> int:
    """What MNT adds to CVRPH: the paper's programme (8) to (10), as a multiple-choice knapsack.

    `least[j]` becomes the least cost of j or more trips beyond those that the teams prefer.
    """
    missing = bound.least_legs - legs
    for index in range(len(words)):
        team = unpack(words[index])
        preferred = _preferred_trips(bound, index, _node_of(bound, index, team))
        missing -= count_bits(team.visits) + team.away + preferred
    if missing <= 0:
        return 0
    least[: missing + 1] = _IMPOSSIBLE
    least[0] = 0
    for index in range(len(words)):
        team = unpack(words[index])
        node = _node_of(bound, index, team)
        preferred = _preferred_trips(bound, index, node)
        base = _travel_with(bound, index, node, preferred)
        spare = min(node.most, count_bits(team.visits)) - preferred
        for trips in range(missing, 0, -1):
            for extra in range(1, spare + 1):
                dearer = _travel_with(bound, index, node, preferred + extra) - base
                least[trips] = min(least[trips], least[max(trips - extra, 0)] + dearer)
    return least[missing]


@inline
def _travel_with(bound: Bound, index: int, node: _Node, trips: int) -> int:
    return np.int64(bound.table[index, node.row, min(trips, bound.table.shape[2] - 1)])  # type: ignore[return-value]


@inline
def _preferred_trips(bound: Bound, index: int, node: _Node) -> int:
    best = node.fewest
    for trips in range(node.fewest + 1, min(node.most, bound.table.shape[2] - 1) + 1):
        if _travel_with(bound, index, node, trips) < _travel_with(bound, index, node, best):
            best = trips
    return best
