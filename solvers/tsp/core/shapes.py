"""A table of all sequential k-opt moves: which of them give a tour, and by which flips.

A move removes the edges (t[0], t[1]), (t[2], t[3]), ... and adds (t[1], t[2]), (t[3], t[4]), ...
and (t[-1], t[0]). Its shape is the order in which the tour, walked from t[1] to t[0], meets these
ends. Only the shape decides whether the result is a tour, so the search just looks that up.
"""

import functools
import itertools
from collections import deque

import numpy as np

MOST_EDGES = 6

Ends = tuple[int, ...]
Flip = tuple[int, int, int]

# Removing one more edge gives the shape `children + 2 * rank + forward`, where `rank` counts the
# removed edges that the walk meets before it, and `forward` is 1 if it meets t[2i] first.
# A flip is the three cities that `tour.flip` takes, as indices into t.
SHAPE = np.dtype(
    [("children", "u4"), ("closes", "?"), ("flip_count", "u1"), ("flips", "u1", (MOST_EDGES, 3))]
)


@functools.cache
def shape_table(most_edges: int) -> np.ndarray:
    """Row 0 is the move that has removed only its first edge."""
    shapes: list[Ends] = [(1, 0)]
    rows = []
    for ends in shapes:
        edges = len(ends) // 2
        flips = _flips(ends)
        padded = [*(flips or ()), *[(0, 0, 0)] * MOST_EDGES][:MOST_EDGES]
        rows.append((len(shapes), flips is not None, len(flips or ()), padded))
        if edges < most_edges:
            for cut in range(1, len(ends), 2):
                for edge in (2 * edges + 1, 2 * edges), (2 * edges, 2 * edges + 1):
                    shapes.append(ends[:cut] + edge + ends[cut:])
    return np.array(rows, SHAPE)


def _flips(ends: Ends) -> list[Flip] | None:
    """The fewest flips that make a move; None if it leaves more than one cycle."""
    size = len(ends)
    # The piece of the tour that holds t[0] stays as it is; follow the new edges through the rest.
    walk: list[int] = []
    leaving = size - 1
    while True:
        end = ends[leaving]
        entering = ends.index((end + 1 if end % 2 else end - 1) % size)
        leaving = entering ^ 1
        if leaving == size - 1:
            break
        walk += entering, leaving
    if len(walk) < size - 2:
        return None
    flips = _shortest_flips(size - 2)[tuple(walk)]
    return [(ends[outside], ends[first], ends[last]) for outside, first, last in flips]


@functools.cache
def _shortest_flips(size: int) -> dict[Ends, list[Flip]]:
    """Breadth-first search over all arrangements of the pieces (0, 1), (2, 3), ..."""
    flips: dict[Ends, list[Flip]] = {tuple(range(size)): []}
    queue = deque(flips)
    while queue:
        walk = queue.popleft()
        for begin, end in itertools.combinations(range(0, size + 1, 2), 2):
            flipped = walk[:begin] + walk[begin:end][::-1] + walk[end:]
            if flipped not in flips:
                outside = walk[begin - 1] if begin else -1
                flips[flipped] = [*flips[walk], (outside, walk[begin], walk[end - 1])]
                queue.append(flipped)
    return flips
