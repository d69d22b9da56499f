"""Numbers in the cells of a table, with decimal points or decimal commas."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

import numpy as np

from problems.files.text import Text, quote

_BATCH_CELLS = 2**12
_NUMBER = re.compile(
    r"[-+\N{MINUS SIGN}]?((\d+([.,]\d+|\.)?|[.,]\d+)(e[-+]?\d+)?|nan|inf|infinity)", re.IGNORECASE
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_MISSING = frozenset(["", "?", "na", "n/a", "#n/a", "null"])
_SUMMARIES = frozenset(["total", "totals", "grand total", "subtotal", "sum", "average", "mean"])
_Batch = list[tuple[int, list[str]]]


def is_number(cell: str) -> bool:
    """Whether a cell is meant as a number. NaN is, so that it is refused and not taken as text."""
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_summary(cell: str) -> bool:
    """Whether it labels a row that a spreadsheet has below its data."""
    return cell.lower().rstrip(":") in _SUMMARIES


def first_lines(cells: Iterable[tuple[int, str]]) -> dict[str, int]:
    """From (line, cell) pairs: each spelling once, in order, with the line where it first is."""
    lines: dict[str, int] = {}
    for line, cell in cells:
        lines.setdefault(cell, line)
    return lines


def parse_cells(text: Text, rows: Iterable[tuple[int, list[str]]], delimiter: str) -> np.ndarray:
    reader = _NumberReader(text)
    values = [reader.read(batch) for batch in _batches(rows)]
    reader.refuse_doubt(delimiter)
    return np.concatenate(values)


def _batches(rows: Iterable[tuple[int, list[str]]]) -> Iterator[_Batch]:
    batch: _Batch = []
    size = 0
    for row in rows:
        batch.append(row)
        size += len(row[1])
        if size >= _BATCH_CELLS:
            yield batch
            batch, size = [], 0
    yield batch


class _NumberReader:
    """Parses cells, and gathers the evidence on what a comma in them means."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.first: dict[str, tuple[int, str]] = {}
        self.comma_is_decimal = False

    def read(self, batch: _Batch) -> np.ndarray:
        cells = [cell for _, row in batch for cell in row]
        ends = list(accumulate(len(row) for _, row in batch))

        def line_of(index: int) -> int:
            return batch[bisect_right(ends, index)][0]

        if "" in cells:
            raise self.text.error(line_of(cells.index("")), "a number is missing from this row")
        joined = "".join(cells)
        for mark in ".,":
            if mark in joined and mark not in self.first:
                index = next(i for i, cell in enumerate(cells) if mark in cell)
                self.first[mark] = line_of(index), cells[index]
        if "," in joined:
            self.comma_is_decimal = self.comma_is_decimal or any(
                "," in cell and not _THOUSANDS.fullmatch(cell) for cell in cells
            )
            cells = [cell.replace(",", ".") if is_number(cell) else cell for cell in cells]
        return self.text.parse(cells, line_of)

    def refuse_doubt(self, delimiter: str) -> None:
        if "," not in self.first:
            return
        line, cell = self.first[","]
        if "." in self.first:
            other_line, other = self.first["."]
            doubt = f"{quote(cell)} has a comma, but {quote(other)} on line {other_line} a point"
        elif delimiter != ";" and not self.comma_is_decimal:
            doubt = f"the comma in {quote(cell)} may mark decimals or thousands"
        else:
            return
        raise self.text.error(line, f"{doubt}; use decimal points and no thousands separators")
