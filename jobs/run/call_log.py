"""The root's record of the objective's calls, over all launches."""

import dataclasses
import math
from typing import Any

import numpy as np

from jobs.evaluations import (
    NOT_A_NUMBER,
    Row,
    figure_names,
    joined,
    no_calls,
    solutions_in,
    table_of,
)
from jobs.findings import violations_in
from jobs.job import Job
from jobs.result import Result
from jobs.run.gather import Gathered
from jobs.run.sameness import are_close
from problems.errors import CallFailed
from problems.usercode.calling import OK, SLOW_SECONDS, STOPPED, Call, at, quick_rows
from problems.usercode.terms import INFEASIBLE, VIOLATION
from problems.wording import counted

_MOST_ROWS, _MOST_NUMBERS = 1_000_000, 20_000_000
"""Even of slow calls."""
_FAILURES_TO_GIVE_UP = 20


class CallLog:
    def __init__(self, job: Job, earlier: Result | None = None) -> None:
        self.job = job
        self._table = no_calls() if earlier is None else earlier.evaluations
        self._new: list[Row] = []
        self.total = len(self._table) + (earlier.dropped_evaluations if earlier else 0)
        if earlier is not None and job.problem.is_black_box:
            self.total = self.total or earlier.work  # A run of format 1 has no table.
        self._is_partial = self.total > len(self._table)
        """Whether workers have made calls that they did not report."""
        self.slow_and_unsaved = False
        self._fresh: dict[int, Row] = {}
        self._has_succeeded = bool((self._table["status"] == OK).any())
        self._failures: list[Row] = []
        """Of this launch, until a call has succeeded."""
        self._repeated: tuple[float, float] | None = None
        """The fitness of one point in two calls."""

    def take_report(self, report: dict[str, Any]) -> None:
        """The calls of one turn of a worker."""
        self._is_partial |= report.get("unlisted", False)
        self._repeated = report.get("repeated", self._repeated)
        calls: list[Call] = report.get("calls", [])
        ended, work = report["seconds"], report["work"] - len(calls)
        for call in calls:
            if not report.get("has_ended"):
                if self.job.config.simulate:  # Only the turn as a whole has virtual seconds.
                    call = call._replace(seconds=report["elapsed"] / len(calls))
                ended += call.seconds
            work += 1
            self.add(Row(call, ended, report["worker"], work))

    def add(self, row: Row) -> None:
        call, listed = row.call, len(self._table) + len(self._new)
        is_slow, size = call.seconds >= SLOW_SECONDS, call.solution.size
        self.total += 1
        self.slow_and_unsaved |= is_slow
        most = min(_MOST_ROWS, _MOST_NUMBERS // size)
        if not is_slow:  # Failed calls have some room of their own.
            most = quick_rows(self.job.config.evaluations or math.inf, size)
            most *= 1 if call.outcome.status == OK else 2
        if listed < most:
            self._new.append(row)
            if is_slow:
                self._fresh[self.total] = row
        self._has_succeeded |= call.outcome.status == OK
        if not self._has_succeeded and call.outcome.status != STOPPED:
            self._failures.append(row)

    def take_fresh(self) -> dict[int, Row]:
        """The slow calls since this was last asked or the table was saved, by their numbers."""
        fresh, self._fresh = self._fresh, {}
        return fresh

    def hopeless(self, has_ended: bool = False) -> CallFailed | None:
        """The error, if all calls have failed. Failures may be quick, so each worker needs one."""
        failures, count = self._failures, len(self._failures)
        if self._has_succeeded or count < (1 if has_ended else _FAILURES_TO_GIVE_UP):
            return None
        if not has_ended and len({row.worker for row in failures} - {-1}) < self.job.workers:
            return None
        first = failures[0].call
        x = self.job.problem.presented(self.job.instance, first.solution)
        text = f"no call has succeeded, and {count:,} failed. The first: {first.outcome.error}"
        return CallFailed(text).located(at(x))

    def remarks(self) -> list[str]:
        table = self.table()
        failed = table[~np.isin(table["status"], (OK, STOPPED)) & (table["error"] != NOT_A_NUMBER)]
        remarks = []
        if len(failed):
            remarks.append(
                f"{counted(len(failed), 'call')} failed; the first: {failed['error'][0]}"
            )
        if self._repeated and max(self._repeated) < INFEASIBLE and not are_close(*self._repeated):
            first, second = (self.job.config.sign * each for each in self._repeated)
            remarks.append(
                f"one point cost {first:.6g}, and {second:.6g} when it was called again. With "
                "noise, the best call is a lucky one: add noisy=True to the Problem"
            )
        return remarks

    def table(self) -> np.ndarray:
        if self._new:
            job = self.job
            new = table_of(self._new, job.problem.parameters(job.instance), job.config.sign)
            self._table, self._new = joined(self._table, new), []
            if job.config.deterministic:  # Then the order of arrival must not show.
                self._table = self._table[np.lexsort((self._table["worker"], self._table["work"]))]
        return self._table

    def count(self, searched: int) -> None:
        """At a checkpoint: `searched` are the workers' calls, and those outside the search."""
        if self._is_partial:
            self.total = max(self.total, searched)

    def added_to(self, result: Result) -> Result:
        """With the table, and with its best row if no worker has saved that yet."""
        job, table = self.job, self.table()
        self.slow_and_unsaved, self._fresh = False, {}
        changes: dict[str, Any] = {
            "evaluations": table,
            "dropped_evaluations": self.total - len(table),
        }
        terms = job.problem.terms(job.instance)
        counts = (table["status"] == OK) & (violations_in(table, terms) == 0) & (not terms.noisy)
        costs = np.where(counts, job.config.sign * table["cost"], math.inf)
        known = math.inf if result.cost is None else job.config.sign * result.cost
        if len(table) and math.inf > costs.min() <= known and not terms.has_front:
            best, parameters = table[[costs.argmin()]], job.problem.parameters(job.instance)
            [solution] = solutions_in(best, parameters)
            if costs.min() < known:
                presented = job.problem.presented(job.instance, solution)
                changes |= {"cost": best["cost"].item(), "solution": presented}
            figures = {n: best[n].item() for n in figure_names(table, solution.size, parameters)}
            figures.pop(VIOLATION, None)
            scores = {name: value for name, value in figures.items() if math.isfinite(value)}
            changes["scores"] = {
                n: v for n, v in result.scores.items() if n not in figures
            } | scores
        result = dataclasses.replace(result, **changes)
        if terms.is_scalar:
            return result
        gathered = Gathered(job)
        gathered.add_result(result)
        for calls in (table, job.known):
            gathered.add_calls(no_calls() if calls is None else calls)
        return gathered.into(result)
