"""What the trajectory methods share: one current genome, and the moves from it."""

import math

import numpy as np

from hpc.jit import inline
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.encodings.operators import copy
from solvers.general.methods.method import Method, Search, evaluate, has_work, remember


class Walk(Struct):
    current: np.ndarray
    move: np.ndarray
    """The one last tried."""
    chosen: np.ndarray
    """The best of those tried since the last step."""
    fitness: float = math.inf
    chosen_fitness: float = math.inf
    tries: int = 0
    """Since the last step."""
    started: bool = False


def new_walk(landscape: Landscape) -> Walk:
    blank = landscape.operators.blank
    move = np.zeros(landscape.operators.move_length, blank.dtype)
    return Walk(current=blank.copy(), move=move, chosen=move.copy())


class Trajectory(Method):
    """Its memory has a `walk`, which goes on from a foreign genome that is better."""

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        walk = self.memory.walk
        if fitness < walk.fitness:
            walk.current[:], walk.fitness, walk.started = genome, fitness, True
            stay(walk)


@inline
def begin(search: Search, walk: Walk) -> None:
    if not walk.started and has_work(search):
        search.operators.randomise(search.rng, walk.current)
        walk.fitness, walk.started = evaluate(search, walk.current), True


@inline
def try_move(search: Search, walk: Walk) -> float:
    """Draw a move, and return the fitness that it would lead to."""
    operators = search.operators
    operators.draw(search.rng, walk.current, walk.move)
    fitness = operators.price(walk.current, walk.fitness, walk.move)
    search.left -= 1
    walk.tries += 1
    if not operators.incremental:
        remember(search, walk.move, fitness)
    return fitness


@inline
def choose(walk: Walk, fitness: float) -> None:
    copy(walk.move, walk.chosen)
    walk.chosen_fitness = fitness


@inline
def take(search: Search, walk: Walk, move: np.ndarray, fitness: float) -> None:
    if fitness > walk.fitness:  # A record is copied only when the walk leaves it, or rests.
        rest(search, walk)
    search.operators.apply(walk.current, move)
    walk.fitness = fitness
    stay(walk)


@inline
def stay(walk: Walk) -> None:
    walk.tries, walk.chosen_fitness = 0, math.inf


@inline
def rest(search: Search, walk: Walk) -> None:
    remember(search, walk.current, walk.fitness)
