"""How far the costs are from the best."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jobs.report.cells import exact, resolving
from jobs.report.parts import Figure, Note, Part, Table
from jobs.report.study.gap_figures import gap_boxes, gap_map
from jobs.report.study.grid import Grid, Measure, costs_of, split
from jobs.statistics.ranks import in_top_quartile, mean_ranks


@dataclass(frozen=True)
class Gap:
    """The measure for one problem."""

    relative: bool
    reference: str

    def __call__(self, runs: np.ndarray) -> np.ndarray:
        excess = costs_of(runs) - runs["best"]
        gaps = 100 * excess / np.abs(runs["best"]) if self.relative else excess
        return np.where(np.isnan(gaps), np.inf, gaps)

    @property
    def unit(self) -> str:
        return "%" if self.relative else "cost units"

    @property
    def name(self) -> str:
        return f"{'Gap to' if self.relative else 'Difference from'} the {self.reference}"


def gap_for(runs: np.ndarray) -> Gap:
    # bbob's zero is arbitrary, so a percentage says nothing even where the best is far from it.
    best = np.abs(runs["best"])
    near_zero = (best < 1e-6) | (best < 1e-3 * np.abs(runs["cost"]))
    known = runs["best_is_known"]
    found = "best known or found" if known.any() else "best found in the study"
    relative = not near_zero.any() and "bbob" not in runs["problem"]
    return Gap(relative, "best known" if known.all() else found)


def gap_parts(runs: np.ndarray) -> list[Part]:
    parts: list[Part] = []
    problems = split(runs, "problem")
    for number, (problem, own) in enumerate(problems.items(), 1):
        if np.isfinite(own["cost"]).any():
            stem = re.sub(r"\W+", "-", f"gaps-{number}-{problem}") if len(problems) > 1 else "gaps"
            parts += _problem_parts(Grid(own), stem, f" ({problem})" * (len(problems) > 1))
    if parts and (runs["stop_reason"] == "target").any():
        parts.insert(0, Note("Runs stop at their target, so gaps below it do not tell them apart."))
    grid = Grid(runs)
    return [*parts, _top_quartile(grid)] if parts and grid.shared and grid.labels[1:] else parts


def _problem_parts(grid: Grid, stem: str, suffix: str) -> Iterator[Part]:
    gap = gap_for(grid.runs)
    axis = f"{gap.name} ({gap.unit})"
    if grid.shared:
        yield _overall(grid, gap, stem, suffix)
        gaps = {label: gap(grid.pooled(label)) for label in grid.labels}
        if _varies(np.concatenate(list(gaps.values()))):
            caption = f"All runs on {grid.scope()}. A box spans the quartiles, with the median; "
            caption += "whiskers reach the extremes."
            caption += " Dots lead to runs without a solution." * any(np.isnan(grid.runs["cost"]))
            yield Figure(f"{stem}-boxes", f"Spread of gaps{suffix}", caption, gap_boxes(gaps, axis))
        yield from _by_setting(grid, gap, stem, suffix)
    if len(grid.shared) > 1 and _varies(means := grid.matrix(gap)):
        figure = gap_map(means, [each.name for each in grid.shared], grid.labels, axis)
        caption = "The mean over the seeds. A cross marks where a run had no solution."
        yield Figure(f"{stem}-map", f"Gaps by instance{suffix}", caption, figure)
    yield _by_instance(grid, gap, stem, suffix)
    yield _costs(grid, stem, suffix)


def _varies(gaps: np.ndarray) -> bool:
    """A figure of one value would be empty."""
    return len(np.unique(gaps[np.isfinite(gaps)])) > 1


def _summary(gaps: np.ndarray) -> list[float | None]:
    spread = float(gaps.std(ddof=1)) if len(gaps) > 1 and np.isfinite(gaps).all() else None
    figures = (float(gaps.mean()), spread, float(np.median(gaps)), float(gaps.max()))
    return [len(gaps), int(np.isinf(gaps).sum()), *figures]


def _summary_columns(gap: Gap) -> list[str]:
    return ["Runs", "Unsolved", *(f"{n} ({gap.unit})" for n in ("Mean", "SD", "Median", "Worst"))]


def _overall(grid: Grid, gap: Gap, stem: str, suffix: str) -> Table:
    means = grid.matrix(gap)
    ranks, solved = mean_ranks(means), np.isfinite(means).all(axis=1)
    columns = ["Contestant", *_summary_columns(gap), "Mean rank"]
    rows = [
        [label, *_summary(gap(grid.pooled(label))), float(rank)]
        for label, rank in zip(grid.labels, ranks, strict=True)
    ]
    caption = f"All runs on {grid.scope()}. Ranks are by the mean on each instance; 1 is best."
    if solved.any() and not solved.all():
        columns.append(f"Mean where all solved ({gap.unit})")
        rows = [[*row, float(mean)] for row, mean in zip(rows, means[solved].mean(0), strict=True)]
        caption += f" The last column has only the {solved.sum()} on which every run solved."
    return Table(stem, gap.name + suffix, caption, columns, [rows[i] for i in np.argsort(ranks)])


def _by_instance(grid: Grid, gap: Gap, stem: str, suffix: str) -> Table:
    rows = []
    for name, runs, by_label in grid.instances:
        means = [float(gap(by_label[k]).mean()) if k in by_label else None for k in grid.labels]
        kind = "known" if runs["best_is_known"][0] else "found"
        rows.append([name, exact(float(runs["best"][0])), kind, *means])
    return Table(
        f"{stem}-by-instance",
        f"Mean gap on each instance{suffix}",
        f"{gap.name} ({gap.unit}). It is infinite where a run had no solution.",
        ["Instance", "Best", "Best is", *grid.labels],
        rows,
    )


def _costs(grid: Grid, stem: str, suffix: str) -> Table:
    measures: dict[str, Measure] = {"mean": np.mean}
    if any(len(runs) > len(by_label) for _, runs, by_label in grid.instances):
        measures |= {"lowest": np.min, "highest": np.max}
    rows = [
        [name, kind, *(rounded(of(costs_of(own[k]))) if k in own else None for k in grid.labels)]
        for name, runs, own in grid.instances
        for rounded in [resolving(runs["cost"])]
        for kind, of in measures.items()
    ]
    return Table(
        stem.replace("gaps", "costs", 1),
        f"Cost on each instance{suffix}",
        "Over the seeds. A run without a solution has an infinite cost.",
        ["Instance", "Cost", *grid.labels],
        rows,
    )


def _by_setting(grid: Grid, gap: Gap, stem: str, suffix: str) -> Iterator[Table]:
    runs, rows = np.concatenate([each.runs for each in grid.shared]), []
    for column in (name for name in runs.dtype.names or () if name.startswith("set_")):
        given = runs[~np.isin(runs[column].astype(str), ("", "nan"))]
        # A setting that tells contestants apart pools them; one of the instances compares them.
        if pooled := len(split(given, "label", column)) == len(split(given, "label")):
            given = _varied(given, column)
        if len(values := split(given, column)) < 2:
            continue
        for value, own in values.items():
            groups = {"all with it": own} if pooled else split(own, "label")
            shown = f"{value:.12g}" if isinstance(value, float) else value
            rows += [[column[4:], shown, k, *_summary(gap(group))] for k, group in groups.items()]
    if rows:
        yield Table(
            f"{stem}-by-setting",
            f"Gaps by setting{suffix}",
            f"{gap.name}, over all runs that were given each value.",
            ["Setting", "Value", "Contestant", *_summary_columns(gap)],
            rows,
        )


def _varied(runs: np.ndarray, column: str) -> np.ndarray:
    """The runs that were given a list of values, if each value pools several contestants.

    A solver that has the setting fixed would burden one value with its own faults.
    """
    runs = runs[np.char.find(runs["label"], f" {column[4:]}=") >= 0]
    return runs if len(split(runs, "label")) > len(split(runs, column)) else runs[:0]


def _top_quartile(grid: Grid) -> Table:
    counts = np.zeros((len(grid.labels), len(grid.shared)), int)
    for column, (_, runs, _) in enumerate(grid.shared):
        top = runs["label"][in_top_quartile(costs_of(runs))]
        counts[:, column] = [np.count_nonzero(top == label) for label in grid.labels]
    shown = len(grid.shared) if 1 < len(grid.shared) <= 12 else 0
    rows = [
        [label, *own[:shown], sum(own), len(grid.pooled(label))]
        for label, own in zip(grid.labels, counts.tolist(), strict=True)
    ]
    return Table(
        "top-quartile",
        "Runs in the top quartile",
        f"How often a run was among the best quarter of all runs on its instance, over "
        f"{grid.scope()}. Runs that tie with the last of that quarter count too.",
        ["Contestant", *(each.name for each in grid.shared[:shown]), "In the top", "Runs"],
        rows,
    )
