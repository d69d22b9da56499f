"""One run of the genetic algorithm, as one worker takes part in it."""

from collections.abc import Sequence

import numpy as np

from hpc.worker import State
from solvers.tsp.core.draft import tour_of
from solvers.tsp.eax.breeding import Breeder, breed
from solvers.tsp.eax.population import Population, new_population, packed, replace_worst, unpacked

SINGLE, BLOCKS, CONVERGED = range(3)
_WINDOW = 100
"""The fewest matings by which a stage is judged."""
_SLOW = 0.15
"""Replacements for each mating, below which single cycles have had their day."""
_CHILDREN_A_SLICE = 3000


class Epoch:
    def __init__(self, breeder: Breeder, population: Population) -> None:
        self._breeder, self.population = breeder, population
        self.stage, self._judged_at, self._record_in = SINGLE, 0, False

    @classmethod
    def of_seeds(cls, breeder: Breeder, seeds: Sequence[State], own: int) -> "Epoch":
        """`seeds` has each worker's `orders` and `lengths`."""
        links = np.array([tour_of(order).links for each in seeds for order in each["orders"]])
        first = sum(len(each["orders"]) for each in seeds[:own])
        orders, lengths = seeds[own]["orders"].copy(), seeds[own]["lengths"].copy()
        return cls(breeder, new_population(links, first, orders, lengths))

    def best(self) -> tuple[np.ndarray, int]:
        own = self.population.lengths.argmin()
        return self.population.orders[own], int(self.population.lengths[own])

    def advance(self, quota: int, hurry: bool) -> tuple[int, np.ndarray]:
        """At most a generation, so that the workers' views stay close. Returns work and changes."""
        population, breeder = self.population, self._breeder
        breeder.blocks, breeder.hurry, population.changed = self.stage != SINGLE, hurry, 0
        generation = max(len(population.lengths), 8)
        done = breed(breeder, population, min(quota, _CHILDREN_A_SLICE), generation)
        matings = population.matings - self._judged_at
        if matings >= max(_WINDOW, 3 * len(population.lengths)):
            if population.replaced <= (_SLOW * matings if self.stage == SINGLE else 0):
                self.stage = min(self.stage + 1, CONVERGED)
            self._judged_at, population.replaced = population.matings, 0
        return done, population.changes[: population.changed].copy()

    def admit(self, order: np.ndarray, length: int) -> np.ndarray | None:
        """Let in an earlier epoch's best, late enough not to take over. Returns any changes."""
        if self.stage == SINGLE or self._record_in:
            return None
        self._record_in = True
        return replace_worst(self.population, order, length)

    def state(self) -> State:
        return {
            "population": packed(self.population),
            "stage": self.stage,
            "judged_at": self._judged_at,
            "record_in": self._record_in,
        }

    @classmethod
    def restored(cls, breeder: Breeder, state: State) -> "Epoch":
        epoch = cls(breeder, unpacked(state["population"]))
        epoch.stage, epoch._judged_at = state["stage"], state["judged_at"]
        epoch._record_in = state["record_in"]
        return epoch
