"""A problem as the general methods see it: genomes, their fitness, and operators on them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, ClassVar

import numpy as np

from problems.encodings.ledger import Ledger
from problems.encodings.objective import Made, Objective
from problems.encodings.operators import Operators
from problems.errors import unknown
from problems.usercode.calling import Call
from problems.usercode.terms import INFEASIBLE, Terms

EVOLUTION = "evolution:population=100:crossover=0.7:mutation=0.7"
"""The evolutionary method as it suits discrete genomes."""


class Landscape(ABC):
    """One encoding of one instance. The workers of a rank share it, so it keeps no search state.

    An instance's class lists its landscapes in `landscapes`, by name and with the default first.
    """

    summary: ClassVar[str]
    family: ClassVar[str]
    """What the first `size` entries of a genome are: a `vector`, `bits` or a `permutation`."""
    kind: ClassVar[str]
    """The family, or a narrower word such as `tour`, which says what methods fit and run."""
    portfolio_mix: ClassVar[str] = f"annealing,{EVOLUTION},tabu,ils"
    """The default `methods` of `trading` and `portfolio`, strongest first."""
    island_mix: ClassVar[str] = portfolio_mix
    """Likewise, of `islands`."""
    mix_follows_cores: ClassVar[bool] = False
    """Whether that mix is for one island on each core, which keeps its method to the end."""

    call_seconds: ClassVar[float | None] = None
    """About how long a call of its `objective` takes, if that is known beforehand."""

    operators: Operators
    size: int
    """The number of decisions, by which methods scale their patience."""
    round_work: int
    """Evaluations of whole genomes that take some tens of milliseconds."""

    lower_bound: float | None = None
    """On the cost, if one is quick to find. A run that reaches it is finished."""
    is_black_box: bool = False
    """Whether an evaluation runs a user's Python code."""

    objective: Objective | None = None
    """If evaluations call a function that is not ours, and that may be slow or fail."""

    terms: Terms = Terms()
    """What such a call gives."""
    may_be_noisy: bool = False
    """Whether the function is a user's, who has not said that it is noisy."""
    is_seeded: bool = False
    """Whether the function takes a seed, so that candidates can meet the same noise."""
    has_deltas: bool = False
    """Whether `price` rests on a user's functions, so that its records need checking."""
    repeats: int = 1
    """Of each item, in the solution of a permutation."""

    _start: tuple[np.ndarray, np.ndarray, float] | None = None

    @abstractmethod
    def __init__(self, instance: Any) -> None: ...

    @property
    def ledger(self) -> Ledger:
        """Of a function that is noisy, or gives more than a cost."""
        assert self.objective is not None and self.objective.ledger is not None  # noqa: PT018
        return self.objective.ledger

    @classmethod
    def is_continuous(cls, instance: Any) -> bool:
        """Whether every decision is a real number. The defaults then lean on CMA-ES and models."""
        return False

    @classmethod
    def reals(cls, instance: Any) -> int:
        """How many of a user's decisions are real numbers."""
        return 0

    @classmethod
    def terms_of(cls, instance: Any) -> Terms:
        return Terms()

    @classmethod
    def prices_moves(cls, instance: Any) -> bool:
        """What `has_deltas` will be."""
        return False

    @classmethod
    def merging_seconds(cls, instance: Any) -> float:
        """About how long it takes to combine a migrant with a solution, where that is done."""
        return 0.0

    @classmethod
    def sample(cls, instance: Any) -> Any:
        """An instance that needs the same kernels, and is quick to set up and to evaluate."""
        return instance

    @abstractmethod
    def solution(self, genome: np.ndarray) -> np.ndarray:
        """An evaluated genome as the user sees it."""

    @abstractmethod
    def genome(self, solution: np.ndarray) -> np.ndarray:
        """A genome, not yet evaluated, for a feasible solution."""

    def evaluated(self, solution: np.ndarray) -> tuple[np.ndarray, float]:
        """Its genome and fitness. Workers that share a start share one evaluation, too."""
        if self._start is None or not np.array_equal(self._start[0], solution):
            genome = self.genome(solution)
            self._start = (solution, genome, self.operators.evaluate(genome))
        return self._start[1:]

    def cost(self, genome: np.ndarray, fitness: float) -> float:
        """What the checker will say of an evaluated genome; infinite if it is infeasible.

        Fitness may be finer than cost, or hold penalties.
        """
        return math.inf if fitness >= INFEASIBLE and self.terms.constraints else fitness

    def fitness(self, cost: float) -> float:
        """The inverse of `cost`, for a landscape with an objective."""
        return cost

    def row(self, made: Made) -> Call:
        """A call of the objective as the user sees it."""
        assert self.objective is not None
        genome, outcome, seconds = made
        if self.terms.is_scalar and (fitness := self.objective.fitness(outcome)) < math.inf:
            outcome = outcome._replace(cost=self.objective.rules.sign * self.cost(genome, fitness))
        return Call(self.solution(genome), outcome._replace(failure=None), seconds)

    def during(self, search: Callable[[], None]) -> int:
        """Run one slice of a search. Returns how many evaluations gave NaN."""
        if self.objective is not None:
            return self.objective.during(self.operators, search)
        search()
        return 0


def find_landscape(instance: Any, name: str | None) -> tuple[str, type[Landscape]]:
    landscapes = instance.landscapes
    name = name or next(iter(landscapes))
    if name not in landscapes:
        raise unknown("encoding", name, landscapes)
    return name, resolve_name(landscapes[name])
