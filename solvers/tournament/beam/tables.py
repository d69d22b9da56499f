"""Each team's least remaining travel, for every set of venues that it may have left.

This is the paper's backward sweep over a decision diagram (its section 6). A row is a node: the
venues left, and either home, or a venue and how many games the trip may still have. Slot k of a
row is the least travel with k more trips; the last slot stands for that many or more.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hpc.jit import inline, kernel
from problems.ttp.instance import League

_SETS_PER_STEP = 2048


class Layout(NamedTuple):
    venues: int
    """Of the other teams, which are numbered from 0 without the team itself."""
    levels: int
    """Rows for each venue: for trips that may have 1, 2, ... more games."""
    endless: bool
    """Trips may have any length, and there is one level."""


def layout_of(league: League, bound: str) -> Layout:
    endless = bound == "tsp" or league.streak >= league.teams - 1
    return Layout(league.teams - 1, 1 if endless else league.streak - 1, endless)


def table_shape(league: League, bound: str) -> tuple[int, int, int]:
    venues, levels, _ = layout_of(league, bound)
    # Under the triangle inequality more trips never pay, unless the home stands need them.
    slots = league.teams // 2 + 1 if bound in ("cvrph", "mnt") else 1
    return league.teams, (2 + venues * levels) << (venues - 1), slots


def table_type(league: League, bound: str) -> np.dtype:
    """The narrowest that holds the dearest way into every venue, and the returns home."""
    returns = max(table_shape(league, bound)[2], -(-league.teams // league.streak))
    longest = league.distances.max(axis=0).sum() + returns * league.distances.max()
    fitting = (kind for kind in (np.uint16, np.uint32) if longest < np.iinfo(kind).max)
    return np.dtype(next(fitting, np.int64))


def fill_table(table: np.ndarray, league: League, bound: str, team: int) -> Iterator[None]:
    """Fill one team's rows, in short steps."""
    layout = layout_of(league, bound)
    order = [*range(team), *range(team + 1, league.teams), team]
    sweep = Sweep(
        layout,
        distances=np.ascontiguousarray(league.distances[np.ix_(order, order)]),
        impossible=min(np.iinfo(table.dtype).max, 2**60),
        onward=np.zeros((layout.venues, layout.levels + 1, table.shape[2]), np.int64),
        least=np.zeros(table.shape[2], np.int64),
    )
    sets = 2**layout.venues
    for first in range(0, sets, _SETS_PER_STEP):
        _sweep(table[team], sweep, first, min(first + _SETS_PER_STEP, sets))
        yield


@inline
def without_bit(bits: int, place: int) -> int:
    """The higher bits move down."""
    return bits & ((1 << place) - 1) | bits >> (place + 1) << place


@inline
def away_row(layout: Layout, left: int, venue: int, more: int) -> int:
    """For a trip that may have `more` games, at least 1. The row at home is `left` itself."""
    level = 0 if layout.endless else more - 1
    return (2 + venue * layout.levels + level) << (layout.venues - 1) | without_bit(left, venue)


class Sweep(NamedTuple):
    layout: Layout
    distances: np.ndarray
    """With home as the last venue."""
    impossible: int
    onward: np.ndarray
    """Scratch: [venue, more] is the row after going there next, with `more` games still allowed."""
    least: np.ndarray
    """Scratch: one row."""


@kernel
def _sweep(rows: np.ndarray, sweep: Sweep, first: int, end: int) -> None:
    """Sets in rising order come after all their subsets."""
    layout = sweep.layout
    for left in range(first, end):
        for venue in range(layout.venues):
            if left >> venue & 1:
                _look_ahead(rows, sweep, left ^ 1 << venue, venue)
        _fill_at_home(rows, sweep, left)
        for venue in range(layout.venues):
            if not left >> venue & 1:
                for more in range(1, layout.levels + 1):
                    _fill_away(rows, sweep, left, venue, more)


@inline
def _look_ahead(rows: np.ndarray, sweep: Sweep, left: int, venue: int) -> None:
    """Fetch once what all nodes of a set need, from rows that lie far apart."""
    way_home = sweep.distances[venue, sweep.layout.venues]
    for slot in range(rows.shape[1]):
        sweep.onward[venue, 0, slot] = way_home + rows[left, slot]
    for more in range(1, sweep.layout.levels + 1):
        row = away_row(sweep.layout, left, venue, more)
        for slot in range(rows.shape[1]):
            sweep.onward[venue, more, slot] = rows[row, slot]


@inline
def _best_next_venue(sweep: Sweep, origin: int, left: int, more: int) -> None:
    least = sweep.least
    least[:] = sweep.impossible
    for venue in range(sweep.layout.venues):
        if left >> venue & 1:
            leg = sweep.distances[origin, venue]
            for slot in range(len(least)):
                least[slot] = min(least[slot], leg + sweep.onward[venue, more, slot])


@inline
def _fill_at_home(rows: np.ndarray, sweep: Sweep, left: int) -> None:
    """Leaving home starts a trip, which moves every slot up by one."""
    _best_next_venue(sweep, sweep.layout.venues, left, sweep.layout.levels)
    last = rows.shape[1] - 1
    rows[left, 0] = sweep.impossible if left else 0
    for slot in range(last):
        rows[left, slot + 1] = sweep.least[slot]
    rows[left, last] = min(rows[left, last], sweep.least[last])


@inline
def _fill_away(rows: np.ndarray, sweep: Sweep, left: int, venue: int, more: int) -> None:
    _best_next_venue(sweep, venue, left, more if sweep.layout.endless else more - 1)
    row, way_home = away_row(sweep.layout, left, venue, more), sweep.distances[venue, -1]
    for slot in range(rows.shape[1]):
        rows[row, slot] = min(sweep.least[slot], way_home + rows[left, slot])
