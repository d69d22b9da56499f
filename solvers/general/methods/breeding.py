"""The crossovers and mutations that are usual in searches for a front."""

import numpy as np

from hpc.jit import kernel
from hpc.rng import Stream, below, stream, uniform
from hpc.struct import Compiled, Struct
from problems.encodings.bits import Bits
from problems.encodings.landscape import Landscape
from problems.encodings.vectors import Box, VectorLandscape, confined

_CROSSOVER_INDEX, _MUTATION_INDEX = 3, 20
"""The higher, the closer a child stays to its parents (eta)."""
_JUMPS = 8
"""One step in so many may be of any length, since a front may lie in far-apart pieces."""


class Breeding(Struct):
    """With the signatures of `Operators`. The mutation may leave a genome as it is."""

    crossover: Compiled
    mutate: Compiled


def breeding_for(landscape: Landscape) -> Breeding:
    operators, rng = landscape.operators, stream(0, 0)
    crossover, mutate, blank = operators.crossover, operators.mutate, operators.blank
    if isinstance(landscape, VectorLandscape):
        crossover = Compiled(simulated_binary, landscape.box, rng, blank, blank, blank)
        mutate = Compiled(polynomial, landscape.box, rng, blank)
    elif landscape.family == "bits":
        mutate = Compiled(flip_each, Bits(size=landscape.size), rng, blank)
    return Breeding(crossover=crossover, mutate=mutate)


@kernel
def simulated_binary(
    box: Box, rng: Stream, mother: np.ndarray, father: np.ndarray, child: np.ndarray
) -> None:
    """Deb and Agrawal's: half of the coordinates stay the mother's, the others land near either."""
    for axis in range(len(child)):
        child[axis], choice = mother[axis], below(rng, 4)
        if choice < 2:
            draw = 2 * uniform(rng)
            spread = (draw if draw <= 1 else 1 / (2 - draw)) ** (1 / (_CROSSOVER_INDEX + 1))
            middle, half = (mother[axis] + father[axis]) / 2, (mother[axis] - father[axis]) / 2
            child[axis] = confined(box, axis, middle + (1 - 2 * choice) * spread * half)


@kernel
def polynomial(box: Box, rng: Stream, point: np.ndarray) -> None:
    """Deb's, on one coordinate on average. A whole one moves by at least 1."""
    for axis in range(len(point)):
        if below(rng, max(2, len(point))) == 0:
            share = 1 - uniform(rng) ** (1 / (_MUTATION_INDEX + 1))
            share = share if below(rng, _JUMPS) else uniform(rng)
            step = max(share * (box.high[axis] - box.low[axis]), 1.0 * box.whole[axis])
            point[axis] = confined(box, axis, point[axis] + step * (1 - 2 * below(rng, 2)))


@kernel
def flip_each(bits: Bits, rng: Stream, genome: np.ndarray) -> None:
    """With a chance of 1 in their number."""
    for place in range(bits.size):
        genome[place] ^= below(rng, bits.size) == 0
