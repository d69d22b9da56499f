"""Leagues as plain matrices and as CSV."""

import re

import numpy as np

from problems.files.matrix import Matrix, read_matrix
from problems.files.table import format_csv, read_table
from problems.files.text import Text
from problems.ttp.instance import MAX_TEAMS, League
from problems.ttp.limits import refuse_unfit_size
from problems.ttp.names import labels, team_names
from problems.ttp.units import scale, unscale


def read_distances(text: Text) -> League:
    matrix = _read_counted_matrix(text)
    refuse_unfit_size(f"{text.path}, line {matrix.lines[0]}", len(matrix.values))
    _clear_diagonal(text, matrix)
    distances, decimals = scale(matrix.values, text, lambda row, _: matrix.lines[row])
    return League(distances, decimals=decimals, names=team_names(matrix.names))


def format_plain(league: League) -> str:
    rows = [[f"{unscale(d, league.decimals):f}" for d in row] for row in league.distances]
    return format_aligned(rows)


def format_named(league: League) -> str:
    teams = labels(league)
    rows = ([f"{unscale(d, league.decimals):f}" for d in row] for row in league.distances)
    return format_csv([["team", *teams], *([t, *row] for t, row in zip(teams, rows, strict=True))])


def format_aligned(rows: list[list[str]]) -> str:
    width = max(len(cell) for row in rows for cell in row)
    return "".join(" ".join(cell.rjust(width) for cell in row) + "\n" for row in rows)


def _read_counted_matrix(text: Text) -> Matrix:
    """A matrix, which a line with the number of teams may precede."""
    count = re.match(r"\s*([0-9]{1,18})[ \t]*\n(?=\s*\S+[ \t,;]+\S)", text.content[: 2**12])
    table = read_table(text.part(count.end()) if count else text)
    if table.width > MAX_TEAMS + 1:
        raise text.error(
            table.sample[0].line,
            f"{table.width:,} columns are too many; the limit is {MAX_TEAMS} teams",
        )
    matrix = read_matrix(table)
    if count and int(count[1]) != len(matrix.values):
        raise text.error(
            text.line_at(count.start(1)),
            f"this line calls for {count[1]} teams, but the matrix has {len(matrix.values)}; "
            "correct or remove it",
        )
    return matrix


def _clear_diagonal(text: Text, matrix: Matrix) -> None:
    """One value all along is a placeholder, such as 9999; several mean shifted rows."""
    diagonal = matrix.values.diagonal()
    if (diagonal != diagonal[0]).any():
        team = int(np.flatnonzero(diagonal)[0])
        raise text.error(
            matrix.lines[team],
            f"team {team + 1} is {diagonal[team]:g} away from itself; "
            "put rows and columns in the same order, with 0 on the diagonal",
        )
    np.fill_diagonal(matrix.values, 0)
