"""A schedule for a terminal: a row for each team, in blocks of rounds that fit the screen."""

import math
from unicodedata import category, east_asian_width

import numpy as np

from problems.ttp.checker import travel
from problems.ttp.instance import League
from problems.ttp.names import labels
from problems.ttp.units import unscale

_SCREEN = 80
_NAME_IN_CELL = 5
_NAME_IN_MARGIN = 20
_NAME_IN_TOTALS = 54


def display_schedule(league: League, schedule: np.ndarray) -> str:
    names = labels(league)
    by_name = all(_width(name) <= _NAME_IN_CELL and name[0] != "@" for name in names)
    codes = names if by_name else [str(team) for team in range(1, league.teams + 1)]

    def margin(limit: int) -> list[str]:
        numbered = [f"{n:>2} {_cut(name, limit)}" for n, name in enumerate(names, 1)]
        return names if by_name else numbered

    cells = [["@" * (e < 0) + codes[abs(e) - 1] for e in season] for season in schedule.T.tolist()]
    key = f"Each team's opponents{'' if by_name else ', by number'}; @ marks an away game."
    blocks = _blocks(margin(_NAME_IN_MARGIN), cells)
    return "\n\n".join([key, *blocks, _totals(league, schedule, margin(_NAME_IN_TOTALS))])


def _blocks(margin: list[str], cells: list[list[str]]) -> list[str]:
    rounds = len(cells[0])
    rows = [[str(round_) for round_ in range(1, rounds + 1)], *cells]
    margin = _padded(["Round", *margin])
    column = 1 + max(_width(cell) for row in rows for cell in row)
    count = math.ceil(rounds / ((_SCREEN - _width(margin[0])) // column))
    step = math.ceil(rounds / count)
    return [
        "\n".join(
            name + "".join(" " * (column - _width(c)) + c for c in row[start : start + step])
            for name, row in zip(margin, rows, strict=True)
        )
        for start in range(0, rounds, step)
    ]


def _totals(league: League, schedule: np.ndarray, margin: list[str]) -> str:
    each = travel(league, schedule)
    figures = ["Travel", *(f"{unscale(d, league.decimals):,f}" for d in [*each, sum(each)])]
    column = max(map(len, figures))
    rows = zip(_padded(["Team", *margin, "Total"]), figures, strict=True)
    return "\n".join(name + figure.rjust(column + 1) for name, figure in rows)


def _padded(names: list[str]) -> list[str]:
    column = 1 + max(map(_width, names))
    return [name + " " * (column - _width(name)) for name in names]


def _cut(name: str, limit: int) -> str:
    if _width(name) <= limit:
        return name
    while _width(name) > limit - 3:
        name = name[:-1]
    return name + "..."


def _width(text: str) -> int:
    """In a terminal's columns: none for an accent, two for a Chinese character."""
    visible = (c for c in text if category(c) not in ("Mn", "Me", "Cf"))
    return sum(2 if east_asian_width(c) in "WF" else 1 for c in visible)
