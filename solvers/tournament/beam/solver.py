"""The solver `beam`."""

import functools
from collections.abc import Mapping

import numpy as np

from hpc.context import Record
from hpc.rng import Stream, stream
from hpc.shared import SharedArray, compute_shared
from hpc.transport import LocalTransport
from hpc.worker import Turn, Worker
from problems.files.text import format_bytes
from problems.ttp.construction import construct
from problems.ttp.instance import League
from problems.ttp.schedule import rules_of
from problems.ttp.timetables import polygon
from solvers.solver import Budget, Solver
from solvers.tournament.beam import sizing
from solvers.tournament.beam.beam import noise_quantiles
from solvers.tournament.beam.bounds import TABULATED, Bound, new_bound
from solvers.tournament.beam.migration import from_version_1
from solvers.tournament.beam.settings import BeamSettings
from solvers.tournament.beam.states import Season, new_layer, remaining_travel, replay
from solvers.tournament.beam.tables import fill_table, table_shape, table_type
from solvers.tournament.beam.wide import WideWorker
from solvers.tournament.beam.workers import BeamWorker, Tools

_LARGEST_BY_DEFAULT = 18


class BeamSearch(Solver):
    summary = "randomized beam search, game by game, guided by each team's least remaining travel"
    unit = "states"
    settings_type = BeamSettings
    state_version = 2
    round_work = 50_000

    def __init__(self, instance: League, settings: BeamSettings, workers: int) -> None:
        self._league, self._settings, self._workers = instance, settings, workers
        self._name = settings.bound or "short"
        if self._name in TABULATED:
            tables = SharedArray(
                table_shape(instance, self._name),
                table_type(instance, self._name),
                parts=instance.teams,
                fill=lambda table, team: fill_table(table, instance, self._name, team),
            )
            self.shared = [tables]

    @classmethod
    def suits(cls, instance: League, budget: Budget) -> bool:
        return not instance.mirrored and instance.teams <= _LARGEST_BY_DEFAULT

    @classmethod
    def resolve(cls, instance: League, settings: BeamSettings, budget: Budget) -> BeamSettings:
        return sizing.resolved(instance, settings, budget)

    @classmethod
    def check_memory(cls, instance: League, settings: BeamSettings, budget: Budget) -> list[str]:
        sizing.refuse_unfit(instance, settings, budget)
        return []

    @classmethod
    def ends_by_itself(cls, settings: BeamSettings) -> bool:
        return settings.width is not None and settings.runs != 0

    @classmethod
    def warm_up(cls, instance: League, settings: BeamSettings) -> None:
        # Distances that need tables of the same integer type as the instance's.
        tabulated = settings.bound in TABULATED
        size = table_type(instance, settings.bound or "").itemsize if tabulated else 2
        league = League({2: 1, 4: 2**16, 8: 2**30}[size] * (1 - np.eye(4, dtype=np.int64)))
        solver = cls(league, BeamSettings(width=50, bound="cvrph", runs=1), 1)
        compute_shared(LocalTransport(), solver.shared[0])
        solver.worker(0, rng := stream(0, 0), None).step(Turn(0, 10_000))
        construct(polygon(league.teams), league.distances, rng, league.streak)

    @functools.cached_property
    def _bound(self) -> Bound:
        table = self.shared[0].array if self.shared else np.zeros((0, 0, 0), np.uint16)
        return new_bound(self._league, self._name, table)

    @functools.cached_property
    def _root_bound(self) -> int:
        """b(root). Ordering by the path alone has none, and borrows the radial one."""
        bound, teams = self._bound, self._league.teams
        if self._name == "short":
            bound = new_bound(self._league, "radial", bound.table)
        replay(root := new_layer(1, teams), 1, 0, Season(np.arange(teams), 0, False), bound)
        return remaining_travel(root, 0, bound, np.zeros(bound.least_legs + 1, np.int64))

    @functools.cached_property
    def _tools(self) -> Tools:
        noise = noise_quantiles(self._settings.noise * self._root_bound)
        return Tools(self._bound, noise, rules_of(self._league))

    def lower_bound(self) -> float:
        return self._league.cost(self._root_bound)

    def notes(self) -> list[str]:
        size = format_bytes(sizing.table_bytes(self._league, self._name))
        exact = format_bytes(sizing.table_bytes(self._league, "cvrph"))
        tables = f"tables of {size} a node" if self.shared else "no tables"
        cheaper = f", cheaper than cvrph with its {exact}" * (self._name in ("cvrp", "radial"))
        return [f"bound {self._name}: {tables}{cheaper}"]

    @classmethod
    def remarks(cls, events: Mapping[str, np.ndarray]) -> list[str]:
        if "runs" in events:
            return []
        if "dead_beams" in events:
            return [
                "every beam died out, its states all dead ends; a larger width helps. "
                "Any schedule that is reported is not a beam's"
            ]
        return ["no beam has reached the end of the season yet; resume, or use a smaller width"]

    @classmethod
    def migrated(
        cls, record: Record, version: int, instance: League, settings: BeamSettings
    ) -> Record:
        if version != 1 or record.state is None:
            return record.without_state()
        if settings.mode != "wide":
            return record
        return record.without_mail(from_version_1(record.state, instance.teams))

    def worker(self, index: int, rng: Stream, start: np.ndarray | None) -> Worker:
        common = (self._league, self._settings, self._tools, rng, self._workers)
        wide = self._settings.mode == "wide"
        worker = WideWorker(*common, index) if wide else BeamWorker(*common)
        worker.begin(start)
        return worker
