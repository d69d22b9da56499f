"""The workers that TSP solvers build on."""

from abc import abstractmethod

import numpy as np

from hpc.state import Saved
from hpc.worker import State, Turn, Worker
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.settings import AnnealedSettings

_COLD_FROM = 0.9
"""The share of the budget after which no worse tour is kept."""


class ChainWorker(Worker):
    """A worker with one chain."""

    _chain: Saved[Chain]

    def __init__(self, graph: Graph, chain: Chain) -> None:
        self._graph = graph
        self._chain = chain

    def step(self, turn: Turn) -> int:
        done = self._search(turn)
        self.best_cost = self._chain.best_cost
        return done

    @abstractmethod
    def _search(self, turn: Turn) -> int:
        """Run the chain for one slice, and return the kicks done."""

    def best_solution(self) -> np.ndarray:
        return self._graph.solution(self._chain.best_order())

    def restore(self, state: State) -> None:
        super().restore(state)
        self.best_cost = self._chain.best_cost


def temperature(
    settings: AnnealedSettings, mean_edge: float, kicks_per_city: float, progress: float
) -> float:
    """Zero until there has been a kick per city: up to then, gains are easy to find."""
    if kicks_per_city < 1:
        return 0.0
    return settings.temperature * abs(mean_edge) * max(0.0, 1 - progress / _COLD_FROM)


class SolvedWorker(Worker):
    """Reports the optimum of an instance that has too few tours to need a search."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.best_cost = graph.cost_of_order(graph.first_order)

    def step(self, turn: Turn) -> int:
        self.waiting = True
        return 0

    def best_solution(self) -> np.ndarray:
        return self._graph.solution(self._graph.first_order)
