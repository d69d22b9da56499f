"""One step of Lin-Kernighan: a backtracking search for a sequential move of up to k edges.

As in Helsgaun's variant, a move may pass through states that are no tour, so that it can also
shift a piece of the tour elsewhere. The search only reads the tour.
"""

from typing import NamedTuple

import numpy as np

from hpc.jit import inline
from problems.tsp.distance import Space, distance
from solvers.tsp.core.shapes import shape_table
from solvers.tsp.core.tour import FIXED, FORWARD, Tour, adjacent, place, same_edge, side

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
    breadth: int
    stack: np.ndarray
    path: np.ndarray
    """The removals of the move that is being extended."""
    choice: np.ndarray
    moves: np.ndarray
    """Row by row, the cities t[0], t[1], ... of each step's move."""
    banned: np.ndarray
    """Four edges that no move may add, unless the first joins a city to itself."""


def new_search(candidates: np.ndarray, step_edges: int, depth: int, breadth: int) -> Search:
    return Search(
        candidates=candidates,
        shapes=shape_table(step_edges),
        breadth=breadth,
        stack=np.zeros(1 + 2 * step_edges * candidates.shape[1], REMOVAL),
        path=np.zeros(step_edges - 1, REMOVAL),
        choice=np.zeros(1, CHOICE),
        moves=np.zeros((depth, 2 * step_edges), np.uint32),
        banned=np.zeros((4, 2), np.uint32),
    )


@inline
def choose_move(tour: Tour, space: Space, search: Search, step: int, gain: int) -> None:
    """Choose the first move that shortens the tour, or else the most promising full one.

    The move starts with the edge that `search.moves[step]` holds, whose removal leaves `gain`.
    """
    stack, path, choice = search.stack, search.path, search.choice[0]
    base, loose, size = search.moves[step, 0], search.moves[step, 1], len(tour.cities)
    direction = int(adjacent(tour, base, FORWARD) == loose)
    origin, sign = place(tour, loose), 2 * direction - 1
    choice["edges"] = choice["improves"] = 0
    _set(stack[0], base, loose, gain, 0, 0, 0)
    height, best_promise = 1, FIXED
    while height > 0:
        height -= 1
        choice["effort"] += 1
        level, bottom = stack[height]["level"], height
        path[level] = stack[height]
        head, gain, full = path[level]["head"], path[level]["gain"], level == len(path) - 1
        children, links = search.shapes[path[level]["shape"]]["children"], tour.cities[head]["link"]
        limit = bottom + _breadth(search, step, level)
        for index in range(search.candidates.shape[1]):
            candidate = search.candidates[head, index]
            tail, gain_joined = candidate["city"], gain - candidate["distance"]
            if gain_joined <= 0:
                break
            lengths = tour.cities[tail]["length"]
            hopeless = full & (gain_joined + max(lengths[0], lengths[1]) <= best_promise)
            if hopeless | (tail == links[0]) | (tail == links[1]) or _is_banned(search, head, tail):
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
                end, total = tour.cities[tail]["link"][way], gain_joined + lengths[way]
                closing = distance(space, end, base) if closes else total
                if total > closing:
                    _choose(search, step, level, tail, end, shape)
                    choice["improves"] = 1
                    return
                # Of two equal gains, the one that ends nearer to the base is likelier to pay.
                promise = total - (closing >> 3)
                if full and promise <= best_promise:
                    continue
                if not full and height == limit and total <= stack[bottom]["gain"]:
                    continue
                stuck = total <= search.candidates[end, 0]["distance"]
                if stuck or _was_added(tour, search.moves, step, tail, end):
                    continue
                if full:
                    _choose(search, step, level, tail, end, shape)
                    choice["gain"], best_promise = total, promise
                else:
                    room = _make_room(stack, bottom, height, limit, total)
                    _set(stack[room], tail, end, total, along + forward, shape, level + 1)
                    height = min(height + 1, limit)


@inline
def _breadth(search: Search, step: int, level: int) -> int:
    """How many ways to go on are tried. The very first choice matters most."""
    return search.breadth + (3 if step == 0 and level == 0 else 0)


@inline
def _make_room(stack: np.ndarray, bottom: int, height: int, limit: int, gain: int) -> int:
    """Free the place of a gain among the sorted siblings above `bottom`; at `limit`, drop one."""
    if height < limit:
        room = height
        while room > bottom and stack[room - 1]["gain"] > gain:
            stack[room] = stack[room - 1]
            room -= 1
        return room
    room = bottom
    while room + 1 < height and stack[room + 1]["gain"] < gain:
        stack[room] = stack[room + 1]
        room += 1
    return room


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
def _is_banned(search: Search, a: int, b: int) -> bool:
    if search.banned[0, 0] == search.banned[0, 1]:
        return False
    banned = False
    for edge in range(4):
        banned |= same_edge(a, b, search.banned[edge, 0], search.banned[edge, 1])
    return banned


@inline
def _was_added(tour: Tour, moves: np.ndarray, steps: int, a: int, b: int) -> bool:
    """Whether an earlier step added an edge. To remove it again could lead in circles."""
    # Trial steps mark their cities with the base, which spares most of the scans.
    if tour.cities[a]["mark"] != moves[0, 0] or tour.cities[b]["mark"] != moves[0, 0]:
        return False
    for step in range(steps):
        for edge in range(1, moves.shape[1] // 2):
            if same_edge(a, b, moves[step, 2 * edge - 1], moves[step, 2 * edge]):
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
