"""Scaling, drawn."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpc.engine import ACTIVITIES
from jobs.report.charts import full_numbers
from jobs.report.study.curves import label_panels, legend_below, panel_figure, plain_log_axis
from jobs.report.study.scaling_costs import CostSeries, median_of
from jobs.report.study.scaling_series import Series
from jobs.report.style import BLACK, BLUE, GREY, ORANGE, PINK, legend, new_figure, plain, series

_RING: dict[str, Any] = {"marker": "o", "markersize": 11, "fillstyle": "none", "linestyle": ""}
_RING |= {"color": BLACK}
_IDEAL: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "zorder": 1}
_ONE_CORE: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1.5, "zorder": 2}


def cost_plot(lines: list[CostSeries], instances: list[str]) -> Figure:
    """A panel for each instance."""
    styles = _styles(lines)
    figure, panels = panel_figure(instances, len(lines) + 1, share_y=False)
    ladders = {line.contestant: (line.ladders, styles[_name(line)]["color"]) for line in lines}
    longest = {line.contestant: line for line in sorted(lines, key=lambda s: s.points[-1].cores)}
    for axes, name in zip(panels, instances, strict=True):
        own = [line for line in lines if name in line.points[0].runs]
        for line in own:
            cores = [point.cores for point in line.points]
            costs = np.array([point.costs[name] for point in line.points])
            value, low, high = np.where(np.isfinite(costs), costs, np.nan).T
            axes.plot(cores, value, **(style := styles[_name(line)]))
            axes.vlines(cores, low, high, color=style["color"], linewidth=1)
            _ring(axes, cores, value, [p.runs[name]["oversubscribed"].any() for p in line.points])
            if line is longest[line.contestant]:
                _name_solvers(axes, cores, value, [p.runs[name]["solver"][0] for p in line.points])
        for ladder, colour in ladders.values():
            if rungs := {k: costs for k, costs in ladder.get(name, {}).items() if k >= 1}:
                medians = [median_of(costs).value for costs in rungs.values()]
                axes.plot(list(rungs), medians, **_ONE_CORE | {"color": colour})
        _cores_axis(axes, own)
        if 0 < 30 * axes.dataLim.y0 < axes.dataLim.y1 < np.inf:
            axes.set_yscale("log")
        else:
            axes.locator_params("y", nbins=5)
            full_numbers(axes.yaxis)
    label_panels(panels, "Cores", "Cost")
    keys = {"one core, for longer": _ONE_CORE} if any(line.ladders for line in lines) else {}
    crowded = any(
        r["oversubscribed"].any() for s in lines for p in s.points for r in p.runs.values()
    )
    legend_below(figure, styles | keys | ({"oversubscribed": _RING} if crowded else {}))
    return figure


def worth_plot(lines: list[CostSeries]) -> Figure:
    styles = _styles(lines)
    figure, axes = new_figure(height=3 + 0.12 * len(lines))
    for line in lines:
        style, points = styles[_name(line)], [(p.cores, p.worth) for p in line.points if p.worth]
        estimates = [(w.least or w.most, w.low, w.high) for _, w in points]
        exact = [w.least == w.most for _, w in points]
        _draw(axes, [cores for cores, _ in points], estimates, style | {"markevery": exact})
        for (cores, worth), (value, *_) in zip(points, estimates, strict=True):
            if worth.least < worth.most:
                axes.plot(
                    cores, value, **style | {"marker": "^" if worth.least else "v", "markersize": 8}
                )
    most = max(line.points[-1].cores for line in lines)
    axes.plot([1, most], [1, most], **_IDEAL)
    _cores_axis(axes, lines)
    axes.set(xlabel="Cores", ylabel="Worth (cores)", yscale="log")
    plain_log_axis(axes.yaxis)
    legend_below(figure, styles | {"ideal": _IDEAL})
    return figure


def scaling_plot(lines: list[Series], axis: str) -> Figure:
    """The quantity, its speed-up and its efficiency, side by side."""
    styles = _styles(lines)
    figure, (values, gains, efficiencies) = new_figure(1, 3, height=3.2 + 0.12 * len(lines))
    for line in lines:
        cores, points = [point.cores for point in line.points], line.points
        panels: dict[Axes, list[Any]] = {
            values: [(point.value, math.nan, math.nan) for point in points],
            gains: [point.speed_up for point in points],
            efficiencies: [point.efficiency for point in points],
        }
        for axes, estimates in panels.items():
            drawn = _draw(axes, cores, estimates, styles[_name(line)])
            _ring(axes, cores, drawn, [point.oversubscribed for point in points])
    cores = sorted({point.cores for line in lines for point in line.points})
    for base in {line.points[0].cores for line in lines}:
        gains.plot([base, cores[-1]], [1, cores[-1] / base], **_IDEAL)
    efficiencies.axhline(100, **_IDEAL)
    for axes, label in ((values, axis), (gains, "Speed-up"), (efficiencies, "Efficiency (%)")):
        _cores_axis(axes, lines)
        axes.set(xlabel="Cores", ylabel=plain(label))
    for axes in (values, gains):
        axes.set_yscale("log")
        plain_log_axis(axes.yaxis)
    efficiencies.set_ylim(0, 1.08 * efficiencies.dataLim.y1)
    crowded = any(point.oversubscribed for line in lines for point in line.points)
    legend_below(
        figure, styles | {"ideal": _IDEAL} | ({"oversubscribed": _RING} if crowded else {})
    )
    return figure


def _cores_axis(axes: Axes, lines: Sequence[Series | CostSeries]) -> None:
    axes.set_xscale("log")
    ticks = _spaced(sorted({point.cores for line in lines for point in line.points}))
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_xticks([], minor=True)


def _spaced(cores: list[int]) -> list[int]:
    ticks = cores[:1]
    for count in cores[1:]:
        if count / ticks[-1] >= (cores[-1] / cores[0]) ** (1 / 7):
            ticks.append(count)
    return ticks


def _name(line: Series | CostSeries) -> str:
    return line.contestant + " (simulated)" * line.simulated


def _styles(lines: Sequence[Series | CostSeries]) -> dict[str, dict[str, Any]]:
    names = list(dict.fromkeys(line.contestant for line in lines))
    return {_name(line): _style(names.index(line.contestant), line.simulated) for line in lines}


def _style(index: int, simulated: bool) -> dict[str, Any]:
    look = {"linestyle": "--", "markerfacecolor": "white"} if simulated else {"linestyle": "-"}
    return series(index) | look | {"markersize": 5, "linewidth": 1.2, "zorder": 3 - simulated / 2}


def _draw(axes: Axes, cores: list[int], estimates: list[Any], style: dict[str, Any]) -> np.ndarray:
    """Returns the values that a logarithmic axis can show, and NaN for the others."""
    figures = np.array(estimates)
    value, low, high = np.where(np.isfinite(figures) & (figures > 0), figures, np.nan).T
    axes.plot(cores, value, **style)
    axes.vlines(cores, low, high, color=style["color"], linewidth=1)
    # An interval without an end runs to the edge of the axes.
    for count, middle, (_, least, most) in zip(cores, value, figures, strict=True):
        for edge in [0] * int(least == 0) + [1] * int(most == np.inf):
            if np.isfinite(middle):
                arrow = {"arrowstyle": "->", "color": style["color"], "linewidth": 0.8}
                place = ("data", "axes fraction")
                axes.annotate("", (count, edge), (count, middle), place, "data", arrow, False)
    return value


def _ring(axes: Axes, cores: list[int], values: np.ndarray, crowded: list[Any]) -> None:
    axes.plot(np.array(cores)[crowded], values[crowded], **_RING)


def _name_solvers(axes: Axes, cores: list[int], costs: np.ndarray, solvers: list[str]) -> None:
    """Where the default solver changes with the cores."""
    for place, solver in enumerate(solvers if len(set(solvers)) > 1 else ()):
        if np.isfinite(costs[place]) and (place == 0 or solver != solvers[place - 1]):
            point = (cores[place], costs[place])
            axes.annotate(solver, point, (5, 5), textcoords="offset points", fontsize=8)


def share_bars(bars: Mapping[tuple[str, str], Sequence[float]]) -> Figure:
    figure, axes = new_figure(height=max(2, 1 + 0.28 * len(bars)))
    shares, rows = np.array(list(bars.values())).T, range(len(bars))
    starts = np.cumsum(shares, axis=0) - shares
    looks = zip((BLUE, ORANGE, "#dddddd", PINK), ("", "///", "", "xxx"), strict=True)
    for name, share, start, (colour, hatch) in zip(ACTIVITIES, shares, starts, looks, strict=True):
        axes.barh(rows, share, 0.7, start, color=colour, hatch=hatch, label=name)
    several = len({name for name, _ in bars}) > 1
    axes.set_yticks(rows, [f"{plain(name, 30)}, " * several + cores for name, cores in bars])
    axes.set(xlabel="Share of the time (%)", xlim=(0, 100), ylim=(len(bars) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    legend(axes)
    return figure
