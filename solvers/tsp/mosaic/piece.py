"""A path of the tour as an instance of its own, closed by a fixed edge."""

import numpy as np

from solvers.tsp.core.graph import Graph

_UNREACHABLE = 1 << 61


class Piece(Graph):
    """Its costs are lengths. Its ends stay, so pieces always fit together again."""

    rounds_matrix = False

    def __init__(self, whole: Graph, path: np.ndarray) -> None:
        self._nodes = np.sort(path)  # Which keeps neighbours close in memory.
        self.size = len(path)
        self.space = whole.space._replace(points=whole.space.points[self._nodes])
        own = np.full(whole.size, -1, np.int32)
        own[self._nodes] = np.arange(self.size)
        self.first_order = own[path].astype(np.uint32)
        self.fixed_edges = own[path[[0, -1]]][None, :]
        self.candidates = _inside(whole.candidates[self._nodes], own)

    def cost_of_length(self, length: int) -> float:
        return length

    def border(self, seam: int) -> np.ndarray:
        """The nodes with a candidate on the other side of a place in the path."""
        early = np.zeros(self.size, bool)
        early[self.first_order[:seam]] = True
        return np.flatnonzero((early[self.candidates["city"]] != early[:, None]).any(axis=1))

    def path(self, order: np.ndarray) -> np.ndarray:
        first, last = self.fixed_edges[0]
        order = np.roll(order, -int(np.argmax(order == first)))
        return self._nodes[order if order[-1] == last else np.roll(order[::-1], 1)]


def _inside(candidates: np.ndarray, own: np.ndarray) -> np.ndarray:
    """Those outside the piece move to the end of their row, where no search reaches them."""
    cities = own[candidates["city"]]
    candidates["city"] = cities
    rows = np.flatnonzero((cities < 0).any(axis=1))
    border, outside = candidates[rows], cities[rows] < 0
    border["city"] = np.where(outside, rows[:, None], cities[rows])
    border["distance"][outside] = _UNREACHABLE
    candidates[rows] = np.take_along_axis(
        border, np.argsort(outside, axis=1, kind="stable"), axis=1
    )
    return candidates
