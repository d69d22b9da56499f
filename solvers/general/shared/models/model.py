"""What the shared search asks of a model."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from hpc.state import State, Stateful
from problems.encodings.landscape import Landscape

FOREIGN = -1
"""The ticket of a point that the model did not propose: a user's start, or an earlier run's."""


class Outlook(NamedTuple):
    """How the run stands. In a deterministic run, it follows from counts alone."""

    workers: int
    """So many candidates are under way at once."""
    calls_made: int
    calls_left: float
    """Exact under a budget of calls, else estimated from the time; infinite if not known yet."""
    seconds: float
    """The model's own time that is worth spending on each candidate, on average."""


class Model(Stateful, ABC):
    """Proposes genomes at any time, and is told their fitness later and in any order.

    It reads no clock, so the same questions and answers always give the same candidates, also
    after `restore`.
    """

    seed = 0
    """For a noisy function: that of the genome that `ask` has just returned."""
    values = np.zeros(0)
    """With constraints or several objectives: those of the call that `tell` is told of."""

    @abstractmethod
    def __init__(self, landscape: Landscape, workers: int, rng: np.ndarray) -> None:
        """`rng` is a stream of `hpc.rng`, and the model's own to save."""

    @abstractmethod
    def ask(self, outlook: Outlook) -> tuple[int, np.ndarray]:
        """A ticket from 0 up, and a valid genome. It never waits for answers that are due.

        A genome that was evaluated before costs no call, and is answered at once.
        """

    @abstractmethod
    def tell(self, ticket: int, genome: np.ndarray, fitness: float) -> None:
        """Once for each ticket. The fitness of a failed call is infinite, and never NaN."""

    def best(self) -> tuple[np.ndarray, float]:
        """For a noisy function, of which no single call can tell: a genome and its fitness."""
        return np.zeros(0), math.inf

    def findings(self) -> State:
        """See `Worker.findings`."""
        return {}
