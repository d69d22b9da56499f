"""What the population methods share."""

import math
from typing import Any

import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.encodings.operators import Operators, copy
from problems.errors import InputError
from problems.settings import setting
from solvers.general.methods.method import Method, Search, evaluate

_MOST_BYTES = 2**32


class Population(Struct):
    members: np.ndarray
    """One genome in each row."""
    fitness: np.ndarray
    child: np.ndarray
    filled: int = 0
    duplicates: bool = False


def duplicates_setting() -> Any:
    return setting(False, "admit a copy of a member", paper="true")


def mutate_copies_setting() -> Any:
    return setting(True, "always mutate a child that is a copy of a parent", paper="false")


def new_population(landscape: Landscape, count: int, duplicates: bool = False) -> Population:
    blank = landscape.operators.blank
    if count * blank.nbytes > _MOST_BYTES:
        raise InputError(
            f"a population of {count:,} would take {count * blank.nbytes / 1e9:.1f} GB in each "
            "worker; choose a smaller one"
        )
    members = np.zeros((count, len(blank)), blank.dtype)
    fitness = np.full(count, math.inf)
    return Population(members=members, fitness=fitness, child=blank.copy(), duplicates=duplicates)


class PopulationMethod(Method):
    """Its memory has a `population`, in which a foreign genome may replace the worst."""

    explores = True

    def __init__(self, landscape: Landscape) -> None:
        self._operators = landscape.operators

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        admit(self._operators, self.memory.population, genome, fitness)

    def elite(self, count: int) -> list[tuple[np.ndarray, float]]:
        population = self.memory.population
        places = np.argsort(population.fitness[: population.filled], kind="stable")[:count]
        members = [(population.members[p].copy(), float(population.fitness[p])) for p in places]
        return [member for member in members if member[1] < math.inf]


@inline
def is_full(population: Population) -> bool:
    return population.filled == len(population.fitness)


@inline
def add_random(search: Search, population: Population) -> None:
    member = population.members[population.filled]
    search.operators.randomise(search.rng, member)
    population.fitness[population.filled] = evaluate(search, member)
    population.filled += 1


@kernel
def admit(operators: Operators, population: Population, genome: np.ndarray, fitness: float) -> int:
    """Give a genome a free place, or that of a worst that is no better. Returns it, or else -1.

    Without `duplicates`, a copy of a member is turned away: a few would soon fill the population.
    """
    place = population.filled if not is_full(population) else _worst(population)
    if is_full(population) and fitness > population.fitness[place]:
        return -1
    for other in range(0 if population.duplicates else population.filled):
        same_fitness = population.fitness[other] == fitness
        if same_fitness and operators.distance(population.members[other], genome) == 0:
            return -1
    copy(genome, population.members[place])
    population.fitness[place] = fitness
    population.filled += not is_full(population)
    return place


@inline
def has_converged(population: Population) -> bool:
    first = population.fitness[0]
    for other in population.fitness:
        if other != first and not abs(other - first) < 1e-13 * abs(first):
            return False
    return True


@inline
def _worst(population: Population) -> int:
    worst = 0
    for place in range(population.filled):
        if population.fitness[place] > population.fitness[worst]:
            worst = place
    return worst
