"""Differential evolution: DE/rand/1/bin, with the problem's ternary operator."""

from dataclasses import dataclass

import numpy as np

from hpc.jit import inline, kernel
from hpc.rng import below
from hpc.struct import Struct
from problems.encodings.landscape import Landscape
from problems.encodings.operators import copy
from problems.settings import setting
from solvers.general.methods.method import Search, evaluate, has_work
from solvers.general.methods.population import (
    Population,
    PopulationMethod,
    add_random,
    has_converged,
    is_full,
    new_population,
)


@dataclass(frozen=True)
class DifferentialSettings:
    population: int = setting(
        60, "members", paper={"trading": "60", "islands": "50"}, low=4, high=10**6
    )
    weight: float = setting(
        0.7, "of the difference (F)", paper={"trading": "0.7", "islands": "1"}, low=0, high=2
    )
    rate: float = setting(
        0.3, "share taken from the mutant (CR)", paper={"trading": "0.3"}, low=0, high=1
    )
    restart: bool = setting(True, "start afresh when all members are equally good", paper="false")


class _Differential(Struct):
    population: Population
    weight: float
    rate: float
    restart: bool
    target: int = 0


class DifferentialEvolution(PopulationMethod):
    summary = "differential evolution (DE/rand/1/bin)"
    settings_type = DifferentialSettings

    def __init__(self, landscape: Landscape, settings: DifferentialSettings) -> None:
        super().__init__(landscape)
        self.memory = _Differential(
            population=new_population(landscape, settings.population),
            weight=settings.weight,
            rate=settings.rate,
            restart=settings.restart,
        )

    def run(self, search: Search) -> None:
        _evolve(search, self.memory)


@kernel
def _evolve(search: Search, de: _Differential) -> None:
    population = de.population
    members, child = population.members, population.child
    while has_work(search):
        if not is_full(population):
            add_random(search, population)
            continue
        base, plus, minus = _three_others(search.rng, len(members), de.target)
        copy(members[de.target], child)
        search.operators.ternary(
            search.rng, members[base], members[plus], members[minus], child, de.weight, de.rate
        )
        fitness = evaluate(search, child)
        if fitness <= population.fitness[de.target]:
            copy(child, members[de.target])
            population.fitness[de.target] = fitness
        de.target += 1
        if de.target == len(members):
            de.target = 0
            if de.restart and has_converged(population):
                population.filled = 0


@inline
def _three_others(rng: np.ndarray, count: int, target: int) -> tuple[int, int, int]:
    while True:
        a, b, c = below(rng, count), below(rng, count), below(rng, count)
        if a != b and a != c and b != c and a != target and b != target and c != target:
            return a, b, c
