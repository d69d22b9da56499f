"""The solver `silver-meal`."""

import math
from typing import Annotated

import numpy as np

from hpc.state import Save, Saved
from hpc.worker import Turn, Worker
from problems.lotsizing.checker import check_plan
from problems.lotsizing.instance import Instance
from problems.settings import NoSettings
from solvers.lotsizing.heuristic import Heuristic
from solvers.lotsizing.rounding import tidy
from solvers.solver import Solver


class PlanKeeper(Worker):
    """Keeps the best plan of a method that draws no random numbers, and so needs one worker."""

    _heuristic: Saved[Heuristic]
    _best: Saved[np.ndarray]
    best_cost: Annotated[float, Save("cost")]

    def __init__(self, instance: Instance, index: int, start: np.ndarray | None) -> None:
        self._instance = instance
        self._heuristic = Heuristic(instance)
        self._best = self._heuristic.plan.copy()
        self.waiting = index > 0
        if start is not None:
            self._offer(start)

    def _offer(self, plan: np.ndarray) -> None:
        verdict = check_plan(self._instance, plan)
        if verdict.feasible and verdict.cost is not None and verdict.cost < self.best_cost:
            self._best, self.best_cost = plan, verdict.cost

    def _advance(self, most_steps: int) -> int:
        steps = 0
        while steps < most_steps and not self._heuristic.finished:
            self._heuristic.advance()
            steps += 1
            # On a long horizon a check costs as much as many steps.
            if self._heuristic.between_passes or self.best_cost == math.inf:
                self._offer(tidy(self._instance, self._heuristic.plan))
        return steps

    def best_solution(self) -> np.ndarray:
        return self._best


class SilverMealWorker(PlanKeeper):
    def step(self, turn: Turn) -> int:
        steps = self._advance(turn.quota)
        self.waiting = self._heuristic.finished
        return steps


class OneWorkerSolver(Solver):
    """A method in plain Python, with no settings, that ends by itself."""

    settings_type = NoSettings

    def __init__(self, instance: Instance, settings: NoSettings, workers: int) -> None:
        self._instance, self._workers = instance, workers

    @classmethod
    def ends_by_itself(cls, settings: NoSettings) -> bool:
        return True

    @classmethod
    def warm_up(cls, instance: Instance, settings: NoSettings) -> None:
        """There is nothing to compile."""

    def notes(self) -> list[str]:
        return ["this solver is sequential: only worker 0 works"] * (self._workers > 1)


class SilverMeal(OneWorkerSolver):
    summary = "a reconstruction of Schulz's SM4+: Silver-Meal windows, merged and improved"
    unit = "steps"
    round_work = 20

    def worker(self, index: int, rng: np.ndarray, start: np.ndarray | None) -> Worker:
        return SilverMealWorker(self._instance, index, start)
