"""Which vertex leaves the set, and which enters it. Ties go to the one that flipped longest ago."""

import numpy as np

from hpc.jit import inline, lowest_bit, routine
from hpc.rng import Stream, below
from hpc.struct import Struct
from problems.vertexcover.graph import Graph
from solvers.vertexcover.state import BLOCK, OUTSIDE, Weighted


class Sample(Struct):
    """Scratch: the blocks of vertices that are looked at, and the least score in each."""

    blocks: np.ndarray
    least: np.ndarray
    width: int = BLOCK
    """Told that it is a constant, LLVM unrolls the search of a block and does not vectorise it."""


def new_sample(vertices: int) -> Sample:
    count = -(-vertices // BLOCK)
    return Sample(blocks=np.arange(count, dtype=np.uint32), least=np.zeros(count, np.int32))


@routine
def cheapest_member(state: Weighted, sample: Sample, rng: Stream) -> int:
    """The member with the least loss, of all or of a sample. There must be a member."""
    blocks, least = len(state.scores) // BLOCK, np.int32(OUTSIDE)
    while least >= OUTSIDE:
        if len(sample.blocks) < blocks:
            for place in range(len(sample.blocks)):
                sample.blocks[place] = below(rng, blocks)
        for place in range(len(sample.blocks)):
            sample.least[place] = _least_in(state.scores, sample.blocks[place], sample.width)
            least = min(least, sample.least[place])
    chosen, oldest = 0, state.clock + 1
    for place in range(len(sample.blocks)):
        if sample.least[place] == least:
            start = sample.blocks[place] * BLOCK
            ties = _places_of(state.scores, sample.blocks[place], least)
            while ties:
                vertex = start + lowest_bit(ties)
                ties &= ties - 1
                if state.flipped_at[vertex] < oldest:
                    chosen, oldest = vertex, state.flipped_at[vertex]
    return chosen


@inline
def _least_in(scores: np.ndarray, block: int, width: int) -> np.int32:
    least = np.int32(OUTSIDE)
    for offset in range(width):
        least = min(least, scores[np.int64(block) * BLOCK + offset])
    return least


@inline
def _places_of(scores: np.ndarray, block: int, score: np.int32) -> int:
    """As the bits of a word, which takes no branch."""
    places = 0
    for offset in range(BLOCK):
        places |= int(scores[np.int64(block) * BLOCK + offset] == score) << offset
    return places


@inline
def better_end(graph: Graph, state: Weighted, rng: Stream) -> int:
    """Of a random bare edge. The end that left first may always enter."""
    arc = state.bare[below(rng, state.bare_count)]
    one, other = graph.heads[arc], graph.heads[graph.reverse[arc]]
    if state.may_enter[one] != state.may_enter[other]:
        return one if state.may_enter[one] else other
    if state.scores[one] != state.scores[other]:
        return one if state.scores[one] > state.scores[other] else other
    return one if state.flipped_at[one] < state.flipped_at[other] else other
