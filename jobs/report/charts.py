"""Pieces that several figures of a run share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from jobs.report.cells import exact, resolving
from jobs.report.parts import Table
from jobs.result import Result, timed_seconds

TIME = "time (s)"
FEW = 8
"""So many series can be told apart."""
_MOST_ROWS = 2000
_GIVEN = ("x", "low", "high")
_TIMES = ("seconds", "searching", "cpu", "communicating", "idle")


def duration(result: Result) -> float:
    """The end of the clock that the trace and the events are on."""
    tables = (result.trace, *result.events.values())
    latest = [float(table["seconds"].max()) for table in tables if len(table)]
    return max(timed_seconds(result.seconds), *latest, 1e-6)


def sign_of(result: Result) -> int:
    return -1 if result.config["maximize"] else 1


def minimised_trace(result: Result) -> np.ndarray:
    """With costs of which less is better."""
    trace = result.trace.copy()
    trace["cost"] *= sign_of(result)
    return trace


def worker_count(result: Result) -> int:
    return int(result.config["workers"])


def whole_ticks(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    full_numbers(axis)


def full_numbers(axis: Axis) -> None:
    """Without matplotlib's offset in the corner, which is easily missed."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0.0:,.11g}"))


def worker_rows(axes: Axes, workers: int, noun: str = "worker") -> None:
    """A row for each worker, from the top."""
    axes.set(ylabel=noun, ylim=(workers - 0.5, -0.5))
    axes.grid(False)
    whole_ticks(axes.yaxis)


def time_axis(axes: Axes, first: float, last: float) -> None:
    """Logarithmic, if the times span more than a factor of 8."""
    axes.set_xlabel(TIME)
    if first > 0 and last > 8 * first:
        axes.set(xscale="log", xlabel="time (s, logarithmic)")
        if last < 1e3 * first:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        full_numbers(axes.xaxis)
        axes.xaxis.set_minor_formatter(NullFormatter())


def dots(count: int) -> dict[str, Any]:
    """Keywords for `plot`, so that a crowd of points still shows its density."""
    size, alpha = (5, 1.0) if count < 200 else (3, 0.6) if count < 5000 else (1.5, 0.4)
    return {"linestyle": "none", "markersize": size, "alpha": alpha, "markeredgewidth": 0}


def table_of(name: str, title: str, caption: str, rows: np.ndarray) -> Table:
    """A structured array, or the beginning of a long one."""
    if len(rows) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS:,} of {len(rows):,} rows in the result file."
    columns = [column.replace("_", " ") for column in rows.dtype.names or ()]
    cells = (_rounded(rows[:_MOST_ROWS], column) for column in rows.dtype.names or ())
    return Table(name, title, caption.strip(), columns, list(zip(*cells, strict=True)))


def _rounded(rows: np.ndarray, column: str) -> list[object]:
    values = rows[column]
    if values.dtype.kind != "f" or column in _TIMES:
        return values.tolist()
    return list(map(exact if column in _GIVEN else resolving(values), values.tolist()))


def boxes(left: np.ndarray, right: np.ndarray, bottom: np.ndarray, top: np.ndarray) -> Any:
    """The corners of rectangles, for a `PolyCollection`."""
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]]).transpose(2, 0, 1)
