"""A production plan and its stocks."""

from collections.abc import Iterator

import numpy as np

from jobs.report.cells import exact_rows
from jobs.report.charts import whole_ticks
from jobs.report.parts import Figure, Part, Table
from jobs.report.style import BLACK, BLUE, ORANGE, legend, new_figure
from problems.lotsizing.checker import costs, stocks
from problems.lotsizing.display import plan_rows
from problems.lotsizing.instance import Instance

_COSTS = (
    "manufacturing set-ups",
    "remanufacturing set-ups",
    "holding serviceables",
    "holding recoverables",
)


def plan(instance: Instance, solution: np.ndarray) -> Iterator[Part]:
    figure, (lots, held) = new_figure(2, height=5, sharex=True)
    edges = np.arange(instance.periods + 1) + 0.5
    made, remade = solution
    lots.stairs(made, edges, fill=True, color=BLUE, label="manufactured")
    lots.stairs(made + remade, edges, baseline=made, fill=True, fc=ORANGE, label="remanufactured")
    lots.stairs(instance.demand, edges, baseline=None, color=BLACK, label="demand")
    lots.stairs(instance.returns, edges, baseline=None, color=BLACK, ls=":", label="returns")
    lots.set(ylabel="items in the period")
    serviceables, recoverables = stocks(instance, solution)
    look = {"baseline": None, "linewidth": 1.5}
    held.stairs(serviceables, edges, color=BLUE, label="serviceables", **look)
    held.stairs(recoverables, edges, color=ORANGE, linestyle="--", label="recoverables", **look)
    held.set(xlabel="period", ylabel="items in stock", xlim=edges[[0, -1]])
    whole_ticks(held.xaxis)
    legend(lots)
    legend(held)
    yield Figure("plan", "The plan", "Lots, and the stocks at the end of each period.", figure)

    split = list(zip(_COSTS, costs(instance, solution), strict=True))
    yield Table("costs", "The split of the cost", "", ("part", "cost"), exact_rows(split))
    header, *rows = plan_rows(instance, solution)
    yield Table("periods", "The plan by period", "", list(map(str, header)), exact_rows(rows))
