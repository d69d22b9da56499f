"""Calls of an objective outside the search: at a start, and to compare ranks or launches."""

import math
import time

import numpy as np

from jobs.job import Job
from jobs.run.own_code import WorkingFolder
from problems.errors import InputError
from problems.usercode.calling import Call


class Probe:
    def __init__(self, folder: WorkingFolder | None = None) -> None:
        self._folder = folder or WorkingFolder({})
        self.calls: list[Call] = []
        """For the table, and for the budget."""

    def __call__(self, job: Job, solution: np.ndarray) -> float:
        """The cost; infinite if there is none."""
        started = time.perf_counter()
        with self._folder.theirs():
            outcome = job.problem.call(job.instance, solution)
        seconds = time.perf_counter() - started
        self.calls.append(Call(solution, outcome._replace(failure=None), seconds))
        if (failure := outcome.failure) is not None and not job.problem.skips_failures():
            # A run within the objective may have been refused.
            raise failure.original if isinstance(failure.original, InputError) else failure
        return outcome.cost if math.isfinite(outcome.cost) else math.inf
