"""How much of their time the workers spent in calls."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap

from jobs.report.calls.axes import legend_below
from jobs.report.calls.table import LOOKS, Calls
from jobs.report.charts import TIME, boxes, duration, worker_rows
from jobs.report.parts import Figure, Part
from jobs.report.style import BLUE, new_figure
from jobs.result import Result

_MOMENTS = 200
_MOST_BARS, _MOST_BAR_ROWS = 3000, 64
_SHADES = LinearSegmentedColormap.from_list("busy", ["white", BLUE])


def busy_workers(calls: Calls, result: Result) -> Iterator[Part]:
    table = calls.rows
    searched = table["worker"] >= 0
    # Without some of its calls, a worker would look idle.
    if result.dropped_evaluations or not searched.any():
        return
    worker, ends = table["worker"][searched], table["ended"][searched]
    starts = ends - table["seconds"][searched]
    workers = max(calls.job.workers, int(worker.max()) + 1)
    edges = np.linspace(0, max(duration(result), ends.max()), _MOMENTS + 1)
    shares = busy_shares(worker, starts, ends, workers, edges)

    height = 2.2 + min(3.2, 0.4 + 0.15 * workers)
    figure, (top, bottom) = new_figure(
        2, height=height, sharex=True, height_ratios=(1.2, height - 2.2)
    )
    top.stairs(100 * shares.mean(axis=0), edges, fill=True, color=BLUE)
    top.set(ylabel="in a call (%)", ylim=(0, 100), xlim=(0, edges[-1]))
    caption = f"The workers were in a call for {shares.mean():.1%} of the time"
    if workers > 1:
        caption += f", the least busy one for {shares.mean(axis=1).min():.1%}"
    if len(worker) <= _MOST_BARS and workers <= _MOST_BAR_ROWS:
        _bars(bottom, calls, searched)
        legend_below(figure)
        caption += ". Below, each bar is a call."
    else:
        extent = (0, edges[-1], workers - 0.5, -0.5)
        image = bottom.imshow(shares, cmap=_SHADES, vmin=0, vmax=1, aspect="auto", extent=extent)
        figure.colorbar(image, label="share of the time in a call")
        caption += "."
    worker_rows(bottom, workers)
    bottom.set_xlabel(TIME)
    if workers > (calls.job.config.simulate or result.launches[-1]["ranks"]):
        caption += " Workers share ranks here, and so take turns."
    yield Figure("busy", "How busy the workers were", caption, figure)


def busy_shares(
    worker: np.ndarray, starts: np.ndarray, ends: np.ndarray, workers: int, edges: np.ndarray
) -> np.ndarray:
    """For each worker, the share of each interval between evenly spaced edges that calls took."""
    shares = np.zeros((workers, len(edges) + 1))
    for times, step in (starts, 1), (ends, -1):
        column, part = np.divmod(times.clip(edges[0], edges[-1]) - edges[0], edges[1] - edges[0])
        part /= edges[1] - edges[0]
        # A start counts in its own interval for what is left of that, and fully in all later ones.
        np.add.at(shares, (worker, column.astype(int)), step * (1 - part))
        np.add.at(shares, (worker, column.astype(int) + 1), step * part)
    return shares.cumsum(axis=1)[:, :-2].clip(0, 1)


def _bars(axes: Axes, calls: Calls, searched: np.ndarray) -> None:
    for status, mask in calls.with_status.items():
        if len(rows := calls.rows[searched & mask]):
            ends, worker = rows["ended"], rows["worker"]
            corners = boxes(ends - rows["seconds"], ends, worker - 0.4, worker + 0.4)
            fill = LOOKS[status]["color"] if status in LOOKS else BLUE
            bars = PolyCollection(corners, fc=fill, ec="white", linewidth=0.3, label=status)
            axes.add_collection(bars)
