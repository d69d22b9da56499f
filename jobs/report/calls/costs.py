"""Cost against calls, and against each parameter."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from jobs.report.calls.axes import (
    CostAxis,
    legend_below,
    mark_best,
    parameter_axis,
    shares_of_range,
    spread,
)
from jobs.report.calls.table import Calls, evenly
from jobs.report.charts import whole_ticks
from jobs.report.parts import Figure
from jobs.report.style import COLOUR_MAP, GREEN, new_figure

_COLUMNS, _PANELS, _MOST_PANELS, _MOST_NAMED_PANELS = 3, 12, 24, 96
_BANDS, _MOST_AVERAGED = 20, 2_000_000


def cost_by_call(calls: Calls) -> Figure:
    figure, axes = new_figure(height=3.6)
    scale, count, sign = CostAxis(calls), len(calls.rows), calls.job.config.sign
    scale.draw(axes, np.arange(1, count + 1))
    if len(calls.ranked):
        # A call set a record if it came before every better one.
        records = calls.ranked[calls.ranked == np.minimum.accumulate(calls.ranked)][::-1]
        costs = calls.rows["cost"][np.append(records, records[-1])]
        limits = axes.get_ylim()
        steps = np.append(records + 1, count)
        axes.step(steps, costs, where="post", color=GREEN, label="best so far")
        mark_best(axes, records[-1] + 1, costs[-1])
        axes.set_ylim(limits)
    axes.set(xlabel="call", ylabel=scale.label, xlim=(-0.01 * count, 1.01 * count + 0.5))
    whole_ticks(axes.xaxis)
    legend_below(figure)
    caption = f"{'Lower' if sign > 0 else 'Higher'} is better."
    caption += " Calls that failed are marked above the axes." * bool(calls.failed.any())
    return Figure("cost-by-call", "Cost against calls", caption, figure)


def cost_by_parameter(calls: Calls) -> Iterator[Figure]:
    most = _MOST_NAMED_PANELS if calls.parameters else _MOST_PANELS
    if calls.family != "vector" or calls.size > most:
        if len(calls.ranked):
            yield _map(calls)
        return
    for first in range(0, calls.size, _PANELS):
        yield _panels(calls, range(first, min(first + _PANELS, calls.size)))


def _panels(calls: Calls, chosen: Sequence[int]) -> Figure:
    columns = 2 if len(chosen) == 4 else min(len(chosen), _COLUMNS)
    rows, scale = math.ceil(len(chosen) / columns), CostAxis(calls)
    figure, grid = new_figure(rows, columns, height=1 + 2.2 * rows, sharey=True, squeeze=False)
    for axes in grid.flat[len(chosen) :]:
        axes.remove()
    for axis, axes in zip(chosen, grid.flat, strict=False):
        dimension = calls.dimension(axis)
        scale.draw(axes, spread(dimension))
        for best in calls.ranked[:1]:
            mark_best(axes, dimension.values[best], calls.rows["cost"][best])
        parameter_axis(axes, "x", dimension)
    for axes in grid[:, 0]:
        axes.set_ylabel(scale.label)
    legend_below(figure)
    caption = (
        "Every panel has the same calls, so the other parameters vary too. Dots of a choice or "
        "of a few whole numbers are moved a little sideways."
    )
    return Figure("cost-by-parameter", "Cost against each parameter", caption, figure)


def _map(calls: Calls) -> Figure:
    """For bits, orders and long vectors: what the good calls have in common."""
    bands = np.array_split(calls.ranked, min(_BANDS, len(calls.ranked)))
    labels = [f"{calls.rows['cost'][band[len(band) // 2]]:.5g}" for band in bands]
    if calls.failed.any():
        bands, labels = [*bands, np.flatnonzero(calls.failed)], [*labels, "failed"]
    bands = [evenly(band, max(1, _MOST_AVERAGED // (_BANDS * calls.size))) for band in bands]
    values, noun, meaning = _comparable(calls, calls.points(np.concatenate(bands)))
    parts = np.split(values, np.cumsum([len(band) for band in bands])[:-1])
    figure, axes = new_figure(height=4.6)
    highest = calls.size - 1 if calls.family == "permutation" else 1
    look = {"cmap": COLOUR_MAP, "vmin": 0, "vmax": highest, "interpolation": "nearest"}
    image = axes.imshow([part.mean(axis=0) for part in parts], aspect="auto", **look)
    figure.colorbar(image, label=meaning)
    axes.set_yticks(range(len(labels)), labels)
    axes.set(xlabel=noun, ylabel="median cost of the group")
    axes.grid(False)
    whole_ticks(axes.xaxis)
    caption = (
        "The calls are sorted by cost into groups of equal size, with the best at the top. "
        "A column whose colour changes from top to bottom goes with the cost."
    )
    return Figure("cost-by-parameter", f"Cost against each {noun}", caption, figure)


def _comparable(calls: Calls, points: np.ndarray) -> tuple[np.ndarray, str, str]:
    """Numbers whose mean says something, what a column is, and what that mean is."""
    if calls.family == "bits":
        return points, "bit", "share of ones"
    if calls.family == "permutation":
        return np.argsort(points, axis=1), "item", "mean place in the order"
    shares = [shares_of_range(calls.dimension(n), points[:, n]) for n in range(calls.size)]
    return np.column_stack(shares), "coordinate", "mean value, from low (0) to high (1)"
