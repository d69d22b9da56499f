"""The workers of one rank: whose turn it is, and how the rank stands against the plan."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

from hpc.context import SLICE_SECONDS, Record, WorkerContext
from hpc.plan import Plan, Tally, must_stop
from hpc.signals import stop_requested
from hpc.worker import Message, Turn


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
        self._exhausted = any(context.account.work >= plan.work for context in self._searchers)
        # If set-up has used up the time, a first solution still beats none.
        self._owes_first_turn = bool(self._searchers) and self.best_cost == math.inf
        self._outgoing: list[Message] = []
        self._current: tuple[WorkerContext, Turn] | None = None
        self._streak = 0.0
        self._shared_out = 0.0

    def tally(self, seconds: float) -> Tally:
        return Tally(
            best_cost=self.best_cost,
            work=self.work,
            on_target=self.best_cost <= self._plan.target,
            on_bound=self.best_cost <= self._plan.bound,
            able=(able := self._next_context() is not None),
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
        if must_stop(plan, self.tally(seconds)) or (context := self._next_context()) is None:
            return None
        quota = int(min(plan.round_work or context.quota, plan.work - context.account.work))
        return self._give(context, self._new_turn(context, quota, seconds))

    def salvage(self, failure: Callable[[str], Exception]) -> bool:
        """See `Ranks.salvage`."""
        if self._current is None:
            return False
        (context, turn), self._current = self._current, None
        self.error = failure(context.salvage(turn))
        self.best_cost = min(self.best_cost, context.best_cost)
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
            self._contexts[message.receiver].inbox.put(message)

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
        for _ in range(len(self._searchers)):
            context = self._searchers[0]
            if context.wants_turn and context.account.work < self._plan.work:
                return context
            self._searchers.rotate(-1)
        return next((context for context in self._helpers if context.wants_turn), None)

    def _is_behind(self, helper: WorkerContext) -> bool:
        return helper.account.searching <= sum(each.account.searching for each in self._searchers)

    def _new_turn(self, context: WorkerContext, quota: int, seconds: float) -> Turn:
        plan = self._plan
        progress = context.account.work / plan.work
        if not plan.deterministic:
            progress = max(progress, seconds / plan.seconds)
        turn = Turn(context.index, quota, min(progress, 1.0), deterministic=plan.deterministic)
        turn.seconds, turn.seconds_left = seconds, plan.seconds - seconds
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
        self.best_cost = min(self.best_cost, context.best_cost)
        self.work += account.work - work
        self._exhausted |= account.work >= plan.work
        if context.index < plan.workers:
            self._owes_first_turn = False
            self._pass_on(account.searching - searching, account.work > work)
        if plan.deterministic:
            context.had_turn = not turn.owed
        else:
            self._outgoing += context.outbox.take_all()
        return account.searching - searching

    def _pass_on(self, seconds: float, worked: bool) -> None:
        """A worker whose turns are short has several in a row, and so its share of the rank."""
        self._streak += seconds
        if self._plan.deterministic or not worked or self._streak > SLICE_SECONDS / 2:
            self._searchers.rotate(-1)
            self._streak = 0.0
