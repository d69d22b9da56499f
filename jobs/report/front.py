"""The report's section on a front: its points, and how its hypervolume grew."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure as Drawing

from jobs.findings import values_in, violations_in
from jobs.job import Job
from jobs.report.charts import dots, duration, full_numbers, time_axis
from jobs.report.parts import Figure, Part, Table
from jobs.report.style import BLUE, COLOUR_MAP, new_figure, plain
from jobs.result import Result
from problems.encodings.fronts import beyond, front_of, hypervolume
from problems.usercode.calling import OK

_MOST_PANELS, _MOST_LINES, _MOST_COLUMNS, _MOMENTS = 4, 300, 12, 60
"""The first counts objectives."""
_MOST_ROWS, _MOST_MEASURED = 200, 2000


def front_parts(job: Job, result: Result) -> Iterator[Part]:
    if result.front is None or not len(costs := result.front.costs):
        return
    names = [plain(name, 30) for name in job.problem.terms(job.instance).objectives]
    better = "Higher" if job.config.maximize else "Lower"
    caption = f"The {len(costs):,} feasible points that no other beats in every objective."
    draw = _pairs if len(names) <= _MOST_PANELS else _lines
    figure, how = draw(costs, names)
    yield Figure("front", "The front", f"{caption} {better} is better. {how}".strip(), figure)
    yield _growth(job, result, job.config.sign * costs)
    yield _points(job, result)


def _pairs(costs: np.ndarray, names: list[str]) -> tuple[Drawing, str]:
    pairs = list(combinations(range(len(names)), 2))
    columns = min(len(pairs), 3)
    figure, grid = new_figure(len(pairs) // columns, columns, squeeze=False)
    for axes, (across, up) in zip(grid.flat, pairs, strict=True):
        if len(names) == 3:
            size = dots(len(costs))["markersize"] ** 2
            third = costs[:, 3 - across - up]
            axes.scatter(*costs[:, [across, up]].T, size, third, cmap=COLOUR_MAP, linewidths=0)
        else:
            axes.plot(*costs[:, [across, up]].T, marker="o", color=BLUE, **dots(len(costs)))
        axes.set(xlabel=names[across], ylabel=names[up])
    return figure, "The darker a point, the lower its third objective." * (len(names) == 3)


def _lines(costs: np.ndarray, names: list[str]) -> tuple[Drawing, str]:
    figure, axes = new_figure()
    shown = costs[:: 1 + len(costs) // _MOST_LINES]
    spans = np.ptp(costs, axis=0)
    axes.plot(((shown - costs.min(axis=0)) / np.where(spans, spans, 1)).T, color=BLUE, alpha=0.15)
    axes.set_xticks(range(len(names)), names)
    axes.set_ylabel("from its least value, 0, to its greatest")
    return figure, "Each line is a point, of an even sample."


def _growth(job: Job, result: Result, final: np.ndarray) -> Figure:
    seconds, costs = _history(job, result)
    reference, end = beyond(final.max(axis=0), final.min(axis=0)), duration(result)
    first = seconds[seconds > 0].min(initial=end)  # Calls before the search have no time.
    moments = np.geomspace(max(first, 1e-4 * end), end, _MOMENTS)[:-1]
    volumes, front, previous = [0.0], final[:0], -np.inf
    for moment in moments:
        front = np.vstack([front, costs[(previous < seconds) & (seconds <= moment)]])
        front, previous = front[front_of(front, _MOST_MEASURED)], moment
        volumes.append(max(volumes[-1], hypervolume(front, reference)))
    whole = hypervolume(final, reference)
    figure, axes = new_figure()
    axes.step([*moments, end], np.minimum([*volumes[1:], whole], whole), where="post", color=BLUE)
    time_axis(axes, moments[0], end)
    axes.set_ylabel("hypervolume")
    full_numbers(axes.yaxis)
    corner = ", ".join(f"{job.config.sign * value:.4g}" for value in reference)
    caption = (
        f"The volume between the front and the point ({corner}), which lies a tenth beyond the "
        f"final front. It ends at {whole:.5g}. Earlier values are from samples of the front, and "
        "so a little low."
    )
    return Figure("hypervolume", "Hypervolume over time", caption, figure)


def _history(job: Job, result: Result) -> tuple[np.ndarray, np.ndarray]:
    """When feasible points were known, and their costs to minimise."""
    terms, calls = job.problem.terms(job.instance), result.evaluations
    calls = calls[(calls["status"] == OK) & (violations_in(calls, terms) == 0)]
    goals = len(terms.objectives)
    seconds, costs = [calls["ended"]], [values_in(calls, terms)[:, :goals]]
    if (events := result.events.get("front")) is not None:
        seconds.append(events["seconds"])
        costs.append(np.column_stack([events[f"cost{goal}"] for goal in range(goals)]))
    is_sound = np.isfinite(stacked := np.vstack(costs)).all(axis=1)
    return np.concatenate(seconds)[is_sound], job.config.sign * stacked[is_sound]


def _points(job: Job, result: Result) -> Table:
    assert result.front is not None
    solutions, costs = result.front
    rows = np.unique(np.linspace(0, len(costs) - 1, _MOST_ROWS).round().astype(int))
    named = solutions.dtype == object
    names = [*solutions[0]] if named else [f"x{axis}" for axis in range(solutions.shape[1])]
    shown = len(names) * (len(names) <= _MOST_COLUMNS)
    cells = [
        [*costs[row].tolist(), *[*(x.values() if named else x.tolist())][:shown]]
        for row, x in zip(rows, solutions[rows], strict=True)
    ]
    caption = (
        f"{len(rows):,} of {len(costs):,}. `skerry show FILE --solution front.csv` writes all."
    )
    columns = [*job.problem.terms(job.instance).objectives, *names[:shown]]
    return Table("front-points", "Points of the front", caption, columns, cells)
