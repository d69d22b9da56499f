"""CSV as people and spreadsheets write it, and CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from problems.files.cells import is_missing, is_number, parse_cells
from problems.files.delimiters import find_delimiter
from problems.files.text import Text, quote

_SAMPLE_ROWS = 60
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """A table's shape. Its rows are parsed anew on each pass, so that a large one stays small."""

    text: Text
    delimiter: str
    header: Row | None
    """The row above the data, if it holds no number."""
    sample: list[Row]
    """The first rows of data: at least one."""

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in [self.header or self.sample[0], self.sample[0]])

    def count_rows(self) -> int:
        """Roughly, by counting lines: enough to refuse a huge table before it is parsed."""
        content = self.text.content
        blanks = re.finditer(rf"\n[ \t{re.escape(self.delimiter)}]*+(?=\n)", content)
        above = self.sample[0].line - self.text.first_line
        return content.count("\n") - above - sum(1 for _ in blanks)

    def rows(self) -> Iterator[Row]:
        """The rows of data, stripped, and filled up with empty cells to the table's width."""
        width, start = self.width, self.sample[0].line
        for row in _split(self.text, self.delimiter):
            if row.line < start:
                continue
            if len(row.cells) > width:
                raise self.text.error(
                    row.line,
                    f"{len(row.cells)} cells, but the table has {width} columns; "
                    f"put quotes round a cell that holds {self.delimiter!r}",
                )
            if len(row.cells) < width:
                row.cells.extend([""] * (width - len(row.cells)))
            yield row

    def find_column(self, *names: str) -> int | None:
        """The column with one of the lower-case `names`, alone or else as a word: `X (km)`."""
        if self.header is None:
            return None
        titles = [_words(cell) for cell in self.header.cells]
        exact = [i for i, words in enumerate(titles) if len(words) == 1 and words[0] in names]
        found = exact or [i for i, words in enumerate(titles) if set(words) & set(names)]
        if len(found) > 1:
            one, other = (quote(self.header.cells[i]) for i in found[:2])
            raise self.text.error(
                self.header.line, f"both {one} and {other} could be {names[0]}; rename one"
            )
        return found[0] if found else None

    def holds_numbers(self, column: int) -> bool:
        """Whether most of the column's first cells are numbers."""
        cells = [cell for row in self.sample for cell in row.cells[column : column + 1] if cell]
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def labels(self, column: int) -> list[str]:
        """A column of text."""
        if self._is_plain:
            cells = (line.split(self._separator)[column].strip() for line in self._plain_lines())
            return list(map(restore, cells))
        return [restore(row.cells[column]) for row in self.rows()]

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        """The given columns as finite float64, a row for each row of data."""
        if self._is_plain:
            # Much faster; whatever it stumbles on, the general path reads or explains.
            with suppress(ValueError):
                lines, separator = self._plain_lines(), self._separator
                values = np.loadtxt(lines, float, None, separator, usecols=columns, ndmin=2)
                if np.isfinite(values).all():
                    return values
        rows = ((line, [cells[column] for column in columns]) for line, cells in self.rows())
        return self.parse(rows).reshape(-1, len(columns))

    def parse(self, rows: Iterable[tuple[int, list[str]]]) -> np.ndarray:
        """The cells of (line, cells) pairs as one flat array, with either decimal mark."""
        return parse_cells(self.text, rows, self.delimiter)

    @property
    def _separator(self) -> str | None:
        return None if self.delimiter == " " else self.delimiter

    @cached_property
    def _is_plain(self) -> bool:
        """Whether dropping the quotes and `str.split` are enough to get full rows."""
        if quotes := self.text.content.count('"'):
            edge = r"\s" if self.delimiter == " " else rf"\n{re.escape(self.delimiter)}"
            needless = re.finditer(rf'"(?<![^{edge}]")[^"{edge}]*"(?![^{edge}])', self.text.content)
            if 2 * sum(1 for _ in needless) != quotes:
                return False
        separator = self._separator
        return {len(line.split(separator)) for line in self._plain_lines()} == {self.width}

    def _plain_lines(self) -> Iterator[str]:
        lines = islice(self.text.all_lines(), self.sample[0].line - self.text.first_line, None)
        bare = (line.replace('"', "") for line in lines)
        return filter(re.compile(rf"[^\s{re.escape(self.delimiter)}]").search, bare)


