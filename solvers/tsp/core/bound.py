"""The Held-Karp lower bound, as a helper that shares a rank with the search.

Penalties are found on a sparse graph, which is quick but proves nothing. The bound is the least
1-tree under those penalties among all edges, which takes quadratic time and linear memory.
"""

import math
from typing import Annotated

import numpy as np

from hpc.jit import inline, kernel
from hpc.state import Save, Saved
from hpc.struct import Struct
from hpc.worker import State, Turn, Worker
from problems.tsp.distance import DIRECTED, Space, distance, distances
from solvers.tsp.core.graph import Graph

MOST_CITIES = 100_000
_FIRST_STEP, _LAST_STEP = 4.0, 0.005
"""In mean edges. Whole clusters must shift, which takes long steps and much momentum."""
_PAIRS_A_SLICE = 4_000_000


class _Prim(Struct):
    """A spanning tree of all nodes but 0, as it grows."""

    space: Space
    fixed: np.ndarray
    penalties: np.ndarray
    outside: np.ndarray
    """The nodes that it lacks, in the first `left` places; and by place, their best way in."""
    weight: np.ndarray
    via: np.ndarray
    newest: int = 0
    left: int = 0


class HeldKarp(Worker):
    _step: Saved[int]
    _push: Saved[np.ndarray]
    _edges: Saved[np.ndarray]
    _prim: Annotated[_Prim, Save(leave_out=("space", "fixed"))]

    def __init__(self, graph: Graph) -> None:
        self._graph, size = graph, graph.size
        tour = np.column_stack([graph.first_order, np.roll(graph.first_order, 1)])
        near = np.column_stack(
            [np.arange(size).repeat(graph.candidates.shape[1]), graph.candidates["city"].ravel()]
        )
        self._use_edges(tour, near, graph.fixed_edges)
        self._mean_edge = float(np.abs(distances(graph.space, *tour.T)).mean())
        self._step, self._push = 0, np.zeros(size)
        # Each proof also brings in the edges that the sparse graph has lacked.
        self._steps, proofs = (1200, 12) if size <= 5000 else (300, 2 if size <= 30_000 else 1)
        self._proof_every = self._steps // proofs
        self._prim = _Prim(
            space=graph.space,
            fixed=graph.fixed_links,
            penalties=np.zeros(size),
            outside=np.zeros(size - 1, np.int64),
            weight=np.zeros(size - 1),
            via=np.zeros(size - 1, np.int64),
        )

    def step(self, turn: Turn) -> int:
        prim = self._prim
        if not prim.left:
            for _ in range(1 + 10_000 // self._graph.size):
                self._ascend()
                overdue = turn.progress > 0.5 and self.lower_bound == -math.inf
                if overdue or self._step % self._proof_every == 0:
                    prim.outside[:], prim.weight[:] = np.arange(1, self._graph.size), math.inf
                    prim.left, prim.newest = len(prim.outside) - 1, int(prim.outside[-1])
                    break
        elif _grow(prim, _PAIRS_A_SLICE):
            self._prove(turn)
        return 0

    def _ascend(self) -> None:
        """Raise the penalties of nodes with more than two edges, and lower those of leaves."""
        from scipy.sparse import csgraph, csr_array

        size, penalties, (tails, heads) = self._graph.size, self._prim.penalties, self._edges.T
        weights = self._lengths + penalties[tails] + penalties[heads]
        weights = np.where(self._forced, 0.5, weights - weights.min() + 1)  # To SciPy, 0 is none.
        inner = np.searchsorted(tails, 1)
        pairs = tails[inner:].astype(np.int32), heads[inner:].astype(np.int32)
        tree = csgraph.minimum_spanning_tree(csr_array((weights[inner:], pairs), (size, size)))
        nearest = heads[np.argsort(weights[:inner], kind="stable")[:2]]
        ends = np.concatenate([*tree.nonzero(), nearest, [0, 0]])
        excess = np.bincount(ends, minlength=size) - 2
        self._push = 0.1 * excess + 0.9 * self._push
        share = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** (self._step / self._steps)
        penalties += share * self._mean_edge * self._push
        self._step += 1

    def _prove(self, turn: Turn) -> None:
        prim, graph = self._prim, self._graph
        at_zero = np.zeros(graph.size)
        _weigh_from_zero(prim, at_zero)
        tree = np.column_stack([prim.outside[:-1], prim.via[:-1]])
        tree = np.vstack(
            [tree, [[0, end] for end in 1 + np.argsort(at_zero[1:], kind="stable")[:2]]]
        )
        excess = np.bincount(tree.ravel(), minlength=graph.size) - 2
        length = int(distances(graph.space, *tree.T).sum()) + math.fsum(excess * prim.penalties)
        rounding = 1e-12 * graph.size * (self._mean_edge + np.abs(prim.penalties).max())
        self.lower_bound = max(self.lower_bound, graph.least_cost(length - rounding))
        turn.record("bounds", steps=self._step, bound=float(self.lower_bound))
        self._use_edges(self._edges, tree)
        self.waiting = self._step >= self._steps

    def _use_edges(self, *lists: np.ndarray) -> None:
        graph, pairs = self._graph, np.sort(np.vstack(lists).astype(np.int64), axis=1)
        keys = np.unique(pairs[pairs[:, 0] < pairs[:, 1]] @ [graph.size, 1])
        tails, heads = np.divmod(keys, graph.size)
        self._edges = np.column_stack([tails, heads])
        self._lengths = distances(graph.space, tails, heads).astype(float)
        self._forced = np.isin(keys, np.sort(graph.fixed_edges, axis=1) @ [graph.size, 1])

    def restore(self, state: State) -> None:
        self._use_edges(state["edges"])
        super().restore(state)


@inline
def _weight(prim: _Prim, a: int, b: int) -> float:
    if len(prim.fixed) and (prim.fixed[a, 0] == b or prim.fixed[a, 1] == b):
        return -math.inf
    half = len(prim.penalties) // 2
    if prim.space.kind == DIRECTED and (a < half) == (b < half):
        return math.inf
    return distance(prim.space, a, b) + prim.penalties[a] + prim.penalties[b]


@kernel
def _grow(prim: _Prim, pairs: int) -> bool:
    """Returns whether the tree is whole. Each node that joins it moves behind those left."""
    outside, weight, via = prim.outside, prim.weight, prim.via
    while prim.left and pairs > 0:
        nearest, newest, last = 0, prim.newest, prim.left - 1
        for place in range(prim.left):
            offered = _weight(prim, newest, outside[place])
            if offered < weight[place]:
                weight[place], via[place] = offered, newest
            nearest = place if weight[place] < weight[nearest] else nearest
        outside[nearest], outside[last] = outside[last], outside[nearest]
        weight[nearest], weight[last] = weight[last], weight[nearest]
        via[nearest], via[last] = via[last], via[nearest]
        prim.newest, prim.left, pairs = outside[last], last, pairs - last
    return prim.left == 0


@kernel
def _weigh_from_zero(prim: _Prim, weights: np.ndarray) -> None:
    for node in range(1, len(weights)):
        weights[node] = _weight(prim, 0, node)
