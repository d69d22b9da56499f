"""Merge two covers into the smallest one that holds all the vertices that they have in common.

The vertices in which they differ form a bipartite graph, whose least cover follows from a largest
matching (König's theorem). This is the optimised crossover of Aggarwal, Orlin and Tai (1997).
"""

import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Struct
from problems.vertexcover.genomes import put
from problems.vertexcover.graph import Graph, arcs

_NONE = -1


class Matching(Struct):
    """Scratch. A *surplus* vertex is in the own cover only, and a *missing* one in the other."""

    surplus: np.ndarray
    """A list."""
    mate: np.ndarray
    root: np.ndarray
    """By surplus vertex: the unmatched one from which an alternating path has reached it."""
    parent: np.ndarray
    """By missing vertex: the surplus one before it on such a path."""
    queue: np.ndarray
    count: int = 0
    """Of surplus vertices."""
    reached: int = 0
    """The length of the queue."""


def new_matching(graph: Graph) -> Matching:
    names = ("surplus", "mate", "root", "parent", "queue")
    return Matching(**{name: np.zeros(graph.size, np.int32) for name in names})  # type: ignore[arg-type]


@kernel
def merge(graph: Graph, matching: Matching, own: np.ndarray, other: np.ndarray) -> int:
    """Change `own` no more than the gain needs, and return how many vertices it has lost.

    Both are evaluated genomes, and `own` stays one.
    """
    matching.count = 0
    for vertex in range(graph.size):
        if own[vertex] != other[vertex]:
            matching.mate[vertex] = matching.parent[vertex] = _NONE
            matching.surplus[matching.count] = vertex
            matching.count += own[vertex]
    while _augment(graph, matching, own):
        pass
    saved = 0
    for vertex in matching.queue[: matching.reached]:
        put(graph, own, vertex, 0)
        if matching.mate[vertex] == _NONE:
            saved += 1
        else:
            put(graph, own, matching.mate[vertex], 1)
    return saved + _drop_the_redundant(graph, own) if saved else 0


@inline
def _augment(graph: Graph, matching: Matching, own: np.ndarray) -> bool:
    """Grow a tree from each unmatched surplus vertex, breadth first. Returns whether one found a
    mate; if not, the queue holds the vertices that leave the cover."""
    mate, root, parent, queue = matching.mate, matching.root, matching.parent, matching.queue
    end = 0
    for vertex in matching.surplus[: matching.count]:
        if mate[vertex] == _NONE:
            queue[end] = root[vertex] = vertex
            end += 1
        else:
            parent[mate[vertex]] = _NONE
    done, grown = 0, False
    while done < end:
        vertex = queue[done]
        done += 1
        for arc in arcs(graph, vertex):
            if mate[root[vertex]] != _NONE:
                break
            # The other cover lacks `vertex`, so it has all of its neighbours.
            missing = graph.heads[arc]
            if not own[missing] and parent[missing] == _NONE:
                parent[missing] = vertex
                if mate[missing] == _NONE:
                    _flip_path(matching, missing)
                    grown = True
                else:
                    queue[end], root[mate[missing]] = mate[missing], root[vertex]
                    end += 1
    matching.reached = end
    return grown


@inline
def _flip_path(matching: Matching, last: int) -> None:
    missing = np.int32(last)
    while missing != _NONE:
        vertex = matching.parent[missing]
        before = matching.mate[vertex]
        matching.mate[vertex], matching.mate[missing] = missing, vertex
        missing = before


@inline
def _drop_the_redundant(graph: Graph, genome: np.ndarray) -> int:
    """A member of both covers may have lost all of its duties."""
    duties, dropped = genome[graph.size :], 0
    for vertex in range(graph.size):
        if genome[vertex] > duties[vertex]:
            put(graph, genome, vertex, 0)
            dropped += 1
    return dropped
