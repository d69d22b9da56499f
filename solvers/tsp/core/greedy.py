"""The greedy tour: shortest edges first, skipping any that would close a cycle or a fork."""

from typing import NamedTuple

import numpy as np

from hpc.jit import kernel
from problems.tsp.distance import Space, distances
from problems.tsp.neighbours import neighbours

_NEIGHBOURS = 5


class Paths(NamedTuple):
    """Disjoint paths that cover all nodes."""

    degree: np.ndarray
    links: np.ndarray
    other_end: np.ndarray
    """Kept up to date at the ends of each path."""


def greedy_tour(space: Space, size: int, fixed_edges: np.ndarray) -> np.ndarray:
    paths = Paths(np.zeros(size, np.int8), np.full((size, 2), -1), np.arange(size))
    _join(paths, *(np.array(column, np.int32) for column in fixed_edges.T))
    # Each round offers the edges from every loose end to the nearest other ends.
    while paths.degree.sum() < 2 * (size - 1):
        ends = np.flatnonzero(paths.degree < 2).astype(np.int32)
        heads = neighbours(space, ends, _NEIGHBOURS)
        ranking = np.argsort(distances(space, ends[:, None], heads), axis=None, kind="stable")
        _join(paths, ends[ranking // heads.shape[1]], heads.ravel()[ranking])
    order = np.empty(size, np.uint32)
    _walk(paths, int(paths.degree.argmin()), order)
    return order


@kernel
def _join(paths: Paths, tails: np.ndarray, heads: np.ndarray) -> None:
    degree, links, other_end = paths
    for edge in range(len(tails)):
        a, b = tails[edge], heads[edge]
        if degree[a] < 2 and degree[b] < 2 and other_end[a] != b:
            links[a, degree[a]], links[b, degree[b]] = b, a
            degree[a] += 1
            degree[b] += 1
            first, last = other_end[a], other_end[b]
            other_end[first], other_end[last] = last, first


@kernel
def _walk(paths: Paths, node: int, order: np.ndarray) -> None:
    previous = -1
    for place in range(len(order)):
        order[place] = node
        previous, node = node, paths.links[node, 0] + paths.links[node, 1] - previous
