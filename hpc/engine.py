"""The one loop that drives every strategy.

Ranks keep a non-blocking reduction going beside the search. Each reduction gives all of them the
same tally, so they agree to pause without a coordinator, and no rank waits until they do. In a
pause the messages are drained, which gives a consistent cut to checkpoint, stop or end a round.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from hpc.clock import Clock
from hpc.context import SLICE_SECONDS, Record, WorkerContext
from hpc.signals import stop_requested
from hpc.spmd import share_error
from hpc.transport import Transport
from hpc.waiting import Backoff, wait_for
from hpc.worker import Message, Turn

ACTIVITIES = ("searching", "communicating", "idle", "checkpointing")


@dataclass(frozen=True)
class Plan:
    workers: int
    """Those that search. Any that are numbered after them are light helpers."""
    seconds: float = math.inf
    work: float = math.inf
    """Per worker."""
    target: float = -math.inf
    bound: float = -math.inf
    """A cost that cannot be beaten."""
    round_work: int | None = None
    """Set for a deterministic run: each worker's work in one round."""
    seconds_spent: float = 0.0
    """On set-up, and in earlier launches."""


class Tally(NamedTuple):
    """The least cost; all other fields are summed over the ranks."""

    best_cost: float
    work: float
    on_target: float
    on_bound: float
    """Ranks that have reached it. Each compares for itself: a large cost is rounded on the way."""
    able: float
    """Ranks with a worker that could take a turn."""
    exhausted: float
    """Ranks with a worker that has used up its work."""
    out_of_time: float
    signalled: float
    failed: float
    """Ranks with a worker that has reported a failure, or raised an exception."""
    broken: float
    """Of the latter kind."""
    checkpoint_due: float


class Supervisor(Protocol):
    def progress(self, seconds: float, work: int, best_cost: float) -> None: ...

    def checkpoint_due(self) -> bool: ...

    def checkpoint(self, engine: "Engine") -> None:
        """Called on all ranks, in a pause."""


def rank_of(worker: int, workers: int, ranks: int) -> int:
    """Neighbouring numbers share a rank, and helper k sits with worker k."""
    return worker % workers * ranks // workers


