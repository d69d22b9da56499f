"""Vertex cover as a search over minimal covers."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from problems.encodings.bits import bit_parts
from problems.encodings.landscape import Landscape
from problems.encodings.operators import assemble, parts
from problems.vertexcover.genomes import evaluate, randomise, ternary
from problems.vertexcover.graph import graph_of
from problems.vertexcover.greedy import greedy_cover
from problems.vertexcover.instance import Instance, instance_of
from problems.vertexcover.moves import Moves, apply, draw, mutate, price, rehash


class Covers(Landscape):
    summary = "minimal covers; as in the paper, a move removes five vertices and a mutation three"
    family = "bits"
    kind = "cover"
    portfolio_mix = "weighting,annealing,tabu,ils"
    island_mix = "weighting"
    moved: ClassVar[int] = 5
    mutated: ClassVar[int] = 3

    def __init__(self, instance: Instance) -> None:
        self.graph, self._labels = graph_of(instance)
        self._looped = instance.looped
        self.size = self.graph.size
        self.round_work = 1 + 10_000_000 // (50 + 4 * self.size + len(instance.edges) // 8)
        flipped = np.zeros(2 * (self.size + self.moved), np.uint32)
        moves = Moves(graph=self.graph, mutated=self.mutated, flipped=flipped)
        self.operators = assemble(
            np.zeros(2 * self.size, np.int32),
            bit_parts(self.size),
            parts(self.graph, evaluate=evaluate, randomise=randomise, ternary=ternary),
            parts(moves, mutate=mutate, draw=draw, price=price, apply=apply, rehash=rehash),
            move_length=self.moved,
        )

    @classmethod
    def merging_seconds(cls, instance: Instance) -> float:
        return 2e-8 * instance.size

    @classmethod
    def sample(cls, instance: Instance) -> Instance:
        return instance_of(5, np.array([(vertex, (vertex + 1) % 5) for vertex in range(5)]))

    @cached_property
    def greedy(self) -> np.ndarray:
        """The bits of a good first cover."""
        return greedy_cover(self.graph)

    def solution(self, genome: np.ndarray) -> np.ndarray:
        return 1 + np.sort(np.append(self._labels[genome[: self.size] > 0], self._looped))

    def genome(self, solution: np.ndarray) -> np.ndarray:
        genome = self.operators.blank.copy()
        genome[: self.size] = np.isin(self._labels + 1, solution)
        return genome

    def cost(self, genome: np.ndarray, fitness: float) -> float:
        return int(fitness)


class Swaps(Covers):
    summary = "minimal covers; a move or a mutation removes one vertex"
    moved = 1
    mutated = 1
