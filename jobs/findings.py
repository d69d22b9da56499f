"""What a run finds besides one best solution: a front, or the point closest to feasible."""

import math
from typing import Any, NamedTuple

import numpy as np

from jobs.evaluations import names_of
from problems.files.table import format_csv
from problems.usercode.terms import VIOLATION, Terms


class Front(NamedTuple):
    """The feasible points that no other beats in every objective, by their first objective."""

    solutions: np.ndarray
    """A row for each; or for named parameters, a dict."""
    costs: np.ndarray
    """A row for each, and a column for each objective."""


class Closest(NamedTuple):
    """The point that violates the constraints least, where none was feasible."""

    solution: Any
    violations: dict[str, float]
    """By how much, for each constraint that does not hold."""


def values_in(table: np.ndarray, terms: Terms) -> np.ndarray:
    """A row for each call, as the terms order them; NaN where the table has no column."""
    return np.column_stack([table["cost"], *(_figure(table, name) for name in terms.names[1:])])


def violations_in(table: np.ndarray, terms: Terms) -> np.ndarray:
    if not terms.constraints:
        return np.zeros(len(table))
    return np.nan_to_num(_figure(table, VIOLATION), nan=math.inf, posinf=math.inf)


def _figure(table: np.ndarray, name: str) -> np.ndarray:
    for column in (f"figure_{name}", name):  # The latter may be a parameter's.
        if column in names_of(table):
            return table[column].astype(float)
    return np.full(len(table), math.nan)


def front_as_csv(front: Front, terms: Terms) -> str:
    solutions = front.solutions.tolist()
    if solutions and isinstance(solutions[0], dict):
        names, solutions = list(solutions[0]), [list(each.values()) for each in solutions]
    else:
        names = [f"x{axis}" for axis in range(front.solutions[:1].size)]
    rows = ([*costs, *x] for costs, x in zip(front.costs.tolist(), solutions, strict=True))
    return format_csv([[*terms.objectives, *names], *rows])
