"""The solvers `clk` and `distclk`."""

import dataclasses
from abc import abstractmethod
from typing import Generic, TypeVar

import numpy as np

from hpc.rng import Stream, stream
from hpc.topology import TOPOLOGIES
from hpc.worker import Worker
from problems.tsp.instance import Instance
from solvers.clk.chain import Chain
from solvers.clk.distributed import DistClkWorker
from solvers.clk.graph import Graph
from solvers.clk.settings import ClkSettings, DistClkSettings, SearchSettings
from solvers.clk.workers import ClkWorker, SolvedWorker
from solvers.solver import Budget, Solver

SettingsT = TypeVar("SettingsT", bound=SearchSettings)

_KICKS_PER_SECOND = 10_000
"""A rough rate, for sharing out a time limit."""
_CALLS_PER_RUN = 1000
"""Enough for stagnation to reach the chapter's thresholds."""


class _ChainSolver(Solver, Generic[SettingsT]):
    unit = "kicks"
    round_work = 200

    def __init__(self, instance: Instance, settings: SettingsT, workers: int) -> None:
        self._graph = Graph(instance, settings.candidates, settings.per_quadrant)
        self._settings = settings
        self._workers = workers

    @classmethod
    def warm_up(cls, instance: Instance, settings: SettingsT) -> None:
        graph = Graph(Instance("EUC_2D", np.arange(20.0).reshape(10, 2) ** 2 % 17), 5, 1)
        chain = Chain(graph, SearchSettings(step_edges=3), stream(0, 0), graph.first_order)
        chain.run(1)
        chain.order()

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        if self._graph.solved:
            return SolvedWorker(self._graph)
        order = self._graph.first_order if start is None else self._graph.order(start)
        return self._searching_worker(index, Chain(self._graph, self._settings, rng, order))

    @abstractmethod
    def _searching_worker(self, index: int, chain: Chain) -> Worker: ...


class ChainedLinKernighan(_ChainSolver[ClkSettings]):
    summary = "Chained Lin-Kernighan; the workers search independently"
    settings_type = ClkSettings

    def _searching_worker(self, index: int, chain: Chain) -> Worker:
        return ClkWorker(self._graph, chain, self._settings)


class DistributedClk(_ChainSolver[DistClkSettings]):
    summary = "Chained Lin-Kernighan; the workers exchange tours, perturb them and restart"
    settings_type = DistClkSettings

    @classmethod
    def resolve(
        cls, instance: Instance, settings: DistClkSettings, budget: Budget
    ) -> DistClkSettings:
        if settings.kicks is not None:
            return settings
        kicks = float(instance.size)
        if budget.seconds is not None:
            kicks = min(kicks, budget.seconds * _KICKS_PER_SECOND / _CALLS_PER_RUN)
        if budget.work is not None:
            kicks = min(kicks, budget.work / _CALLS_PER_RUN)
        # Every call copies the tour, which must stay cheap beside its kicks.
        return dataclasses.replace(settings, kicks=max(int(kicks), 10 + instance.size // 100))

    def _searching_worker(self, index: int, chain: Chain) -> Worker:
        neighbours = TOPOLOGIES[self._settings.topology](index, self._workers)
        return DistClkWorker(self._graph, chain, self._settings, neighbours)
