"""The solver `clk`."""

import numpy as np

from hpc.rng import Stream
from hpc.worker import Turn, Worker
from problems.tsp.instance import Instance
from solvers.solver import Budget
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.settings import AnnealedSettings
from solvers.tsp.core.solver import TspSolver
from solvers.tsp.core.workers import ChainWorker, temperature


class ChainedLinKernighan(TspSolver[AnnealedSettings]):
    summary = "Chained Lin-Kernighan; the workers search independently"
    settings_type = AnnealedSettings

    @classmethod
    def suits(cls, instance: Instance, budget: Budget) -> bool:
        return budget.workers == 1

    def searcher(self, index: int, rng: Stream, order: np.ndarray) -> Worker:
        return ClkWorker(self.graph, Chain(self.graph, self.settings, rng, order), self.settings)


class ClkWorker(ChainWorker):
    def __init__(self, graph: Graph, chain: Chain, settings: AnnealedSettings) -> None:
        super().__init__(graph, chain)
        self._settings = settings

    def _search(self, turn: Turn) -> int:
        chain, size = self._chain, self._graph.size
        heat = temperature(
            self._settings, chain.length / size, chain.kicks_done / size, turn.progress
        )
        return chain.run(turn.quota, heat)
