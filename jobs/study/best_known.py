"""A table of best-known costs. They serve gaps and targets, and never reach a solver."""

from pathlib import Path

from problems.files.cells import is_missing
from problems.files.foreign import read_expecting
from problems.files.table import read_table, restore
from problems.files.text import quote


class BestKnown:
    def __init__(self, path: Path | None) -> None:
        self._lines: dict[tuple[str, str], dict[float, int]] = {}
        """By problem and instance: each cost that is listed, with its line."""
        if path is None:
            return
        self._text = read_expecting(path, "a CSV file of best-known costs")
        table = read_table(self._text, numeric=False)
        name, best = table.find_column("file", "instance"), table.find_column("best", "optimum")
        if name is None or best is None:
            line = (table.header or table.sample[0]).line
            raise self._text.error(line, "it needs a header with the columns instance and best")
        problem = table.find_column("problem")
        rows = [row for row in table.rows() if not is_missing(row.cells[best])]
        costs = table.parse((line, [cells[best]]) for line, cells in rows).tolist()
        for (line, cells), cost in zip(rows, costs, strict=True):
            family = "" if problem is None else cells[problem].lower()
            key = family, short_name(restore(cells[name]))
            self._lines.setdefault(key, {}).setdefault(cost, line)

    def of(self, problem: str, source: str) -> float | None:
        name = short_name(source)
        lines = self._lines.get((problem.lower(), name)) or self._lines.get(("", name), {})
        if len(lines) > 1:
            first, second, *_ = lines.values()
            raise self._text.error(
                second, f"line {first} gives {quote(name)} another cost; keep one"
            )
        return next(iter(lines), None)


def short_name(source: str) -> str:
    """`data/a280.tsp.gz` is `a280`, and `binpack1.txt:u120_00` is `binpack1:u120_00`."""
    file, colon, rest = Path(source).name.partition(":")
    for suffix in (".gz", ".bz2", ".xz"):
        file = file.removesuffix(suffix)
    stem, _, suffix = file.rpartition(".")
    return (stem if stem and not suffix.isdecimal() else file) + colon + rest
