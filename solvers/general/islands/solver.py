"""The solver `islands`."""

import dataclasses
from typing import Any

import numpy as np

from hpc.rng import Stream, below, next_word, stream
from hpc.topology import TOPOLOGIES
from hpc.worker import SLICE_SECONDS, Worker
from problems.encodings.landscape import Landscape
from problems.errors import InputError
from problems.usercode.loading import is_code, named
from solvers.general.islands.features import Features
from solvers.general.islands.island import Island
from solvers.general.islands.manager import Manager
from solvers.general.islands.planners import PLANNERS
from solvers.general.islands.settings import IslandSettings
from solvers.general.methods.defaults import special_mix
from solvers.general.methods.solver import MixSolver, choose_clock, counts_work
from solvers.solver import Budget

_ISLANDS, _MIGRATIONS, _ITERATIONS = 16, 600, 50
"""In the paper's run."""
_MOST_FOR_COMPLETE = 32
_FEWEST_FOR_REALS = 2
"""CMA-ES does most of the work on real numbers, and further islands on its core take its time."""
_MIX_FOR_REALS = "cma,ils,cma,cma:population=40,cma,de,cma,cma:population=100"
"""On more islands. Restarts near each other's minima are what further cores do best."""
_REPORTS_PER_SECOND = 2000
"""What the planner's rank receives without being slowed much."""
_REPORTS_PER_ITERATION = 4
_FEWEST_MIGRATIONS = 40
_SECONDS_PER_NEIGHBOUR = 0.0004
"""Between migrations, so that sending and reading leave an island most of its time."""
_MERGING = 0.15
"""The share of its time that an island may spend on merging migrants."""


