"""Finding the rows' names in a matrix that does not have them in its first column alone."""

from collections.abc import Iterator
from dataclasses import dataclass

from problems.files.cells import is_number
from problems.files.table import Row, Table

NO_DISTANCE = ("", "-", "--", "x", "\N{EN DASH}", "\N{EM DASH}")


@dataclass(frozen=True)
class _Rearranged(Table):
    source: Table
    order: list[int]

    @property
    def width(self) -> int:
        return len(self.order)

    def rows(self) -> Iterator[Row]:
        return (_pick(row, self.order) for row in self.source.rows())


def with_names_first(table: Table) -> Table:
    """The names, then the distances. Further labels, such as ids or regions, are left out."""
    texts = [column for column in range(table.width) if _holds_names(table, column)]
    if texts in ([], [0]):
        return table
    titles = set(table.header.cells if table.header else ())
    names = max(texts, key=lambda column: len(titles.intersection(_cells(table, column))))
    labels = {*texts, 0} if _starts_with_ids(table, texts, names) else set(texts)
    order = [names, *(column for column in range(table.width) if column not in labels)]
    header = table.header
    # A header may name the columns of distances alone.
    if header and len(header.cells) != len(order) - 1:
        header = _pick(header, order)
    sample = [_pick(row, order) for row in table.sample]
    return _Rearranged(table.text, table.delimiter, header, sample, table, order)


def _holds_names(table: Table, column: int) -> bool:
    cells = [cell for cell in _cells(table, column) if cell.lower() not in NO_DISTANCE]
    return 2 * sum(map(is_number, cells)) < len(cells) > 1


def _starts_with_ids(table: Table, texts: list[int], names: int) -> bool:
    """Whether the labels follow a first column, and the diagonal begins only after them."""
    if texts != list(range(1, len(texts) + 1)) or len(texts) + 1 == table.width:
        return False
    if table.header and table.header.cells[0] in _cells(table, names):
        return False
    return _cells(table, len(texts) + 1)[0].lower() in ("0", "0.0", "0,0", *NO_DISTANCE)


def _cells(table: Table, column: int) -> list[str]:
    return ["".join(row.cells[column : column + 1]) for row in table.sample]


def _pick(row: Row, order: list[int]) -> Row:
    return Row(row.line, [row.cells[column] if column < len(row.cells) else "" for column in order])
