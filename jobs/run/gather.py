"""Join the workers' findings, and those in the table of calls, into the result's."""

import dataclasses
import math
from typing import Any

import numpy as np

from hpc.state import State
from jobs.evaluations import solutions_in
from jobs.findings import Closest, Front, values_in, violations_in
from jobs.job import Job
from jobs.result import Result
from problems.encodings.fronts import front_of
from problems.usercode.calling import OK

MOST_POINTS, _MOST_NUMBERS = 10_000, 10_000_000
"""In a result's front."""


class Gathered:
    def __init__(self, job: Job) -> None:
        self._job, self._terms = job, job.problem.terms(job.instance)
        self._solutions: list[np.ndarray] = []
        self._costs: list[np.ndarray] = []
        self._closest: Closest | None = None
        self._estimate: State = {"merit": math.inf}

    def add(self, findings: State) -> None:
        if front := findings.get("front"):
            self._solutions.append(front["solutions"])
            self._costs.append(front["costs"])
        if closest := findings.get("closest"):
            solution = self._job.problem.presented(self._job.instance, closest["solution"])
            self._consider(Closest(solution, self._terms.violations(closest["values"])))
        # The choice among workers must not rest on the calls that estimate its cost either.
        if (estimate := findings.get("estimate")) and estimate["merit"] < self._estimate["merit"]:
            self._estimate = estimate

    def add_calls(self, table: np.ndarray) -> None:
        table = table[table["status"] == OK]
        if self._terms.is_scalar or not len(table):
            return
        job, goals = self._job, len(self._terms.objectives)
        values, violations = values_in(table, self._terms), violations_in(table, self._terms)
        solutions = solutions_in(table, job.problem.parameters(job.instance))
        rows = np.flatnonzero((violations == 0) & np.isfinite(values[:, :goals]).all(axis=1))
        if len(rows) and goals > 1:
            self.add({"front": {"solutions": solutions[rows], "costs": values[rows, :goals]}})
        if 0 < violations[row := violations.argmin()] < math.inf and np.isfinite(values[row]).all():
            self.add({"closest": {"solution": solutions[row], "values": values[row]}})

    def add_result(self, result: Result) -> None:
        if result.front is not None and len(result.front.costs):
            solutions = self._job.as_rows(result.front.solutions)
            self.add({"front": {"solutions": solutions, "costs": result.front.costs}})
        if result.closest is not None:
            self._consider(result.closest)

    def into(self, result: Result) -> Result:
        job, changes = self._job, dict[str, Any]()
        if self._terms.has_front:
            changes["front"] = front = self._front()
            if len(front.costs):
                changes |= {"cost": front.costs[0, 0].item(), "solution": front.solutions[0]}
        if "solution" in (estimate := self._estimate):
            solution = job.problem.presented(job.instance, estimate["solution"])
            error = estimate["error"] if math.isfinite(estimate["error"]) else None
            changes |= {"cost": job.config.sign * estimate["mean"], "cost_error": error}
            changes["solution"] = solution
        is_infeasible = changes.get("cost", result.cost) is None
        return dataclasses.replace(
            result, **changes, closest=self._closest if is_infeasible else None
        )

    def _consider(self, closest: Closest) -> None:
        known = self._closest
        if known is None or sum(closest.violations.values()) < sum(known.violations.values()):
            self._closest = closest

    def _front(self) -> Front:
        job = self._job
        solutions = np.vstack([np.zeros((0, len(job.instance.low))), *self._solutions])
        costs = np.vstack([np.zeros((0, len(self._terms.objectives))), *self._costs])
        # In an order that does not show which worker's findings came first.
        order = np.lexsort([*solutions.T[:20][::-1], *(job.config.sign * costs).T[::-1]])
        most = min(MOST_POINTS, max(100, _MOST_NUMBERS // solutions.shape[1]))
        rows = order[front_of(job.config.sign * costs[order], most)]
        return Front(job.presented_rows(solutions[rows].astype(job.instance.dtype)), costs[rows])
