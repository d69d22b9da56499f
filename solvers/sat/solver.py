"""The solver `relink`."""

import dataclasses
import math
from collections.abc import Mapping
from itertools import chain

import numpy as np

from hpc.rng import Stream, below, stream
from hpc.worker import Turn, Worker
from problems.sat.instance import Formula, all_hard
from solvers.sat.clauses import hardened
from solvers.sat.elite import Elite
from solvers.sat.evolution import GroupPool, role_of
from solvers.sat.merging import Merger
from solvers.sat.methods import TUNABLE, Tuned, parse_methods
from solvers.sat.mixes import USUAL, usual_methods
from solvers.sat.pool import Pool
from solvers.sat.propagation import simplify
from solvers.sat.recipes import Recipes
from solvers.sat.restarter import Restarter
from solvers.sat.searcher import Searcher
from solvers.sat.settings import RelinkSettings
from solvers.solver import Budget, Solver

_GROUP = 16


class Relink(Solver):
    summary = "a portfolio of local searches that share and merge their best assignments"
    unit = "flips"
    settings_type = RelinkSettings

    def __init__(self, instance: Formula, settings: RelinkSettings, workers: int) -> None:
        self._settings, self._workers = settings, workers
        self._formula = simplify(instance, settings.simplify)
        methods = _methods(instance, settings, workers)
        self._recipes = Recipes(methods, settings, self._formula.clauses)
        self._merger = Merger(self._formula) if settings.merge else None
        self._hopeless = len(instance.empty_hard_clauses) > 0
        self.helpers = (
            0 if settings.policy == "none" else math.ceil(workers / (settings.group or workers))
        )
        occurrences = len(instance.literals) // max(1, instance.variables)
        self.round_work = max(100, 1_000_000 // (10 + occurrences))

    @classmethod
    def usual_workers(cls, instance: Formula, settings: RelinkSettings, ranks: int) -> int:
        """Enough for every method, and as many on each rank."""
        return ranks * math.ceil(len(_methods(instance, settings, USUAL)) / ranks)

    @classmethod
    def resolve(cls, instance: Formula, settings: RelinkSettings, budget: Budget) -> RelinkSettings:
        usual = ",".join(each.label for each in _methods(instance, settings, budget.workers))
        is_maxsat = not instance.hard.all()
        evolves = is_maxsat and _left_alone(settings, "methods", "pd", "restart_after")
        varies = is_maxsat and _left_alone(settings, "methods", *chain(*TUNABLE.values()))
        return dataclasses.replace(
            settings,
            methods=settings.methods or usual,
            policy=settings.policy or ("evolve" if evolves else "cbest2rand"),
            group=settings.group
            or (_GROUP if settings.policy in (None, "evolve") else budget.workers),
            merge=is_maxsat if settings.merge is None else settings.merge,
            vary=0.7 * varies if settings.vary is None else settings.vary,
            # A large formula would otherwise restart before its first descent has ended.
            restart_after=settings.restart_after or max(10**6, 100 * instance.variables),
            mend=is_maxsat if settings.mend is None else settings.mend,
        )

    @classmethod
    def warm_up(cls, instance: Formula, settings: RelinkSettings) -> None:
        formula = all_hard(2, np.array([1, 2, -1, 2]), np.array([0, 2, 4]))
        rng = stream(0, 0)
        cls(formula, RelinkSettings(policy="none"), 1).worker(0, rng, None).step(Turn(0, 1))
        below(rng, 1)
        if settings.merge or (settings.merge is None and not instance.hard.all()):
            pair = (Elite(0, 0, np.packbits([0, value, 1])) for value in (0, 1))
            Merger(simplify(formula))(next(pair), next(pair), rng)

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
        settings, pools = self._settings, range(self._workers, self._workers + self.helpers)
        if index in pools:
            if settings.policy == "evolve":
                return GroupPool(index, pools, settings, self._merger, rng)
            return Pool(settings, rng)
        if self._hopeless:
            return _Idle()
        formula = self._formula
        if settings.simplify and index % 4 == 1:  # Few, since the guess may be wrong.
            formula = formula._replace(clauses=hardened(formula.clauses))
        searcher = _kind_of(index, settings)(index, formula, self._recipes, self._merger, rng)
        if pools:
            searcher.pool = pools[index * len(pools) // self._workers]
        searcher.begin(start)
        return searcher


class _Idle(Worker):
    """For a formula with an empty hard clause, where there is nothing to find."""

    waiting = True

    def step(self, turn: Turn) -> int:
        return 0


def _kind_of(index: int, settings: RelinkSettings) -> type[Searcher]:
    if settings.policy == "evolve":
        return role_of(index)
    return Searcher if settings.policy == "none" else Restarter


def _methods(formula: Formula, settings: RelinkSettings, workers: int) -> list[Tuned]:
    if settings.methods is None:
        return parse_methods(usual_methods(formula, settings.preset, workers), settings)
    return parse_methods(settings.methods, settings)


def _left_alone(settings: RelinkSettings, *names: str) -> bool:
    return all(getattr(settings, name) == getattr(RelinkSettings, name) for name in names)
