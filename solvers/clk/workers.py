"""The workers that search alone."""

import numpy as np

from hpc.worker import State, Turn, Worker
from solvers.clk.chain import Chain
from solvers.clk.graph import Graph


class ClkWorker(Worker):
    def __init__(self, graph: Graph, chain: Chain) -> None:
        self._graph = graph
        self._chain = chain

    def step(self, turn: Turn) -> int:
        done = self._search(turn)
        self.best_cost = self._chain.best_cost
        return done

    def _search(self, turn: Turn) -> int:
        return self._chain.run(turn.quota)

    def best_solution(self) -> np.ndarray:
        return self._graph.solution(self._chain.best_order())

    def state(self) -> State:
        return {"chain": self._chain.state()}

    def restore(self, state: State) -> None:
        self._chain.restore(state["chain"])
        self.best_cost = self._chain.best_cost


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

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        pass
