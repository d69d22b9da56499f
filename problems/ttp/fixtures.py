"""A schedule as CSV for a league's organiser: a game in each row."""

import re
from itertools import islice

import numpy as np

from problems.files.table import Row, Table, format_csv, read_table, restore
from problems.files.text import Text, quote
from problems.ttp.games import Game, list_games, place_games
from problems.ttp.instance import League
from problems.ttp.names import labels, spelling

_COLUMNS = (("round", "matchday", "week"), ("home",), ("away",))
_TITLE_LINES = 30


def format_fixtures(league: League, schedule: np.ndarray) -> str:
    teams = labels(league)
    rows = ([game.round + 1, teams[game.home], teams[game.away]] for game in list_games(schedule))
    return format_csv([["round", "home", "away"], *rows])


def find_fixtures(text: Text) -> Table | None:
    """The table below a header with `round`, `home` and `away`, if there is one."""
    for number, line in islice(text.lines(), _TITLE_LINES):
        words = set(re.findall(r"[a-z]+", line.lower()))
        if all(words & set(names) for names in _COLUMNS):
            # The rows are mostly names, so the header is the best evidence of the delimiter.
            delimiter = max(" ,;\t|", key=lambda mark: (mark != " ") * line.count(mark))
            rest = text.content.split("\n", number - 1)[-1]
            return read_table(Text(text.path, rest, number), delimiter)
    return None


def read_fixtures(league: League, table: Table) -> np.ndarray:
    text = table.text
    # A first game without a number in it passes for the header.
    if table.header and table.header.line > text.first_line:
        raise text.error(table.header.line, "this row has no round; give it as a number from 1")
    columns = [c for names in _COLUMNS if (c := table.find_column(*names)) is not None]
    if len(set(columns)) != len(_COLUMNS):
        raise text.error(text.first_line, "write a header with the columns round, home and away")
    # One game more than a season holds is enough to show a clash.
    listed = islice(table.rows(), league.teams * (league.teams - 1) + 1)
    rows = [Row(line, [restore(cells[column]) for column in columns]) for line, cells in listed]
    teams = _team_indices(league, rows)
    return place_games(league, text, ((r.line, _game(league, text, r, teams)) for r in rows))


def _team_indices(league: League, rows: list[Row]) -> dict[str, int]:
    """Teams go by name or by number. A name that is a number wins, unless all are numbers."""
    names = {spelling(restore(name)): team for team, name in enumerate(labels(league))}
    names |= {spelling(name): team for team, name in enumerate(labels(league))}
    numbers = {str(team + 1): team for team in range(league.teams)}
    used = {spelling(cell) for row in rows for cell in row.cells[1:]}
    return numbers if used <= set(numbers) and not used <= set(names) else numbers | names


def _game(league: League, text: Text, row: Row, teams: dict[str, int]) -> Game:
    round_ = text.number(row.cells[0], row.line, int)
    if not 1 <= round_ <= league.rounds:
        raise text.error(row.line, f"there is no round {round_}; use 1 to {league.rounds}")
    for cell in row.cells[1:]:
        if spelling(cell) not in teams:
            raise text.error(
                row.line,
                f"the league has no team {quote(cell)}; "
                f"use its name in the instance, or its number from 1 to {league.teams}",
            )
    home, away = (teams[spelling(cell)] for cell in row.cells[1:])
    return Game(round_ - 1, home, away)
