"""Lin and Kernighan's variable-depth search.

While no step shortens the tour, the most promising is made on trial, and the next starts by
removing the edge that closed it. The chain ends when its running gain is used up.
"""

import numpy as np

from hpc.jit import inline, routine
from problems.tsp.distance import Space
from solvers.tsp.core.city_queue import Queue, push
from solvers.tsp.core.shapes import MOST_EDGES
from solvers.tsp.core.step import Search, choose_move
from solvers.tsp.core.tour import Tour, adjacent, edge_length, flip, is_new, undo


@inline
def most_flips(search: Search) -> int:
    """How much of the tour's log one call of `improve` may need."""
    return len(search.moves) * MOST_EDGES


@routine
def improve(tour: Tour, space: Space, search: Search, queue: Queue, base: int) -> None:
    """Try to shorten the tour by a move that starts at `base`, and queue the cities it touches.

    While a kick is being repaired, moves start only at edges that are new since the last commit:
    from the others, nearly all searches would fail as they did before.
    """
    logged, choice = tour.status[0]["logged"], search.choice[0]
    for direction in range(2):
        loose, gain = adjacent(tour, base, direction), edge_length(tour, base, direction)
        if logged > 0 and not is_new(tour, base, loose):
            continue
        for step in range(len(search.moves)):
            search.moves[step, 0], search.moves[step, 1] = base, loose
            choose_move(tour, space, search, step, gain)
            if choice["edges"] == 0 or (step == len(search.moves) - 1 and not choice["improves"]):
                break
            _make_move(tour, space, search.shapes[choice["shape"]], search.moves[step])
            if choice["improves"]:
                for end in range(step * search.moves.shape[1] + 2 * choice["edges"]):
                    push(queue, search.moves.flat[end])
                return
            for end in range(search.moves.shape[1]):
                tour.cities[search.moves[step, end]]["mark"] = base
            loose, gain = search.moves[step, -1], choice["gain"]
        if tour.status[0]["logged"] > logged:
            undo(tour, logged)


@inline
def _make_move(tour: Tour, space: Space, shape: np.void, move: np.ndarray) -> None:
    ends = shape["flips"]
    for index in range(shape["flip_count"]):
        flip(tour, space, move[ends[index, 0]], move[ends[index, 1]], move[ends[index, 2]])
