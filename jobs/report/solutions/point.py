"""Solutions that are a list of numbers: a point in a box, bits, an order, or parameters."""

from collections.abc import Iterator

import numpy as np

from jobs.report.cells import exact
from jobs.report.charts import dots, table_of, whole_ticks
from jobs.report.parts import Figure, Part, Table
from jobs.report.style import BLUE, GREY, new_figure
from problems.bbob import instance as bbob
from problems.encodings.named import Choice, Parameter, Parameters
from problems.forest import instance as forest
from problems.forest.parameters import arguments, ranges
from problems.own import instance as own


def bbob_point(instance: bbob.Instance, solution: np.ndarray) -> Iterator[Part]:
    bounds = np.full(len(solution), bbob.BOUND)
    return _in_box(solution, -bounds, bounds, "The point in its box")


def own_point(instance: own.Instance, solution: np.ndarray) -> Iterator[Part]:
    if instance.parameters:
        return _by_name(instance.parameters, solution)
    titles = {"vector": "The point in its box", "bits": "The bits", "permutation": "The order"}
    return _in_box(solution, instance.low, instance.high, titles[instance.family])


def forest_parameters(instance: forest.Instance, solution: np.ndarray) -> Iterator[Part]:
    searched = {
        name: " or ".join(map(str, p.choices)) or f"{p.low:g} to {p.high:g}"
        for name, p in ranges(instance).items()
    }
    rows = [
        (name, "None" if value is None else exact(value), searched[name])
        for name, value in arguments(solution).items()
    ]
    caption = "Arguments for scikit-learn's RandomForestClassifier."
    yield Table("parameters", "The forest", caption, ("parameter", "value", "range"), rows)


def _by_name(parameters: Parameters, solution: np.ndarray) -> Iterator[Part]:
    rows = [
        (name, str(value) if isinstance(p, Choice) else exact(value), _range(p))
        for (name, p), value in zip(
            parameters.space.items(), parameters.values(solution).values(), strict=True
        )
    ]
    yield Table("parameters", "The parameters", "", ("parameter", "value", "range"), rows)


def _range(p: Parameter) -> str:
    if isinstance(p, Choice):
        return " or ".join(map(str, p.values))
    return f"{p.low:.12g} to {p.high:.12g}" + ", logarithmic" * p.log


def _in_box(x: np.ndarray, low: np.ndarray, high: np.ndarray, title: str) -> Iterator[Part]:
    figure, axes = new_figure(height=3.4)
    if np.ptp(low) == np.ptp(high) == 0:
        heights, bounds, label = x, (low[0], high[0]), "x[i]"
        if x.dtype.kind == "i":
            whole_ticks(axes.yaxis)
    else:
        heights = 100 * (x - low) / np.where(high > low, high - low, 1)
        bounds, label = (0, 100), "x[i] (% of the way from low to high)"
    for bound in bounds:
        axes.axhline(bound, color=GREY, linestyle="--", linewidth=1)
    axes.plot(heights, marker="o", color=BLUE, **dots(len(x)))
    axes.set(xlabel="index i", ylabel=label)
    whole_ticks(axes.xaxis)
    yield Figure("point", title, "The dashed lines are the bounds.", figure)
    columns = [("i", int), ("x", x.dtype), ("low", float), ("high", float)]
    rows = np.rec.fromarrays([np.arange(len(x)), x, low, high], dtype=columns)
    yield table_of("values", "Its values", "", rows)
