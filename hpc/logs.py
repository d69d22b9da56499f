"""A worker's improvements and events, in bounded space however long the run."""

import math
from dataclasses import dataclass, field
from typing import Any

TRACE_COLUMNS = ("seconds", "work", "worker", "cost")

_ROWS_PER_TABLE = 100_000
_MIN_ROWS_PER_WORKER = 64

Row = tuple[Any, ...]


@dataclass
class EventTable:
    columns: tuple[str, ...]
    rows: list[Row] = field(default_factory=list)
    dropped: int = 0


@dataclass
class Logs:
    trace: list[Row] = field(default_factory=list)
    events: dict[str, EventTable] = field(default_factory=dict)

    def add_improvement(self, row: Row, capacity: int) -> None:
        self.trace.append(row)
        if len(self.trace) > capacity:
            self.trace = _thinned(self.trace, capacity // 2)

    def add_event(self, name: str, row: dict[str, Any], capacity: int) -> None:
        """A full table keeps the beginning and the end of the run, and counts the rest."""
        table = self.events.setdefault(name, EventTable(tuple(row)))
        table.rows.append(tuple(row[column] for column in table.columns))
        if len(table.rows) > capacity:
            start, count = capacity // 2, capacity // 8
            del table.rows[start : start + count]
            table.dropped += count


def capacity_for(workers: int) -> int:
    """One worker's share of a table's rows."""
    return max(_ROWS_PER_TABLE // workers, _MIN_ROWS_PER_WORKER)


def _thinned(trace: list[Row], bins: int) -> list[Row]:
    """The first row, and the last in each bin of logarithmic time, as convergence is plotted."""
    width = math.log1p(trace[-1][0]) / bins or 1.0
    last_in_bin = {int(math.log1p(row[0]) / width): row for row in trace[1:]}
    return [trace[0], *last_in_bin.values()]
