"""Bin packing in the islands paper's encoding: an order of the items, packed by first fit."""

import math
from typing import ClassVar

import numpy as np

from hpc.jit import kernel
from hpc.rng import Stream, below
from problems.binpacking.bounds import lower_bound
from problems.binpacking.first_fit import evaluate, first_fit, packer_of
from problems.binpacking.instance import Instance
from problems.encodings.landscape import Landscape
from problems.encodings.operators import assemble, parts
from problems.encodings.permutations import (
    Orders,
    orders_of,
    paper_ternary_parts,
    permutation_parts,
    rotate,
)


class FirstFitOrders(Landscape):
    summary = "an order of the items, each put into the first bin that has room"
    family = "permutation"
    kind = "packing"
    portfolio_mix = "grouping,annealing,tabu,evolution"
    island_mix = "grouping,diving,grouping,grouping"
    lower_bound: int
    sorts_items: ClassVar[bool] = False
    """Whether the ternary operator is the islands paper's."""

    def __init__(self, instance: Instance) -> None:
        self.packer, self.size = packer_of(instance), instance.items
        self.lower_bound = lower_bound(instance)
        self.round_work = 1 + 400_000 // (10 + self.size)
        orders = orders_of(self.size)
        self.operators = assemble(
            np.zeros(self.size, np.int32),
            permutation_parts(orders),
            parts(orders, mutate=mutate),
            paper_ternary_parts(self.size) if self.sorts_items else {},
            parts(self.packer, evaluate=evaluate),
        )

    @classmethod
    def sample(cls, instance: Instance) -> Instance:
        return Instance(instance.sizes[:20], instance.capacity)

    def solution(self, genome: np.ndarray) -> np.ndarray:
        first_fit(self.packer, genome)
        return self.packer.bin_of.astype(np.int64) + 1

    def genome(self, solution: np.ndarray) -> np.ndarray:
        """Bin after bin: first fit then opens at most one bin for each."""
        return np.argsort(solution, kind="stable").astype(np.int32)

    def cost(self, genome: np.ndarray, fitness: float) -> float:
        return math.floor(fitness) if math.isfinite(fitness) else fitness


class PaperOrders(FirstFitOrders):
    summary = "the islands paper's: the same, with its ternary operator"
    sorts_items = True


@kernel
def mutate(orders: Orders, rng: Stream, genome: np.ndarray) -> None:
    """The paper's shift of one item to the end or, as often, its displacement of a stretch.

    A stretch is shorter than 0.5% of the order, where that leaves it an item.
    """
    length = 1 + below(rng, max(1, (orders.size - 1) // 200)) if below(rng, 2) else 1
    first = below(rng, orders.size - length)
    rotate(genome, first, first + length, orders.size)
