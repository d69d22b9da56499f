"""An elite pool with no master: each worker has a copy, and passes on what changes it."""

import bisect
import math
from typing import NamedTuple

import numpy as np

from hpc.rng import Stream, below, next_word, uniform
from hpc.state import Saved
from hpc.worker import Message, State, Turn
from problems.ttp.instance import League
from problems.ttp.schedule import Rules
from solvers.tournament.grils.settings import GrilsSettings
from solvers.tournament.grils.workers import IndependentWorker

_LISTENERS = 3
"""Each worker tells its news to this many. Nearly all come to hear it, in log W turns."""


class Entry(NamedTuple):
    travel: int
    line: int
    """Names the construction that it descends from."""
    finder: int
    games: np.ndarray


class Elite:
    """The best schedule of each of the best lines, so that none fills the pool with relatives."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.entries: list[Entry] = []
        """The best first."""

    def add(self, new: Entry) -> bool:
        """Returns whether it got a place."""
        place = bisect.bisect(self.entries, new.travel, key=lambda entry: entry.travel)
        # Lines that end at the same travel have most likely found the same schedule.
        if place == self._size or any(
            entry.line == new.line or entry.travel == new.travel for entry in self.entries[:place]
        ):
            return False
        worse = [entry for entry in self.entries[place:] if entry.line != new.line]
        self.entries = [*self.entries[:place], new, *worse][: self._size]
        return True

    def draw(self, rng: Stream, progress: float) -> int:
        """A place, more often a good one. The choice narrows to the best as the budget runs out."""
        return int(uniform(rng) ** 2 * math.ceil(len(self.entries) ** (1 - progress)))


def _packed(entries: list[Entry]) -> State:
    return {name: np.array([getattr(each, name) for each in entries]) for name in Entry._fields}


def _unpacked(state: State) -> list[Entry]:
    numbers = (state[name].tolist() for name in Entry._fields[:-1])
    return [Entry(*fields) for fields in zip(*numbers, state["games"], strict=True)]


class GossipWorker(IndependentWorker):
    """Most iterations start from its own copy of the pool, so it never waits for an answer."""

    _line: Saved[int]

    def __init__(
        self, league: League, rules: Rules, settings: GrilsSettings, rng: Stream, workers: int
    ) -> None:
        super().__init__(league, rules, settings, rng, workers)
        self._workers = workers
        self._elite = Elite(settings.pool_size or 1)
        self._line = self._new_line()
        self._news: list[Entry] = []
        self._saves_finds_of: int | None = None
        """The worker itself; None if it must save the whole pool, to resume exactly."""
        self._resumed = False

    def step(self, turn: Turn) -> int:
        self._saves_finds_of = None if turn.deterministic else turn.worker
        self._news = list(self._elite.entries) if self._resumed and not turn.deterministic else []
        self._resumed = False
        done = super().step(turn)
        if self._news and self._workers > 1:
            steps = {1 + below(self._rng, self._workers - 1) for _ in range(_LISTENERS)}
            listeners = sorted((turn.worker + step) % self._workers for step in steps)
            turn.send(listeners, "elite", _packed(self._news), replaceable=True)
        return done

    def _read(self, turn: Turn, message: Message) -> None:
        self._news += filter(self._elite.add, _unpacked(message.body))

    def _after_iteration(self, turn: Turn) -> None:
        travel, games = self._grasp.best
        if self._elite.add(found := Entry(travel, self._line, turn.worker, games.copy())):
            self._news.append(found)
        else:  # For those whom the news has missed.
            self._news.append(self._elite.entries[0])

    def _next_iteration(self, turn: Turn) -> None:
        if uniform(self._rng) < self._elite_share:
            self._parent = self._elite.draw(self._rng, turn.progress)
            parent = self._elite.entries[self._parent]
            self._line = parent.line
            self._grasp.start_from(parent.games)
        else:
            self._line = self._new_line()
            super()._next_iteration(turn)

    def _new_line(self) -> int:
        return int(next_word(self._rng)) >> 1

    def state(self) -> State:
        """Each schedule of the pool is saved by its finder, who tells of it again on resuming."""
        own = [each for each in self._elite.entries if self._saves_finds_of in (None, each.finder)]
        return super().state() | ({"elite": _packed(own)} if own else {})

    def restore(self, state: State) -> None:
        super().restore(state)
        self._elite.entries = _unpacked(state["elite"]) if "elite" in state else []
        self._resumed = True
