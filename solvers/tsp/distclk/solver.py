"""The solver `distclk`."""

import dataclasses
import functools

import numpy as np

from hpc.rng import Stream
from hpc.topology import TOPOLOGIES
from hpc.worker import Worker
from problems.tsp.generators import SAMPLE
from problems.tsp.instance import Instance
from solvers.solver import Budget
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.partition import Merger
from solvers.tsp.core.solver import TspSolver
from solvers.tsp.distclk.settings import DistClkSettings
from solvers.tsp.distclk.worker import DistClkWorker

_KICKS_PER_SECOND = 10_000
"""A rough rate, for sharing out a time limit."""
_CALLS_PER_RUN = 1000
"""Enough for stagnation to reach the chapter's thresholds."""


class DistributedClk(TspSolver[DistClkSettings]):
    summary = "Chained Lin-Kernighan; the workers exchange tours, perturb them and restart"
    settings_type = DistClkSettings

    @classmethod
    def resolve(
        cls, instance: Instance, settings: DistClkSettings, budget: Budget
    ) -> DistClkSettings:
        settings = super().resolve(instance, settings, budget)
        if settings.kicks is not None:
            return settings
        if settings.preset == "paper":
            return dataclasses.replace(settings, kicks=instance.size)
        kicks = float(instance.size)
        if budget.seconds is not None:
            kicks = min(kicks, budget.seconds * _KICKS_PER_SECOND / _CALLS_PER_RUN)
        if budget.work is not None:
            kicks = min(kicks, budget.work / _CALLS_PER_RUN)
        # Every call copies the tour, which must stay cheap beside its kicks.
        return dataclasses.replace(settings, kicks=max(int(kicks), 10 + instance.size // 100))

    @classmethod
    def warm_up(cls, instance: Instance, settings: DistClkSettings) -> None:
        super().warm_up(instance, settings)
        if settings.merge:
            graph = Graph(SAMPLE, 5, 1)
            Merger(graph.space, graph.size).merge(graph.first_order, graph.first_order)

    @functools.cached_property
    def _merger(self) -> Merger | None:
        merges = self.settings.merge and self.settings.exchange and self.workers > 1
        return Merger(self.graph.space, self.graph.size) if merges else None

    def searcher(self, index: int, rng: Stream, order: np.ndarray) -> Worker:
        neighbours = TOPOLOGIES[self.settings.topology](index, self.workers)
        chain = Chain(self.graph, self.settings, rng, order)
        return DistClkWorker(self.graph, chain, self.settings, neighbours, self._merger)
