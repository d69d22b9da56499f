"""A run that is ready to launch: its configuration, its instance and its start."""

import dataclasses
import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpc.context import Record
from jobs.config import Config
from problems.problem import Problem
from problems.registry import find_problem
from problems.settings import parse_settings
from solvers.registry import choose_solver, find_solver
from solvers.solver import Solver


@dataclass(frozen=True)
class Job:
    config: Config
    """With every default resolved."""
    instance: Any
    start: np.ndarray | None = None
    start_cost: float = math.inf

    @property
    def problem(self) -> Problem[Any]:
        return find_problem(self.config.problem)

    @property
    def solver_type(self) -> type[Solver]:
        return find_solver(choose_solver(self.config.problem, self.config.solver))

    @property
    def solver_settings(self) -> Any:
        return parse_settings(self.solver_type.settings_type, self.config.settings)

    @property
    def workers(self) -> int:
        assert self.config.workers is not None
        return self.config.workers

    def new_solver(self) -> Solver:
        return self.solver_type(self.instance, self.solver_settings, self.workers)

    def first_record(self, worker: int) -> Record:
        """What a worker has before it has searched."""
        return Record(worker, cost=self.start_cost, solution=self.start)


def content_hash(instance: Any) -> str:
    digest = hashlib.sha256()
    for field in dataclasses.fields(instance):
        value = np.asarray(getattr(instance, field.name))
        digest.update(f"{field.name}{value.shape}".encode())
        digest.update(repr(value.tolist()).encode() if value.dtype == object else value.tobytes())
    return digest.hexdigest()
