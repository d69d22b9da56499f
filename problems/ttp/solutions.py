"""Schedules in files: RobinX XML, CSV, JSON and a plain table of signed opponents."""

import json
import re
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from problems.files.foreign import Kind, read_expecting
from problems.files.json_solution import solution_in_json
from problems.files.table import read_table
from problems.files.text import Text, plain_suffix
from problems.ttp.fixtures import find_fixtures, format_fixtures, read_fixtures
from problems.ttp.games import Game, place_games
from problems.ttp.instance import League
from problems.ttp.markup import Element, is_xml, read_xml
from problems.ttp.robinx_writer import format_games
from problems.ttp.tables import format_aligned


def read_schedule(league: League, path: Path) -> np.ndarray:
    text = read_expecting(path, "a schedule", Kind.SCHEDULE, Kind.XML, Kind.JSON)
    if is_xml(text):
        matches = read_xml(text, "Solution").find("Games/ScheduledMatch")
        return place_games(league, text, ((m.line, _game(league, m)) for m in matches))
    if re.match(r"\s*[\[{]", text.content):
        return _read_json(league, text)
    if fixtures := find_fixtures(text):
        return read_fixtures(league, fixtures)
    return _read_plain(league, text)


def format_schedule(league: League, schedule: np.ndarray, path: Path) -> str:
    suffix = plain_suffix(path)
    if suffix == ".xml":
        return format_games(league, schedule, path)
    if suffix == ".csv":
        return format_fixtures(league, schedule)
    if suffix == ".json":
        return json.dumps(schedule.tolist()) + "\n"
    return format_aligned([list(map(str, row)) for row in schedule.tolist()])


def _game(league: League, match: Element) -> Game:
    home, away = match.index("home", league.teams), match.index("away", league.teams)
    return Game(match.index("slot", league.rounds), home, away)


def _read_json(league: League, text: Text) -> np.ndarray:
    rows = solution_in_json(text)
    if not isinstance(rows, list) or not rows or not all(map(_is_round, rows)):
        raise text.error(
            None,
            "a JSON schedule is a list of rounds, each a list of signed opponents, "
            "or an object with one as `solution`",
        )
    if len(rows) != league.rounds or any(len(row) != league.teams for row in rows):
        raise text.error(None, f"this schedule has the wrong shape; {_wanted_shape(league)}")
    return np.array(rows, np.int64)


def _is_round(row: Any) -> bool:
    return isinstance(row, list) and all(
        type(entry) in (int, float) and abs(entry) < 2**63 and entry == int(entry) for entry in row
    )


def _read_plain(league: League, text: Text) -> np.ndarray:
    """A row for each round or, as papers print it, for each team. `@3` is -3."""
    table = read_table(Text(text.path, text.content.replace("@", "-")))
    rows = list(islice(table.rows(), league.rounds + 1))
    by_team = (len(rows), table.width) == (league.teams, league.rounds)
    if not by_team and (len(rows), table.width) != (league.rounds, league.teams):
        count = len(rows) if len(rows) <= league.rounds else f"more than {league.rounds}"
        raise text.error(
            rows[-1].line,
            f"found {count} rows of {table.width}; {_wanted_shape(league)}, "
            "or CSV with the columns round, home and away",
        )
    cells = [cell for row in rows for cell in row.cells]
    entries = text.parse(cells, lambda i: rows[i // table.width].line, int).reshape(len(rows), -1)
    return entries.T.copy() if by_team else entries


def _wanted_shape(league: League) -> str:
    return f"this league needs {league.rounds} rounds of {league.teams} signed opponents"
