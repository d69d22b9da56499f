"""Where the time went."""

from collections.abc import Iterator, Mapping

import numpy as np

from jobs.report.cells import percent
from jobs.report.charts import table_of, whole_ticks
from jobs.report.parts import Figure, Part, Table
from jobs.report.style import BLUE, GREEN, ORANGE, legend, new_figure
from jobs.result import Result

_COLOURS = {"searching": BLUE, "communicating": ORANGE, "checkpointing": GREEN, "idle": "#d0d0d0"}
_MOST_BARS = 32


def timing(result: Result) -> Iterator[Part]:
    ranks, workers = result.by_rank, result.by_worker
    if not len(ranks):
        return
    by_rank = {name: np.bincount(ranks["rank"], ranks[name]) for name in _COLOURS}
    if not (total := sum(seconds.sum() for seconds in by_rank.values())):
        return
    rows = [(name, round(s.sum(), 3), percent(s.sum() / total)) for name, s in by_rank.items()]
    columns = ("activity", "seconds", "share (%)")
    yield Table("time", "Time by activity", "Summed over the ranks and launches.", columns, rows)
    if ranks["rank"].max() > 0:
        yield _stacks("rank", by_rank, "Summed over the launches.")
    searchers = workers[~workers["helper"]]
    if len(searchers) > 1:
        shared = len(searchers) > len(by_rank["idle"])
        # Where workers take turns, their waiting would dwarf all else.
        names = ("searching", "communicating", *["idle"] * (not shared))
        caption = "Workers share ranks here, so each spent the rest waiting for its turn." * shared
        yield _stacks("worker", {name: searchers[name] for name in names}, caption)
    caption = "Times are in seconds. A helper coordinates the others, and does not search."
    yield table_of("workers", "Workers", caption, _tidied(workers))


def _stacks(noun: str, seconds: Mapping[str, np.ndarray], caption: str) -> Figure:
    figure, axes = new_figure(height=3)
    count = len(seconds["searching"])
    bottom = np.zeros(count)
    for name, heights in seconds.items():
        look = {"color": _COLOURS[name], "label": name}
        if count <= _MOST_BARS:
            axes.bar(range(count), heights, bottom=bottom, **look)
        else:
            edges = np.arange(count + 1) - 0.5
            axes.stairs(bottom + heights, edges, baseline=bottom, fill=True, **look)
        bottom = bottom + heights
    axes.set(xlabel=noun, ylabel="time (s)", xlim=(-0.6, count - 0.4), ylim=(0, None))
    whole_ticks(axes.xaxis)
    legend(axes, reverse=True)
    return Figure(f"time-by-{noun}", f"Time by {noun}", caption, figure)


def _tidied(workers: np.ndarray) -> np.ndarray:
    rows = workers.copy()
    rows["cost"][np.isinf(rows["cost"])] = np.nan
    for name in ("searching", "cpu", "communicating", "idle"):
        rows[name] = rows[name].round(4)
    return rows
