"""Studies with several objectives: hypervolumes, and attainment surfaces.

A run *attains* a point if its front has one that is no worse in any objective. The analysis follows
Paquete, Stützle and López-Ibáñez.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import moocore
import numpy as np
from matplotlib.axes import Axes

from jobs.report.parts import Figure, Note, Part, Table
from jobs.report.style import colour, legend, new_figure, plain, series, told_apart
from jobs.study.folder import Folder, Run
from jobs.study.fronts import front_in, reference_for
from problems.encodings.fronts import front_of

_MOST_POINTS, _MOST_COMPARED, _CELLS = 1000, 3, 300

Fronts = dict[str, list[np.ndarray]]
"""By contestant."""


def front_parts(folder: Folder, runs: Sequence[Run], table: np.ndarray) -> Iterator[Part]:
    """`table` has the rows of `runs` that are to be compared."""
    if "hypervolume" not in (table.dtype.names or ()):
        return
    by_file = {f"runs/{run.name}.h5": run for run in runs}
    table = table[np.isfinite(table["hypervolume"])]
    problems = dict.fromkeys(table[["problem", "instance"]].tolist())
    for number, (problem, instance) in enumerate(problems, start=1):
        own = table[(table["problem"] == problem) & (table["instance"] == instance)]
        fronts: Fronts = {}
        for label, file in own[["label", "file"]].tolist():
            fronts.setdefault(label, []).append(front_in(folder, by_file[file]))
        name, sign = instance or problem, by_file[own["file"][0]].config.sign
        yield _volumes(number, name, own)
        every = [front for each in fronts.values() for front in each]
        if not any(map(len, every)):
            continue
        if every[0].shape[1] > 2:
            yield Note("Attainment surfaces are drawn for two objectives only.", small_print=True)
            continue
        fronts = {
            label: [f[front_of(f, _MOST_POINTS)] for f in each] for label, each in fronts.items()
        }
        corners = np.array([np.vstack(every).min(axis=0), reference_for(every)])
        yield _surfaces(number, name, fronts, corners, sign)
        ranked = sorted(
            fronts, key=lambda label: -np.median(own["hypervolume"][own["label"] == label])
        )
        if pairs := list(combinations(ranked[:_MOST_COMPARED], 2)):
            yield _differences(number, name, fronts, pairs, corners, sign)


def attained(fronts: Sequence[np.ndarray], across: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The share of the runs that attain each point of a grid, with a row for each of `up`."""
    count = np.zeros((len(up), len(across)))
    for front in fronts:
        ordered = front[np.argsort(front[:, 0])]
        reached = np.append(np.inf, ordered[:, 1])[ordered[:, 0].searchsorted(across, "right")]
        count += reached <= up[:, None]
    return count / len(fronts)


def _volumes(number: int, name: str, own: np.ndarray) -> Table:
    rows = []
    for label in dict.fromkeys(own["label"].tolist()):
        runs = own[own["label"] == label]
        volumes = np.quantile(runs["hypervolume"], [0.5, 0, 1]).tolist()
        rows.append([label, len(runs), *volumes, round(np.median(runs["front_size"]))])
    caption = "Higher is better. All are measured from one point, a tenth beyond the fronts."
    columns = ("contestant", "runs", "median", "least", "greatest", "points in a usual front")
    return Table(f"hypervolumes-{number}", f"Hypervolume on {name}", caption, columns, rows)


def _surfaces(number: int, name: str, fronts: Fronts, corners: np.ndarray, sign: int) -> Figure:
    figure, axes = new_figure(height=4.6)
    for index, (own, label) in enumerate(zip(fronts.values(), told_apart(fronts, 32), strict=True)):
        # A run with no front attains nothing that is in sight.
        own = [each if len(each) else (2 * corners[1] - corners[0])[None] for each in own]
        sets = np.repeat(np.arange(len(own)), list(map(len, own)))
        for level in (50, 100 / len(own), 100):
            points = moocore.eaf(np.vstack(own), sets, percentiles=[level])[:, :2]
            ends = [[points[0, 0], corners[1, 1]], [corners[1, 0], points[-1, 1]]]
            look = series(index, markers=False) | {"label": label}
            look = look if level == 50 else {"color": colour(index), "linewidth": 0.5, "alpha": 0.6}
            axes.step(*(sign * np.vstack([ends[0], points, ends[1]])).T, where="post", **look)
    _frame(axes, corners, sign)
    handles, labels = axes.get_legend_handles_labels()
    legend(axes, handles=dict(zip(labels, handles, strict=True)).values())
    caption = (
        "Half of a contestant's runs attain every point of its thick line: they have one that is "
        "no worse in either objective. The thin lines are what some run attains, and what all do."
    )
    return Figure(f"attainment-{number}", f"Attainment surfaces on {name}", caption, figure)


def _differences(
    number: int,
    name: str,
    fronts: Fronts,
    pairs: list[tuple[str, str]],
    corners: np.ndarray,
    sign: int,
) -> Figure:
    figure, grid = new_figure(len(pairs), height=1 + 3.2 * len(pairs), squeeze=False)
    across, up = np.linspace(corners[0], corners[1], _CELLS).T
    labels = dict(zip(fronts, told_apart(fronts, 32), strict=True))
    for axes, (one, other) in zip(grid.flat, pairs, strict=True):
        lead = attained(fronts[one], across, up) - attained(fronts[other], across, up)
        looks = {"cmap": "RdBu", "vmin": -1, "vmax": 1, "rasterized": True}
        mesh = axes.pcolormesh(sign * across, sign * up, lead, **looks)
        axes.set_title(f"blue: {labels[one]}; red: {labels[other]}", fontsize=10)
        figure.colorbar(mesh, ax=axes, label="lead, as a share of the runs")
        _frame(axes, corners, sign)
    caption = "Where more runs of one contestant attain a point than of the other."
    title = f"Differences in attainment on {plain(name)}"
    return Figure(f"attainment-differences-{number}", title, caption, figure)


def _frame(axes: Axes, corners: np.ndarray, sign: int) -> None:
    low, high = corners[0] - 0.02 * np.ptp(corners, axis=0), corners[1]
    across, up = np.sort(sign * np.array([low, high]), axis=0).T
    axes.set(xlim=across, ylim=up, xlabel="first objective", ylabel="second objective")
