"""The general methods, alone or on islands."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from jobs.report.cells import percent
from jobs.report.charts import (
    TIME,
    boxes,
    duration,
    minimised_trace,
    whole_ticks,
    worker_count,
    worker_rows,
)
from jobs.report.parts import Figure, Part, Table
from jobs.report.strategies.general import who_to_whom
from jobs.report.style import PALETTE, colour, new_figure, plain
from jobs.result import Result

_HATCHES = ("", "////", "....", "xxxx")
_MOST_IN_LEGEND = 20


def methods(rows: np.ndarray, result: Result) -> Iterator[Part]:
    rows = rows[np.lexsort((rows["seconds"], rows["worker"]))]
    goes_on = np.append(np.diff(rows["worker"]) == 0, False)
    ends = np.where(goes_on, np.roll(rows["seconds"], -1), duration(result))
    names, kinds = np.unique(rows["method"], return_inverse=True)
    if len(names) > 1:
        yield _timeline(rows, ends, names, kinds, result)
    held = np.bincount(kinds, ends - rows["seconds"])
    shares = map(percent, held / (held.sum() or 1))
    records = np.bincount(
        kinds[_record_holders(rows, minimised_trace(result))], minlength=len(names)
    )
    yield Table(
        "methods",
        "Methods",
        "A record is a cost better than all that any worker had before.",
        ("method", "starts", "share of the workers' time (%)", "records"),
        list(zip(names.tolist(), np.bincount(kinds), shares, records, strict=True)),
    )


def _record_holders(rows: np.ndarray, trace: np.ndarray) -> np.ndarray:
    """For each record, the row of the method that set it. `rows` are by worker, then by time."""
    before = np.minimum.accumulate(np.append(np.inf, trace["cost"]))[:-1]
    holders = []
    workers, seconds = rows["worker"].copy(), rows["seconds"].copy()
    for worker, moment in trace[trace["cost"] < before][["worker", "seconds"]].tolist():
        first, end = np.searchsorted(workers, [worker, worker + 1])
        if end > first:
            holders.append(first + np.searchsorted(seconds[first + 1 : end], moment, "right"))
    return np.array(holders, int)


def _timeline(
    rows: np.ndarray, ends: np.ndarray, names: np.ndarray, kinds: np.ndarray, result: Result
) -> Figure:
    workers, end = worker_count(result), duration(result)
    height = np.clip(0.25 * workers, 1.6, 4.2)
    figure, (lanes, totals) = new_figure(
        2, height=height + 2.4, sharex=True, height_ratios=(height, 1.7)
    )
    half = 0.42 if workers <= 32 else 0.5
    spans = boxes(rows["seconds"], ends, rows["worker"] - half, rows["worker"] + half)
    times = np.linspace(rows["seconds"].min(), end, 400, endpoint=False)
    below = np.zeros(len(times))
    for kind, name in enumerate(names):
        own, hatch = kinds == kind, _HATCHES[kind // len(PALETTE) % len(_HATCHES)]
        look: dict[str, Any] = {
            "facecolor": colour(kind),
            "edgecolor": "white",
            "linewidth": 0,
            "hatch": hatch,
        }
        label = plain(name, 28) if kind < _MOST_IN_LEGEND else None
        # One path for all of a method's spans draws far faster than one for each.
        patch = PathPatch(Path.make_compound_path_from_polys(spans[own]))
        lanes.add_collection(PatchCollection([patch], antialiased=False, **look))
        begun = np.searchsorted(np.sort(rows["seconds"][own]), times, "right")
        running = begun - np.searchsorted(np.sort(ends[own]), times, "right")
        totals.fill_between(times, below, below + running, step="post", label=label, **look)
        below = below + running
    noun = "island" if result.config["solver"] == "islands" else "worker"
    worker_rows(lanes, workers, noun)
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    totals.set(xlabel=TIME, xlim=(0, end), ylabel=f"{noun}s", ylim=(0, workers))
    whole_ticks(totals.yaxis)
    caption = f"Which method each {noun} ran and, below, how many ran each method."
    return Figure("methods-over-time", "Methods over time", caption, figure)


def replans(rows: np.ndarray, result: Result) -> Iterator[Part]:
    changes = Counter(rows[["old", "new"]].tolist()).most_common()
    counted = [(*change, times) for change, times in changes]
    yield Table("replans", "The planner's replacements", "", ("old", "new", "times"), counted)


def migrations(rows: np.ndarray, result: Result) -> Iterator[Part]:
    roles = ("sender", "worker")
    yield who_to_whom("migrations", rows, roles, "Who sent migrants to whom", result)
    if len(helpful := rows[rows["helped"].astype(bool)]):
        title = "Migrants that beat an island's best"
        yield who_to_whom("helpful migrations", helpful, roles, title, result)
