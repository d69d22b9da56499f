"""A worker's context: all that the engine keeps for it, as a scheduler does for a process."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from hpc.clock import Stopwatch
from hpc.logs import Logs
from hpc.mailbox import Mailbox
from hpc.worker import Message, State, Turn, Worker


@dataclass
class Account:
    """What a worker has spent, over all launches."""

    work: int = 0
    searching: float = 0.0
    cpu: float = 0.0
    communicating: float = 0.0
    messages: int = 0
    bytes: int = 0


@dataclass
class Record:
    """A worker's context as plain data: one worker's part of a checkpoint."""

    index: int
    account: Account = field(default_factory=Account)
    logs: Logs = field(default_factory=Logs)
    cost: float = math.inf
    solution: np.ndarray | None = None
    lower_bound: float = -math.inf
    state: State | None = None
    """None for a worker that starts anew, from `solution` if there is one."""
    waiting: bool = False
    had_turn: bool = False
    inbox: list[Message] = field(default_factory=list)
    outbox: list[Message] = field(default_factory=list)
    findings: State = field(default_factory=dict)
    """For the result alone; a checkpoint has them in the state."""

    def without_state(self) -> "Record":
        """What still holds for a solver that has changed."""
        return Record(self.index, self.account, self.logs, self.cost, self.solution)

    def without_mail(self, state: State) -> "Record":
        """The same worker in that state, for a solver whose messages have changed."""
        return replace(self, state=state, waiting=False, inbox=[], outbox=[])


class WorkerContext:
    def __init__(self, worker: Worker, record: Record, log_capacity: int) -> None:
        if record.state is not None:
            worker.waiting = record.waiting
            worker.restore(record.state)
        worker.lower_bound = max(worker.lower_bound, record.lower_bound)
        self.worker = worker
        self.index = record.index
        self.account = record.account
        self.logs = record.logs
        self.inbox = Mailbox(record.inbox)
        self.outbox = Mailbox(record.outbox)
        self.had_turn = record.had_turn
        """In this round of a deterministic run."""
        self.best_cost = record.cost
        self.quota = 1
        """The work that fills a slice, as last measured."""
        # Not every solver can start from a solution, so the context keeps it until it is beaten.
        self._inherited = record.solution
        self._log_capacity = log_capacity
        self._is_sound = True
        self.stopwatch = Stopwatch()

    @property
    def wants_turn(self) -> bool:
        return not self.had_turn and (not self.worker.waiting or bool(self.inbox))

    def take_turn(self, turn: Turn) -> None:
        """One slice of the worker."""
        if turn.finished:
            self.account.searching += turn.finished.seconds
        else:
            turn.inbox = self.inbox.take_all()
        turn.work = self.account.work
        turn.cpu, turn.searching = self.account.cpu, self.account.searching
        self.stopwatch.start()
        work = int(self.worker.step(turn))
        elapsed, cpu = self.stopwatch.stop(0 if turn.finished else work)
        self.account.cpu += cpu
        self.account.searching += elapsed
        self.account.work += work
        if work and not turn.finished:
            # Growing slowly keeps a few cheap units from buying one very long slice.
            self.quota = max(1, min(int(work * turn.slice_seconds / elapsed), 4 * self.quota))
        for message in turn.outbox:
            self.outbox.put(message)
            self.account.messages += 1
            self.account.bytes += message.size
        self._log(turn, turn.seconds + elapsed)

    def salvage(self, turn: Turn) -> str:
        """If it was in a turn and not in a task, only the worker's best solution can be saved."""
        self._is_sound = turn.finished is not None
        where = self.worker.salvage(turn)
        self._log(turn, turn.seconds)
        return where

    def _log(self, turn: Turn, seconds: float) -> None:
        # Where a deterministic turn was broken off depends on the clock, so it must not show.
        work = self.account.work + turn.owed
        stamp = {"seconds": seconds, "work": work, "worker": self.index}
        if self.worker.best_cost < self.best_cost:
            self.best_cost = self.worker.best_cost
            self._inherited = None
            if turn.deterministic and self.logs.trace and self.logs.trace[-1][1] == work:
                self.logs.trace.pop()
            self.logs.add_improvement((*stamp.values(), self.best_cost), self._log_capacity)
        if turn.report:
            turn.report |= stamp | {"seconds": turn.seconds, "elapsed": seconds - turn.seconds}
        for table, row in turn.events:
            self.logs.add_event(table, stamp | row, self._log_capacity)

    def record(self) -> Record:
        # On a tie the worker's own comes first: an unbroken run would have reported that.
        has_best = self.worker.best_cost == self.best_cost < math.inf
        return Record(
            self.index,
            self.account,
            self.logs,
            cost=self.best_cost,
            solution=self.worker.best_solution() if has_best else self._inherited,
            lower_bound=self.worker.lower_bound,
            state=self.worker.state() if self._is_sound else None,
            waiting=self.worker.waiting,
            had_turn=self.had_turn,
            inbox=list(self.inbox),
            outbox=list(self.outbox),
            findings=self.worker.findings(),
        )
