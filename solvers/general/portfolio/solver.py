"""The solver `portfolio`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hpc.rng import Stream
from hpc.worker import Turn, Worker
from problems.errors import InputError
from problems.settings import parse_number, setting
from solvers.general.methods.solver import MixSettings, MixSolver, methods_setting
from solvers.general.methods.worker import MethodWorker
from solvers.solver import Budget

_MOST_WORKERS = 65_536


@dataclass(frozen=True)
class PortfolioSettings(MixSettings):
    methods: str | None = methods_setting(paper="ga,aga,ma,sga,gacd")
    allocation: str | None = setting(
        None,
        "workers for each of the methods, as in 2/0/1; their sum is the default of --workers, and "
        "further workers repeat it; auto is one each",
    )


class _Soloist(MethodWorker):
    def quota(self, turn: Turn) -> int:
        """Short early slices let the trace give the evaluations to a target to within 3%."""
        return min(turn.quota, 1 + turn.work // 32)


class Portfolio(MixSolver[PortfolioSettings]):
    summary = "general methods side by side, with no communication"
    settings_type = PortfolioSettings
    paper = "portfolio"

    def __init__(self, instance: Any, settings: PortfolioSettings, workers: int) -> None:
        super().__init__(instance, settings, workers)
        copies = zip(self.mix, _copies(settings, len(self.mix)), strict=True)
        self.mix = [choice for choice, count in copies for _ in range(count)]

    @classmethod
    def usual_workers(cls, instance: Any, settings: PortfolioSettings, ranks: int) -> int:
        if settings.allocation is None:
            return super().usual_workers(instance, settings, ranks)
        return sum(_copies(settings, len(cls.mix_of(instance, settings))))

    @classmethod
    def resolve(
        cls, instance: Any, settings: PortfolioSettings, budget: Budget
    ) -> PortfolioSettings:
        _copies(settings, len(cls.mix_of(instance, settings)))
        return super().resolve(instance, settings, budget)

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        return _Soloist(self.landscape, self.mix, index % len(self.mix), rng, start)


def _copies(settings: PortfolioSettings, methods: int) -> list[int]:
    if settings.allocation is None:
        return [1] * methods
    words = settings.allocation.split("/")
    if len(words) != methods:
        raise InputError(
            f"allocation needs a number for each method, and there are {methods}; "
            f"write it as {'/'.join('1' * methods)}, or name others in methods"
        )
    counts = [parse_number("each part of allocation", word, int, low=0) for word in words]
    if not 0 < sum(counts) <= _MOST_WORKERS:
        raise InputError(f"allocation must add up to between 1 and {_MOST_WORKERS:,} workers")
    return counts