def read_table(text: Text, delimiter: str | None = None, numeric: bool = True) -> Table:
    """Find a table's delimiter, title and header. Unless `numeric`, data may be all text."""
    if declared := re.match(r"sep=([^\w\n\".])[ \t]*\n", text.content, re.IGNORECASE):
        text, delimiter = text.part(declared.end()), declared[1]
    delimiter = delimiter or find_delimiter(text, numeric)
    rows = list(islice(_split(text, delimiter), _SAMPLE_ROWS))
    start = _first_data_row(rows)
    if not numeric and start and (start == len(rows) or _is_data(rows, start - 1)):
        start = _first_row_of_text(rows)
    if start == len(rows):
        wanted = "numbers" if numeric else "data"
        raise text.error(rows[-1].line if rows else None, f"found no rows of {wanted}")
    header = rows[start - 1] if start else None
    if (
        start > 1
        and _holds_units(rows[start - 1])
        and len(rows[start - 2].cells) >= len(rows[start].cells)
    ):
        header = rows[start - 2]
    if header and len(header.cells) == 1 < len(rows[start].cells):
        header = None  # A lone cell above a wider table is its title.
    return Table(text, delimiter, header, rows[start:])


def format_csv(rows: Iterable[Iterable[object]]) -> str:
    """CSV text. Pass numbers as numbers: a string that could run as a formula gets a leading '."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows([_neutralise(cell) for cell in row] for row in rows)
    return out.getvalue()


def restore(cell: str) -> str:
    """A text cell as it was before `format_csv` made it safe."""
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell


def _neutralise(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())


def _split(text: Text, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything, without their trailing empty cells."""
    lines = text.all_lines()
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    # Only a quote that is never closed can swallow the blank line added at the end.
    ended = chain((line + "\n" for line in lines), ["\n"])
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    line = following = text.first_line
    raw: list[str] = []
    try:
        for raw in reader:
            line, following = following, text.first_line + reader.line_num
            cells = list(map(str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
    except csv.Error:
        raise text.error(following, "a cell is far too long; is a quote left open?") from None
    if raw:
        raise text.error(line, "a quote is never closed")


def _first_data_row(rows: list[Row]) -> int:
    """Skip rows without numbers, and a title with a number in it where a header follows."""
    widest = max((len(row.cells) for row in rows[-3:]), default=0)
    start = header_width = 0
    for index, (_, cells) in enumerate(rows):
        if not any(map(is_number, cells)):
            # A shorter row below a header is data whose numbers are missing.
            in_place = index == start or len(cells) >= widest - 1
            if in_place and len(cells) >= min(header_width, widest):
                start, header_width = index + 1, len(cells)
        elif not cells[0].startswith("#") and (is_number(cells[0]) or len(cells) >= widest):
            break
    return start


def _holds_units(row: Row) -> bool:
    """Only in brackets: bare units look like a header, and dashes like missing numbers."""
    filled = [cell for cell in row.cells if cell not in ("", "-")]
    return bool(filled) and all(cell[0] + cell[-1] in ("()", "[]") for cell in filled)


def _first_row_of_text(rows: list[Row]) -> int:
    """Skip the titles, which are narrower than the table, and then a header."""
    widest = max(len(row.cells) for row in rows[-3:])
    narrowest = min(widest, max(2, widest - 1))
    top = next(index for index, row in enumerate(rows) if len(row.cells) >= narrowest)
    return top if _is_data(rows, top) else top + 1


def _is_data(rows: list[Row], index: int) -> bool:
    """Unlike a header, data hold numbers, marks for missing values, or cells that recur."""
    cells = rows[index].cells
    if any(is_number(cell) or (cell and is_missing(cell)) for cell in cells):
        return True
    pairs = (pair for row in rows[index + 1 :] for pair in zip(cells, row.cells, strict=False))
    return any(cell and cell == other for cell, other in pairs)
