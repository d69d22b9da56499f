"""The plain checker. It shares no code with the search."""

from collections.abc import Iterator
from itertools import combinations, groupby, pairwise

import numpy as np

from problems.problem import Verdict
from problems.ttp.instance import League
from problems.ttp.names import labels

# The cap is for each rule, so that one that is often broken hides no other.
_SHOWN = 5
_Seasons = dict[int, list[int]]
"""Each team's signed opponents, round by round. Teams count from 1."""
_Names = dict[int, str]


def check_schedule(league: League, schedule: np.ndarray) -> Verdict:
    if schedule.shape != (league.rounds, league.teams) or schedule.dtype.kind not in "iu":
        wanted = f"{league.rounds} rounds of {league.teams} whole numbers"
        return Verdict(None, (f"shape: a schedule of this league is {wanted}",))
    seasons = dict(enumerate(schedule.T.tolist(), 1))
    prefix = "" if len(league.names) else "team "
    names = {team: prefix + label for team, label in enumerate(labels(league), 1)}
    if gaps := _report("opponent", _missing_opponents(seasons, names)):
        return Verdict(None, gaps)
    clashes = _report("pairing", _pairings(seasons, names))
    clashes += _report("venue", _venues(seasons, names))
    violations = clashes + _report("double round robin", _round_robin(seasons, names))
    violations += _report("streak", _streaks(seasons, names, league.streak))
    violations += _report("repeater", _repeaters(seasons, names))
    if league.mirrored:
        violations += _report("mirroring", _mirroring(seasons, names))
    return Verdict(None if clashes else league.cost(sum(travel(league, schedule))), violations)


def travel(league: League, schedule: np.ndarray) -> list[int]:
    """Each team's way from home, through its venues and back, as a sum of `distances`."""
    totals = []
    for team, season in enumerate(schedule.T.tolist()):
        stops = [team, *(team if entry > 0 else -entry - 1 for entry in season), team]
        totals.append(sum(int(league.distances[leg]) for leg in pairwise(stops)))
    return totals


def _report(rule: str, faults: Iterator[str]) -> tuple[str, ...]:
    found = list(faults)
    if len(found) > _SHOWN + 1:
        found[_SHOWN:] = [f"and {len(found) - _SHOWN:,} more"]
    return tuple(f"{rule}: {fault}" for fault in found)


def _entries(seasons: _Seasons) -> Iterator[tuple[int, int, int]]:
    """Round, team and signed opponent, in the order of play."""
    for round_, entries in enumerate(zip(*seasons.values(), strict=True), 1):
        for team, entry in enumerate(entries, 1):
            yield round_, team, entry


def _missing_opponents(seasons: _Seasons, names: _Names) -> Iterator[str]:
    for round_, team, entry in _entries(seasons):
        if entry == 0:
            yield f"{names[team]} has no game in round {round_}"
        elif abs(entry) == team:
            yield f"{names[team]} plays itself in round {round_}"
        elif abs(entry) not in seasons:
            yield f"{names[team]} plays team {abs(entry)} in round {round_}, but there is none"


def _pairings(seasons: _Seasons, names: _Names) -> Iterator[str]:
    for round_, team, entry in _entries(seasons):
        if (third := abs(seasons[abs(entry)][round_ - 1])) != team:
            yield (
                f"in round {round_}, {names[team]} plays {names[abs(entry)]}, "
                f"but {names[abs(entry)]} plays {names[third]}"
            )


def _venues(seasons: _Seasons, names: _Names) -> Iterator[str]:
    for round_, team, entry in _entries(seasons):
        reply = seasons[abs(entry)][round_ - 1]
        if team == abs(reply) < abs(entry) and (entry > 0) == (reply > 0):
            both = f"{names[team]} and {names[abs(entry)]}"
            yield f"{both} meet in round {round_}, but both are {_venue(entry)}"


def _round_robin(seasons: _Seasons, names: _Names) -> Iterator[str]:
    for pair in combinations(seasons, 2):
        for host, guest in (pair, pair[::-1]):
            rounds = [str(r) for r, entry in enumerate(seasons[host], 1) if entry == guest]
            if not rounds:
                yield f"{names[host]} never hosts {names[guest]}"
            elif len(rounds) > 1:
                yield f"{names[host]} hosts {names[guest]} in rounds {', '.join(rounds)}"


def _streaks(seasons: _Seasons, names: _Names, limit: int) -> Iterator[str]:
    for team, season in seasons.items():
        first = 1
        for venue, games in groupby(season, _venue):
            length = len(list(games))
            if length > limit:
                yield (
                    f"{names[team]} is {venue} for {length} games, in rounds {first} to "
                    f"{first + length - 1}; the limit is {limit}"
                )
            first += length


def _repeaters(seasons: _Seasons, names: _Names) -> Iterator[str]:
    for round_, team, entry in _entries(seasons):
        if round_ > 1 and team < abs(entry) == abs(seasons[team][round_ - 2]):
            yield f"{names[team]} and {names[abs(entry)]} meet in rounds {round_ - 1} and {round_}"


def _mirroring(seasons: _Seasons, names: _Names) -> Iterator[str]:
    half = len(seasons) - 1
    for round_, team, entry in _entries(seasons):
        if round_ <= half and entry > 0 and seasons[team][round_ - 1 + half] != -entry:
            yield (
                f"{names[team]} hosts {names[entry]} in round {round_}, "
                f"but does not visit it in round {round_ + half}"
            )


def _venue(entry: int) -> str:
    return "at home" if entry > 0 else "away"
