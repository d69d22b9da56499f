"""Between a schedule and a list of its games."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from problems.files.text import Text
from problems.ttp.instance import League
from problems.ttp.names import labels


class Game(NamedTuple):
    """All three count from 0."""

    round: int
    home: int
    away: int


def list_games(schedule: np.ndarray) -> list[Game]:
    return [Game(r, team, int(o) - 1) for (r, team), o in np.ndenumerate(schedule) if o > 0]


def place_games(league: League, text: Text, games: Iterable[tuple[int, Game]]) -> np.ndarray:
    """From games with their lines. A team without a game gets 0, for the checker to report."""
    schedule = np.zeros((league.rounds, league.teams), np.int64)
    lines = np.zeros_like(schedule)
    for line, (round_, home, away) in games:
        if home == away:
            raise text.error(line, f"team {labels(league)[home]} plays itself; name its opponent")
        for team, entry in ((home, away + 1), (away, -home - 1)):
            if schedule[round_, team]:
                raise text.error(
                    line,
                    f"team {labels(league)[team]} plays twice in round {round_ + 1}, here and on "
                    f"line {lines[round_, team]}; move one of the games",
                )
            schedule[round_, team], lines[round_, team] = entry, line
    if not schedule.any():
        raise text.error(None, "found no games; a schedule is needed")
    return schedule
