"""A plan as a table: quantities and stocks by period, then the split of the cost."""

import math

import numpy as np

from problems.files.text import plain_numbers
from problems.lotsizing.checker import costs, stocks
from problems.lotsizing.instance import Instance
from problems.wording import and_more

TITLES = ("period", "demand", "returns", "manufacture", "remanufacture")
TITLES_OF_STOCKS = ("serviceables", "recoverables")
SPLIT_HEADING = "Cost split"
_PARTS = (
    "manufacturing set-ups",
    "remanufacturing set-ups",
    "holding serviceables",
    "holding recoverables",
    "total",
)


def plan_rows(instance: Instance, plan: np.ndarray) -> list[list[object]]:
    """With a header. Quantities are exact; stocks are rid of their rounding errors."""
    scale = max(instance.demand.sum(), instance.returns.sum()) or 1.0
    decimals = max(0, 11 - math.ceil(math.log10(scale)))
    held = [np.array([round(s, decimals) + 0.0 for s in stock]) for stock in stocks(instance, plan)]
    columns = map(plain_numbers, (instance.demand, instance.returns, *plan, *held))
    rows = ([period, *row] for period, row in enumerate(zip(*columns, strict=True), 1))
    return [[*TITLES, *TITLES_OF_STOCKS], *rows]


def format_table(instance: Instance, plan: np.ndarray, most_periods: int | None = None) -> str:
    header, *rows = plan_rows(instance, plan)
    cells = [[str(title).capitalize() for title in header]]
    cells += [list(map(str, row)) for row in rows[:most_periods]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
    if hidden := len(rows) + 1 - len(cells):
        lines.append(and_more(hidden))
    return "\n".join([*lines, "", SPLIT_HEADING, *_split(instance, plan)])


def _split(instance: Instance, plan: np.ndarray) -> list[str]:
    parts = costs(instance, plan)
    figures = [f"{cost:,.12g}" for cost in (*parts, math.fsum(parts))]
    margin, width = max(map(len, _PARTS)), max(map(len, figures))
    pairs = zip(_PARTS, figures, strict=True)
    return [f"  {name:<{margin}}  {figure:>{width}}" for name, figure in pairs]
