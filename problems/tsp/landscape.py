"""Tours for the general methods. A genome is the cities in order, then each city's place."""

import math
from typing import ClassVar

import numpy as np

from hpc.jit import inline, kernel, routine
from hpc.rng import Stream, below
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.encodings.operators import assemble, parts, scramble
from problems.encodings.permutations import (
    one_point,
    orders_of,
    paper_ternary_parts,
    permutation_parts,
    rotate,
)
from problems.tsp.distance import DIRECTED, Space, distance, distances, space_of
from problems.tsp.generators import SAMPLE
from problems.tsp.instance import EXPLICIT, UNROUNDED, Instance
from problems.tsp.neighbours import neighbours

_NEAR = 8


class Roads(Struct):
    size: int
    space: Space
    directed: bool
    near: np.ndarray
    far_one_in: int
    partners: np.ndarray
    """For each city, the other ends of its fixed edges, or -1."""
    penalty: float
    """For each fixed edge that a tour lacks."""
    fixed: int
    move: np.ndarray
    """Scratch."""


class Tours(Landscape):
    summary = "the order of the cities, with 2-opt moves"
    family, kind = "permutation", "tour"
    portfolio_mix = "clk,annealing,tabu,ils"
    island_mix = "clk,annealing,clk,ils"
    far_one_in: ClassVar[int] = 32
    """So often, a move joins a city to any other instead of a near one."""
    sorts_items: ClassVar[bool] = False
    """Whether the ternary operator is the islands paper's."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.size = instance, instance.size
        self.round_work = 1 + 1_000_000 // (50 + self.size)
        space, self._scale = space_of(instance)
        self._roads = _roads_of(instance, space, self.far_one_in)
        orders = orders_of(self.size)
        self.operators = assemble(
            np.zeros(2 * self.size, np.int32),
            permutation_parts(orders),
            parts(orders, crossover=one_point),
            paper_ternary_parts(self.size) if self.sorts_items else {},
            parts(self._roads, evaluate=length, mutate=mutate),
            parts(self._roads, fingerprint=fingerprint, distance=unshared),
            parts(self._roads, draw=draw, price=price, apply=apply, rehash=rehash),
            move_length=3,
        )

    @classmethod
    def sample(cls, instance: Instance) -> Instance:
        return SAMPLE

    def solution(self, genome: np.ndarray) -> np.ndarray:
        return np.roll(genome[: self.size], -genome[self.size]).astype(np.int64) + 1

    def genome(self, solution: np.ndarray) -> np.ndarray:
        return np.append(solution - 1, np.argsort(solution)).astype(np.int32)

    def cost(self, genome: np.ndarray, fitness: float) -> float:
        """Summed anew: a fitness is a float, and has gathered the rounding of many moves."""
        roads, order = self._roads, genome[: self.size]
        following = np.roll(order, -1)
        if roads.fixed and (roads.partners[order] == following[:, None]).sum() < roads.fixed:
            return math.inf
        if self.size == 1:
            return 0
        if self.instance.metric == EXPLICIT:
            return self.instance.matrix[order, following].sum().item()
        total = int(distances(roads.space, order, following).sum())
        return total / self._scale if self.instance.metric in UNROUNDED else total


class PaperTours(Tours):
    summary = "the islands paper's: 2-opt moves between any two cities, and its ternary operator"
    far_one_in, sorts_items = 1, True


def _roads_of(instance: Instance, space: Space, far_one_in: int) -> Roads:
    size, directed = instance.size, space.kind == DIRECTED
    near = np.zeros((size, 1), np.int32)
    if size > 1:
        near = neighbours(space, np.arange(size * (1 + directed)), _NEAR, per_quadrant=1)[-size:]
    near, partners = np.ascontiguousarray(near, np.int32), np.full((size, 2), -1, np.int32)
    edges = instance.fixed_edges.tolist()
    for tail, head in edges + ([] if directed else [edge[::-1] for edge in edges]):
        slot = int(partners[tail, 0] >= 0)
        partners[tail, slot] = near[tail, -slot] = head
    cities = np.arange(size)
    longest = np.abs(space.matrix if space.matrix.size else distances(space, cities[:1], cities))
    return Roads(
        size=size,
        space=space,
        directed=directed,
        near=near,
        far_one_in=far_one_in,
        partners=partners,
        penalty=16.0 * float(longest.max()) + 1,
        fixed=len(edges),
        move=np.zeros(3, np.int32),
    )


@inline
def _leg(roads: Roads, tail: int, head: int) -> float:
    cost = float(distance(roads.space, tail + roads.directed * roads.size, head))
    if roads.fixed and (roads.partners[tail, 0] == head or roads.partners[tail, 1] == head):
        return cost - roads.penalty
    return cost


@inline
def _edge(roads: Roads, tail: int, head: int) -> int:
    if not roads.directed and tail > head:
        tail, head = head, tail
    return scramble(tail << 32 | head)


@inline
def _after(roads: Roads, tour: np.ndarray, place: int) -> int:
    return tour[place + 1 if place + 1 < roads.size else 0]


@inline
def _note_places(roads: Roads, tour: np.ndarray, first: int, end: int) -> None:
    for place in range(first, end):
        tour[roads.size + tour[place]] = place


@kernel
def length(roads: Roads, tour: np.ndarray) -> float:
    _note_places(roads, tour, 0, roads.size)
    total = roads.penalty * roads.fixed
    for place in range(roads.size):
        total += _leg(roads, tour[place], _after(roads, tour, place))
    return total


@kernel
def draw(roads: Roads, rng: Stream, tour: np.ndarray, move: np.ndarray) -> None:
    """A move is the places after which the tour is cut, in order. With two equal, it does nothing.

    Two cuts reverse a stretch. An asymmetric tour takes three, and two stretches change places.
    """
    size = roads.size
    a = below(rng, size)
    b = _place_near(roads, rng, tour, a)
    if roads.directed:
        b = b - 1 if b else size - 1
        c = _place_near(roads, rng, tour, b)
        c = c - 1 if c else size - 1
        move[0], move[2] = min(a, b, c), max(a, b, c)
        move[1] = a + b + c - move[0] - move[2]
        return
    if below(rng, 2):
        a, b = a - 1 if a else size - 1, b - 1 if b else size - 1
    move[0], move[1], move[2] = min(a, b), max(a, b), -1


@inline
def _place_near(roads: Roads, rng: Stream, tour: np.ndarray, place: int) -> int:
    """That of a city which is near the one at `place`, and if possible not yet next to it."""
    other = place
    for _ in range(4):
        if below(rng, roads.far_one_in):
            other = tour[roads.size + roads.near[tour[place], below(rng, roads.near.shape[1])]]
        else:
            other = below(rng, roads.size)
        if abs(other - place) > 1:
            break
    return other


@inline
def _is_void(move: np.ndarray) -> bool:
    return move[0] == move[1] or move[1] == move[2]


@kernel
def price(roads: Roads, tour: np.ndarray, fitness: float, move: np.ndarray) -> float:
    if _is_void(move):
        return fitness
    a, b = tour[move[0]], tour[move[0] + 1]
    c, d = tour[move[1]], _after(roads, tour, move[1])
    removed = _leg(roads, a, b) + _leg(roads, c, d)
    if not roads.directed:
        return fitness + (_leg(roads, a, c) + _leg(roads, b, d) - removed)
    return fitness + (_joined(roads, tour, move) - removed)


@routine
def _joined(roads: Roads, tour: np.ndarray, move: np.ndarray) -> float:
    """What an exchange of two stretches adds, less its third cut."""
    total = -_leg(roads, tour[move[2]], _after(roads, tour, move[2]))
    for cut in range(3):
        total += _leg(roads, tour[move[cut]], _after(roads, tour, move[(cut + 1) % 3]))
    return total


@kernel
def apply(roads: Roads, tour: np.ndarray, move: np.ndarray) -> None:
    size = roads.size
    if _is_void(move):
        return
    if roads.directed:
        rotate(tour, move[0] + 1, move[1] + 1, move[2] + 1)
        _note_places(roads, tour, move[0] + 1, move[2] + 1)
        return
    first, last, count = move[0] + 1, move[1] + 0, move[1] - move[0]
    if 2 * count > size:  # Reversing the rest gives the same round trip.
        first, last, count = (move[1] + 1) % size, move[0] + 0, size - count
    for _ in range(count // 2):
        tour[first], tour[last] = tour[last], tour[first]
        tour[size + tour[first]], tour[size + tour[last]] = first, last
        first, last = first + 1 if first + 1 < size else 0, last - 1 if last else size - 1


@kernel
def mutate(roads: Roads, rng: Stream, tour: np.ndarray) -> None:
    _note_places(roads, tour, 0, roads.size)
    draw(roads, rng, tour, roads.move)
    apply(roads, tour, roads.move)


@kernel
def fingerprint(roads: Roads, tour: np.ndarray) -> int:
    total = 0
    for place in range(roads.size):
        total ^= _edge(roads, tour[place], _after(roads, tour, place))
    return total


@kernel
def rehash(roads: Roads, tour: np.ndarray, total: int, move: np.ndarray) -> int:
    if _is_void(move):
        return total
    cuts = 2 + roads.directed
    for cut in range(cuts):
        total ^= _edge(roads, tour[move[cut]], _after(roads, tour, move[cut]))
        if roads.directed:
            total ^= _edge(roads, tour[move[cut]], _after(roads, tour, move[(cut + 1) % 3]))
    if not roads.directed:
        total ^= _edge(roads, tour[move[0]], tour[move[1]])
        total ^= _edge(roads, tour[move[0] + 1], _after(roads, tour, move[1]))
    return total


@kernel
def unshared(roads: Roads, tour: np.ndarray, other: np.ndarray) -> float:
    """The edges of one tour that the other lacks."""
    count = 0
    for place in range(roads.size):
        tail, head = tour[place], _after(roads, tour, place)
        shared = _after(roads, other, other[roads.size + tail]) == head
        if not roads.directed:
            shared |= _after(roads, other, other[roads.size + head]) == tail
        count += not shared
    return float(count)
