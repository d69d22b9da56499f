"""A worker of the shared search: it calls the objective at the points that it is sent."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from hpc.signals import stop_requested
from hpc.state import Saved
from hpc.worker import Finished, Turn, Worker
from problems.encodings.landscape import Landscape
from problems.encodings.objective import Made
from problems.usercode.calling import STOPPED, Outcome
from solvers.general.shared.cache import key_of

_STOPPED = Outcome(math.nan, STOPPED, "the run was stopped during the call")


class Evaluator(Worker):
    waiting = True
    best_cost: Saved[float] = math.inf
    _best: Saved[np.ndarray | None] = None
    _genome: Saved[np.ndarray | None] = None
    """Until its call has ended."""

    def __init__(self, landscape: Landscape, manager: int, known: Mapping[int, float]) -> None:
        assert landscape.objective is not None
        self._landscape, self._objective = landscape, landscape.objective
        self._manager, self._known = manager, known
        self._free_since = math.inf
        self._waited = 0.0

    def step(self, turn: Turn) -> int:
        if turn.finished is not None:
            return self._conclude(turn, turn.finished)
        for message in turn.inbox:
            self._genome = message.body["genome"]
        assert self._genome is not None
        self.waiting, self._waited = False, max(0.0, turn.seconds - self._free_since)
        # After a kill, the table of calls may be newer than the checkpoint.
        if self._known and (key := key_of(self._landscape.solution(self._genome))) in self._known:
            self._answer(turn, "known", fitness=self._known[key])
        else:
            turn.task = partial(self._objective.call, self._genome)
        return 0

    def salvage(self, turn: Turn) -> str:
        where = self._objective.dying()
        made = self._objective.made.pop()
        self._list(turn, made._replace(seconds=turn.finished.seconds if turn.finished else 0.0))
        return where

    def best_solution(self) -> np.ndarray:
        assert self._best is not None
        return self._landscape.solution(self._best)

    def _conclude(self, turn: Turn, finished: Finished) -> int:
        genome, (outcome, seconds) = self._genome, finished
        assert genome is not None
        # A batch system's signal also ends the programs that a call is waiting for.
        if outcome is None or (outcome.failure is not None and stop_requested()):
            outcome = _STOPPED
        self._list(turn, Made(genome, outcome, seconds))
        fitness = self._objective.fitness(outcome)
        if fitness < math.inf and (cost := self._landscape.cost(genome, fitness)) < self.best_cost:
            self.best_cost, self._best = cost, genome
        turn.failure = None if self._objective.rules.skips else outcome.failure
        if outcome is _STOPPED or turn.failure is not None:
            self._answer(turn, "again")  # When the run is resumed.
        else:
            self._answer(turn, "evaluated", fitness=fitness, seconds=seconds, waited=self._waited)
        return 1

    def _list(self, turn: Turn, made: Made) -> None:
        turn.report |= {"calls": [self._landscape.row(made)], "has_ended": True}

    def _answer(self, turn: Turn, kind: str, **body: float) -> None:
        turn.send([self._manager], kind, body)
        self._genome, self.waiting, self._free_since = None, True, turn.seconds
