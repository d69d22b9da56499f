"""The workers of the chapter's four strategies (its sections 5.1 to 5.4)."""

import numpy as np

from hpc.rng import Stream, uniform
from hpc.state import Saved
from hpc.worker import Message, Turn
from problems.ttp.instance import League
from problems.ttp.schedule import Rules, games_of
from solvers.tournament.core.metropolis import NO_TRAVEL
from solvers.tournament.core.worker import TournamentWorker
from solvers.tournament.grils.grasp import Grasp
from solvers.tournament.grils.masters import NO_SLOT
from solvers.tournament.grils.settings import GrilsSettings


class IndependentWorker(TournamentWorker):
    """PAR-I: one GRASP iteration after another. The other strategies add to it."""

    _grasp: Saved[Grasp]
    _begun: Saved[bool]
    _parent: Saved[int]
    _asked: Saved[bool]
    _masters_travel: Saved[int]

    def __init__(
        self, league: League, rules: Rules, settings: GrilsSettings, rng: Stream, workers: int
    ) -> None:
        super().__init__(league, rng)
        self._grasp = Grasp(league, rules, settings, rng)
        self._elite_share = settings.elite_share or 0.0
        self._master = [workers]  # It is numbered after them.
        self._begun = False
        self._parent = NO_SLOT
        """The master's slot from which this iteration started."""
        self._asked = False
        self._masters_travel = NO_TRAVEL

    def begin(self, start: np.ndarray | None) -> None:
        """Constructing is left to the first turn, where the time limit and signals reach it."""
        self._start = start

    def _begin_iteration(self, start: np.ndarray | None) -> None:
        if start is None:
            self._grasp.construct()
        else:
            self._grasp.start_from(games_of(start, mirrored=True))
        self._parent = NO_SLOT
        self._offer(self._grasp.best)

    def step(self, turn: Turn) -> int:
        if not self._begun:
            self._begun = True
            self._begin_iteration(self._start)
            self._after_first_construction(turn)
        for message in turn.inbox:
            self._read(turn, message)
        done = 0
        while done < turn.quota and not self.waiting:
            done += self._grasp.advance(turn.quota - done)
            self._offer(self._grasp.best)
            if self._grasp.finished:
                cost = self._league.cost(self._grasp.best[0])
                turn.record("iterations", parent=self._parent, cost=cost)
                self._after_iteration(turn)
                self._next_iteration(turn)
        return done

    def _next_iteration(self, turn: Turn) -> None:
        self._begin_iteration(None)

    def _after_first_construction(self, turn: Turn) -> None:
        pass

    def _after_iteration(self, turn: Turn) -> None:
        pass

    def _read(self, turn: Turn, message: Message) -> None:
        if message.kind == "travel":
            self._masters_travel = message.body["travel"]
            return
        self._grasp.start_from(message.body["games"])
        self._parent, self._asked, self.waiting = message.body["slot"], False, False

    def _send_best(self, turn: Turn) -> None:
        travel, games = self._grasp.best
        offer = {"travel": travel, "games": games.copy(), "parent": self._parent}
        turn.send(self._master, "offer", offer)

    def _perhaps_ask(self, turn: Turn) -> None:
        """The worker does not wait: it starts a new iteration, and drops it for the answer."""
        if not self._asked and uniform(self._rng) < self._elite_share:
            turn.send(self._master, "request", {})
            self._asked = True


class OneOffWorker(IndependentWorker):
    """PAR-O: all workers begin their first ILS phase at the best of their first constructions."""

    def _after_first_construction(self, turn: Turn) -> None:
        self._send_best(turn)
        self.waiting = True


class EliteWorker(IndependentWorker):
    """PAR-1P: sends only what beats the master's one elite schedule."""

    def _after_iteration(self, turn: Turn) -> None:
        if self._grasp.best[0] < self._masters_travel:
            self._send_best(turn)
        self._perhaps_ask(turn)


class PoolWorker(IndependentWorker):
    """PAR-MP: offers each iteration's best to the pool."""

    def _after_iteration(self, turn: Turn) -> None:
        self._send_best(turn)
        self._perhaps_ask(turn)
