"""A CSV file as named columns of cells, which may be numbers, text or missing."""

import csv
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

import numpy as np

from problems.errors import InputError, unknown
from problems.files.cells import is_missing, is_number
from problems.files.foreign import read_expecting
from problems.files.table import Row, Table, read_table, restore
from problems.files.text import Text, format_bytes, quote

MAX_CELLS = 50_000_000
_CELL_BYTES = 100
_LARGEST = float(np.finfo(np.float32).max)
_NAN = frozenset(["nan", "NaN", "NAN"])


@dataclass(frozen=True)
class Sheet:
    table: Table
    names: list[str]
    lines: list[int]
    columns: list[list[str]]

    def error(self, row: int | None, cause: str) -> InputError:
        """With no `row`, the fault lies in a column, and the table's first line is named."""
        top = (self.table.header or self.table.sample[0]).line
        return self.table.text.error(top if row is None else self.lines[row], cause)

    def find(self, name: str) -> int:
        """A column by its name in any letter case, or by its number from 1."""
        found = [i for i, title in enumerate(self.names) if title == name]
        found = found or [i for i, title in enumerate(self.names) if title.lower() == name.lower()]
        if len(found) > 1:
            raise self.error(None, f"{len(found)} columns are named {quote(name)}; rename them")
        if found:
            return found[0]
        if name.isdecimal() and 1 <= float(name) <= len(self.names):
            return int(name) - 1
        raise self.error(None, str(unknown("column", name, self.names)))

    def present(self, column: int) -> list[str]:
        return [cell for cell in self.columns[column] if not is_missing(cell)]

    def is_text(self, column: int) -> bool:
        cells = self.present(column)
        return 2 * sum(map(is_number, cells)) < len(cells)

    def refuse_nan(self, column: int) -> None:
        """Among text too, where it would become a category."""
        if not _NAN.isdisjoint(cells := self.columns[column]):
            row = next(row for row, cell in enumerate(cells) if cell in _NAN)
            cause = "is not a finite number; for a missing value, write NA or nothing"
            raise self.error(row, f"{quote(cells[row])} {cause}")

    def numbers(self, columns: list[int]) -> np.ndarray:
        """All at once, since one column may settle what the commas in another mean."""
        shape = len(self.lines), len(columns)
        rows = [[self.columns[column][row] for column in columns] for row in range(shape[0])]
        known = np.array([[not is_missing(cell) for cell in row] for row in rows], bool)
        values = np.full(shape, np.nan)
        cells = ([cell for cell in row if not is_missing(cell)] for row in rows)
        values[known] = self.table.parse(zip(self.lines, cells, strict=True))
        for row, place in np.argwhere(np.abs(values) > _LARGEST)[:1]:
            cause = f"{quote(rows[row][place])} is beyond {_LARGEST:.1e}; use larger units"
            raise self.error(row, cause)
        return values

    def codes(self, column: int, words: list[str]) -> np.ndarray:
        """Each cell's place among the words, or -1."""
        places = {word: place for place, word in enumerate(words)}
        return np.array([places.get(cell, -1) for cell in self.columns[column]])


def read_sheet(path: Path) -> Sheet:
    text = read_expecting(path, "a data set in CSV")
    # An accent can be typed in two ways, which must not make two classes.
    table = read_table(Text(path, normalize("NFC", text.content)), numeric=False)
    _refuse_many_cells(table)
    rows = list(table.rows())
    _refuse_short_rows(table, rows)
    titles = table.header.cells if table.header else []
    names = [restore(title) for title in titles] + [""] * (table.width - len(titles))
    if not titles:
        names = [f"column {number}" for number in range(1, table.width + 1)]
    columns = [list(map(restore, cells)) for cells in zip(*(r.cells for r in rows), strict=True)]
    return Sheet(table, names, [row.line for row in rows], columns)


def _refuse_many_cells(table: Table) -> None:
    cells = table.width * table.count_rows()
    if cells > MAX_CELLS:
        raise table.text.error(
            table.sample[0].line,
            f"{cells:,} cells would need about {format_bytes(_CELL_BYTES * cells)}; "
            f"the limit is {MAX_CELLS:,}, so take a sample of the rows",
        )


def _refuse_short_rows(table: Table, rows: list[Row]) -> None:
    """Or the end of a truncated file would pass for missing values."""
    doubtful = {row.line for row in rows if not row.cells[-1]}
    for line, content in enumerate(table.text.all_lines(), table.text.first_line):
        if line in doubtful and content.count('"') % 2 == 0:
            count = len(next(csv.reader([content], delimiter=table.delimiter)))
            if count < table.width:
                raise table.text.error(
                    line,
                    f"{count} of {table.width} cells; is the file cut short? "
                    "Write ? for a missing value",
                )
