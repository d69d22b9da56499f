"""One worker's tour under chained Lin-Kernighan, and the best tour that it has had."""

import math

import numpy as np

from hpc.rng import Stream, next_word
from hpc.worker import State
from solvers.clk.city_queue import contents, empty_queue, queued, refill
from solvers.clk.graph import Graph
from solvers.clk.kicks import Kicker, advance
from solvers.clk.lin_kernighan import new_search
from solvers.clk.settings import ClkSettings
from solvers.clk.tour import empty_tour, load, order_of

_SHUFFLE_WINDOW = 4096


class Chain:
    def __init__(self, graph: Graph, settings: ClkSettings, rng: Stream, order: np.ndarray) -> None:
        self._graph = graph
        self._tour = empty_tour(graph.size)
        self._queue = empty_queue(graph.size)
        self._search = new_search(graph.candidates, settings.step_edges, settings.depth)
        self._kicker = Kicker(rng, settings.walk, np.zeros(4, np.uint32))
        self.best_cost: float = math.inf
        # None while the current tour is the best, which spares a copy at every improvement.
        self._best_order: np.ndarray | None = order
        self.start_from(order)

    @property
    def length(self) -> int:
        return int(self._tour.status[0]["length"])

    @property
    def descending(self) -> bool:
        """Whether the tour has yet to reach its first local optimum, before any kick."""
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
        generator = np.random.default_rng(next_word(self._kicker.rng))
        for begin in range(0, len(cities), _SHUFFLE_WINDOW):
            generator.shuffle(cities[begin : begin + _SHUFFLE_WINDOW])
        refill(self._queue, cities)

    def adopt(self, order: np.ndarray) -> None:
        """Take a tour that is a local optimum."""
        self._best_order = self.best_order()
        self._load(order)
        self._note_best()

    def perturb(self, double_bridges: int) -> None:
        """Make double bridges and repair them, whether or not the tour ends up longer."""
        self._best_order = self.best_order()
        self._advance(double_bridges, 0)

    def run(self, kicks: int) -> int:
        """Go on with the descent, then kick, for one slice. Returns the kicks done."""
        return self._advance(0, kicks)

    def state(self) -> State:
        return {
            "rng": self._kicker.rng.copy(),
            "order": self.order(),
            "queue": contents(self._queue),
            "best_cost": self.best_cost,
            "best_order": np.empty(0, np.uint32) if self._best_order is None else self._best_order,
        }

    def restore(self, state: State) -> None:
        self._kicker.rng[:] = state["rng"]
        self._load(state["order"])
        refill(self._queue, state["queue"])
        self.best_cost = np.asarray(state["best_cost"]).item()
        self._best_order = state["best_order"] if len(state["best_order"]) else None

    def _load(self, order: np.ndarray) -> None:
        load(self._tour, self._graph.space, order, self._graph.fixed_places(order))

    def _advance(self, forced: int, kicks: int) -> int:
        space = self._graph.space
        done = advance(self._tour, space, self._search, self._queue, self._kicker, forced, kicks)
        self._note_best()
        return done

    def _note_best(self) -> None:
        # With a rounded matrix a shorter tour may cost a trifle more, so the best needs its copy.
        order = self.order() if self._graph.rounds_matrix else None
        if order is None:
            cost = self._graph.cost_of_length(self.length)
        else:
            cost = self._graph.cost_of_order(order)
        if cost < self.best_cost:
            self.best_cost, self._best_order = cost, order
