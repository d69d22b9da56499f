"""The masters of the chapter's three cooperative strategies."""

import numpy as np

from hpc.rng import Stream, below
from hpc.state import Saved, SavedInPlace, State
from hpc.worker import Turn, Worker
from problems.ttp.instance import League
from solvers.tournament.core.metropolis import NO_TRAVEL

NO_SLOT = -1


class Master(Worker):
    """Keeps schedules in slots, which fill from the first, and hands one out on request."""

    waiting = True

    _rng: SavedInPlace[Stream]
    _offers: Saved[int]
    _travels: Saved[np.ndarray]
    _games: Saved[State]

    def __init__(self, league: League, rng: Stream, workers: int, slots: int) -> None:
        self._league, self._rng, self._workers = league, rng, workers
        self._travels = np.full(slots, NO_TRAVEL)
        self._games = {}
        self._offers = 0

    def step(self, turn: Turn) -> int:
        for message in turn.inbox:
            if message.kind == "request":
                self._hand_out(turn, message.sender, below(self._rng, len(self._games)))
                continue
            travel, parent = message.body["travel"], message.body["parent"]
            slot = self._slot_for(travel, parent)
            if slot != NO_SLOT:
                self._travels[slot], self._games[str(slot)] = travel, message.body["games"]
            self._offers += 1
            cost = self._league.cost(travel)
            turn.record("offers", sender=message.sender, parent=parent, slot=slot, cost=cost)
            self._after_offer(turn, accepted=slot != NO_SLOT)
        return 0

    def _slot_for(self, travel: int, parent: int) -> int:
        return 0 if travel < self._travels[0] else NO_SLOT

    def _after_offer(self, turn: Turn, accepted: bool) -> None:
        pass

    def _hand_out(self, turn: Turn, receiver: int, slot: int) -> None:
        turn.send([receiver], "schedule", {"games": self._games[str(slot)], "slot": slot})
        cost = self._league.cost(self._travels[slot])
        turn.record("handouts", receiver=receiver, slot=slot, cost=cost)


class OneOffMaster(Master):
    """PAR-O: once every worker has made its offer, all get the best."""

    def _after_offer(self, turn: Turn, accepted: bool) -> None:
        if self._offers == self._workers:
            for worker in range(self._workers):
                self._hand_out(turn, worker, 0)


class EliteMaster(Master):
    """PAR-1P: announces each better cost, so that workers keep worse schedules to themselves."""

    def _after_offer(self, turn: Turn, accepted: bool) -> None:
        if accepted:
            news = {"travel": int(self._travels[0])}
            turn.send(range(self._workers), "travel", news, replaceable=True)


class PoolMaster(Master):
    """PAR-MP. A schedule can replace only the elite one that it came from, which keeps variety."""

    def _slot_for(self, travel: int, parent: int) -> int:
        if parent != NO_SLOT:
            return parent if travel < self._travels[parent] else NO_SLOT
        vacant_or_worst = int(self._travels.argmax())
        return vacant_or_worst if travel <= self._travels[vacant_or_worst] else NO_SLOT
