"""The five genetic algorithms of Shukla, Tiwari and Ceglarek, with Table 2's probabilities."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from problems.encodings.landscape import Landscape
from problems.settings import setting
from solvers.general.methods.genetic_loop import Breeding, breed, settle
from solvers.general.methods.method import Search
from solvers.general.methods.population import (
    PopulationMethod,
    duplicates_setting,
    mutate_copies_setting,
    new_population,
)


def _crossover(chance: float) -> Any:
    return setting(chance, "chance that a child has two parents", paper=f"{chance}", low=0, high=1)


def _mutation(chance: float) -> Any:
    return setting(chance, "chance that it is mutated", paper=f"{chance}", low=0, high=1)


@dataclass(frozen=True)
class GeneticSettings:
    population: int = setting(30, "members, and children in a generation", low=2, high=10_000)
    crossover: float = _crossover(0.8)
    mutation: float = _mutation(0.02)
    restart_after: int | None = setting(
        None,
        "generations without a new best before a fresh start; 0 for never; "
        "auto is 50, and 5 for each decision",
        paper="0",
        low=0,
    )
    selection: str = setting(
        "rank",
        "what a member's share of the roulette wheel goes by: its rank, or the inverse of its cost",
        paper="proportional",
        choices=("rank", "proportional"),
    )
    mutate_copies: bool = mutate_copies_setting()
    duplicates: bool = duplicates_setting()


@dataclass(frozen=True)
class AgeSettings(GeneticSettings):
    crossover: float = _crossover(0.7)
    mutation: float = _mutation(0.01)
    lifespan: int = setting(20, "generations in which a member can breed", low=1, high=10**9)


@dataclass(frozen=True)
class MemeticSettings(GeneticSettings):
    crossover: float = _crossover(0.6)
    mutation: float = _mutation(0.03)
    patience: int = setting(10, "failed swaps in a row that end a child's local search", low=1)


@dataclass(frozen=True)
class GenderSettings(GeneticSettings):
    mutation: float = _mutation(0.01)


@dataclass(frozen=True)
class DifferentiationSettings(GeneticSettings):
    crossover: float = _crossover(0.7)
    mutation: float = _mutation(0.03)


class Genetic(PopulationMethod):
    summary = "genetic algorithm: roulette wheel, and children replace worse members"
    settings_type: ClassVar[type] = GeneticSettings
    traits: ClassVar[tuple[str, ...]] = ()
    """The switches of the loop that it turns on."""

    def __init__(self, landscape: Landscape, settings: GeneticSettings) -> None:
        super().__init__(landscape)
        values = vars(settings) | dict.fromkeys(self.traits, True)
        count = values.pop("population")
        duplicates, by_rank = values.pop("duplicates"), values.pop("selection") == "rank"
        if settings.restart_after is None:
            values["restart_after"] = 50 + 5 * landscape.size
        self.memory = Breeding(
            population=new_population(landscape, count, duplicates),
            brood=new_population(landscape, count),
            ages=np.zeros(count, np.int64),
            sexes=np.zeros(count, np.int64),
            wheels=np.zeros((2, count)),
            size=landscape.size,
            is_order=landscape.family == "permutation",
            is_vector=landscape.family == "vector",
            by_rank=by_rank,
            **values,
        )

    def run(self, search: Search) -> None:
        breed(search, self.memory)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        settle(self._operators, self.memory, genome, fitness, self.memory.brood.filled % 2)


class AgeGenetic(Genetic):
    summary = "age genetic algorithm: members breed most in middle age, and die when old"
    settings_type = AgeSettings


class Memetic(Genetic):
    summary = "memetic algorithm: a genetic one whose children first gain by pairwise swaps"
    settings_type = MemeticSettings


class GenderGenetic(Genetic):
    summary = "gender-specific genetic algorithm: mothers by roulette wheel, fathers at random"
    settings_type = GenderSettings
    traits = ("random_fathers",)


class DifferentiationGenetic(Genetic):
    summary = "genetic algorithm with chromosome differentiation: two sexes, founded far apart"
    settings_type = DifferentiationSettings
    traits = ("two_sexes",)
