"""One run of the genetic algorithm, as one worker takes part in it."""

import zlib
from collections.abc import Sequence

import numpy as np

from hpc.state import Saved, Stateful
from hpc.worker import State
from solvers.tsp.eax.breeding import Breeder, breed
from solvers.tsp.eax.population import apply_changes, new_population, replace_worst, set_tours

SINGLE, BLOCKS, CONVERGED = range(3)
_WINDOW, _SHORTEST_WINDOW = 200, 24
"""The fewest matings by which a stage is judged: of a worker and its peers, and of each alone."""
_SLOW = 0.15
"""Replacements for each mating, below which single cycles have had their day."""
_CHILDREN_A_SLICE, _MATINGS_A_SLICE = 3000, 8


class Epoch(Stateful):
    """A `seat` is a place in the group that consists of the worker and its peers."""

    stage: Saved[int]
    _shares: Saved[list[int]]
    _seat: Saved[int]
    _judged_at: Saved[int]
    _heard: Saved[int]
    _record_in: Saved[bool]

    def __init__(
        self,
        breeder: Breeder,
        shares: Sequence[int],
        seat: int,
        orders: np.ndarray,
        lengths: np.ndarray,
    ) -> None:
        """`shares` counts each seat's tours. Those of the peers are yet to be learnt."""
        self._breeder, self._shares, self._seat = breeder, list(shares), seat
        self._firsts = [sum(shares[:each]) for each in range(len(shares))]
        self.population = new_population(sum(shares), self._firsts[seat], orders, lengths)
        self._unknown = set(range(len(shares))) - {seat}
        self.stage, self._judged_at, self._record_in = SINGLE, 0, False
        self._heard = 0
        """The peers' replacements since the stage was last judged."""

    def learn(self, seat: int, orders: np.ndarray) -> None:
        set_tours(self.population, self._firsts[seat], orders)
        self._unknown.discard(seat)

    def follow(self, seat: int, changes: State) -> None:
        """Changes to a tour that is not known would make no tour."""
        if seat not in self._unknown:
            apply_changes(self.population, self._firsts[seat], changes["rows"])
        self._heard += changes["replaced"]

    def best(self) -> tuple[np.ndarray, int]:
        own = self.population.lengths.argmin()
        return self.population.orders[own], int(self.population.lengths[own])

    def advance(self, quota: int, hurry: bool) -> tuple[int, State]:
        """About a generation, so that the workers' views stay close. Returns work and changes."""
        population, breeder = self.population, self._breeder
        breeder.blocks, breeder.hurry, population.changed = self.stage != SINGLE, hurry, 0
        generation, before = max(len(population.lengths), _MATINGS_A_SLICE), population.replaced
        done = breed(breeder, population, min(quota, _CHILDREN_A_SLICE), generation)
        rows = population.changes[: population.changed].copy()
        changes = {"rows": rows, "replaced": population.replaced - before}
        self._judge()
        return done, changes

    def _judge(self) -> None:
        """A worker may own a single tour, so its peers' count too. They mate about as often."""
        population, seats = self.population, len(self._shares)
        matings = population.matings - self._judged_at
        if matings >= max(_WINDOW // max(2, seats), _SHORTEST_WINDOW, 3 * len(population.lengths)):
            slow = _SLOW * matings * seats if self.stage == SINGLE else 0
            if population.replaced + self._heard <= slow:
                self.stage = min(self.stage + 1, CONVERGED)
            self._judged_at, population.replaced, self._heard = population.matings, 0, 0

    def admit(self, order: np.ndarray, length: int) -> np.ndarray | None:
        """Let in an earlier epoch's best, late enough not to take over. Returns any changes."""
        if self.stage == SINGLE or self._record_in:
            return None
        self._record_in = True
        return replace_worst(self.population, order, length)

    def saved(self, with_view: bool) -> State:
        population = self.population
        names = ("orders", "lengths", "matings", "replaced")
        state = self.state() | {name: np.copy(getattr(population, name))[()] for name in names}
        if with_view:  # The tours share most links, so they pack well side by side.
            state["census"] = np.frombuffer(zlib.compress(population.census.data, 1), np.uint8)
        return state

    @classmethod
    def restored(cls, breeder: Breeder, state: State) -> "Epoch":
        """Without a saved view, the worker's own tours stand in until the peers send theirs."""
        shares, orders = state["shares"].tolist(), state["orders"]
        epoch = cls(breeder, shares, state["seat"], orders, state["lengths"])
        epoch.restore(state)
        population = epoch.population
        population.matings, population.replaced = state["matings"], state["replaced"]
        if "census" in state:
            census = np.frombuffer(zlib.decompress(state["census"]), np.uint32)
            population.census[:] = census.reshape(population.census.shape)
            population.links[:] = census.reshape(orders.shape[1], -1, 2).swapaxes(0, 1)
            epoch._unknown.clear()
        for seat in epoch._unknown:
            stand_ins = np.resize(orders, (shares[seat], orders.shape[1]))
            set_tours(population, epoch._firsts[seat], stand_ins)
        return epoch
