"""The few nodes to which a search tries to join each node."""

from collections.abc import Iterator

import numpy as np

from problems.tsp.distance import DIRECTED, GEOGRAPHIC, MATRIX, Space, distances, on_unit_sphere
from problems.tsp.kdtree import build_tree, nearest_of_run

_BLOCK = 1 << 18
"""Entries of a temporary array."""


def locality_order(space: Space) -> np.ndarray:
    """The nodes of a space with coordinates, so ordered that close ones share cache lines."""
    return build_tree(_cartesian(space, np.arange(len(space.points)))).order


def neighbours(space: Space, nodes: np.ndarray, count: int, per_quadrant: int = 0) -> np.ndarray:
    """For each of `nodes`, `count` others of them, or as many as there are, in no given order.

    With coordinates, the nearest in each quadrant come before most of the nearest overall: on
    clustered instances they are the only links between the clusters.
    """
    places, found = Finder(space, nodes, count, per_quadrant).find(range(len(nodes)))
    ordered = np.empty_like(found)
    ordered[places] = found
    return ordered


class Finder:
    """Finds `neighbours` for a run of the nodes at a time, so that ranks can share the work."""

    def __init__(self, space: Space, nodes: np.ndarray, count: int, per_quadrant: int) -> None:
        self._space, self._nodes, self._per_quadrant = space, nodes.astype(np.int32), per_quadrant
        self._sides = [(0, self._nodes)]
        """Where each kind of node begins, and the nodes that it may be joined to."""
        self.count = min(count, len(nodes) - 1)
        if space.kind == DIRECTED:
            entries, exits = np.split(self._nodes, [np.searchsorted(nodes, len(space.matrix))])
            self._sides = [(0, exits), (len(entries), entries)]
            # All of them, if they are few: the nearest may be the other end of the node's own path.
            self.count = min(count, len(exits))
        elif space.kind != MATRIX:
            self._tree = build_tree(_cartesian(space, nodes))

    def find(self, run: range) -> tuple[np.ndarray, np.ndarray]:
        """Places in `nodes`, and their neighbours. Runs that cover all numbers cover all places."""
        if self._space.kind in (MATRIX, DIRECTED):
            return np.arange(run.start, run.stop), np.vstack(list(self._from_matrix(run)))
        tree, found = self._tree, nearest_of_run(self._tree, run, self.count)
        if self._per_quadrant and self.count > 2:
            quadrants = [nearest_of_run(tree, run, self._per_quadrant, each) for each in range(4)]
            # The two nearest come first, because a point at the same place is in no quadrant.
            preferred = np.hstack([found[:, :2], np.stack(quadrants, axis=2).reshape(len(run), -1)])
            for closest in found[:, :2].T:
                preferred[:, 2:][preferred[:, 2:] == closest[:, None]] = -1
            found = _first_distinct(preferred, found)
        return tree.order[run.start : run.stop], self._nodes[found]

    def _from_matrix(self, run: range) -> Iterator[np.ndarray]:
        cities = len(self._space.matrix)
        for first, columns in self._sides:
            end, height = min(run.stop, first + len(columns)), 1 + _BLOCK // len(columns)
            for top in range(max(run.start, first), end, height):
                block = np.arange(top, min(top + height, end))[:, None]
                # Each row starts at another column, so that ties do not all go to the same few.
                others = columns[(block - first + np.arange(len(columns))) % len(columns)]
                lengths = distances(self._space, self._nodes[block], others)
                lengths[others % cities == self._nodes[block] % cities] = np.iinfo(np.int64).max
                best = np.argsort(lengths, axis=1, kind="stable")[:, : self.count]
                yield np.take_along_axis(others, best, axis=1)


def _cartesian(space: Space, nodes: np.ndarray) -> np.ndarray:
    points = space.points[nodes]
    return on_unit_sphere(points) if space.kind == GEOGRAPHIC else points


def _first_distinct(preferred: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Rows as long as those of `others`, which fill the places that `preferred` leaves."""
    fresh = np.ones(others.shape, bool)
    for column in preferred.T:
        fresh &= others != column[:, None]
    wanted = np.hstack([preferred >= 0, fresh])
    wanted &= wanted.cumsum(axis=1, dtype=np.int16) <= others.shape[1]
    return np.hstack([preferred, others])[wanted].reshape(others.shape)
