"""A worker of the shared search: it calls the objective at the points that it is sent."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from hpc.signals import stop_requested
from hpc.state import Saved, State
from hpc.worker import Finished, Turn, Worker
from problems.encodings.landscape import Landscape
from problems.encodings.ledger import Notes
from problems.encodings.objective import Made
from problems.usercode.calling import STOPPED, Outcome
from solvers.general.methods.findings import Findings
from solvers.general.shared.cache import Answer, key_of

_STOPPED = Outcome(math.nan, STOPPED, "the run was stopped during the call")


class Evaluator(Worker):
    waiting = True
    best_cost: Saved[float] = math.inf
    _best: Saved[np.ndarray | None] = None
    _genome: Saved[np.ndarray | None] = None
    """Until its call has ended."""
    _seed: Saved[int] = 0
    _repeats: Saved[bool] = False
    _findings: Saved[Findings | None]

    def __init__(self, landscape: Landscape, manager: int, known: Mapping[int, Answer]) -> None:
        assert landscape.objective is not None
        self._landscape, self._objective = landscape, landscape.objective
        self._manager, self._known = manager, known
        self._free_since = math.inf
        self._waited = 0.0
        self._findings = None if landscape.terms.is_scalar else Findings(landscape)

    def step(self, turn: Turn) -> int:
        if turn.finished is not None:
            return self._conclude(turn, turn.finished)
        for message in turn.inbox:
            self._repeats, self._seed = message.kind == "repeat", message.body.get("seed", 0)
            self._genome = self._best if self._repeats else message.body["genome"]
        assert self._genome is not None
        self.waiting, self._waited = False, max(0.0, turn.seconds - self._free_since)
        # After a kill, the table of calls may be newer than the checkpoint.
        key = key_of(self._landscape.solution(self._genome)) if self._known else 0
        if key in self._known and not self._repeats:
            self._answer(turn, "known", **self._known[key]._asdict())
        else:
            turn.task = partial(self._objective.call, self._genome, self._seed)
        return 0

    def salvage(self, turn: Turn) -> str:
        where = self._objective.dying()
        made = self._objective.made.pop()
        self._list(turn, made._replace(seconds=turn.finished.seconds if turn.finished else 0.0))
        return where

    def best_solution(self) -> np.ndarray:
        assert self._best is not None
        return self._landscape.solution(self._best)

    def findings(self) -> State:
        return self._findings.presented() if self._findings else {}

    def _conclude(self, turn: Turn, finished: Finished) -> int:
        genome, (outcome, seconds) = self._genome, finished
        assert genome is not None
        # A batch system's signal also ends the programs that a call is waiting for.
        if outcome is None or (outcome.failure is not None and stop_requested()):
            outcome = _STOPPED
        self._list(turn, Made(genome, outcome, seconds))
        fitness = self._objective.fitness(outcome)
        if self._repeats:
            turn.report["repeated"] = self.best_cost, fitness
        counts = fitness < math.inf and not self._landscape.terms.noisy
        if counts and (cost := self._landscape.cost(genome, fitness)) < self.best_cost:
            self.best_cost, self._best = cost, genome
        body: State = {"fitness": fitness, "seconds": seconds, "waited": self._waited}
        if self._findings is not None:
            body["values"] = values = self._landscape.terms.values_of(outcome)
            self._findings.add(Notes(genome[None], values[None], np.array([fitness])))
            self._findings.conclude(turn, 1)
        turn.failure = None if self._objective.rules.skips else outcome.failure
        if self._repeats:
            self._answer(turn, "repeated")
        elif outcome is _STOPPED or turn.failure is not None:
            self._answer(turn, "again")  # When the run is resumed.
        else:
            self._answer(turn, "evaluated", **body)
        return 1

    def _list(self, turn: Turn, made: Made) -> None:
        turn.report |= {"calls": [self._landscape.row(made)], "has_ended": True}

    def _answer(self, turn: Turn, kind: str, **body: Any) -> None:
        turn.send([self._manager], kind, body)
        self._genome, self.waiting, self._free_since = None, True, turn.seconds
