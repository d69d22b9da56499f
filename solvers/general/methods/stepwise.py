"""Searches that propose a point at a time and hear the answers in any order.

One such search serves as a method, where each answer comes at once, and as a model of the shared
search, where many are under way.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hpc.state import State, Stateful
from problems.encodings.landscape import Landscape
from solvers.general.methods.method import Method, Search, evaluate_one, has_work, spent


class Proposal(NamedTuple):
    ticket: int
    genome: np.ndarray
    seed: int = 0


class Standing(NamedTuple):
    """Of the run, as one search sees it."""

    made: int
    left: float
    """Calls; infinite if that is not known yet."""
    at_once: int = 1
    """How many may be under way."""


class Stepwise(Stateful, ABC):
    """It has no random stream of its own, and reads no clock."""

    @abstractmethod
    def __init__(self, landscape: Landscape) -> None: ...

    @abstractmethod
    def ask(self, rng: np.ndarray, standing: Standing) -> Proposal | None:
        """None only if it is waiting for answers."""

    @abstractmethod
    def tell(self, ticket: int, genome: np.ndarray, fitness: float, values: np.ndarray) -> None:
        """`values` are as the landscape's `terms` order them."""

    @abstractmethod
    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        """A point that others have found."""

    def recommended(self) -> np.ndarray | None:
        """See `Method.recommended`."""
        return None


class StepwiseMethod(Method):
    search_type: ClassVar[type[Stepwise]]

    def __init__(self, landscape: Landscape, settings: Any) -> None:
        self._latest, self._steps = landscape.ledger.latest, self.search_type(landscape)

    def run(self, search: Search) -> None:
        while has_work(search):
            made = spent(search)
            proposal = self._steps.ask(search.rng, Standing(made, search.budget - made))
            assert proposal is not None
            self._latest.seed = proposal.seed
            fitness = evaluate_one(search, proposal.genome)
            self._steps.tell(proposal.ticket, proposal.genome, fitness, self._latest.values)

    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        if fitness < math.inf:
            self._steps.take_in(genome, fitness)

    def recommended(self) -> np.ndarray | None:
        return self._steps.recommended()

    def state(self) -> State:
        return self._steps.state()

    def restore(self, state: State) -> None:
        self._steps.restore(state)
