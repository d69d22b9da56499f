"""The solver `eax`."""

import dataclasses
import math

import numpy as np

from hpc.rng import Stream, stream
from hpc.worker import Turn, Worker
from problems.errors import InputError
from problems.files.text import format_bytes
from problems.tsp.generators import SAMPLE
from problems.tsp.instance import Instance
from problems.wording import counted
from solvers.solver import Budget, Room
from solvers.tsp.core.chain import Chain
from solvers.tsp.core.cycles import new_cycles
from solvers.tsp.core.draft import new_draft
from solvers.tsp.core.quick import NoisyGreedy
from solvers.tsp.core.solver import TspSolver
from solvers.tsp.eax.breeding import Breeder
from solvers.tsp.eax.joining import Map
from solvers.tsp.eax.pacing import Pacing
from solvers.tsp.eax.population import apply_changes
from solvers.tsp.eax.settings import EaxSettings
from solvers.tsp.eax.worker import EaxWorker, seeding_work

GROUP_SIZE = 16
"""The most workers that share a population. Each receives every change, so more would not pay."""
_FIRST, _LARGEST = 24, 600
_BYTES = 32
"""At a worker's peak, for each city of each tour."""
_USUAL_MEMORY = 5e8
_SECONDS, _CHILDREN = 2.5e-4, 25
"""For each city: what the smallest useful population takes, in CPU time or in work."""


class Eax(TspSolver[EaxSettings]):
    summary = "edge assembly crossover, on a population that the workers share"
    unit = "children"
    settings_type = EaxSettings
    round_work = 2500

    def __init__(self, instance: Instance, settings: EaxSettings, workers: int) -> None:
        super().__init__(instance, settings, workers)
        if not self.graph.solved:
            graph, near = self.graph, np.ascontiguousarray(self.graph.candidates["city"][:, :10])
            self._greedy, self._cycles = NoisyGreedy(graph), new_cycles(graph.size)
            self._chart = Map(
                space=graph.space, near=near, fixed=graph.fixed_links, reach=settings.reach
            )
            self._draft = new_draft(graph.size)

    @classmethod
    def suits(cls, instance: Instance, budget: Budget) -> bool:
        workers, size = min(budget.workers, GROUP_SIZE), instance.size
        has_room = _affordable(instance, budget, _USUAL_MEMORY) >= max(_FIRST, 2 * workers)
        has_time = (budget.seconds or math.inf) * workers >= _SECONDS * size
        return has_room and has_time and (budget.work or math.inf) * workers >= _CHILDREN * size

    @classmethod
    def resolve(cls, instance: Instance, settings: EaxSettings, budget: Budget) -> EaxSettings:
        return dataclasses.replace(
            super().resolve(instance, settings, budget),
            max_population=settings.max_population or _largest(instance, budget),
            litters=settings.litters or 1 + instance.size // 3000,
        )

    @classmethod
    def check_memory(cls, instance: Instance, settings: EaxSettings, budget: Budget) -> list[str]:
        group, most = min(budget.workers, GROUP_SIZE), settings.max_population or _LARGEST
        tours = settings.population or most
        if not settings.population and budget.work:  # Each seed takes some of the work.
            tours = min(tours, group * (3 + budget.work // seeding_work(instance.size)))
        tours, room = max(tours, 2 * group), _tightest(budget)
        needed = format_bytes(tours * _BYTES * instance.size * room.workers)
        spare = format_bytes(room.memory)
        fitting = int(min(_affordable(instance, budget), tours))
        if fitting < tours:
            name = "population" if settings.population else "max_population"
            change = f"{name}={fitting}" if fitting >= 2 * group else "--solver mosaic"
            unfit = (
                f"{tours:,} tours would take {needed} on a node with {room.workers} of the "
                f"workers, and the run has {spare} to spare there. {budget.memory_remedy(change)}"
            )
            # A run that goes by time may well end before its population has grown so far.
            if settings.population or budget.deterministic or fitting < 2 * group:
                raise InputError(unfit)
            return [unfit]
        usual = _largest(instance, budget.unlimited())
        if not settings.population and usual > most == _largest(instance, budget):
            return [
                f"memory limits the population to {most} tours instead of {usual}: "
                f"a node has {spare} to spare for {counted(room.workers, 'worker')}"
            ]
        return []

    @classmethod
    def warm_up(cls, instance: Instance, settings: EaxSettings) -> None:
        super().warm_up(instance, settings)
        worker = cls(SAMPLE, EaxSettings(population=2, litters=1), 1).worker(0, stream(0, 0), None)
        for _ in range(4):
            worker.step(Turn(0, 1))
        assert isinstance(worker, EaxWorker) and worker._epoch  # noqa: PT018
        apply_changes(worker._epoch.population, np.zeros((0, 4), np.uint32))

    def searcher(self, index: int, rng: Stream, order: np.ndarray) -> Worker:
        settings, groups = self.settings, -(-self.workers // GROUP_SIZE)
        group = [
            w
            for w in range(self.workers)
            if w * groups // self.workers == index * groups // self.workers
        ]
        breeder = Breeder(
            chart=self._chart,
            cycles=self._cycles,
            draft=self._draft,
            rng=rng,
            queue=np.zeros(self.graph.size, np.int32),
            chosen=np.zeros_like(self._draft.log),
            children=settings.children,
            litters=settings.litters or 1,
        )
        chain = Chain(self.graph, settings, rng, order)
        return EaxWorker(self.graph, self._greedy, chain, breeder, self._pacing(len(group)), group)

    def _pacing(self, workers: int) -> Pacing:
        def share(tours: float) -> int:
            return max(2, round(tours / workers))

        if fixed := self.settings.population:
            return Pacing(share(fixed), share(fixed), share(fixed))
        most = share(self.settings.max_population or _LARGEST)
        return Pacing(least=2, most=most, wanted=min(share(_FIRST), most))


def _largest(instance: Instance, budget: Budget) -> int:
    """Of automatic populations."""
    return max(2, int(min(_LARGEST, _affordable(instance, budget, _USUAL_MEMORY))))


def _affordable(instance: Instance, budget: Budget, most_bytes: float = math.inf) -> float:
    """The tours that every worker has memory for."""
    room = _tightest(budget)
    return min(room.memory / room.workers, most_bytes) / (_BYTES * instance.size)


def _tightest(budget: Budget) -> Room:
    return min(budget.rooms, key=lambda room: room.memory / room.workers)
