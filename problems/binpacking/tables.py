"""Instances as CSV: a column of sizes, and perhaps one of counts and one with the capacity."""

from problems.binpacking.instance import MAX_ITEMS, TOO_MANY_ITEMS, Instance, too_many
from problems.binpacking.sizes import Listing, Word
from problems.files.cells import first_lines, is_summary
from problems.files.table import Table

_SIZES = ("size", "sizes", "weight", "weights", "length", "lengths", "volume", "volumes")
_COUNTS = ("count", "counts", "quantity", "qty", "demand", "copies")


def read_sizes(table: Table, capacity_is_given: bool) -> Listing:
    if (count := table.count_rows()) > MAX_ITEMS:
        raise table.text.error(table.sample[0].line, too_many(count))
    counts, capacities = table.find_column(*_COUNTS), table.find_column("capacity")
    wanted = [_size_column(table, {counts, capacities}), counts, capacities]
    sizes, copies, stated = _read_columns(table, wanted)
    capacity = None if capacity_is_given else _capacity(table, stated)
    return Listing(capacity, sizes, copies or None, table.delimiter)


def format_sizes(instance: Instance) -> str:
    capacity = instance.written(instance.capacity)
    rows = (f"{instance.written(size)},{capacity}\n" for size in instance.sizes.tolist())
    return "size,capacity\n" + "".join(rows)


def _read_columns(table: Table, columns: list[int | None]) -> list[list[Word]]:
    """In one pass that keeps no rows. An absent column has no words."""
    words: list[list[Word]] = [[] for _ in columns]
    present = [(at, found) for at, found in zip(columns, words, strict=True) if at is not None]
    for count, (line, cells) in enumerate(table.rows(), 1):
        if count > MAX_ITEMS:
            raise table.text.error(line, TOO_MANY_ITEMS)
        for column, found in present:
            found.append(Word(line, cells[column]))
    if any(map(is_summary, cells)):
        raise table.text.error(line, "this looks like a total, not an item; remove the row")
    return words


def _size_column(table: Table, taken: set[int | None]) -> int:
    named = table.find_column(*_SIZES)
    if named is not None and named not in taken:
        return named
    taken = taken | {table.find_column("item", "id", "no", "name")} if table.width > 1 else taken
    free = [c for c in range(table.width) if c not in taken and table.holds_numbers(c)]
    if len(free) != 1:
        raise table.text.error(
            (table.header or table.sample[0]).line,
            f"{len(free) or 'no'} columns could hold the sizes; give one the header `size`",
        )
    return free[0]


def _capacity(table: Table, stated: list[Word]) -> Word:
    filled = [Word(line, word) for word, line in first_lines(stated).items() if word]
    if not filled:
        raise table.text.error(
            (table.header or table.sample[0]).line,
            "this is read as a table of sizes, and has no capacity; use --set capacity=SIZE",
        )
    values = table.parse((line, [word]) for line, word in filled)
    for word, value in zip(filled, values, strict=True):
        if value != values[0]:
            raise table.text.error(
                word.line, f"the capacity changes to {value:g}; all bins must have the same"
            )
    return filled[0]