class Engine:
    def __init__(self, transport: Transport, contexts: Sequence[WorkerContext], plan: Plan) -> None:
        self.clock = Clock(ACTIVITIES)
        self._transport = transport
        self._plan = plan
        self._deterministic = plan.round_work is not None
        self._contexts = {context.index: context for context in contexts}
        self._searchers = deque(context for context in contexts if context.index < plan.workers)
        self._helpers = [context for context in contexts if context.index >= plan.workers]
        self._best_cost = min((context.best_cost for context in contexts), default=math.inf)
        self._work = sum(context.account.work for context in contexts)
        self._exhausted = any(context.account.work >= plan.work for context in self._searchers)
        self.error: Exception | None = None
        self._broken = False
        self._streak = 0.0
        self._shared_out = 0.0

    @property
    def seconds(self) -> float:
        return self._plan.seconds_spent + self.clock.total

    def run(self, supervisor: Supervisor) -> str:
        """Search until the ranks agree to stop, and return the reason."""
        if self._best_cost == math.inf and self._out_of_time():
            self._take_turn()  # Set-up ate the whole limit: a first solution beats none.
        while True:
            everyone_moved = not self._search(supervisor).able
            round_ended = self._deterministic and everyone_moved
            self._settle(round_ended)
            tally = wait_for(self._start_tally(supervisor))
            self.clock.book("communicating")
            if tally.broken:
                share_error(self._transport, self.error if self._broken else None)
            if reason := self._stop_reason(tally, round_ended):
                return reason
            if tally.checkpoint_due:
                supervisor.checkpoint(self)
                self.clock.book("checkpointing")

    def records(self) -> Iterator[Record]:
        """This rank's part of a checkpoint, made one worker at a time."""
        unshared = self.clock.seconds["communicating"] - self._shared_out
        self._shared_out += unshared
        for context in self._contexts.values():
            context.account.communicating += unshared / len(self._contexts)
            yield context.record()

    def _search(self, supervisor: Supervisor) -> Tally:
        """Take turns until a tally calls for a pause."""
        backoff = Backoff()
        poll_tally = None
        while True:
            if not self._must_stop(self._own_tally()) and self._take_turn():
                backoff.reset()
            elif poll_tally is not None:
                backoff.sleep()
                self.clock.book("idle")
            if not self._deterministic:
                self._deliver(self._transport.exchange())
            poll_tally = poll_tally or self._start_tally(supervisor)
            if tally := poll_tally():
                poll_tally = None
                supervisor.progress(self.seconds, int(tally.work), tally.best_cost)
            self.clock.book("communicating")
            if tally and (self._must_stop(tally) or tally.checkpoint_due or not tally.able):
                return tally

    def _out_of_time(self) -> bool:
        return self.seconds >= self._plan.seconds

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
        return helper.account.searching <= sum(
            context.account.searching for context in self._searchers
        )

    def _take_turn(self) -> bool:
        context, plan = self._next_context(), self._plan
        if context is None:
            return False
        work = context.account.work
        progress = work / plan.work
        if not self._deterministic:
            progress = max(progress, self.seconds / plan.seconds)
        quota = int(min(plan.round_work or context.quota, plan.work - work))
        turn = Turn(context.index, quota, min(progress, 1.0), deterministic=self._deterministic)
        turn.seconds, turn.seconds_left = self.seconds, plan.seconds - self.seconds
        try:
            context.take_turn(turn)
            self.error = turn.failure
        except Exception as error:
            self.error, self._broken = error, True
        self._best_cost = min(self._best_cost, context.best_cost)
        self._work += context.account.work - work
        self._exhausted |= context.account.work >= plan.work
        if context.index < plan.workers:
            self._pass_on(context.account.searching - turn.searching, context.account.work > work)
        if self._deterministic:
            context.had_turn = not turn.owed
        else:
            self._post(context)
        self.clock.book("searching")
        return True

    def _pass_on(self, seconds: float, worked: bool) -> None:
        """A worker whose turns are short has several in a row, and so its share of the rank."""
        self._streak += seconds
        if self._deterministic or not worked or self._streak > SLICE_SECONDS / 2:
            self._searchers.rotate(-1)
            self._streak = 0.0

    def _settle(self, round_ended: bool) -> None:
        """Deliver all that is under way. A deterministic run posts only at the end of a round."""
        if round_ended:
            for context in self._contexts.values():
                context.had_turn = False
                self._post(context)
        self._deliver(sorted(self._transport.drain(), key=lambda message: message.sender))

    def _post(self, context: WorkerContext) -> None:
        for message in context.outbox.take_all():
            rank = rank_of(message.receiver, self._plan.workers, self._transport.size)
            self._transport.send(rank, message)

    def _deliver(self, messages: list[Message]) -> None:
        for message in messages:
            self._contexts[message.receiver].inbox.put(message)

    def _own_tally(self) -> Tally:
        return Tally(
            best_cost=self._best_cost,
            work=self._work,
            on_target=self._best_cost <= self._plan.target,
            on_bound=self._best_cost <= self._plan.bound,
            able=self._next_context() is not None,
            exhausted=self._exhausted,
            out_of_time=self._out_of_time(),
            signalled=stop_requested(),
            failed=self.error is not None,
            broken=self._broken,
            checkpoint_due=False,
        )

    def _start_tally(self, supervisor: Supervisor) -> Callable[[], Tally | None]:
        own = self._own_tally()._replace(checkpoint_due=supervisor.checkpoint_due())
        poll = self._transport.reduce(own[1:], own.best_cost)
        return lambda: Tally(reduced[1], *reduced[0]) if (reduced := poll()) else None

    def _must_stop(self, tally: Tally) -> bool:
        """A deterministic run goes on to the end of its round, though it is at its goal."""
        at_goal = (tally.on_target or tally.on_bound) and not self._deterministic
        return bool(at_goal or tally.out_of_time or tally.signalled or tally.failed)

    def _stop_reason(self, tally: Tally, round_ended: bool) -> str | None:
        if tally.failed:
            return "error"
        # Within a round, who has moved depends on the ranks, so results count only at its end.
        if round_ended or not self._deterministic:
            if tally.on_target:
                return "target"
            if tally.on_bound:
                return "finished"
            if not tally.able:
                return "work" if tally.exhausted else "finished"
        if tally.out_of_time:
            return "time"
        return "signal" if tally.signalled else None
