"""The workers' best costs over time."""

from collections.abc import Iterator

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm

from jobs.report.charts import (
    FEW,
    duration,
    full_numbers,
    minimised_trace,
    sign_of,
    time_axis,
    worker_rows,
)
from jobs.report.parts import Figure, Part
from jobs.report.style import BLACK, BLUE, COLOUR_MAP, RED, legend, new_figure, series
from jobs.result import Result

_MOMENTS = 400


def convergence(result: Result) -> Iterator[Part]:
    trace, sign = minimised_trace(result)[np.isfinite(result.trace["cost"])], sign_of(result)
    if not len(trace):
        return
    first = max(float(trace["seconds"].min()), 1e-6)
    last = max(duration(result), 1.01 * first)
    times = np.geomspace(first, last, _MOMENTS)
    costs = best_so_far(trace, np.maximum(times, trace["seconds"].min()))
    varies = np.ptp(costs[np.isfinite(costs)]) > 0
    yield _curves(times, costs, result.lower_bound, varies, sign)
    if len(costs) > FEW and varies:
        yield _map(times, costs, sign)


def best_so_far(trace: np.ndarray, times: np.ndarray) -> np.ndarray:
    """A row for each worker and a column for each time; infinite before a first solution."""
    costs = np.full((trace["worker"].max() + 1, len(times)), np.inf)
    columns = np.searchsorted(times, trace["seconds"]).clip(max=len(times) - 1)
    np.minimum.at(costs, (trace["worker"], columns), trace["cost"])
    return np.minimum.accumulate(costs, axis=1)


def _curves(
    times: np.ndarray, costs: np.ndarray, bound: float | None, varies: bool, sign: int
) -> Figure:
    figure, panels = new_figure(1 + int(varies), height=5.6 if varies else 3, sharex=True)
    top, *lower = np.atleast_1d(panels)
    draw = _each_worker if len(costs) <= FEW else _spread
    draw(top, times, costs, sign)
    top.set_ylabel("best cost so far" + " (maximised)" * (sign < 0))
    lowest, highest = costs.min(), costs[np.isfinite(costs)].max()
    if sign > 0 and 0 < 100 * lowest < highest:
        top.set_yscale("log")
    else:
        full_numbers(top.yaxis)
    if bound is not None and (bound > 0 or top.get_yscale() == "linear"):
        top.axhline(bound, color=BLACK, linestyle=":", linewidth=1.2, label="lower bound")
    legend(top)
    caption = "The best cost that each worker has had."
    for axes in lower:
        excess, label = _excess(costs, sign)
        draw(axes, times, excess)
        axes.set(yscale="log", ylabel=label)
        caption += " Below, its distance from the run's best; a line drops out on reaching that."
    time_axis(figure.axes[-1], times[0], times[-1])
    return Figure("convergence", "Cost over time", caption, figure)


def _each_worker(axes: Axes, times: np.ndarray, costs: np.ndarray, sign: int = 1) -> None:
    for worker, row in enumerate(costs):
        if np.isfinite(row[-1]):
            look = series(worker)
            look.update(markevery=(7 * worker, 57), linewidth=1.3)
            axes.step(times, sign * row, where="post", label=f"worker {worker}", **look)


def _spread(axes: Axes, times: np.ndarray, costs: np.ndarray, sign: int = 1) -> None:
    """Of the workers that have a solution at the time."""
    ordered, counts = np.sort(costs, axis=0), np.isfinite(costs).sum(axis=0)
    places = np.rint(np.outer([0, 0.25, 0.5, 0.75, 1], counts - 1)).astype(int)
    best, low, median, high, worst = sign * np.take_along_axis(ordered, places, axis=0)
    bands = (best, worst, 0.15, "all workers"), (low, high, 0.35, "middle half")
    for bottom, top, alpha, label in bands:
        axes.fill_between(times, bottom, top, step="post", fc=BLUE, alpha=alpha, label=label)
    axes.step(times, median, "--", where="post", color=BLUE, linewidth=1.2, label="median")
    axes.step(times, best, where="post", color=RED, label="best")


def _map(times: np.ndarray, costs: np.ndarray, sign: int) -> Figure:
    excess, label = _excess(costs, sign)
    above = excess[np.isfinite(excess) & (excess > 0)]
    scale = LogNorm(above.min(), max(above.max(), 10 * above.min()))
    figure, axes = new_figure(height=4.6)
    # The run's best has no logarithm, and takes the colour for what is under the scale.
    values = np.ma.masked_invalid(np.maximum(excess, above.min() / 2))
    edges = np.append(times, times[-1] ** 2 / times[-2]), np.arange(len(costs) + 1) - 0.5
    # Without the scale's darkest part, which would pass for black.
    lighter = ListedColormap(colormaps[COLOUR_MAP](np.linspace(0.25, 1, 192)))
    colours = lighter.with_extremes(under=BLACK)
    mesh = axes.pcolormesh(*edges, values, norm=scale, cmap=colours, rasterized=True)
    figure.colorbar(mesh, label=label, extend="min")
    worker_rows(axes, len(costs))
    time_axis(axes, times[0], times[-1])
    caption = "Darker is better. Black is the run's best cost, and white is no solution yet."
    return Figure("convergence-by-worker", "Each worker over time", caption, figure)


def _excess(costs: np.ndarray, sign: int) -> tuple[np.ndarray, str]:
    best = costs.min()
    if sign < 0:
        return costs - best, "the run's best minus cost"
    # Percentages of a cost at or near zero would say nothing.
    if best > 0 and costs[np.isfinite(costs)].max() < 100 * best:
        return 100 * (costs - best) / best, "above the run's best (%)"
    return costs - best, "cost minus the run's best"
