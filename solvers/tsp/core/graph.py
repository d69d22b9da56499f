"""An instance as the search sees it: symmetric, in whole numbers, and renumbered for the cache."""

import functools
import itertools
import math

import numpy as np

from problems.tsp.distance import DIRECTED, Space, distances, space_of
from problems.tsp.instance import EXPLICIT, UNROUNDED, Instance
from problems.tsp.neighbours import locality_order, neighbours
from solvers.tsp.core.greedy import greedy_tour

CANDIDATE = np.dtype([("city", np.uint32), ("distance", np.int64)])
MOST_CITIES_TO_ENUMERATE = 7


class Graph:
    """What the workers of a rank share. An order is a tour as an array of this graph's nodes."""

    def __init__(self, instance: Instance, candidates: int, per_quadrant: int) -> None:
        self._instance = instance
        self.space, self._scale = space_of(instance)
        self._directed = self.space.kind == DIRECTED
        self._city_of = np.arange(instance.size)
        if instance.metric != EXPLICIT:
            self._city_of = locality_order(self.space)
            self.space = self.space._replace(points=self.space.points[self._city_of])
        self._node_of = np.argsort(self._city_of)
        self.size = instance.size * (2 if self._directed else 1)
        self.fixed_edges = self._node_of[instance.fixed_edges]
        if self._directed:
            pairs = self._city_of[:, None] + [0, instance.size]
            self.fixed_edges = np.vstack([pairs, np.add(self.fixed_edges, [instance.size, 0])])

        free_edges = self.size - len(self.fixed_edges)
        self.solved = instance.size <= MOST_CITIES_TO_ENUMERATE or free_edges <= 1
        """Whether `first_order` is optimal, so that there is nothing to search."""
        if instance.size <= MOST_CITIES_TO_ENUMERATE:
            self.first_order = self._best_of_all_orders()
        else:
            self.first_order = greedy_tour(self.space, self.size, self.fixed_edges)
        if not self.solved:
            degree = np.bincount(self.fixed_edges.ravel(), minlength=self.size)
            self.candidates = _candidates(self.space, degree < 2, candidates, per_quadrant)

    @property
    def rounds_matrix(self) -> bool:
        """Whether a length may be too coarse to give the cost, as when entries differ vastly."""
        return self._instance.metric == EXPLICIT and self._instance.matrix.dtype.kind == "f"

    @functools.cached_property
    def fixed_links(self) -> np.ndarray:
        """For each node the other ends of its fixed edges, or itself. Empty if there are none."""
        nodes = np.arange(self.size * bool(len(self.fixed_edges)), dtype=np.uint32)
        links = np.column_stack([nodes, nodes])
        for tail, head in [*self.fixed_edges.tolist(), *self.fixed_edges[:, ::-1].tolist()]:
            links[tail, int(links[tail, 0] != tail)] = head
        return links

    def least_cost(self, length: float) -> float:
        """Of tours that are no shorter than this, whichever way their edges were rounded."""
        if self.rounds_matrix:
            return (length - self.size) / self._scale
        if self._instance.metric in UNROUNDED:
            return max(0.0, length - self.size) / self._scale
        return math.ceil(length)

    def cost_of_length(self, length: int) -> float:
        return length / self._scale if self._instance.metric in UNROUNDED else length

    def cost_of(self, order: np.ndarray, length: int) -> float:
        """Of a tour whose length is known."""
        return self.cost_of_order(order) if self.rounds_matrix else self.cost_of_length(length)

    def cost_of_order(self, order: np.ndarray) -> float:
        if self.rounds_matrix:
            cities = self.solution(order) - 1
            return math.fsum(self._instance.matrix[cities, np.roll(cities, -1)])
        length = distances(self.space, order, np.roll(order, -1)).sum() if len(order) > 1 else 0
        return self.cost_of_length(int(length))

    def order(self, solution: np.ndarray) -> np.ndarray:
        nodes = self._node_of[np.asarray(solution) - 1]
        if self._directed:
            nodes = (nodes[:, None] + [0, len(nodes)]).ravel()
        return nodes.astype(np.uint32)

    def solution(self, order: np.ndarray) -> np.ndarray:
        """The cities, counted from 1 and starting with the first."""
        order = np.roll(order, -int(np.argmax(order == self._node_of[0])))
        if self._directed:
            if order[1] != self._instance.size:
                order = np.roll(order[::-1], 1)
            order = order[::2]
        return self._city_of[order] + 1

    def fixed_places(self, order: np.ndarray) -> np.ndarray:
        """The places in an order from which a fixed edge leads to the next place."""
        if not len(self.fixed_edges):
            return np.empty(0, np.int64)
        place_of = np.empty(self.size, np.int64)
        place_of[order] = np.arange(self.size)
        a, b = place_of[self.fixed_edges].T
        forward, backward = (a + 1) % self.size == b, (b + 1) % self.size == a
        return np.where(forward, a, b)[forward | backward]

    def _best_of_all_orders(self) -> np.ndarray:
        others = itertools.permutations(range(2, self._instance.size + 1))
        orders = (self.order(np.array([1, *rest])) for rest in others)
        feasible = (
            each for each in orders if len(self.fixed_places(each)) == len(self.fixed_edges)
        )
        return min(feasible, key=self.cost_of_order)


def _candidates(space: Space, loose: np.ndarray, count: int, per_quadrant: int) -> np.ndarray:
    """Each node's candidates, nearest first. Nodes inside fixed paths are nobody's candidates."""
    nodes = np.flatnonzero(loose)
    found = neighbours(space, nodes, count, per_quadrant)
    lengths = distances(space, nodes[:, None], found)
    ranking = np.argsort(lengths, axis=1, kind="stable")
    candidates = np.zeros((len(loose), found.shape[1]), CANDIDATE)
    # A kick that starts inside a fixed path walks on to a loose node.
    candidates["city"] = np.resize(nodes, len(loose))[:, None]
    candidates["city"][nodes] = np.take_along_axis(found, ranking, axis=1)
    candidates["distance"][nodes] = np.take_along_axis(lengths, ranking, axis=1)
    return candidates
