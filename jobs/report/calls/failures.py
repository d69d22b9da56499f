"""Where calls failed, and why."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from jobs.report.calls.axes import (
    legend_below,
    mark_best,
    parameter_axis,
    scatter,
    shares_of_range,
    spread,
)
from jobs.report.calls.table import FAILURES, LOOKS, Calls, Dimension, evenly
from jobs.report.cells import percent
from jobs.report.parts import Figure, Part, Table
from jobs.report.style import SKY, new_figure
from problems.encodings.named import Choice
from problems.usercode.calling import OK

_MOST_KINDS, _MOST_SHOWN, _MOST_COMPARED, _BINS = 20, 12, 400, 8
_PARTICULARS = re.compile(r"\S*/\S+|-?\d[\d.]*(?:e[-+]?\d+)?")
"""Paths and numbers, in which the messages of one fault differ."""


def failures(calls: Calls) -> Iterator[Part]:
    if not calls.failed.any():
        return
    if calls.family == "vector" and 2 <= calls.size <= _MOST_COMPARED:
        yield _places(calls)
    yield _kinds(calls)


def _places(calls: Calls) -> Figure:
    dimensions = [calls.dimension(axis) for axis in range(calls.size)]
    across, up = sorted(dimensions, key=lambda each: -_separation(calls, each))[:2]
    figure, axes = new_figure(height=4.2)
    x, y = spread(across), spread(up)
    for status in (OK, *FAILURES):
        shown = calls.sample & calls.with_status[status]
        look = LOOKS.get(status, {"color": SKY, "marker": "o"})
        scatter(axes, x[shown], y[shown], label=status, **look)
    for best in calls.ranked[:1]:
        mark_best(axes, across.values[best], up.values[best])
    parameter_axis(axes, "x", across)
    parameter_axis(axes, "y", up)
    legend_below(figure)
    caption = "The two parameters that best tell the failed calls from the others."
    return Figure("failures", "Where calls failed", caption * (calls.size > 2), figure)


def _separation(calls: Calls, dimension: Dimension) -> float:
    """Pearson's chi-squared of the statuses against the parameter, beyond what chance gives."""
    rows = evenly(np.arange(len(calls.rows)), 100_000)
    values = dimension.values[rows]
    if not isinstance(dimension.kind, Choice):
        values = np.minimum(_BINS * shares_of_range(dimension, values), _BINS - 1)
    bins = np.unique(values.astype(int), return_inverse=True)[1]
    counts = np.array([np.bincount(bins, mask[rows]) for mask in calls.with_status.values()])
    counts = counts[counts.any(axis=1)]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(rows)
    freedom = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    return float(((counts - expected) ** 2 / expected).sum() - freedom)


def _kinds(calls: Calls) -> Table:
    table, failed = calls.rows, np.flatnonzero(calls.failed)
    groups = defaultdict(list)
    for row in failed.tolist():
        groups[table["status"][row], _PARTICULARS.sub("", table["error"][row])].append(row)
    commonest = sorted(groups.values(), key=len, reverse=True)[:_MOST_KINDS]
    firsts = np.array([group[0] for group in commonest])
    rows = [
        (
            str(table["status"][first]),
            len(group),
            percent(len(group) / len(table)),
            str(table["error"][first]),
            _written(calls, point),
        )
        for group, first, point in zip(commonest, firsts, calls.points(firsts), strict=True)
    ]
    caption = "Messages that differ only in numbers and paths count as one."
    if len(groups) > _MOST_KINDS:
        caption += f" These are the commonest {_MOST_KINDS} of {len(groups):,}."
    columns = ("status", "calls", "share (%)", "first message", "its point")
    return Table("errors", "Why calls failed", caption, columns, rows)


def _written(calls: Calls, point: np.ndarray) -> str:
    values = calls.parameters.values(point).values() if calls.parameters else point.tolist()
    texts = [f"{value:.6g}" if isinstance(value, float) else str(value) for value in values]
    if calls.parameters:
        texts = [f"{name} = {text}" for name, text in zip(calls.names, texts, strict=True)]
    return ", ".join(texts[:_MOST_SHOWN] + ["…"] * (len(texts) > _MOST_SHOWN))
