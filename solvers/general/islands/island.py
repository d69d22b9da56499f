"""An island: Algorithm 2, around any method."""

import math
from collections.abc import Sequence

import numpy as np

from hpc.state import Saved
from hpc.worker import Message, Turn
from solvers.general.islands.settings import IslandSettings
from solvers.general.methods.worker import MethodWorker

_MOST_COUNTED = 2**31 - 1


class Island(MethodWorker):
    _due: Saved[float]
    _lineage: Saved[np.ndarray]
    _credited: Saved[float]
    _origin: Saved[int]
    _helpers: Saved[list[int]]
    _sent: Saved[np.ndarray]
    _term: Saved[int]
    _report_due: Saved[float]

    def settle(
        self,
        settings: IslandSettings,
        neighbours: Sequence[int],
        planner: int | None,
        report_every: float,
    ) -> None:
        self._report_every, self._report_due = report_every, 0.0
        self._settings, self._neighbours, self._planner = settings, neighbours, planner
        self._interval = settings.migrate_every or math.inf
        self._due = self._interval
        self._lineage = np.zeros(len(self.mix), np.int64)
        """How often each method has improved the ancestors of the fittest genome."""
        self._credited = math.inf
        """The fitness up to which the lineage is complete."""
        self._origin = -1
        """The island that found the fittest genome, while that is yet to be passed on."""
        self._helpers: list[int] = []
        self._sent = np.zeros(0, np.int64)
        """The fingerprints of the last migrants."""
        self._term = 0
        """How many methods the planner has given it."""

    def read(self, turn: Turn) -> None:
        self._fresh = False
        for message in turn.inbox:
            if message.kind == "migrants":
                self._receive(turn, message)
            elif message.kind == "emigrants":
                self.method.admit(message.body)
            else:
                self._take_up(turn, message.body["method"])

    def quota(self, turn: Turn) -> int:
        if self._fresh and not turn.deterministic:
            return 1  # The new method's evaluations may take a thousand times as long.
        if self._settings.clock == "seconds":
            return max(1, int(turn.quota * min(1.0, self._interval / turn.slice_seconds)))
        return min(turn.quota, max(1, math.ceil(self._due - turn.work)))

    def conclude(self, turn: Turn, done: int) -> None:
        if (clock := self._clock(turn, done)) >= self._due:
            self._due = (clock // self._interval + 1) * self._interval
            self._share(turn, clock)

    def _receive(self, turn: Turn, message: Message) -> None:
        body, helped = message.body, False
        self._credit_own_gain()
        for genome, fitness in zip(body["genomes"], body["fitness"].tolist(), strict=True):
            helped |= self.take_in(genome, fitness)
        if helped:
            self._lineage, self._credited = body["lineage"], self.fitness
            self._origin = body["origin"]
            self._helpers += [self._origin] * (self._planner is not None)
        turn.record(
            "migrations", sender=message.sender, fitness=body["fitness"].min(), helped=helped
        )

    def _take_up(self, turn: Turn, choice: int) -> None:
        if self.search.best_fitness == self.fitness < self._credited:
            self._report_due = 0.0
            self._share(turn, self._clock(turn, 0))  # The old method's last gain.
        self.search.best_fitness = math.inf
        self._term, self._fresh = self._term + 1, True
        with self.guarded():
            self.switch_to(choice)
            self.record_method(turn)
        if self.fitness < math.inf:
            self.take_in(self.fittest, self.fitness)

    def _clock(self, turn: Turn, done: int) -> float:
        return turn.searching if self._settings.clock == "seconds" else turn.work + done

    def _credit_own_gain(self) -> None:
        if self.fitness < self._credited:
            lineage = self._lineage * self.method.learns
            lineage[self.choice] = min(lineage[self.choice] + 1, _MOST_COUNTED)
            self._lineage, self._credited, self._origin = lineage, self.fitness, -1

    def _share(self, turn: Turn, clock: float) -> None:
        """Send the best that the method has met since the last time, unless it is the same."""
        self._credit_own_gain()
        own = self._own_migrants()
        emigrants = self.method.emigrants() if self._settings.migrants else None
        if emigrants is not None and len(emigrants["genomes"]):
            turn.send(self._neighbours, "emigrants", emigrants, replaceable=True)
        prints = np.array([self.search.operators.fingerprint(each) for each, _ in own], np.int64)
        new = [each for each, mark in zip(own, prints, strict=True) if mark not in self._sent]
        distinct, origin = len(new), turn.worker
        if self._origin >= 0 and self._settings.topology != "complete":
            new, origin = [(self.fittest, self.fitness), *new], self._origin
        if emigrants is None and (new := new[: self._settings.migrants]):
            genomes, fitness = map(np.array, zip(*new, strict=True))
            body = {"genomes": genomes, "fitness": fitness, "lineage": self._lineage}
            turn.send(self._neighbours, "migrants", body | {"origin": origin}, replaceable=True)
        if self._planner is not None and clock >= self._report_due:
            if self._report_every > self._interval:
                self._report_due = (clock // self._report_every + 1) * self._report_every
            report = {
                "clock": float(clock),
                "term": self._term,
                "method": self.choice,
                "fitness": np.array([fitness for _, fitness in own], float),
                "fingerprints": prints,
                "distinct": distinct,
                "lineage": self._lineage,
                "helpers": np.array(self._helpers, np.int64),
            }
            turn.send([self._planner], "report", report)
            self._helpers = []
        self._sent = prints if len(own) else self._sent
        self._origin, self.search.best_fitness = -1, math.inf

    def _own_migrants(self) -> list[tuple[np.ndarray, float]]:
        members = (
            self.method.elite(self._settings.migrants) if self._settings.share == "member" else []
        )
        if members:
            return members
        best = self.search.best_fitness
        if best == math.inf:  # A specialist says nothing until it has gained.
            return [(self.fittest, self.fitness)] * (self.fitness < math.inf)
        others = self.method.elite(self._settings.migrants) if self._settings.migrants > 1 else []
        others = [each for each in others if each[1] != best][: self._settings.migrants - 1]
        return [(self.search.best.copy(), best), *others]
