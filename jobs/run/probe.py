"""Calls of an objective outside the search: at a start, and to compare ranks or launches."""

import contextlib
import math
import time

import numpy as np

from jobs.job import Job
from jobs.run.own_code import WorkingFolder
from problems.errors import InputError, WrongShape
from problems.usercode.calling import Call, Outcome
from problems.usercode.terms import VIOLATION


class Probe:
    def __init__(self, folder: WorkingFolder | None = None) -> None:
        self._folder = folder or WorkingFolder({})
        self.calls: list[Call] = []
        """For the table, and for the budget."""

    def __call__(self, job: Job, solution: np.ndarray) -> float:
        """The cost, plus any violation of constraints; infinite if there is none."""
        outcome = self.outcome(job, solution)
        if job.problem.terms(job.instance).constraints:
            outcome = outcome._replace(
                cost=outcome.cost + (outcome.figures or {}).get(VIOLATION, 0)
            )
        return outcome.cost if math.isfinite(outcome.cost) else math.inf

    def outcome(self, job: Job, solution: np.ndarray) -> Outcome:
        started = time.perf_counter()
        with self._folder.theirs():
            outcome = job.problem.call(job.instance, solution, seed=len(self.calls))
        seconds = time.perf_counter() - started
        self.calls.append(Call(solution, outcome._replace(failure=None), seconds))
        if isinstance(failure := outcome.failure, WrongShape):
            raise InputError(str(failure).partition("\n")[0])
        if failure is not None and not job.problem.skips_failures():
            # A run within the objective may have been refused.
            raise failure.original if isinstance(failure.original, InputError) else failure
        return outcome

    def theirs(self) -> contextlib.AbstractContextManager[None]:
        """For calling other functions of the user's."""
        return self._folder.theirs()
