"""Tables with a row for each period, of instances and of plans alike."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from problems.files.cells import is_number, is_summary
from problems.files.table import Row, Table
from problems.lotsizing.limits import MAX_PERIODS, TOO_MANY_PERIODS


def read_periods(table: Table, names: Sequence[Sequence[str]]) -> tuple[list[Row], np.ndarray]:
    """The rows, and an array with a row for each wanted column, which has any of its `names`."""
    columns = _named(table, names) if table.header else _unnamed(table, names)
    rows = list(islice(table.rows(), MAX_PERIODS + 4))
    while len(rows) > 1 and is_summary(rows[-1].cells[0]):
        rows.pop()
    if (
        len(rows) > 2
        and not rows[-1].cells[0]
        and all(row.cells[0] for row in rows[:-1])
        and 0 not in columns
    ):
        raise table.text.error(
            rows[-1].line,
            "only this last row has no label; remove it if it is a total, or else label it",
        )
    if len(rows) > MAX_PERIODS:
        raise table.text.error(rows[MAX_PERIODS].line, TOO_MANY_PERIODS)
    numbering = table.find_column("period", "t") if table.header else 0
    if numbering is not None and numbering not in columns:
        _refuse_disorder(table, rows, numbering)
    values = table.parse((line, [cells[column] for column in columns]) for line, cells in rows)
    return rows, values.reshape(len(rows), -1).T.copy()


def _named(table: Table, names: Sequence[Sequence[str]]) -> list[int]:
    assert table.header is not None
    columns: list[int] = []
    for synonyms in names:
        column = table.find_column(*synonyms)
        if column is None or column in columns:
            raise table.text.error(
                table.header.line, f"no column is named {synonyms[0]}; {_wanted(names)}"
            )
        columns.append(column)
    return columns


def _unnamed(table: Table, names: Sequence[Sequence[str]]) -> list[int]:
    first = table.width - len(names)
    if first not in (0, 1):
        raise table.text.error(
            table.sample[0].line, f"found {table.width} columns and no header; {_wanted(names)}"
        )
    return list(range(first, table.width))


def _wanted(names: Sequence[Sequence[str]]) -> str:
    titles = " and ".join(synonyms[0] for synonyms in names)
    return f"lot sizing needs a row for each period, with the columns {titles}"


def _refuse_disorder(table: Table, rows: list[Row], column: int) -> None:
    """Dates and other labels are taken in the file's order."""
    if not all(is_number(row.cells[column]) for row in rows):
        return
    numbers = table.parse((line, [cells[column]]) for line, cells in rows)
    for index in np.flatnonzero(np.diff(numbers) != 1)[:1]:
        raise table.text.error(
            rows[index + 1].line,
            f"period {numbers[index + 1]:g} follows period {numbers[index]:g}; give every period "
            "a row, in order, or head the column `label` if it does not count periods",
        )
