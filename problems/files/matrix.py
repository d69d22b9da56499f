"""A square table of distances, with or without names for its rows and columns."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from problems.files.cells import is_number
from problems.files.name_columns import NO_DISTANCE, with_names_first
from problems.files.table import Row, Table, format_csv, restore
from problems.files.text import Text, format_bytes, is_whole, plain_numbers, quote

MAX_SIDE = 10_000


class Matrix(NamedTuple):
    values: np.ndarray
    """float64, finite, and not negative off the diagonal, where an empty cell counts as 0."""
    names: list[str]
    """Empty where the file gives none."""
    lines: list[int]
    """Each row's line in the file."""


def read_matrix(table: Table) -> Matrix:
    """Where both rows and columns have names, the columns may come in another order."""
    text = table.text
    refuse_large_matrix(text, table.sample[0].line, table.width - 1)
    table = with_names_first(table)
    firsts = [Row(line, cells[:1]) for line, cells in islice(table.rows(), MAX_SIDE + 2)]
    refuse_large_matrix(text, firsts[-1].line, min(table.width, len(firsts) - 1))
    header, skip = table.header, 0
    if header is None and _starts_with_names(table, [row.cells[0] for row in firsts]):
        header, skip = table.sample[0], 1
    lines = [row.line for row in firsts[skip:]]
    names = [restore(row.cells[0]) for row in firsts[skip:]]
    columns = [restore(cell) for cell in header.cells] if header else []
    named = _rows_have_names(table, names, columns)
    size = table.width - named
    if len(lines) != size:
        raise text.error(
            lines[min(size, len(lines) - 1)],
            f"a distance matrix must be square, but this has {size:,} columns of numbers and "
            f"{'more' if len(lines) > size else f'only {len(lines):,}'} rows",
        )
    refuse_large_matrix(text, lines[0], size)
    order = None
    if header and named:
        order = _column_order(names, Row(header.line, columns[-size:]), text)
    rows = _distances(islice(table.rows(), skip, None), named, order)
    values = table.parse(rows).reshape(size, size)
    if negative := first_negative(values):
        raise text.error(
            lines[negative[0]], f"the distance {values[negative]:g} is negative; use 0 or more"
        )
    return Matrix(values, names if named else columns * (len(columns) == size), lines)


def format_matrix(values: np.ndarray, names: Sequence[str], corner: str) -> str:
    """CSV with names in the first row and column; numbers from 1 stand in for missing ones."""
    labels = list(names) if len(set(names) - {""}) == len(values) else range(1, len(values) + 1)
    rows = ([label, *plain_numbers(row)] for label, row in zip(labels, values, strict=True))
    return format_csv([[corner, *labels]]) + format_csv(rows)


def refuse_large_matrix(text: Text, line: int, size: int) -> None:
    if size > MAX_SIDE:
        raise text.error(
            line,
            f"a matrix of {size:,} rows would need {format_bytes(8 * size**2)}; "
            f"the limit is {MAX_SIDE:,} rows",
        )


def first_negative(values: np.ndarray) -> tuple[int, int] | None:
    """The row and column of the first negative entry off the diagonal."""
    negative = values < 0
    np.fill_diagonal(negative, False)
    return divmod(int(negative.argmax()), len(values)) if negative.any() else None


def narrow(values: np.ndarray) -> np.ndarray:
    """As int64 if all are whole, so that costs are exact."""
    return values.astype(np.int64) if is_whole(values) else values


def _counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(i + base) for i in range(len(cells))] for base in (0, 1))


def _starts_with_names(table: Table, first_column: list[str]) -> bool:
    """Whether a first row with numbers in it names the columns, as in `,1,2,3`."""
    line, (corner, *others) = table.sample[0]
    if len(first_column) < 2:
        return False
    if is_number(corner):
        return len(first_column) == table.width + 1 and _counts_up([corner, *others])
    if not set(first_column[1:]) <= set(others):
        return False
    second_diagonal = "".join(table.sample[1].cells[1:2])
    if corner.lower() not in NO_DISTANCE or is_number(second_diagonal):
        return True
    if _counts_up(others):
        raise table.text.error(
            line, "this row may hold names or distances; write 0 on the matrix's diagonal"
        )
    return not all(map(is_number, others))


def _rows_have_names(table: Table, first_column: list[str], columns: list[str]) -> bool:
    cells = [cell for cell in first_column if cell.lower() not in NO_DISTANCE]
    if 2 * sum(map(is_number, cells)) < len(cells):
        return True
    if columns and set(first_column) <= set(columns):
        return len(first_column) < table.width
    if len(first_column) + 1 != table.width:
        return False
    # The zero tells numbered rows from a matrix that has lost its last row.
    numbered = _counts_up(first_column) and table.sample[0].cells[1:2] in (["0"], ["0.0"], [""])
    return numbered or not all(map(is_number, cells))


def _distances(rows: Iterator[Row], named: bool, order: list[int] | None) -> Iterator[Row]:
    for index, (line, cells) in enumerate(rows):
        cells = cells[1:] if named else cells
        cells = [cells[column] for column in order] if order else cells
        if cells[index].lower() in NO_DISTANCE:
            cells[index] = "0"
        yield Row(line, cells)


def _spelling(name: str) -> str:
    return normalize("NFC", name).casefold()


def _column_order(names: list[str], header: Row, text: Text) -> list[int] | None:
    """Each row's column, or None if they are in the same order."""
    rows, columns = ([_spelling(name) for name in side] for side in (names, header.cells))
    # With no name in common, one side holds abbreviations or numbers.
    if rows == columns or not set(rows) & set(columns):
        return None
    place = {name: index for index, name in enumerate(columns)}
    order = []
    for name in names:
        if _spelling(name) not in place:
            raise text.error(
                header.line, f"the row {quote(name)} has no column; give both the same names"
            )
        order.append(place.pop(_spelling(name)))
    return order
