"""A set of vertices under weighted edges, with what each vertex would gain or lose by a flip."""

import numpy as np

from hpc.jit import inline, routine
from hpc.struct import Struct
from problems.vertexcover.graph import Graph, arcs

OUTSIDE = 2**30
"""Added to the score of a vertex outside the set, so that the least score is always a member's."""
MOST_WEIGHT = 2**29
"""Of all edges together. It keeps a member's score below OUTSIDE, and every score in 32 bits."""
BLOCK = 64
"""Scores are searched, and sampled, in blocks that suit vector instructions."""


class Weighted(Struct):
    scores: np.ndarray
    """The weight of a vertex's edges to those outside: a member's loss, or another's gain."""
    weights: np.ndarray
    """By arc, so that those of one vertex lie together."""
    bare: np.ndarray
    """An arc of each edge that is not covered."""
    flipped_at: np.ndarray
    may_enter: np.ndarray
    """Configuration checking: whether a neighbour has flipped since the vertex left."""
    changed: np.ndarray
    """The vertices that have flipped since `mark`, each once."""
    total_weight: int
    bare_count: int = 0
    changed_count: int = 0
    members: int = 0
    clock: int = 0
    """Counts flips."""
    mark: int = 0


def new_weighted(graph: Graph) -> Weighted:
    edges = len(graph.heads) // 2
    return Weighted(
        scores=np.full(-(-graph.size // BLOCK) * BLOCK, OUTSIDE, np.int32),
        weights=np.ones(2 * edges, np.int32),
        bare=np.zeros(edges, np.uint32),
        flipped_at=np.zeros(graph.size, np.int64),
        may_enter=np.ones(graph.size, np.bool_),
        changed=np.zeros(graph.size, np.uint32),
        total_weight=edges,
    )


@routine
def load(graph: Graph, state: Weighted, bits: np.ndarray) -> None:
    """Become this cover. The weights stay."""
    state.members = state.bare_count = state.changed_count = 0
    state.mark = state.clock
    for vertex in range(graph.size):
        state.scores[vertex] = 0 if bits[vertex] else OUTSIDE
        state.may_enter[vertex] = True
        state.members += bits[vertex]
    for vertex in range(graph.size):
        if not bits[vertex]:
            for arc in arcs(graph, vertex):
                state.scores[graph.heads[arc]] += state.weights[arc]


@routine
def remove(graph: Graph, state: Weighted, vertex: int) -> None:
    scores, count = state.scores, state.bare_count
    for arc in arcs(graph, vertex):
        neighbour = graph.heads[arc]
        score = scores[neighbour]
        scores[neighbour] = score + state.weights[arc]
        if score >= OUTSIDE:
            state.bare[count], state.may_enter[neighbour] = arc, True
            count += 1
    scores[vertex] += OUTSIDE
    state.bare_count, state.may_enter[vertex] = count, False
    state.members -= 1
    _stamp(state, vertex)


@inline
def add(graph: Graph, state: Weighted, vertex: int) -> None:
    """The list of bare edges is out of date until `weigh_bare_edges`."""
    for arc in arcs(graph, vertex):
        state.scores[graph.heads[arc]] -= state.weights[arc]
    state.scores[vertex] -= OUTSIDE
    state.members += 1
    _stamp(state, vertex)


@inline
def weigh_bare_edges(graph: Graph, state: Weighted, added: int, rise: int) -> None:
    """Drop those that `added` has covered, and make the others heavier by `rise`."""
    count = 0
    for arc in state.bare[: state.bare_count]:
        back = graph.reverse[arc]
        one, other = graph.heads[arc], graph.heads[back]
        if added in (one, other):
            state.may_enter[one] = state.may_enter[other] = True
        else:
            state.weights[arc] += rise
            state.weights[back] += rise
            state.scores[one] += rise
            state.scores[other] += rise
            state.bare[count] = arc
            count += 1
    state.bare_count = count
    state.total_weight += rise * count


@routine
def forget(graph: Graph, state: Weighted, kept: float) -> None:
    """Weights stay positive, so that only a redundant member has no loss."""
    total = 0
    for vertex in range(graph.size):
        outside = state.scores[vertex] >= OUTSIDE
        for arc in arcs(graph, vertex):
            weight = max(1, int(kept * state.weights[arc]))
            if outside:
                state.scores[graph.heads[arc]] -= state.weights[arc] - weight
            state.weights[arc] = weight
            total += weight
    state.total_weight = total // 2


@inline
def _stamp(state: Weighted, vertex: int) -> None:
    if state.flipped_at[vertex] <= state.mark:
        state.changed[state.changed_count] = vertex
        state.changed_count += 1
    state.clock += 1
    state.flipped_at[vertex] = state.clock
