"""A steady-state evolutionary algorithm."""

import math
from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import below, uniform
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.encodings.operators import copy
from problems.settings import setting
from solvers.general.methods.method import Search, evaluate, has_work
from solvers.general.methods.population import (
    Population,
    PopulationMethod,
    add_random,
    admit,
    duplicates_setting,
    is_full,
    mutate_copies_setting,
    new_population,
)


@dataclass(frozen=True)
class EvolutionSettings:
    population: int = setting(10, "members", paper="10", low=2, high=10**6)
    mutation: float = setting(0.9, "chance that a child is mutated", paper="0.9", low=0, high=1)
    crossover: float = setting(0.1, "chance that it has two parents", paper="0.1", low=0, high=1)
    restart_after: int | None = setting(
        None,
        "generations without a new best before a fresh start; 0 for never; "
        "auto is 20 for each decision",
        paper="0",
        low=0,
    )
    mutate_copies: bool = mutate_copies_setting()
    duplicates: bool = duplicates_setting()


class _Evolution(Struct):
    population: Population
    mutation: float
    crossover: float
    mutate_copies: bool
    patience: float
    """In children."""
    record: float = math.inf
    """The best child since the last fresh start."""
    stagnation: int = 0


class Evolution(PopulationMethod):
    summary = "evolutionary algorithm: binary tournaments, and each child may replace the worst"
    settings_type = EvolutionSettings

    def __init__(self, landscape: Landscape, settings: EvolutionSettings) -> None:
        super().__init__(landscape)
        after = settings.restart_after
        self.memory = _Evolution(
            population=new_population(landscape, settings.population, settings.duplicates),
            mutation=settings.mutation,
            crossover=settings.crossover,
            mutate_copies=settings.mutate_copies,
            patience=settings.population * (20 * landscape.size if after is None else after),
        )

    def run(self, search: Search) -> None:
        _evolve(search, self.memory)


@kernel
def _evolve(search: Search, evolution: _Evolution) -> None:
    population = evolution.population
    while has_work(search):
        if not is_full(population):
            add_random(search, population)
            continue
        _breed(search, evolution)
        fitness = evaluate(search, population.child)
        admit(search.operators, population, population.child, fitness)
        evolution.stagnation = 0 if fitness < evolution.record else evolution.stagnation + 1
        evolution.record = min(evolution.record, fitness)
        if 0 < evolution.patience <= evolution.stagnation:
            population.filled, evolution.stagnation, evolution.record = 0, 0, math.inf


@inline
def _breed(search: Search, evolution: _Evolution) -> None:
    operators, rng, population = search.operators, search.rng, evolution.population
    mother = population.members[_tournament(rng, population)]
    crossed = uniform(rng) < evolution.crossover
    if crossed:
        father = population.members[_tournament(rng, population)]
        operators.crossover(rng, mother, father, population.child)
    else:
        copy(mother, population.child)
    # A plain copy wastes an evaluation.
    if (evolution.mutate_copies and not crossed) or uniform(rng) < evolution.mutation:
        operators.mutate(rng, population.child)


@inline
def _tournament(rng: np.ndarray, population: Population) -> int:
    one, other = below(rng, population.filled), below(rng, population.filled)
    return one if population.fitness[one] <= population.fitness[other] else other
