"""What every method is, and the search that it works for."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from hpc.jit import inline, kernel
from hpc.struct import Struct, restore_state, state_of
from hpc.worker import State
from problems.encodings.landscape import Landscape
from problems.encodings.operators import Operators, copy
from problems.settings import NoSettings


class Search(Struct):
    """What outlasts a method: a worker's random stream, and the best that methods have met.

    An island forgets that best at each migration.
    """

    operators: Operators
    rng: np.ndarray
    best: np.ndarray
    best_fitness: float = math.inf
    left: int = 0
    """Evaluations, in this slice."""
    end: int = 0
    """The worker's evaluations when none is left."""
    budget: float = math.inf
    """Its evaluations in the whole run; an estimate, under a time limit."""
    worker: int = 0
    workers: int = 1


PASSING = ("operators", "left", "end", "budget", "worker", "workers")
"""The fields of a search that each slice sets anew."""


@inline
def spent(search: Search) -> int:
    return search.end - search.left


@inline
def has_work(search: Search) -> bool:
    return search.left > 0 and not search.operators.pause


@inline
def evaluate(search: Search, genome: np.ndarray) -> float:
    fitness = search.operators.evaluate(genome)
    search.left -= 1
    remember(search, genome, fitness)
    return fitness


@kernel
def evaluate_one(search: Search, genome: np.ndarray) -> float:
    """For a method that is written in Python."""
    return evaluate(search, genome)


@inline
def remember(search: Search, genome: np.ndarray, fitness: float) -> None:
    if fitness < search.best_fitness:
        copy(genome, search.best)
        search.best_fitness = fitness


class Method(ABC):
    """A state machine that proposes one candidate, is told its fitness, and can stop there."""

    summary: ClassVar[str]
    settings_type: ClassVar[type] = NoSettings
    kinds: ClassVar[tuple[str, ...]] = ()
    """The kinds of landscape that it needs; none, if any will do."""
    needs: ClassVar[str] = ""
    """Of a user's problem: `noise`, `constraints`, or `values` (those, or several objectives)."""
    serves_fronts: ClassVar[bool] = False
    """Whether it makes sense with several objectives, of which a fitness is only the first."""
    explores: ClassVar[bool] = False
    """Or else it exploits: the islands paper's two groups."""
    learns: ClassVar[bool] = True
    """Whether its solutions descend from those that it is given."""

    memory: Any
    """A Struct of all that it knows, its settings included."""

    @abstractmethod
    def __init__(self, landscape: Landscape, settings: Any) -> None:
        """Evaluate nothing, and draw no random numbers."""

    @abstractmethod
    def run(self, search: Search) -> None:
        """Go on while `has_work(search)`, and `remember` the best that was met."""

    @abstractmethod
    def take_in(self, genome: np.ndarray, fitness: float) -> None:
        """Treat a foreign, evaluated genome like a candidate of its own, and copy what is kept."""

    def elite(self, count: int) -> list[tuple[np.ndarray, float]]:
        """Copies of its best members with their fitness, if it has a population."""
        return []

    def recommended(self) -> np.ndarray | None:
        """The genome that it believes best in spite of noise, if it has such a belief."""
        return None

    def emigrants(self) -> State | None:
        """With several objectives: what it has to tell its like on other islands."""
        return None

    def admit(self, emigrants: State) -> None:  # noqa: B027
        """What another's `emigrants` gave."""

    def state(self) -> State:
        return state_of(self.memory)

    def restore(self, state: State) -> None:
        restore_state(self.memory, state)
