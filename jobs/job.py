"""A run that is ready to launch: its configuration, its instance and its start."""

import dataclasses
import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpc.context import Record
from jobs.config import Config
from problems.problem import Problem
from problems.registry import find_problem
from problems.settings import parse_settings
from solvers.registry import choose_solver, find_solver
from solvers.solver import Past, Solver


@dataclass(frozen=True)
class Job:
    config: Config
    """With every default resolved."""
    instance: Any
    start: np.ndarray | None = None
    start_cost: float = math.inf
    """With the user's sign, if there is a `start`."""
    starts: Sequence[np.ndarray] = ()
    """If there are several, `start` among them; or any that are yet to be evaluated."""
    known: np.ndarray | None = None
    """An earlier run's table of evaluations."""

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

    def new_solver(self, past: Past | None = None) -> Solver:
        solver = self.solver_type(self.instance, self.solver_settings, self.workers)
        if past is not None:
            solver.learn(past)
        return solver

    def presented_rows(self, solutions: np.ndarray) -> np.ndarray:
        """As `Front.solutions`."""
        if self.problem.parameters(self.instance) is None:
            return solutions
        return np.array([self.problem.presented(self.instance, row) for row in solutions], object)

    def as_rows(self, presented: np.ndarray) -> np.ndarray:
        if presented.dtype != object:
            return presented
        return np.array([self.problem.as_array(self.instance, each) for each in presented])

    def first_record(self, worker: int) -> Record:
        """What a worker has before it has searched."""
        cost = math.inf if self.start is None else self.config.sign * self.start_cost
        return Record(worker, cost=cost, solution=self.start)

    def start_of(self, worker: int) -> np.ndarray | None:
        return self.starts[worker % len(self.starts)] if self.starts else self.start


def content_hash(instance: Any) -> str:
    digest = hashlib.sha256()
    for field in dataclasses.fields(instance):
        if "since" in field.metadata and getattr(instance, field.name) == field.default:
            continue  # The runs of released studies keep their names.
        value = np.asarray(getattr(instance, field.name))
        digest.update(f"{field.name}{value.shape}".encode())
        digest.update(repr(value.tolist()).encode() if value.dtype == object else value.tobytes())
    return digest.hexdigest()
