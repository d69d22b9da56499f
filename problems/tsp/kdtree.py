"""A k-d tree that finds nearest points, also within a quadrant, which SciPy's cannot."""

from typing import NamedTuple

import numpy as np

from hpc.jit import inline, kernel
from problems.tsp.distance import squared_distance

ANYWHERE = -1
_LEAF_SIZE = 8


class Tree(NamedTuple):
    """Node 1 is the root, node i has the children 2i and 2i + 1, and leaves are equally deep."""

    order: np.ndarray
    """The points' numbers, leaf by leaf: an order in which close points tend to be close."""
    points: np.ndarray
    """In that order."""
    begin: np.ndarray
    end: np.ndarray
    low: np.ndarray
    high: np.ndarray
    """With `low`, each node's bounding box."""


def build_tree(points: np.ndarray) -> Tree:
    nodes = 2 << ((len(points) - 1) // _LEAF_SIZE).bit_length()
    tree = Tree(
        order=np.arange(len(points)),
        points=points.copy(),
        begin=np.zeros(nodes, np.int64),
        end=np.full(nodes, len(points)),
        low=np.empty((nodes, 3)),
        high=np.empty((nodes, 3)),
    )
    _split_nodes(tree)
    return tree


def nearest(tree: Tree, count: int, quadrant: int = ANYWHERE) -> np.ndarray:
    """For each point, the numbers of the nearest others, nearest first; -1 where there are none."""
    found = np.empty((len(tree.order), count), np.int32)
    found[tree.order] = nearest_of_run(tree, range(len(tree.order)), count, quadrant)
    return found


def nearest_of_run(tree: Tree, run: range, count: int, quadrant: int = ANYWHERE) -> np.ndarray:
    """Likewise, for the points at those places of the tree's order."""
    found = np.full((len(run), count), -1, np.int32)
    _search_run(tree, run.start, quadrant, found, np.empty(count), np.empty(128, np.int64))
    return found


@kernel
def _split_nodes(tree: Tree) -> None:
    for node in range(1, len(tree.begin)):
        begin, end = tree.begin[node], tree.end[node]
        widest, width = 0, 0.0
        for axis in range(3):
            low, high = np.inf, -np.inf
            for point in range(begin, end):
                low, high = min(low, tree.points[point, axis]), max(high, tree.points[point, axis])
            tree.low[node, axis], tree.high[node, axis] = low, high
            if high - low > width:
                widest, width = axis, high - low
        if 2 * node < len(tree.begin):
            middle = (begin + end) // 2
            _select(tree, widest, begin, middle, end - 1)
            tree.begin[2 * node], tree.end[2 * node] = begin, middle
            tree.begin[2 * node + 1], tree.end[2 * node + 1] = middle, end


@inline
def _select(tree: Tree, axis: int, first: int, middle: int, last: int) -> None:
    """Hoare's selection, which stays linear when many values are equal."""
    points, order = tree.points, tree.order
    scatter = 1
    while first < last:
        scatter = scatter * 48271 % 2147483647  # A fixed pivot is quadratic on some real layouts.
        pivot = points[first + scatter % (last - first + 1), axis]
        left, right = first, last
        while left <= right:
            while points[left, axis] < pivot:
                left += 1
            while points[right, axis] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                for each in range(3):
                    points[left, each], points[right, each] = (
                        points[right, each],
                        points[left, each],
                    )
                left, right = left + 1, right - 1
        if right < middle:
            first = left
        if middle < left:
            last = right


@kernel
def _search_run(
    tree: Tree, first: int, quadrant: int, found: np.ndarray, squares: np.ndarray, stack: np.ndarray
) -> None:
    leaves = len(tree.begin) // 2
    for leaf in range(leaves, 2 * leaves):
        for point in range(max(first, tree.begin[leaf]), min(first + len(found), tree.end[leaf])):
            for rank in range(len(squares)):
                squares[rank] = np.inf
            # Outwards from the point's own leaf, so that equal points do not all pick the same few.
            stack[0], ancestor, height = leaf, leaf, 1
            while height > 0 or ancestor > 1:
                if height == 0:
                    node, ancestor = ancestor ^ 1, ancestor // 2
                else:
                    height -= 1
                    node = stack[height]
                if _box_distance(tree, node, point, quadrant) >= squares[-1]:
                    continue
                if node >= leaves:
                    _scan(tree, node, point, quadrant, found[point - first], squares)
                    continue
                left = _box_distance(tree, 2 * node, point, quadrant)
                right = _box_distance(tree, 2 * node + 1, point, quadrant)
                nearer = 2 * node + (right < left)
                stack[height], stack[height + 1] = nearer ^ 1, nearer
                height += 2


@inline
def _scan(
    tree: Tree, leaf: int, point: int, quadrant: int, found: np.ndarray, squares: np.ndarray
) -> None:
    """Insert a leaf's points into the sorted list of the nearest so far."""
    for other in range(tree.begin[leaf], tree.end[leaf]):
        square = squared_distance(tree.points, point, other)
        x = tree.points[other, 0] - tree.points[point, 0]
        y = tree.points[other, 1] - tree.points[point, 1]
        if square < squares[-1] and other != point and _meets(quadrant, x, x, y, y):
            rank = len(squares) - 1
            while rank > 0 and squares[rank - 1] > square:
                squares[rank], found[rank] = squares[rank - 1], found[rank - 1]
                rank -= 1
            squares[rank], found[rank] = square, tree.order[other]


@inline
def _box_distance(tree: Tree, node: int, point: int, quadrant: int) -> float:
    """Squared; infinite if the box lies outside the quadrant."""
    x, y, z = tree.points[point, 0], tree.points[point, 1], tree.points[point, 2]
    west, east = tree.low[node, 0] - x, tree.high[node, 0] - x
    south, north = tree.low[node, 1] - y, tree.high[node, 1] - y
    if not _meets(quadrant, west, east, south, north):
        return np.inf
    x, y = max(west, -east, 0.0), max(south, -north, 0.0)
    z = max(tree.low[node, 2] - z, z - tree.high[node, 2], 0.0)
    return x * x + y * y + z * z


@inline
def _meets(quadrant: int, west: float, east: float, south: float, north: float) -> bool:
    """Whether a box meets a quadrant around the origin. Each quadrant holds one half-axis."""
    if quadrant == 0:
        return east > 0 and north >= 0
    if quadrant == 1:
        return west <= 0 and north > 0
    if quadrant == 2:
        return west < 0 and south <= 0
    if quadrant == 3:
        return east >= 0 and south < 0
    return True
