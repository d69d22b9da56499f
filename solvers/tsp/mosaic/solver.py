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


class Mosaic(TspSolver[MosaicSettings]):
    summary = "Chained Lin-Kernighan; each worker improves its own part of one tour"
    settings_type = MosaicSettings

    def __init__(self, instance: Instance, settings: MosaicSettings, workers: int) -> None:
        super().__init__(instance, settings, workers)
        self.helpers += 1

    @classmethod
    def suits(cls, instance: Instance, budget: Budget) -> bool:
        long_paths = instance.size >= _WORTHWHILE_PATH * budget.workers
        return budget.workers > 1 and long_paths and _can_be_cut(instance)

    @classmethod
    def resolve(
        cls, instance: Instance, settings: MosaicSettings, budget: Budget
    ) -> MosaicSettings:
        if not _can_be_cut(instance) or instance.size < _SHORTEST_PATH * budget.workers:
            raise InputError(
                f"mosaic needs coordinates, no fixed edges, and {_SHORTEST_PATH} cities for each "
                "worker; use eax"
            )
        return super().resolve(instance, settings, budget)

    def searcher(self, index: int, rng: Stream, order: np.ndarray) -> Worker:
        cutter = self.workers + self.helpers - 1
        if index == cutter:
            return Cutter(self.graph, self.workers, rng, order)
        return PieceWorker(self.graph, self.settings, rng, cutter)


def _can_be_cut(instance: Instance) -> bool:
    return instance.metric != EXPLICIT and not len(instance.fixed_edges)
