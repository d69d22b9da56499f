"""The workers of one rank: whose turn it is, and how the rank stands against the plan."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from hpc.context import Record, WorkerContext
from hpc.plan import Plan, Tally, must_stop
from hpc.signals import BrokenOff, interruptible, stop_requested
from hpc.worker import SUPERVISOR, Finished, Limits, Message, Turn


class Scheduler:
    """It reads no clock and calls no transport, so a real rank and a simulated one share it."""

    def __init__(self, contexts: Sequence[WorkerContext], plan: Plan) -> None:
        self._plan = plan
        self._contexts = {context.index: context for context in contexts}
        self._searchers = deque(context for context in contexts if context.index < plan.workers)
        self._helpers = [context for context in contexts if context.index >= plan.workers]
        self.best_cost = min((context.best_cost for context in contexts), default=math.inf)
        self.work = sum(context.account.work for context in contexts)
        self.error: Exception | None = None
        self.broken = False
        """Whether the error was raised, which leaves its worker unfit to be saved."""
        self._exhausted = any(self._work_left(context) <= 0 for context in self._searchers)
        # If set-up has used up the time, a first solution still beats none.
        self._owes_first_turn = bool(self._searchers) and self.best_cost == math.inf
        self.halted = False
        """Set once another rank must stop."""
        self._reports: list[dict[str, Any]] = []
        """Those that have arrived for the supervisor."""
        self._limits = Limits(plan.workers, plan.ranks, plan.work, plan.total_work)
        self._task: tuple[WorkerContext, Turn] | None = None
        """One at a time, since the workers of a rank share a core."""
        self._performing = False
        self._outgoing: list[Message] = []
        self._current: tuple[WorkerContext, Turn] | None = None
        self._streak = 0.0
        self._shared_out = 0.0

    @property
    def has_task(self) -> bool:
        return self._task is not None

    def tally(self, seconds: float) -> Tally:
        return Tally(
            best_cost=self.best_cost,
            work=self.work,
            on_target=self.best_cost <= self._plan.target,
            on_bound=self.best_cost <= self._plan.bound,
            able=(able := self._next_context() is not None),
            calling=self.has_task,
            exhausted=self._exhausted,
            out_of_time=seconds >= self._plan.seconds and not (self._owes_first_turn and able),
            signalled=stop_requested(),
            failed=self.error is not None,
            broken=self.broken,
            checkpoint_due=False,
        )

    def take_turn(self, seconds: float) -> float | None:
        """The seconds that it took; None if no worker can take one, or the run must stop."""
        plan = self._plan
        if self.halted or must_stop(plan, self.tally(seconds)):
            return None
        if (context := self._next_context()) is None:
            return None
        quota = int(min(plan.round_work or context.quota, self._work_left(context)))
        return self._give(context, self._new_turn(context, quota, seconds))

    def perform_task(self) -> Finished:
        """Touches nothing else, so helpers may take turns in another thread meanwhile."""
        assert self._task is not None
        (context, turn), value = self._task, None
        assert turn.task is not None
        context.stopwatch.start()
        self._performing = True
        with contextlib.suppress(BrokenOff), interruptible():
            value = turn.task()
        self._performing = False
        return Finished(value, context.stopwatch.stop(1)[0])

    def finish_task(self, finished: Finished, seconds: float) -> float:
        """Its worker gets a turn, even if the run must stop. Returns that turn's seconds."""
        assert self._task is not None
        (context, _), self._task = self._task, None
        turn = self._new_turn(context, 0, seconds)
        turn.finished = finished
        return self._give(context, turn) - finished.seconds

    def salvage(self, failure: Callable[[str], Exception]) -> bool:
        """See `Ranks.salvage`."""
        if self._performing and self._task is not None:
            (context, turn), self._task, self._performing = self._task, None, False
            turn.finished = Finished(None, context.stopwatch.stop(1)[0])
            turn.seconds += turn.finished.seconds
        elif self._current is not None:
            (context, turn), self._current = self._current, None
        else:
            return False
        self.error = failure(context.salvage(turn))
        self._collect(context, turn)
        return True

    def take_outgoing(self, round_ended: bool = False) -> list[Message]:
        """A deterministic run posts only at the end of a round."""
        if round_ended:
            for context in self._contexts.values():
                context.had_turn = False
                self._outgoing += context.outbox.take_all()
        messages, self._outgoing = self._outgoing, []
        return messages

    def deliver(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if message.receiver == SUPERVISOR:
                self._reports.append(message.body)
            else:
                self._contexts[message.receiver].inbox.put(message)

    def attend(self, supervisor: Callable[[list[dict[str, Any]]], Exception | None]) -> None:
        """Hand over the reports, which may show that the run must fail."""
        reports, self._reports = self._reports, []
        failure = supervisor(reports)
        self.error = self.error or failure

    def records(self, communicating: float) -> Iterator[Record]:
        """Its part of a checkpoint, one worker at a time. Each bears a share of those seconds."""
        unshared, self._shared_out = communicating - self._shared_out, communicating
        for context in self._contexts.values():
            context.account.communicating += unshared / len(self._contexts)
            yield context.record()

    def _next_context(self) -> WorkerContext | None:
        """Helpers first, since others wait for their answers; then the searchers in rotation.

        A helper with work of its own has up to half of the rank.
        """
        for context in self._helpers:
            if context.wants_turn and (context.inbox or self._is_behind(context)):
                return context
        for _ in range(0 if self._task else len(self._searchers)):
            context = self._searchers[0]
            if context.wants_turn and self._work_left(context) > 0:
                return context
            self._searchers.rotate(-1)
        return next((context for context in self._helpers if context.wants_turn), None)

    def _work_left(self, context: WorkerContext) -> float:
        return self._plan.work_of(context.index) - context.account.work

    def _is_behind(self, helper: WorkerContext) -> bool:
        return helper.account.searching <= sum(each.account.searching for each in self._searchers)

    def _new_turn(self, context: WorkerContext, quota: int, seconds: float) -> Turn:
        plan = self._plan
        progress = context.account.work / max(1, plan.work_of(context.index))
        if not plan.deterministic:
            progress = max(progress, seconds / plan.seconds)
        turn = Turn(context.index, quota, min(progress, 1.0), deterministic=plan.deterministic)
        turn.seconds, turn.seconds_left = seconds, plan.seconds - seconds
        turn.limits, turn.slice_seconds = self._limits, plan.slice_seconds
        return turn

    def _give(self, context: WorkerContext, turn: Turn) -> float:
        plan, account = self._plan, context.account
        work, searching = account.work, account.searching
        self._current = (context, turn)
        try:
            context.take_turn(turn)
            # A batch system's signal also ends the programs that an objective is waiting for.
            self.error = self.error or (None if stop_requested() else turn.failure)
        except Exception as error:
            self.error, self.broken = error, True
        self._current = None
        self.work += account.work - work
        self._exhausted |= turn.exhausted or self._work_left(context) <= 0
        if turn.task is not None:
            self._task = (context, turn)
        if context.index < plan.workers:
            self._owes_first_turn = False
            self._pass_on(account.searching - searching, account.work > work)
        context.had_turn = plan.deterministic and not (turn.owed or turn.task)
        self._collect(context, turn)
        return account.searching - searching

    def _collect(self, context: WorkerContext, turn: Turn) -> None:
        self.best_cost = min(self.best_cost, context.best_cost)
        if turn.report:
            self._outgoing.append(Message(context.index, SUPERVISOR, "report", turn.report))
        if not self._plan.deterministic:
            self._outgoing += context.outbox.take_all()

    def _pass_on(self, seconds: float, worked: bool) -> None:
        """A worker whose turns are short has several in a row, and so its share of the rank."""
        self._streak += seconds
        if self._plan.deterministic or not worked or self._streak > self._plan.slice_seconds / 2:
            self._searchers.rotate(-1)
            self._streak = 0.0
