"""Times to the target: their distributions, cactus plots and PAR10."""

import numpy as np

from jobs.report.cells import exact
from jobs.report.parts import Figure, Note, Part, Table
from jobs.report.study.curves import MOST_PANELS, Curve, plain_log_axis, target_plot
from jobs.report.study.grid import Grid, Instance
from jobs.report.style import legend, new_figure, series, told_apart
from jobs.statistics.censored import expected_time, median_time, par10

HOW_PLOTTED = (
    "The i-th fastest of N runs is drawn at (i - ½) / N. Misses are censored (Kaplan-Meier), so "
    "a curve with misses ends below 1, and one without a success is absent."
)


def cutoff_of(runs: np.ndarray) -> float:
    """One for all contestants, so that giving up early earns no smaller penalty."""
    unlimited = runs["seconds_to_target"][np.isnan(runs["time_limit"])]
    return float(np.fmax.reduce(np.append(runs["time_limit"], unlimited), initial=0))


def censored(values: np.ndarray, rivals: np.ndarray, cutoff: float = 0) -> np.ndarray:
    """A failed run has no figure of its own, and is charged the most that any run had."""
    return np.where(np.isnan(values), np.fmax.reduce(rivals, initial=cutoff), values)


def par10_by_instance(grid: Grid) -> np.ndarray:
    """For the shared instances by the contestants."""
    scores = np.empty((len(grid.shared), len(grid.labels)))
    for row, (_, runs, by_label) in zip(scores, grid.shared, strict=True):
        cutoff, cells = cutoff_of(runs) or np.inf, [by_label[label] for label in grid.labels]
        row[:] = [par10(own["seconds_to_target"], own["reached"], cutoff).mean() for own in cells]
    return scores


def target_parts(grid: Grid) -> list[Part]:
    if not grid.instances:
        return []
    if not grid.runs["reached"].any():
        return [Note("No run reached its target.")]
    parts: list[Part] = [_par10(grid)] if grid.shared else []
    if len(grid.shared) > 1 and any(each.runs["reached"].any() for each in grid.shared):
        parts.append(_cactus(grid))
    return [*parts, *_distributions(grid), _by_instance(grid)]


def _curves(instance: Instance) -> dict[str, Curve]:
    rivals, cutoff = instance.runs["seconds_to_target"], cutoff_of(instance.runs)
    return {
        label: (censored(runs["seconds_to_target"], rivals, cutoff), runs["reached"])
        for label, runs in instance.by_label.items()
    }


def _distributions(grid: Grid) -> list[Part]:
    repeated = [i for i in grid.instances if len(i.runs) > len(i.by_label)]
    drawn = [each for each in repeated if each.runs["reached"].any()][:MOST_PANELS]
    if not drawn:
        return []
    figure = target_plot({each.name: _curves(each) for each in drawn}, grid.labels, "Time")
    caption = f"{HOW_PLOTTED} Times include the set-up."
    if len(drawn) < len(grid.instances):
        caption += f" Of {len(grid.instances)} instances, these are the first {len(drawn)} with "
        caption += "repeated runs and a success; the table has them all."
    return [Figure("time-to-target", "Time-to-target plots", caption, figure)]


def _cactus(grid: Grid) -> Figure:
    figure, axes = new_figure(height=max(4, 0.8 + 0.21 * len(grid.labels)))
    names = told_apart(grid.labels, 40)
    for index, label in enumerate(grid.labels):
        runs = grid.pooled(label)
        times = np.sort(runs["seconds_to_target"][runs["reached"]])
        shares = 100 * np.arange(1, len(times) + 1) / len(runs)
        name = f"{names[index]} ({len(times)}/{len(runs)})"
        axes.plot(shares, times, label=name, markevery=max(1, len(times) // 12), **series(index))
    axes.set(xlabel="Runs that reached the target (%)", ylabel="Time allowed for a run (s)")
    axes.set(xlim=(0, 102), yscale="log")
    plain_log_axis(axes.yaxis)
    legend(axes)
    caption = f"All runs on {grid.scope()}. Lower and further to the right is better."
    return Figure("cactus", "Cactus plot", caption, figure)


def _par10(grid: Grid) -> Table:
    scores, rows = par10_by_instance(grid).mean(axis=0), []
    for index in np.argsort(scores):
        label = grid.labels[index]
        reached = grid.pooled(label)["reached"]
        medians = np.array([median_time(*_curves(each)[label]) for each in grid.shared])
        solved = medians[np.isfinite(medians)]
        figures = [float(scores[index]), len(solved), float(solved.mean()) if len(solved) else None]
        rows.append([label, len(reached), int(reached.sum()), *figures])
    caption = (
        f"The mean time over {grid.scope()}, where a miss or a failure counts as ten times the "
        "instance's cutoff: its longest time limit, or without one its longest run. An instance "
        "is solved if the median run reached the target, and the last column is the mean of "
        "those medians."
    )
    columns = ["Contestant", "Runs", "Reached", "PAR10 (s)", "Instances solved", "Their time (s)"]
    return Table("par10", "PAR10", caption, columns, rows)


def _by_instance(grid: Grid) -> Table:
    rows = []
    for instance in grid.instances:
        for label, (times, reached) in _curves(instance).items():
            counts = [exact(float(instance.runs["target"][0])), len(times), int(reached.sum())]
            figures = [median_time(times, reached), expected_time(times, reached)]
            rows.append([instance.name, label, *counts, *figures])
    return Table(
        "time-by-instance",
        "Time to target on each instance",
        "The median is Kaplan and Meier's, and infinite if it was not reached. The expected time "
        "is that of all runs over the successes. A failed run is charged the longest time.",
        ["Instance", "Contestant", "Target", "Runs", "Reached", "Median (s)", "Expected (s)"],
        rows,
    )
