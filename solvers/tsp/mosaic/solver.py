"""The solver `mosaic`."""

import numpy as np

from hpc.rng import Stream
from hpc.worker import Worker
from problems.errors import InputError
from problems.tsp.instance import EXPLICIT, Instance
from solvers.solver import Budget
from solvers.tsp.core.solver import TspSolver
from solvers.tsp.mosaic.settings import MosaicSettings
from solvers.tsp.mosaic.workers import Cutter, PieceWorker

_SHORTEST_PATH = 20
_WORTHWHILE_PATH = 2000
_LARGE = 50_000
"""Cities below which `distclk` is better in the short runs that `eax` leaves to the two."""


class Mosaic(TspSolver[MosaicSettings]):
    summary = "Chained Lin-Kernighan; each worker improves its own part of one tour"
    settings_type = MosaicSettings

    def __init__(self, instance: Instance, settings: MosaicSettings, workers: int) -> None:
        super().__init__(instance, settings, workers)
        self.helpers += 1

    @classmethod
    def suits(cls, instance: Instance, budget: Budget) -> bool:
        return budget.workers > 1 and instance.size >= _LARGE and _can_be_cut(instance)

    @classmethod
    def resolve(
        cls, instance: Instance, settings: MosaicSettings, budget: Budget
    ) -> MosaicSettings:
        paths = _paths(instance.size, budget.workers)
        if not _can_be_cut(instance) or instance.size < _SHORTEST_PATH * paths:
            raise InputError(
                f"mosaic needs coordinates, no fixed edges, and {_SHORTEST_PATH} cities for each "
                "path; use eax"
            )
        return super().resolve(instance, settings, budget)

    def searcher(self, index: int, rng: Stream, order: np.ndarray) -> Worker:
        cutter = self.workers + self.helpers - 1
        if index == cutter:
            paths = _paths(self.graph.size, self.workers)
            return Cutter(self.graph, self.workers, paths, rng, order)
        return PieceWorker(self.graph, self.settings, rng, cutter)


def _paths(cities: int, workers: int) -> int:
    """Shorter paths would lose more moves than they gain, so further workers race on the same."""
    return min(workers, max(2, cities // _WORTHWHILE_PATH))


def _can_be_cut(instance: Instance) -> bool:
    return instance.metric != EXPLICIT and not len(instance.fixed_edges)
