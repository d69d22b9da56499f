"""A worker that runs a method. Strategies add what it says to others, and when."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np

from hpc.rng import Stream
from hpc.state import Save, Saved
from hpc.worker import State, Turn, Worker
from problems.encodings.landscape import Landscape
from problems.errors import UserCodeFailed
from problems.usercode.calling import quick_rows
from solvers.general.methods.conduct import Conduct, Refereed, conduct_for
from solvers.general.methods.findings import Findings
from solvers.general.methods.method import PASSING, Method, Search, remember
from solvers.general.methods.mix import Choice


class MethodWorker(Worker):
    search: Annotated[Search, Save(leave_out=PASSING)]
    fittest: Saved[np.ndarray]
    fitness: Saved[float]
    _cheapest: Saved[np.ndarray]
    best_cost: Saved[float]
    _owed: Saved[int]
    _begun: Saved[bool]
    _nans: Saved[int]
    choice: Saved[int]
    method: Saved[Method]
    _conduct: Saved[Conduct]
    _findings: Saved[Findings | None]

    def __init__(
        self,
        landscape: Landscape,
        mix: Sequence[Choice],
        choice: int,
        rng: Stream,
        start: np.ndarray | None,
    ) -> None:
        blank = landscape.operators.blank
        self.search = Search(operators=landscape.operators, rng=rng, best=blank.copy())
        self.fittest, self.fitness = blank, math.inf
        """Of all that it has found or been given. The array is never written to."""
        self.landscape = landscape
        self.mix = mix
        self._start = start
        self._cheapest = blank
        """The genome of `best_cost`, which is not the fittest if that is infeasible."""
        self._owed = 0
        """What is left of a deterministic turn that was broken off."""
        self._begun = False
        self._nans = 0
        self._told = False
        """Whether the supervisor knows that the table lacks some of its calls."""
        self._failure: UserCodeFailed | None = None
        self._conduct = conduct_for(landscape, rng)
        self._findings = None if landscape.terms.is_scalar else Findings(landscape)
        self.switch_to(choice)

    def switch_to(self, choice: int) -> None:
        self.method = self.mix[choice].start(self.landscape)
        self.choice = choice

    def take_in(self, genome: np.ndarray, fitness: float) -> bool:
        """Returns whether it is better than all that the worker knew."""
        with self.guarded():
            self.method.take_in(genome, fitness)
        self._conduct.nominate(genome, fitness)
        return self._consider(genome, fitness)

    def step(self, turn: Turn) -> int:
        self.read(turn)
        quota = self._begin_slice(turn)
        if objective := self.landscape.objective:
            objective.to_list = _calls_to_list(turn, self.landscape.size)
        with self.guarded():
            if nans := self.landscape.during(lambda: self._run(turn)):
                self._nans += nans
                turn.record("nan", so_far=self._nans)
        turn.failure, self._failure = self._failure, None
        self._take_stock()
        done = quota - self.search.left
        self._report_calls(turn, done)
        self._owed = turn.owed = max(quota - done, 0) if turn.deterministic else 0
        if self._owed:
            self.waiting = False  # If a message woke it, no other will come for the rest.
        else:
            if self._findings is not None:
                self._findings.conclude(turn, done)
            self.conclude(turn, done)
        return done

    def salvage(self, turn: Turn) -> str:
        self._take_stock()
        where = self.landscape.objective.dying() if self.landscape.objective else ""
        self._report_calls(turn, 0)
        return where

    @contextlib.contextmanager
    def guarded(self) -> Iterator[None]:
        """After an exception in a user's code the turn goes on, so that no message is lost."""
        try:
            yield
        except UserCodeFailed as failure:
            self._failure = self._failure or failure

    def read(self, turn: Turn) -> None:
        """Deal with the inbox."""

    def quota(self, turn: Turn) -> int:
        return turn.quota

    def conclude(self, turn: Turn, done: int) -> None:
        """Post messages, after `done` evaluations that `turn.work` does not count yet."""

    def best_solution(self) -> np.ndarray:
        return self.landscape.solution(self._cheapest)

    def findings(self) -> State:
        return self._findings.presented() if self._findings else self._conduct.findings()

    def restore(self, state: State) -> None:
        self.switch_to(state["choice"])
        super().restore(state)

    def record_method(self, turn: Turn) -> None:
        choice = self.mix[self.choice]
        turn.record("methods", method=choice.label, settings=choice.tuning)

    def _begin_slice(self, turn: Turn) -> int:
        search, limits = self.search, turn.limits
        quota = self._owed or self.quota(turn)
        if self._findings is not None:
            quota = min(quota, self.landscape.ledger.capacity)
        search.left, search.end = quota, turn.work + quota
        search.worker, search.workers = turn.worker % limits.workers, limits.workers
        search.budget = min(limits.work, np.floor(limits.total_work / limits.workers))
        if not turn.deterministic and turn.work and turn.seconds:
            in_time = turn.work * (1 + max(0.0, turn.seconds_left) / turn.seconds)
            search.budget = min(search.budget, in_time)
        return quota

    def _take_stock(self) -> None:
        if self._conduct.is_confirmed(self.search):
            self._consider(self.search.best, self.search.best_fitness)
        if self._findings is not None:
            self._findings.add(self.landscape.ledger.take())
        if isinstance(self._conduct, Refereed) and self._conduct.referee.bound < self.best_cost:
            referee = self._conduct.referee
            self.best_cost, self._cheapest = referee.bound, referee.published.genome

    def _run(self, turn: Turn) -> None:
        if self.search.left and not self._begun:
            self._begun = True
            self.record_method(turn)
            if self._start is not None:
                genome, fitness = self.landscape.evaluated(self._start)
                self.search.left -= 1
                remember(self.search, genome, fitness)
                self.method.take_in(genome, fitness)
                self._conduct.nominate(genome, fitness)
        self._conduct.run(turn, self.search, self.method, (self.fittest, self.fitness))

    def _report_calls(self, turn: Turn, done: int) -> None:
        if (objective := self.landscape.objective) is None:
            return
        objective.paced(done)
        if objective.made:
            turn.report["calls"] = [self.landscape.row(made) for made in objective.made]
            objective.made.clear()
        if objective.to_list <= 0 < done - len(turn.report.get("calls", ())) and not self._told:
            self._told = turn.report["unlisted"] = True

    def _consider(self, genome: np.ndarray, fitness: float) -> bool:
        if not fitness < self.fitness:
            return False
        self.fittest, self.fitness = genome.copy(), fitness
        cost = self.landscape.cost(self.fittest, fitness)
        if cost < self.best_cost and not self.landscape.terms.noisy:
            self.best_cost, self._cheapest = cost, self.fittest
        return True


def _calls_to_list(turn: Turn, size: int) -> int:
    """How many more of this worker's calls get a row in the table, however quick they are."""
    limits = turn.limits
    return math.ceil(quick_rows(limits.total_work, size) / limits.workers) - turn.work