class Islands(MixSolver[IslandSettings]):
    summary = "one general method on each island; solutions migrate, and a planner swaps methods"
    settings_type = IslandSettings
    paper, paper_encoding = "islands", "paper"

    def __init__(self, instance: Any, settings: IslandSettings, workers: int) -> None:
        super().__init__(instance, settings, workers)
        # Planners choose among methods, so one that is named twice must count once.
        labels = [choice.label for choice in self.mix]
        self.mix = list({choice.label: choice for choice in self.mix}.values())
        self._deal = [list(dict.fromkeys(labels)).index(label) for label in labels]
        own = is_code(settings.planner)
        self._planner = named(settings.planner) if own else PLANNERS[settings.planner]
        self.helpers = int(self._planner is not None)

    @classmethod
    def default_mix(cls, landscape: type[Landscape]) -> str:
        return landscape.island_mix

    @classmethod
    def usual_workers(cls, instance: Any, settings: IslandSettings, ranks: int) -> int:
        if cls._wants_few(instance, settings):
            return max(_FEWEST_FOR_REALS, ranks)
        if cls._follows_cores(instance, settings):
            return ranks
        return super().usual_workers(instance, settings, ranks)

    @classmethod
    def resolve(cls, instance: Any, settings: IslandSettings, budget: Budget) -> IslandSettings:
        if settings.planner == "homogeneous":
            first, *others = cls.mix_of(instance, settings)
            if others and settings.methods is not None:
                raise InputError("planner=homogeneous runs one method; name only one in methods")
            settings = dataclasses.replace(settings, methods=settings.methods or first.label)
        kind = cls.encoding_of(instance, settings)[1]
        follows_cores = cls._follows_cores(instance, settings)
        if _is_usual(settings) and (follows_cores or not kind.terms_of(instance).is_scalar):
            # The planner goes by records, and would drop a method that explores or cools slowly.
            settings = dataclasses.replace(settings, planner="static")
            if follows_cores:
                running = (each.label for each in cls.mix_of(instance, settings)[: budget.workers])
                settings = dataclasses.replace(settings, methods=",".join(running))
        if cls._wants_few(instance, settings):
            # The planner tries every method, and two islands can spare the time for only one more.
            labels = (each.label for each in cls.mix_of(instance, settings)[: budget.workers + 1])
            methods = ",".join(labels) if budget.workers <= _FEWEST_FOR_REALS else _MIX_FOR_REALS
            settings = dataclasses.replace(settings, methods=methods)
        settings = super().resolve(instance, settings, budget)
        clock, total = choose_clock(settings.clock, counts_work(budget), budget)
        if total is None and not (settings.migrate_every and settings.replan_every):
            flag = "--time" if clock == "seconds" else "--work"
            raise InputError(f"clock={clock} needs {flag}, or migrate_every and replan_every")
        few = budget.workers <= _MOST_FOR_COMPLETE
        topology = settings.topology or ("complete" if few else "hypercube")
        each = max(_SECONDS_PER_NEIGHBOUR, kind.merging_seconds(instance) / _MERGING)
        talking = each * len(TOPOLOGIES[topology](0, budget.workers))
        migrate, replan = _intervals(settings, budget.workers, talking, clock, total or 0)
        share = 1 if is_code(settings.planner) else max(1, budget.workers // _ISLANDS)
        return dataclasses.replace(
            settings,
            clock=clock,
            migrate_every=migrate,
            replan_every=replan,
            iterations=settings.iterations
            or max(1, round(total / replan) if total else _ITERATIONS),
            topology=topology,
            replaced=settings.replaced or share,
        )

    @classmethod
    def warm_up(cls, instance: Any, settings: IslandSettings) -> None:
        super().warm_up(instance, settings)
        below(stream(0, 0), 2)
        next_word(stream(0, 0))

    def notes(self) -> list[str]:
        return [] if self.helpers else super().notes()

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        settings = self.settings
        if index == self.workers:
            assert self._planner is not None
            features = Features(self.workers, self.mix, settings)
            return Manager(self._planner, features, settings, rng)
        island = Island(self.landscape, self.mix, self._first_method(index, rng), rng, start)
        neighbours = TOPOLOGIES[settings.topology or ""](index, self.workers)
        planner = self.workers if self.helpers else None
        island.settle(settings, neighbours, planner, self._report_every())
        return island

    @classmethod
    def _follows_cores(cls, instance: Any, settings: IslandSettings) -> bool:
        kind = cls.encoding_of(instance, settings)[1]
        return (
            _is_usual(settings) and kind.mix_follows_cores and special_mix(kind, instance) is None
        )

    @classmethod
    def _wants_few(cls, instance: Any, settings: IslandSettings) -> bool:
        """Methods that the user or the paper has named all get an island."""
        if settings.methods is not None or settings.preset == "paper":
            return False
        kind = cls.encoding_of(instance, settings)[1]
        return kind.is_continuous(instance) and special_mix(kind, instance) is None

    def _report_every(self) -> float:
        """Many islands report only some of their migrations, or they would swamp the planner."""
        settings = self.settings
        if settings.clock == "work" or settings.preset == "paper":
            return 0.0
        bearable = self.workers / _REPORTS_PER_SECOND
        return min(bearable, (settings.replan_every or 0) / _REPORTS_PER_ITERATION)

    def _first_method(self, index: int, rng: Stream) -> int:
        deal = self._deal
        if self.settings.planner == "random":
            return below(rng, len(self.mix))
        if self.settings.planner == "explore-exploit":
            deal = [choice for choice in deal if self.mix[choice].method.explores] or deal
        return deal[index % len(deal)]


def _is_usual(settings: IslandSettings) -> bool:
    return settings.methods is None and settings.planner == IslandSettings.planner


def _intervals(
    settings: IslandSettings, islands: int, talking: float, clock: str, total: float
) -> tuple[float, float]:
    """Between migrations, and between re-plans."""
    if clock == "work":  # A migration takes as long as hundreds of cheap evaluations.
        shortest = between_reports = min(max(10, total // _FEWEST_MIGRATIONS), 200)
    else:
        shortest = between_reports = max(SLICE_SECONDS, islands / _REPORTS_PER_SECOND)
        if settings.preset != "paper":
            shortest = max(min(SLICE_SECONDS, total / _FEWEST_MIGRATIONS), talking)
    migrate = settings.migrate_every or max(total / _MIGRATIONS, shortest)
    report = settings.migrate_every or max(migrate, between_reports)
    replan = settings.replan_every or max(total / _ITERATIONS, _REPORTS_PER_ITERATION * report)
    return migrate, replan
