"""Axes for costs and for parameters, and the dots on them."""

import math
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, SymmetricalLogLocator

from jobs.report.calls.table import LOOKS, Calls, Dimension
from jobs.report.charts import dots, full_numbers
from jobs.report.style import BLUE, GREY, PINK, plain, told_apart
from problems.encodings.named import Choice, Integer, Real

_MOST_DECADES = 30
_FAR = 10
"""A cost is off the scale if it is so many times further from the best than nine in ten are."""
_MOST_SPREAD, _MOST_LABELS = 20, 16
_MOST_VECTOR_DOTS = 500


class CostAxis:
    """Logarithmic for costs of many sizes; or else cut short, lest penalties flatten the rest."""

    def __init__(self, calls: Calls) -> None:
        self._calls = calls
        costs = calls.rows["cost"][calls.ranked]
        self._limit = calls.job.config.sign * math.inf
        self._scale: dict[str, Any] = {"value": "linear"}
        if not len(costs):
            return
        best, usual = costs[0], costs[int(0.9 * (len(costs) - 1))]
        sizes = np.abs(costs[costs != 0])
        has_one_sign = costs.min() >= 0 or costs.max() <= 0
        # A logarithm spreads what is near zero, which helps only if the best is there.
        is_towards_zero = abs(best) < abs(usual)
        if has_one_sign and is_towards_zero and abs(usual) > 30 * sizes.min():
            least = max(sizes.min(), abs(usual) / 10**_MOST_DECADES)
            threshold = 10.0 ** math.floor(math.log10(least))
            linear = max(1, math.log10(sizes.max() / threshold) / 6)
            self._scale = {"value": "symlog", "linthresh": threshold, "linscale": linear}
            if costs.min() >= least:
                self._scale = {"value": "log"}
        elif usual != best:
            is_near = np.abs(costs - best) <= _FAR * abs(usual - best)
            self._limit = costs[is_near][-1]

    def draw(self, axes: Axes, places: np.ndarray) -> None:
        """A dot for each call at its place. Failed ones are in a strip above the axes."""
        calls, sign = self._calls, self._calls.job.config.sign
        costs = calls.rows["cost"]
        finite = calls.sample & np.isfinite(costs) & ~calls.infeasible
        is_far = finite & (sign * costs > sign * self._limit)
        near = finite & ~is_far
        axes.set_yscale(**self._scale)
        scatter(axes, places[near], costs[near], color=BLUE, marker="o", label="call")
        look = {"color": GREY, "marker": "^" if sign > 0 else "v", "label": "off the scale"}
        scatter(axes, places[is_far], np.full(is_far.sum(), self._limit), **look)
        strip = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        outside = places[calls.sample & calls.infeasible]
        scatter(
            axes,
            outside,
            np.full(len(outside), 1.04),
            label="infeasible",
            color=PINK,
            marker="P",
            **strip,
        )
        for status, look in LOOKS.items():
            failed = places[calls.sample & calls.with_status[status]]
            scatter(axes, failed, np.full(len(failed), 1.04), label=status, **look, **strip)
        if self._scale["value"] == "symlog":
            ticks = SymmetricalLogLocator(linthresh=self._scale["linthresh"], base=10)
            ticks.set_params(numticks=6)
            axes.yaxis.set_major_locator(ticks)
        elif self._scale["value"] == "linear":
            axes.ticklabel_format(axis="y", useOffset=False)
        axes.yaxis.set_minor_formatter(NullFormatter())

    @property
    def label(self) -> str:
        return "cost (maximised)" if self._calls.job.config.maximize else "cost"


def scatter(axes: Axes, x: np.ndarray, y: np.ndarray, **look: Any) -> None:
    if len(x):
        axes.plot(x, y, **dots(len(x)) | look, rasterized=len(x) > _MOST_VECTOR_DOTS)


def mark_best(axes: Axes, x: float, y: float) -> None:
    axes.plot(x, y, "w*", markersize=13, mec="black", label="best", clip_on=False, zorder=5)


def legend_below(figure: Figure) -> None:
    """Each label once, with marks large enough to be told apart."""
    labelled: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        labelled |= dict(zip(labels, handles, strict=True))
    look: Any = {"loc": "outside lower center", "ncols": 8, "frameon": False, "fontsize": 9}
    legend = figure.legend(labelled.values(), labelled, columnspacing=1, handletextpad=0.4, **look)
    for line in legend.get_lines():
        line.set(alpha=1, markersize=max(6, line.get_markersize()))


def spread(dimension: Dimension) -> np.ndarray:
    """Its values; those of a few kinds are moved a little apart, so that their dots all show."""
    kind, values = dimension.kind, dimension.values
    is_few = isinstance(kind, Integer) and not kind.log and kind.high - kind.low < _MOST_SPREAD
    if not (is_few or isinstance(kind, Choice)):
        return values
    rng = np.random.default_rng(list(dimension.name.encode(errors="replace")))
    return values + rng.uniform(-0.2, 0.2, len(values))


def parameter_axis(axes: Axes, direction: Literal["x", "y"], dimension: Dimension) -> None:
    """The whole range of the parameter, along x or y."""
    kind, axis = dimension.kind, getattr(axes, f"{direction}axis")
    axis.set_label_text(plain(dimension.name, 28))
    if isinstance(kind, Choice):
        count = len(kind.values)
        step = math.ceil(count / _MOST_LABELS)
        labels = told_apart(map(str, kind.values), 14)[::step]
        is_crowded = direction == "x" and len(labels) * max(map(len, labels)) > 24
        axis.set_ticks(range(0, count, step), labels, rotation=90 * is_crowded)
        axes.set(**{f"{direction}lim": (-0.5, count - 0.5)})
        return
    if kind.log:
        margin = max((kind.high / kind.low) ** 0.04, 1.01)
        limits = kind.low / margin, kind.high * margin
        axes.set(**{f"{direction}scale": "log", f"{direction}lim": limits})
        axis.set_minor_formatter(NullFormatter())
        if kind.high < 50 * kind.low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            full_numbers(axis)
        return
    is_whole = not isinstance(kind, Real)
    margin = max(0.04 * (kind.high - kind.low), 0.5 * is_whole) or max(abs(kind.low), 1) / 2
    axes.set(**{f"{direction}lim": (kind.low - margin, kind.high + margin)})
    axis.set_major_locator(MaxNLocator(5, integer=is_whole, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis=direction, useOffset=False)


def shares_of_range(dimension: Dimension, values: np.ndarray) -> np.ndarray:
    """From 0 to 1, as the values lie on the parameter's axis."""
    kind = dimension.kind
    bounds = (0, len(kind.values) - 1) if isinstance(kind, Choice) else (kind.low, kind.high)
    scaled = np.log if getattr(kind, "log", False) else np.asarray
    low, high = scaled(np.array(bounds, float))
    return (scaled(values) - low) / ((high - low) or 1)
