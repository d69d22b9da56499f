"""One worker's tour under chained Lin-Kernighan, and the best tour that it has had."""

import math

import numpy as np

from hpc.rng import Stream, below, next_word
from hpc.worker import State
from solvers.tsp.core.city_queue import contents, empty_queue, queued, refill
from solvers.tsp.core.graph import Graph
from solvers.tsp.core.kicks import Kicks, advance
from solvers.tsp.core.settings import SearchSettings
from solvers.tsp.core.step import new_search
from solvers.tsp.core.tour import empty_tour, load, order_of

_SHUFFLE_WINDOW = 4096
_ALWAYS = 1e100
"""A temperature at which every kick is kept."""


class Chain:
    def __init__(
        self, graph: Graph, settings: SearchSettings, rng: Stream, order: np.ndarray
    ) -> None:
        self._graph = graph
        self._tour = empty_tour(graph.size)
        self._queue = empty_queue(graph.size)
        self._search = new_search(
            graph.candidates, settings.step_edges, settings.depth, settings.breadth
        )
        self._rng, self._walk = rng, settings.walk
        self.kicks_done = 0
        # Or all workers would kick the same place at the same time, and find the same gains.
        self._phase = below(rng, graph.size)
        self.best_cost: float = math.inf
        # None while the current tour is the best, which spares a copy at every improvement.
        self._best_order: np.ndarray | None = order
        self.start_from(order)

    @property
    def length(self) -> int:
        return int(self._tour.status[0]["length"])

    @property
    def descending(self) -> bool:
        return bool(queued(self._queue))

    def order(self) -> np.ndarray:
        return order_of(self._tour)

    def best_order(self) -> np.ndarray:
        return self.order() if self._best_order is None else self._best_order

    def start_from(self, order: np.ndarray) -> None:
        """Take a tour that is no local optimum yet, and queue all cities in a random order."""
        self.adopt(order)
        cities = np.arange(self._graph.size, dtype=np.uint32)
        # Shuffling only within windows keeps the descent of a large tour in the cache.
        generator = np.random.default_rng(next_word(self._rng))
        for begin in range(0, len(cities), _SHUFFLE_WINDOW):
            generator.shuffle(cities[begin : begin + _SHUFFLE_WINDOW])
        refill(self._queue, cities)

    def descend_only_from(self, cities: np.ndarray) -> None:
        refill(self._queue, cities)

    def adopt(self, order: np.ndarray) -> None:
        """Take a tour that is a local optimum."""
        self._best_order = self.best_order()
        self._load(order)
        self._note_best()

    def perturb(self, double_bridges: int) -> None:
        """Make double bridges and repair them, whether or not the tour ends up longer.

        The searches from a bridge's eight cities may not simply take it back.
        """
        self.run(double_bridges, _ALWAYS, guard=8)

    def run(self, count: int, temperature: float = 0.0, guard: int = 0) -> int:
        """Go on with the descent, then kick, for one slice. Returns the kicks done."""
        if temperature > 0:
            self._best_order = self.best_order()
        cuts = np.empty(4, np.uint32)
        first = self._phase + self.kicks_done
        kicks = Kicks(self._rng, cuts, first, count, temperature, self._walk, guard)
        done = advance(self._tour, self._graph.space, self._search, self._queue, kicks)
        self.kicks_done += done
        self._note_best()
        return done

    def state(self) -> State:
        return {
            "rng": self._rng.copy(),
            "phase": self._phase,
            "kicks_done": self.kicks_done,
            "order": self.order(),
            "queue": contents(self._queue),
            "best_cost": self.best_cost,
            "best_order": np.empty(0, np.uint32) if self._best_order is None else self._best_order,
        }

    def restore(self, state: State) -> None:
        self._rng[:] = state["rng"]
        self._phase, self.kicks_done = int(state["phase"]), int(state["kicks_done"])
        self._load(state["order"])
        refill(self._queue, state["queue"])
        self.best_cost = np.asarray(state["best_cost"]).item()
        self._best_order = state["best_order"] if len(state["best_order"]) else None

    def _load(self, order: np.ndarray) -> None:
        load(self._tour, self._graph.space, order, self._graph.fixed_places(order))

    def _note_best(self) -> None:
        # With a rounded matrix a shorter tour may cost a trifle more, so the best needs its copy.
        order = self.order() if self._graph.rounds_matrix else None
        if order is None:
            cost = self._graph.cost_of_length(self.length)
        else:
            cost = self._graph.cost_of_order(order)
        if cost < self.best_cost:
            self.best_cost, self._best_order = cost, order
