"""Lin and Kernighan's variable-depth search, with k-opt moves as its steps (after Helsgaun).

A step backtracks through all sequential moves of up to k edges whose running gain stays positive,
without touching the tour. If none shortens the tour, the most promising is made on trial, and the
next step starts by removing the edge that closed it.
"""

from typing import NamedTuple

import numpy as np

from hpc.jit import inline, routine
from problems.tsp.distance import Space, distance
from solvers.clk.city_queue import Queue, push
from solvers.clk.shapes import MOST_EDGES, shape_table
from solvers.clk.tour import FORWARD, Tour, adjacent, edge_length, flip, place, side, undo

# A removed edge from `tail` to `head`, the move's edge number `level`, with the gain and the shape
# of the move so far. `cut` is the number of cities between it and the move's first edge.
REMOVAL = np.dtype(
    [("gain", "i8")] + [(name, "u4") for name in ("tail", "head", "cut", "shape", "level")],
    align=True,
)
# The move that a step chose. `effort` counts the nodes of all searches, in place of a clock.
CHOICE = np.dtype([(name, "i8") for name in ("gain", "shape", "edges", "improves", "effort")])


class Search(NamedTuple):
    """What the search reads, and its scratch space."""

    candidates: np.ndarray
    shapes: np.ndarray
    stack: np.ndarray
    path: np.ndarray
    """The removals of the move that is being extended."""
    choice: np.ndarray
    moves: np.ndarray
    """Row by row, the cities t[0], t[1], ... of each step's move."""


def new_search(candidates: np.ndarray, step_edges: int, depth: int) -> Search:
    return Search(
        candidates=candidates,
        shapes=shape_table(step_edges),
        stack=np.zeros(1 + 2 * step_edges * candidates.shape[1], REMOVAL),
        path=np.zeros(step_edges - 1, REMOVAL),
        choice=np.zeros(1, CHOICE),
        moves=np.zeros((depth, 2 * step_edges), np.uint32),
    )


@inline
def most_flips(search: Search) -> int:
    """How much of the tour's log one call of `improve` may need."""
    return len(search.moves) * MOST_EDGES


@routine
def improve(tour: Tour, space: Space, search: Search, queue: Queue, base: int) -> bool:
    """Shorten the tour by a move that removes an edge at `base`, and queue the cities it touches."""
    logged, choice = tour.status[0]["logged"], search.choice[0]
    for direction in range(2):
        loose, gain = adjacent(tour, base, direction), edge_length(tour, base, direction)
        for step in range(len(search.moves)):
            search.moves[step, 0], search.moves[step, 1] = base, loose
            _choose_move(tour, space, search, step, gain)
            if choice["edges"] == 0 or (step == len(search.moves) - 1 and not choice["improves"]):
                break
            _make_move(tour, space, search.shapes[choice["shape"]], search.moves[step])
            if choice["improves"]:
                for end in range(step * search.moves.shape[1] + 2 * choice["edges"]):
                    push(queue, search.moves.flat[end])
                return True
            loose, gain = search.moves[step, -1], choice["gain"]
        if tour.status[0]["logged"] > logged:
            undo(tour, logged)
    return False


@inline
def _choose_move(tour: Tour, space: Space, search: Search, step: int, gain: int) -> None:
    """Choose the first move that shortens the tour, or else the full one with the largest gain."""
    stack, path, choice = search.stack, search.path, search.choice[0]
    base, loose, size = search.moves[step, 0], search.moves[step, 1], len(tour.cities)
    direction = int(adjacent(tour, base, FORWARD) == loose)
    origin, sign = place(tour, loose), 2 * direction - 1
    choice["edges"] = choice["gain"] = choice["improves"] = 0
    _set(stack[0], base, loose, gain, 0, 0, 0)
    height = 1
    while height > 0:
        height -= 1
        choice["effort"] += 1
        level = stack[height]["level"]
        path[level] = stack[height]
        head, gain, full = path[level]["head"], path[level]["gain"], level == len(path) - 1
        children, links = search.shapes[path[level]["shape"]]["children"], tour.cities[head]["link"]
        for index in range(search.candidates.shape[1]):
            candidate = search.candidates[head, index]
            tail, gain_joined = candidate["city"], gain - candidate["distance"]
            if gain_joined <= 0:
                break
            if tail == links[0] or tail == links[1]:
                continue
            along = (place(tour, tail) - origin) * sign
            along += size * (along < 0)
            rank, taken = _rank(path, level, along, size)
            for forward in range(2):
                shape = children + 2 * rank + forward
                closes = search.shapes[shape]["closes"]
                if taken & (1 << forward) or (full and not closes):
                    continue
                way = side(tour, tail, 1 ^ forward ^ direction)
                end = tour.cities[tail]["link"][way]
                total = gain_joined + tour.cities[tail]["length"][way]
                if closes and total > distance(space, end, base):
                    _choose(search, step, level, tail, end, shape)
                    choice["improves"] = 1
                    return
                if total <= search.candidates[end, 0]["distance"]:
                    continue
                if not full:
                    _set(stack[height], tail, end, total, along + forward, shape, level + 1)
                    height += 1
                elif total > choice["gain"] and not _was_added(search.moves, step, tail, end):
                    _choose(search, step, level, tail, end, shape)
                    choice["gain"] = total


@inline
def _set(
    removal: np.void, tail: int, head: int, gain: int, cut: int, shape: int, level: int
) -> None:
    removal["tail"], removal["head"], removal["gain"] = tail, head, gain
    removal["cut"], removal["shape"], removal["level"] = cut, shape, level


@inline
def _rank(path: np.ndarray, level: int, along: int, size: int) -> tuple[int, int]:
    """How many removed edges lie before a city; and as two bits, which of its own are removed."""
    rank, taken = 0, (along == 0) | (along == size - 1) << 1
    for earlier in range(1, level + 1):
        cut = path[earlier]["cut"]
        rank += cut <= along
        taken |= (cut == along) | (cut == along + 1) << 1
    return rank, taken


@inline
def _was_added(moves: np.ndarray, steps: int, a: int, b: int) -> bool:
    """Whether an earlier step added an edge. To remove it again could lead in circles."""
    for step in range(steps):
        for end in range(1, moves.shape[1] - 1, 2):
            tail, head = moves[step, end], moves[step, end + 1]
            if (tail == a and head == b) or (tail == b and head == a):
                return True
    return False


@inline
def _choose(search: Search, step: int, level: int, tail: int, head: int, shape: int) -> None:
    """Note the move that extends the path by one more removal."""
    move = search.moves[step]
    for edge in range(1, level + 1):
        move[2 * edge], move[2 * edge + 1] = search.path[edge]["tail"], search.path[edge]["head"]
    move[2 * level + 2], move[2 * level + 3] = tail, head
    search.choice[0]["edges"], search.choice[0]["shape"] = level + 2, shape


@inline
def _make_move(tour: Tour, space: Space, shape: np.void, move: np.ndarray) -> None:
    ends = shape["flips"]
    for index in range(shape["flip_count"]):
        flip(tour, space, move[ends[index, 0]], move[ends[index, 1]], move[ends[index, 2]])
