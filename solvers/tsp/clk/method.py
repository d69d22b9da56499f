"""Chained Lin-Kernighan as one more method among the general ones."""

import math
import weakref

import numpy as np

from hpc.rng import below, stream
from hpc.worker import State
from problems.tsp.landscape import Tours
from solvers.general.methods.method import Method, Search, remember
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.settings import SearchSettings

_GRAPHS: weakref.WeakKeyDictionary[Tours, dict[tuple[int, int], Graph]]
_GRAPHS = weakref.WeakKeyDictionary()
"""So that a planner can start the method again and again without preprocessing."""


class ChainedLk(Method):
    summary = "chained Lin-Kernighan; a kick counts as one evaluation"
    settings_type = SearchSettings
    kinds = ("tour",)

    def __init__(self, landscape: Tours, settings: SearchSettings) -> None:
        graphs, key = (
            _GRAPHS.setdefault(landscape, {}),
            (settings.candidates, settings.per_quadrant),
        )
        if key not in graphs:
            graphs[key] = Graph(landscape.instance, *key)
        self._graph, self._tours, self._settings = graphs[key], landscape, settings
        self._chain: Chain | None = None
        self._foreign = landscape.operators.blank.copy()
        self._foreign_cost = math.inf

    def run(self, search: Search) -> None:
        order, done = self._graph.first_order, min(search.left, 100)  # If all is enumerated.
        if done and not self._graph.solved:
            chain = self._chain_for(search)
            done, order = chain.run(search.left), chain.best_order()
        search.left -= done
        genome = self._tours.genome(self._graph.solution(order))
        remember(search, genome, search.operators.evaluate(genome))

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        own = math.inf if self._chain is None else self._chain.best_cost
        if (cost := self._tours.cost(genome, fitness)) < min(own, self._foreign_cost):
            self._foreign[:], self._foreign_cost = genome, cost

    def _chain_for(self, search: Search) -> Chain:
        """The chain, on the foreign tour if that is better than its own, or than the greedy one."""
        graph, cost, self._foreign_cost = self._graph, self._foreign_cost, math.inf
        if self._chain is None:
            own_stream = stream(below(search.rng, 2**32), 0)
            self._chain = Chain(graph, self._settings, own_stream, graph.first_order)
        if cost < self._chain.best_cost:
            self._chain.start_from(graph.order(self._tours.solution(self._foreign)))
        return self._chain

    def state(self) -> State:
        chain = {} if self._chain is None else {"chain": self._chain.state()}
        return chain | {"foreign": self._foreign.copy(), "foreign_cost": self._foreign_cost}

    def restore(self, state: State) -> None:
        self._foreign[:], self._foreign_cost = state["foreign"], state["foreign_cost"]
        if "chain" in state:
            self._chain = Chain(self._graph, self._settings, stream(0, 0), self._graph.first_order)
            self._chain.restore(state["chain"])
