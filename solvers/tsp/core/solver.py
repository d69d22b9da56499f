"""What every TSP solver does: the candidate graph, the lower bound, and tiny instances."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Generic, TypeVar

import numpy as np

from hpc.rng import Stream, stream
from hpc.worker import Turn, Worker
from problems.errors import InputError
from problems.tsp.generators import SAMPLE
from problems.tsp.instance import Instance
from solvers.solver import Budget, Solver
from solvers.tsp.core.bound import MOST_CITIES, HeldKarp
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.quick import pool_candidates
from solvers.tsp.core.settings import SearchSettings, TourSettings
from solvers.tsp.core.workers import SolvedWorker

SettingsT = TypeVar("SettingsT", bound=TourSettings)


class TspSolver(Solver, Generic[SettingsT]):
    unit = "kicks"
    round_work = 200

    def __init__(self, instance: Instance, settings: SettingsT, workers: int) -> None:
        self.graph = Graph(instance, settings.candidates, settings.per_quadrant)
        if settings.pooled and not self.graph.solved:
            pool_candidates(self.graph, settings)
        self.settings, self.workers, self.shared = settings, workers, self.graph.shared
        self.helpers = int(settings.bound and not self.graph.solved)

    @classmethod
    def resolve(cls, instance: Instance, settings: SettingsT, budget: Budget) -> SettingsT:
        if settings.bound and instance.size > MOST_CITIES:
            raise InputError(
                f"the bound takes quadratic time, and so at most {MOST_CITIES:,} cities"
            )
        return settings

    @classmethod
    def warm_up(cls, instance: Instance, settings: SettingsT) -> None:
        graph = Graph(SAMPLE, 5, 1)
        chain = Chain(graph, SearchSettings(step_edges=3), stream(0, 0), graph.first_order)
        chain.run(1)
        chain.order()
        if settings.bound:
            prover = HeldKarp(graph)
            while prover.lower_bound == -math.inf:
                prover.step(Turn(0, 1))

    def lower_bound(self) -> float | None:
        graph = self.graph
        return (
            graph.cost_of_order(graph.first_order) if graph.solved and self.settings.bound else None
        )

    def remarks(self, events: Mapping[str, np.ndarray]) -> list[str]:
        unproven = self.settings.bound and not self.graph.solved and "bounds" not in events
        return [
            "the run ended before the lower bound was proved; resume it with more time"
        ] * unproven

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        if self.graph.solved:
            return SolvedWorker(self.graph)
        if self.settings.bound and index == self.workers:
            return HeldKarp(self.graph)
        order = self.graph.first_order if start is None else self.graph.order(start)
        return self.searcher(index, rng, order)

    @abstractmethod
    def searcher(self, index: int, rng: Stream, order: np.ndarray) -> Worker: ...
