"""An instance as the search sees it: symmetric, in whole numbers, and renumbered for the cache."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from hpc.shared import SharedArray
from problems.tsp.distance import DIRECTED, distances, space_of
from problems.tsp.instance import EXPLICIT, UNROUNDED, Instance
from problems.tsp.neighbours import Finder, locality_order
from solvers.tsp.core.greedy import greedy_tour
from solvers.tsp.core.patching import MOST_CITIES, patched_tour

CANDIDATE = np.dtype([("city", np.uint32), ("distance", np.int64)])
MOST_CITIES_TO_ENUMERATE = 7
_PART, _GREEDY_NEAREST = 4096, 5
"""The most nodes in one part of the candidates; and the candidates that the greedy tour tries."""
_FEWEST_PARTS = 64


class Graph:
    """What the workers of a rank share. An order is a tour as an array of this graph's nodes.

    The ranks of a node can compute its `shared` tables together. Else the first use does.
    """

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
        self.shared: list[SharedArray] = []
        if instance.size <= MOST_CITIES_TO_ENUMERATE:
            self.first_order = self._best_of_all_orders()
        elif self.solved:
            self.first_order = greedy_tour(self.space, self.size, self.fixed_edges)
        else:
            self._plan_tables(candidates, per_quadrant)

    def _plan_tables(self, candidates: int, per_quadrant: int) -> None:
        # Nodes inside fixed paths are nobody's candidates.
        degree = np.bincount(self.fixed_edges.ravel(), minlength=self.size)
        self._loose, self._inner = np.flatnonzero(degree < 2), np.flatnonzero(degree == 2)
        self._finder = Finder(self.space, self._loose, candidates, per_quadrant)
        self.breadth = self._finder.count
        """Candidates of each node."""
        parts = -(-len(self._loose) // _PART)
        self._parts = max(parts, min(_FEWEST_PARTS, len(self._loose) // 256))
        self.shared = [
            SharedArray((self.size, self.breadth), CANDIDATE, self._parts, self._fill_candidates),
            SharedArray((self.size,), np.dtype(np.uint32), 1, self._fill_first_order),
        ]

    @functools.cached_property
    def candidates(self) -> np.ndarray:
        """Each node's, nearest first."""
        candidates = ready(self.shared[0])
        del self._finder  # Its tree is large.
        return candidates

    @functools.cached_property
    def first_order(self) -> np.ndarray:
        return ready(self.shared[1]).copy()

    def _fill_candidates(self, candidates: np.ndarray, part: int) -> Iterator[None]:
        loose = self._loose
        run = range(part * len(loose) // self._parts, (part + 1) * len(loose) // self._parts)
        places, found = self._finder.find(run)
        lengths = distances(self.space, loose[places, None], found)
        ranking = np.argsort(lengths, axis=1, kind="stable")
        candidates["city"][loose[places]] = np.take_along_axis(found, ranking, axis=1)
        candidates["distance"][loose[places]] = np.take_along_axis(lengths, ranking, axis=1)
        # A kick that starts inside a fixed path walks on to a loose node.
        inner = self._inner[part :: self._parts]
        candidates["city"][inner] = loose[inner % len(loose), None]
        candidates["distance"][inner] = 0
        yield

    def _fill_first_order(self, order: np.ndarray, part: int) -> Iterator[None]:
        edges, lengths = self.short_edges(_GREEDY_NEAREST)
        first = np.vstack([self.fixed_edges, edges[np.argsort(lengths, kind="stable")]])
        order[:], instance = greedy_tour(self.space, self.size, first), self._instance
        if self._directed and instance.size <= MOST_CITIES and not len(instance.fixed_edges):
            patched = self.order(patched_tour(self.space.matrix) + 1)
            order[:] = min(order, patched, key=self.cost_of_order)
        yield

    def short_edges(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Those to each node's first `count` candidates, each once; and their lengths."""
        near = np.ascontiguousarray(self.candidates["city"][:, :count], np.int32)
        tails, heads = np.arange(self.size, dtype=np.int32).repeat(near.shape[1]), near.ravel()
        mutual = np.zeros(len(heads), bool)
        for column in near.T:
            mutual |= column[heads] == tails
        once = np.flatnonzero((tails < heads) | ~mutual)
        lengths = self.candidates["distance"][:, :count].ravel()[once]
        return np.column_stack([tails[once], heads[once]]), lengths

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


def ready(shared: SharedArray) -> np.ndarray:
    """The array, which this process computes alone if the ranks have not."""
    if not hasattr(shared, "array"):
        shared.array = np.empty(shared.shape, shared.dtype)
        for part in range(shared.parts):
            list(shared.fill(shared.array, part))
    return shared.array
