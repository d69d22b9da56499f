"""The solver `eax`."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from hpc.context import Record
from hpc.rng import Stream, stream
from hpc.shared import SharedArray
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
from solvers.tsp.core.graph import ready
from solvers.tsp.core.quick import NoisyGreedy
from solvers.tsp.core.solver import TspSolver
from solvers.tsp.eax.breeding import Breeder
from solvers.tsp.eax.joining import Map
from solvers.tsp.eax.migration import from_version_1
from solvers.tsp.eax.pacing import Pacing
from solvers.tsp.eax.peers import group_of
from solvers.tsp.eax.population import apply_changes
from solvers.tsp.eax.settings import EaxSettings
from solvers.tsp.eax.worker import EaxWorker, seeding_work

_FIRST, _LARGEST = 24, 600
"""Tours of a worker and its peers."""
_NEAR = 10
"""Candidates through which subtours are joined."""
_BYTES = 32
"""At a worker's peak, for each city of each tour."""
_USUAL_MEMORY = 5e8
"""For a worker, unless a population of `_FIRST` takes more."""
_SHARED_SECONDS, _SHARED_WORK = 1.2e-4, 24
"""For each city: what the smallest useful population takes of all workers together."""
_OWN_SECONDS, _OWN_WORK = 1.2e-5, 1
"""And of each one, however many there are: it must make a seed and breed from it."""


class Eax(TspSolver[EaxSettings]):
    summary = "edge assembly crossover, on a population that the workers share"
    unit = "children"
    settings_type = EaxSettings
    state_version = 2
    round_work = 2500

    def __init__(self, instance: Instance, settings: EaxSettings, workers: int) -> None:
        super().__init__(instance, settings, workers)
        if not self.graph.solved:
            graph = self.graph
            self._cycles, self._draft = new_cycles(graph.size), new_draft(graph.size)
            shape = graph.size, min(_NEAR, graph.breadth)
            self._near = SharedArray(shape, np.dtype(np.uint32), 1, self._fill_near)
            self.shared = [*self.shared, self._near]

    def _fill_near(self, near: np.ndarray, part: int) -> Iterator[None]:
        near[:] = self.graph.candidates["city"][:, :_NEAR]
        yield

    @classmethod
    def suits(cls, instance: Instance, budget: Budget) -> bool:
        seconds = instance.size * (_OWN_SECONDS + _SHARED_SECONDS / budget.workers)
        work = instance.size * (_OWN_WORK + _SHARED_WORK / budget.workers)
        has_time = (budget.seconds or math.inf) >= seconds and (budget.work or math.inf) >= work
        return has_time and _affordable(instance, budget) >= _FIRST

    @classmethod
    def resolve(cls, instance: Instance, settings: EaxSettings, budget: Budget) -> EaxSettings:
        return dataclasses.replace(
            super().resolve(instance, settings, budget),
            max_population=settings.max_population or _largest(instance, budget),
            litters=settings.litters or 1 + instance.size // 3000,
        )

    @classmethod
    def check_memory(cls, instance: Instance, settings: EaxSettings, budget: Budget) -> list[str]:
        group = len(group_of(0, budget.workers, settings.peers))
        most, fewest = settings.max_population or _LARGEST, group * _least_share(group)
        tours = settings.population or most
        if not settings.population and budget.work:  # Each seed takes some of the work.
            tours = min(tours, group * (3 + budget.work // seeding_work(instance.size)))
        tours, room = max(tours, fewest), _tightest(budget)
        needed = format_bytes(tours * _BYTES * instance.size * room.workers)
        spare = format_bytes(room.memory)
        fitting = int(min(_affordable(instance, budget), tours))
        if fitting < tours:
            name = "population" if settings.population else "max_population"
            change = f"{name}={fitting}" if fitting >= fewest else "--solver mosaic"
            unfit = (
                f"{tours:,} tours would take {needed} on a node with {room.workers} of the "
                f"workers, and the run has {spare} to spare there. {budget.memory_remedy(change)}"
            )
            # A run that goes by time may well end before its population has grown so far.
            if settings.population or budget.deterministic or fitting < fewest:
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
        for _ in range(5):
            worker.step(Turn(0, 1))
        assert isinstance(worker, EaxWorker) and worker._epoch  # noqa: PT018
        apply_changes(worker._epoch.population, 0, np.zeros((0, 4), np.uint32))

    @classmethod
    def migrated(
        cls, record: Record, version: int, instance: Instance, settings: EaxSettings
    ) -> Record:
        if version != 1 or record.state is None:
            return record.without_state()
        if "phase" not in record.state:  # The helper of the bound, or a trivial instance.
            return record
        return record.without_mail(from_version_1(record.state, record.index))

    def searcher(self, index: int, rng: Stream, order: np.ndarray) -> Worker:
        graph, settings = self.graph, self.settings
        group = group_of(index, self.workers, settings.peers)
        chart = Map(
            space=graph.space, near=ready(self._near), fixed=graph.fixed_links, reach=settings.reach
        )
        breeder = Breeder(
            chart=chart,
            cycles=self._cycles,
            draft=self._draft,
            rng=rng,
            queue=np.zeros(self.graph.size, np.int32),
            chosen=np.zeros_like(self._draft.log),
            children=settings.children,
            litters=settings.litters or 1,
        )
        chain = Chain(self.graph, settings, rng, order)
        if order is graph.first_order and index and _least_share(len(group)) == 1:
            # A worker's first seed may be its only one, so these must not all have one origin.
            chain.descend_only_from(np.empty(0, np.uint32))
        return EaxWorker(graph, NoisyGreedy(graph), chain, breeder, self._pacing(len(group)), group)

    def _pacing(self, workers: int) -> Pacing:
        def share(tours: float) -> int:
            return max(_least_share(workers), round(tours / workers))

        if fixed := self.settings.population:
            return Pacing(share(fixed), share(fixed), share(fixed))
        most = share(self.settings.max_population or _LARGEST)
        return Pacing(least=_least_share(workers), most=most, wanted=min(share(_FIRST), most))


def _least_share(group: int) -> int:
    """Of tours, for each worker of a group of that size."""
    return 1 if group > 8 else 2


def _largest(instance: Instance, budget: Budget) -> int:
    """Of automatic populations."""
    usual = max(_FIRST, _USUAL_MEMORY / (_BYTES * instance.size))
    return max(2, int(min(_LARGEST, usual, _affordable(instance, budget))))


def _affordable(instance: Instance, budget: Budget) -> float:
    """The tours that every worker has memory for."""
    room = _tightest(budget)
    return room.memory / room.workers / (_BYTES * instance.size)


def _tightest(budget: Budget) -> Room:
    return min(budget.rooms, key=lambda room: room.memory / room.workers)
