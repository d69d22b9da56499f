"""The table of calls, as the figures need it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jobs.evaluations import coordinate_names
from jobs.findings import violations_in
from jobs.job import Job
from jobs.report.style import BLACK, GREY, ORANGE, RED
from problems.encodings.named import Choice, Integer, Parameter, Real
from problems.usercode.calling import CRASH, ERROR, OK, STOPPED, TIMEOUT

FAILURES = (ERROR, CRASH, TIMEOUT)
LOOKS: dict[str, dict[str, Any]] = {
    ERROR: {"color": RED, "marker": "X"},
    CRASH: {"color": BLACK, "marker": "D"},
    TIMEOUT: {"color": ORANGE, "marker": "s"},
    STOPPED: {"color": GREY, "marker": "v"},
}
MOST_DOTS = 20_000


class Dimension(NamedTuple):
    name: str
    kind: Parameter
    values: np.ndarray
    """One for each call; of a choice, its place."""


@dataclass(frozen=True, eq=False)
class Calls:
    job: Job
    rows: np.ndarray
    """May take a gigabyte, so select from its columns and not from the whole."""

    @cached_property
    def with_status(self) -> dict[str, np.ndarray]:
        """Masks over the rows."""
        return {status: self.rows["status"] == status for status in (OK, *LOOKS)}

    @cached_property
    def failed(self) -> np.ndarray:
        return np.logical_or.reduce([self.with_status[status] for status in FAILURES])

    @cached_property
    def infeasible(self) -> np.ndarray:
        terms = self.job.problem.terms(self.job.instance)
        return self.with_status[OK] & (violations_in(self.rows, terms) > 0)

    @cached_property
    def ranked(self) -> np.ndarray:
        """The feasible rows that have a finite cost, from the best."""
        costs = self.job.config.sign * self.rows["cost"]
        finite = np.flatnonzero(np.isfinite(costs) & ~self.infeasible)
        return finite[np.argsort(costs[finite], kind="stable")]

    @cached_property
    def sample(self) -> np.ndarray:
        """A mask of the rows that get a dot: all, or of many an even sample and the best."""
        shown = np.zeros(len(self.rows), bool)
        for mask in self.with_status.values():
            shown[evenly(np.flatnonzero(mask), MOST_DOTS)] = True
        shown[self.ranked[:100]] = True
        return shown

    @cached_property
    def family(self) -> str:
        return str(getattr(self.job.instance, "family", "vector"))

    @cached_property
    def parameters(self) -> Any:
        return self.job.problem.parameters(self.job.instance)

    @cached_property
    def size(self) -> int:
        instance = self.job.instance
        if self.parameters:
            return len(self.parameters.space)
        return len(instance.low) if hasattr(instance, "low") else int(instance.dimension)

    @cached_property
    def names(self) -> list[str]:
        return [*self.parameters.space] if self.parameters else [f"x{n}" for n in range(self.size)]

    def dimension(self, axis: int) -> Dimension:
        columns, name = coordinate_names(self.size, self.parameters), self.names[axis]
        is_packed = len(columns) < self.size
        values = self.rows["x"][:, axis] if is_packed else self.rows[columns[axis]]
        if self.parameters:
            kind = self.parameters.space[name]
            if isinstance(kind, Choice) and not is_packed:
                distinct, which = np.unique(values, return_inverse=True)
                values = np.array([self.parameters.number(name, v) for v in distinct])[which]
        elif hasattr(instance := self.job.instance, "low"):
            bounds = instance.low[axis].item(), instance.high[axis].item()
            kind = Integer(*bounds) if instance.whole[axis] else Real(*bounds)
        else:
            kind = Real(values.min().item(), values.max().item())
        return Dimension(name, kind, values)

    def points(self, chosen: np.ndarray) -> np.ndarray:
        """The coordinates of some rows, with a choice as its place."""
        if len(coordinate_names(self.size, self.parameters)) < self.size:
            return self.rows["x"][chosen]
        return np.column_stack([self.dimension(n).values[chosen] for n in range(self.size)])


def evenly(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[:: max(1, math.ceil(len(rows) / most))]
