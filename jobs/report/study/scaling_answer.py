"""What more cores buy: the part of a scaling report that comes first."""

from collections.abc import Iterator, Sequence

import numpy as np

from jobs.report.cells import Ranged, Rounded, resolving
from jobs.report.parts import Figure, Note, Table
from jobs.report.study.curves import MOST_PANELS
from jobs.report.study.scaling_costs import CostSeries
from jobs.report.study.scaling_figures import cost_plot, worth_plot
from jobs.report.study.scaling_series import Series, clock_of, said_once
from jobs.report.study.scaling_verdict import by_cost, by_speed_up, by_worth
from jobs.statistics.worth import Worth

_WORTH = (
    "N cores are worth k if one core needs k times as long for their median cost. An arrow is "
    "an interval without an end, and a triangle a worth that is only bounded."
)


def cost_figures(lines: list[CostSeries], budget: str) -> Iterator[Figure]:
    """`budget` ends the title, as "at equal wall time" does."""
    names = _instances(lines)
    caption = "The median over the seeds; lower is better."
    if any(line.ladders for line in lines):
        caption += " The dotted line is one core that is given as many times the time limit."
    if len(names) > MOST_PANELS:
        caption += f" These are the first {MOST_PANELS} instances of {len(names)}."
    if any(np.isfinite(c.value) for s in lines for p in s.points for c in p.costs.values()):
        figure = cost_plot(lines, names[:MOST_PANELS])
        yield Figure("scaling-cost-plot", f"Cost against cores, {budget}", caption, figure)
    if valued := [line for line in lines if line.ladders]:
        caption = _WORTH + " This is the median over the instances." * (len(names) > 1)
        yield Figure("scaling-worth-plot", "What the cores are worth", caption, worth_plot(valued))


def verdicts(costs: list[CostSeries], times: Sequence[tuple[str, Series]]) -> Iterator[Note]:
    """For each contestant, by the best measure that it has, on the clock with the most cores."""
    found: list[tuple[Series | CostSeries, str | None]] = []
    found += [(line, by_worth(line)) for line in costs if line.ladders]
    found += [(line, by_speed_up(line, of)) for of, line in times]
    found += [(line, by_cost(line)) for line in costs]
    names = dict.fromkeys(line.contestant for line, _ in found)
    for name in names:
        own = [(s, text) for s, text in found if s.contestant == name and text and s.points[1:]]
        if own:
            _, text = max(own, key=lambda each: each[0].points[-1].cores)
            yield Note(f"{name}: " * (len(names) > 1) + text)


def cost_tables(lines: list[CostSeries]) -> Iterator[Table]:
    names = _instances(lines)
    points = [(line.contestant, point) for line in lines for point in line.points]
    rows: list[list[object]]
    if len(names) > 1:
        rows = [
            [name, p.cores, clock_of(np.concatenate(list(p.runs.values()))), _cell(p.worth)]
            for name, p in points
            if p.worth
        ]
        columns = ["Contestant", "Cores", "Clock", "Worth"]
        yield said_once(Table("scaling-worth", "Worth over all instances", "", columns, rows))
    rows = []
    for instance in names:
        own = [(name, point) for name, point in points if instance in point.runs]
        rounded = resolving(np.array([point.costs[instance] for _, point in own]))
        for name, point in own:
            runs, cost = point.runs[instance], Ranged(*map(rounded, point.costs[instance]))
            what = [instance, name, point.cores, clock_of(runs), runs["solver"][0], len(runs)]
            rows.append([*what, cost, _cell(point.worths.get(instance))])
    columns = ["Instance", "Contestant", "Cores", "Clock", "Solver", "Runs", "Median cost", "Worth"]
    title = "Cost" + " and worth" * any(line.ladders for line in lines)
    yield said_once(Table("scaling-cost", title, "", columns, rows))


def _instances(lines: list[CostSeries]) -> list[str]:
    return list(dict.fromkeys(name for line in lines for name in line.points[0].runs))


def _cell(worth: Worth | None) -> Ranged | None:
    if worth is None:
        return None
    least, low, high = (
        Rounded(k, ".2g" if k < 10 else ".0f") for k in (worth.least, worth.low, worth.high)
    )
    if (worth.low, worth.high) == (worth.least, worth.most) and worth.least < worth.most:
        return Ranged(str(worth), np.nan, np.nan)  # The interval would only repeat the bound.
    return Ranged(least if worth.least == worth.most else str(worth), low, high)
