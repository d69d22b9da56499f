"""The solver `relink`."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from hpc.rng import Stream, stream
from hpc.worker import Turn, Worker
from problems.sat.instance import Formula, all_hard
from solvers.sat.clauses import hardened
from solvers.sat.methods import Tuned, parse_methods
from solvers.sat.pool import Pool
from solvers.sat.propagation import simplify
from solvers.sat.searcher import Searcher
from solvers.sat.settings import RelinkSettings
from solvers.solver import Budget, Solver

_SAT_MIX = "probsat,adaptg2wsat,weighting,g2wsat"
_SOFT_MIX = "weighting,weighting,weighting:soft_cap=100,adaptg2wsat"
# Covers and packings need hard weights that move in fine steps against fixed costs.
_PARTIAL_MIX = (
    "weighting,"
    "weighting:hard_weight=0.1:decay_after=30:walk=0,"
    "weighting:hard_weight=0.03:soft_cap=1:decay_after=30:walk=0,"
    "weighting:hard_weight=0.3:soft_cap=1:decay_after=30:walk=0"
)
_PAPER_SAT_MIX = "adaptnovelty+,g2wsat,paws,adaptg2wsat"
_PAPER_MAXSAT_MIX = "adaptnovelty+,adaptnovelty+,walksat,g2wsat"


class Relink(Solver):
    summary = "a portfolio of local searches that restart between the best assignments of all"
    unit = "flips"
    settings_type = RelinkSettings

    def __init__(self, instance: Formula, settings: RelinkSettings, workers: int) -> None:
        self._settings, self._workers = settings, workers
        self._methods = _methods(instance, settings)
        self._formula = simplify(instance, settings.simplify)
        self._hopeless = len(instance.empty_hard_clauses) > 0
        self.helpers = int(settings.policy != "none")
        occurrences = len(instance.literals) // max(1, instance.variables)
        self.round_work = max(100, 1_000_000 // (10 + occurrences))

    @classmethod
    def usual_workers(cls, instance: Formula, settings: RelinkSettings, ranks: int) -> int:
        """Enough for every method, and as many on each rank."""
        return ranks * math.ceil(len(_methods(instance, settings)) / ranks)

    @classmethod
    def resolve(cls, instance: Formula, settings: RelinkSettings, budget: Budget) -> RelinkSettings:
        usual = ",".join(method.label for method in _methods(instance, settings))
        return dataclasses.replace(
            settings,
            methods=settings.methods or usual,
            # A large formula would otherwise restart before its first descent has ended.
            restart_after=settings.restart_after or max(10**6, 100 * instance.variables),
            mend=not instance.hard.all() if settings.mend is None else settings.mend,
        )

    @classmethod
    def warm_up(cls, instance: Formula, settings: RelinkSettings) -> None:
        formula = all_hard(2, np.array([1, 2, -1, 2]), np.array([0, 2, 4]))
        cls(formula, RelinkSettings(), 1).worker(0, stream(0, 0), None).step(Turn(0, 1))

    def lower_bound(self) -> float:
        return self._formula.sunk_cost

    @classmethod
    def remarks(cls, events: Mapping[str, np.ndarray]) -> list[str]:
        if "false_clauses" not in events or not (fewest := events["false_clauses"]["fewest"].min()):
            return []
        return [
            f"the best assignment leaves {fewest:,} of the clauses that must hold false; "
            "local search cannot tell whether a solution exists"
        ]

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        if index == self._workers:
            return Pool(self._settings, rng)
        if self._hopeless:
            return _Idle()
        method = self._methods[index % len(self._methods)]
        formula = self._formula
        if self._settings.simplify and index % 4 == 1:  # Few, since the guess may be wrong.
            formula = formula._replace(clauses=hardened(formula.clauses))
        searcher = Searcher(formula, method, rng, pool=self._workers)
        searcher.begin(start)
        return searcher


class _Idle(Worker):
    """For a formula with an empty hard clause, where there is nothing to find."""

    waiting = True

    def step(self, turn: Turn) -> int:
        return 0


def _methods(formula: Formula, settings: RelinkSettings) -> list[Tuned]:
    usual = _SAT_MIX if formula.hard.all() else _PARTIAL_MIX if formula.hard.any() else _SOFT_MIX
    if settings.preset == "paper":
        usual = _PAPER_SAT_MIX if formula.hard.all() else _PAPER_MAXSAT_MIX
    return parse_methods(usual if settings.methods is None else settings.methods, settings)
