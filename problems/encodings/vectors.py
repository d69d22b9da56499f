"""Operators on points of a box, some of whose coordinates may be whole numbers."""

import math

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import Stream, below, normal, uniform
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.encodings.operators import Parts, assemble, parts, scramble

GRID_STEPS = 2000
"""Along a real coordinate, for brute force: the islands paper's 0.005 in a range of 10."""


class Box(Struct):
    low: np.ndarray
    high: np.ndarray
    whole: np.ndarray
    """bool, by coordinate."""
    step: float = 0.0
    """A mutation moves each real coordinate by up to this much; 0 for steps of all sizes."""
    decades: float = 9.0
    """How many powers of ten those sizes span, below the box's own."""


class VectorLandscape(Landscape):
    """Genome and solution are the point itself."""

    family = kind = "vector"
    portfolio_mix = "pso,de,tabu,ils"
    island_mix = "cma,ils,de,cma:population=40,cma,de:rate=0.9,pso,evolution"
    box: Box
    unordered: tuple[int, ...] = ()
    """The whole coordinates that number a few choices, among which none is nearer than another."""
    whole_logs: tuple[int, ...] = ()
    """The real coordinates that stand for a whole number, as its logarithm."""

    def _assemble(self, box: Box, *own: Parts) -> None:
        self.box, self.size = box, len(box.low)
        usual = parts(
            box,
            randomise=randomise,
            advance=next_on_grid,
            mutate=mutate,
            crossover=blend,
            ternary=ternary,
            fingerprint=fingerprint,
            distance=distance,
        )
        self.operators = assemble(np.zeros(self.size), usual, *own)

    def solution(self, genome: np.ndarray) -> np.ndarray:
        return genome.copy()

    def genome(self, solution: np.ndarray) -> np.ndarray:
        return np.array(solution, np.float64).ravel()


@inline
def confined(box: Box, axis: int, value: float) -> float:
    value = min(max(value, box.low[axis]), box.high[axis])
    return np.rint(value) + 0.0 if box.whole[axis] else value  # Adding 0 turns -0 into 0.


@kernel
def randomise(box: Box, rng: Stream, point: np.ndarray) -> None:
    for axis in range(len(point)):
        margin = 0.5 * box.whole[axis]  # Or the two ends would be half as likely.
        span = box.high[axis] - box.low[axis] + 2 * margin
        point[axis] = confined(box, axis, box.low[axis] - margin + span * uniform(rng))


@kernel
def next_on_grid(box: Box, point: np.ndarray) -> None:
    for axis in range(len(point)):
        if point[axis] < box.high[axis]:
            step = 1.0 if box.whole[axis] else (box.high[axis] - box.low[axis]) / GRID_STEPS
            point[axis] = confined(box, axis, point[axis] + step)
            return
        point[axis] = box.low[axis]


@kernel
def mutate(box: Box, rng: Stream, point: np.ndarray) -> None:
    if box.step > 0:
        for axis in range(len(point)):
            reach = 1.5 if box.whole[axis] else box.step
            point[axis] = confined(box, axis, point[axis] + reach * (2 * uniform(rng) - 1))
        return
    # No one step size suits both the start of a search and its end, so each mutation draws one.
    scale = 0.3 * 10.0 ** (-box.decades * uniform(rng) ** 2)
    if below(rng, 2):
        for axis in range(len(point)):
            step = scale * (box.high[axis] - box.low[axis]) * normal(rng)
            point[axis] = confined(box, axis, point[axis] + step / math.sqrt(len(point)))
    _move_one(box, rng, point, below(rng, len(point)), scale)


@inline
def _move_one(box: Box, rng: Stream, point: np.ndarray, axis: int, scale: float) -> None:
    step = scale * (box.high[axis] - box.low[axis]) * normal(rng)
    if box.whole[axis] and abs(step) < 1:
        step = math.copysign(1.0, step)
    if confined(box, axis, point[axis] + step) == point[axis]:
        step = -step
    point[axis] = confined(box, axis, point[axis] + step)


@kernel
def blend(box: Box, rng: Stream, mother: np.ndarray, father: np.ndarray, child: np.ndarray) -> None:
    """A weighted average, with a random weight for each coordinate."""
    for axis in range(len(child)):
        child[axis] = confined(
            box, axis, mother[axis] + uniform(rng) * (father[axis] - mother[axis])
        )


@kernel
def one_point(
    box: Box, rng: Stream, mother: np.ndarray, father: np.ndarray, child: np.ndarray
) -> None:
    cut = 1 + below(rng, len(child) - 1)
    for axis in range(len(child)):
        child[axis] = mother[axis] if axis < cut else father[axis]


@kernel
def ternary(
    box: Box,
    rng: Stream,
    base: np.ndarray,
    plus: np.ndarray,
    minus: np.ndarray,
    child: np.ndarray,
    weight: float,
    rate: float,
) -> None:
    """Differential mutation with binomial crossover."""
    forced = below(rng, len(child))
    for axis in range(len(child)):
        mutant = confined(box, axis, base[axis] + weight * (plus[axis] - minus[axis]))
        child[axis] = mutant if (uniform(rng) < rate) | (axis == forced) else child[axis]


@kernel
def fingerprint(box: Box, point: np.ndarray) -> int:
    total = 0
    for value in point:
        total = scramble(total ^ int(np.float64(value).view(np.int64)))
    return total


@kernel
def distance(box: Box, point: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for axis in range(len(point)):
        total += (point[axis] - other[axis]) ** 2
    return math.sqrt(total)
