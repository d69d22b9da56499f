"""The one loop that drives every strategy.

Ranks keep a non-blocking reduction going beside the search. Each reduction gives all of them the
same tally, so they agree to pause without a coordinator, and no rank waits until they do. In a
pause the messages are drained, which gives a consistent cut to checkpoint, stop or end a round.
"""

import contextlib
import math
import socket
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Protocol

from hpc.background import Background
from hpc.clock import Clock
from hpc.context import Record, WorkerContext
from hpc.logs import Row
from hpc.plan import Plan, Tally, must_stop, rank_of, stop_reason
from hpc.scheduler import Scheduler
from hpc.signals import interrupt, stop_requested
from hpc.spmd import share_error
from hpc.transport import Transport
from hpc.waiting import Backoff, wait_for

ACTIVITIES = ("searching", "communicating", "idle", "checkpointing")

_HELPER_PERIOD, _USUAL_PERIOD = 0.001, 0.02
"""Seconds between looks at the messages during a task, on a rank with a helper and without."""
_GRACE_SECONDS = 1.0
"""After a signal, a task that is still under way so long is broken off."""


class Ranks(Protocol):
    """Those that this process drives: its own, or all of a simulated cluster."""

    @property
    def error(self) -> Exception | None: ...

    def run(self, supervisor: "Supervisor") -> str:
        """Search until the ranks agree to stop, and return the reason."""

    def records(self) -> Iterator[Record]:
        """Their part of a checkpoint, made one worker at a time."""

    def activities(self) -> list[Row]:
        """For each: its number, its host, and its seconds for each of ACTIVITIES."""

    def salvage(self, failure: Callable[[str], Exception]) -> bool:
        """If the process is dying in a turn, fail with where that was; then `run` ends in order."""


class Supervisor(Protocol):
    def progress(self, seconds: float, work: int, best_cost: float) -> None: ...

    def attend(self, reports: list[dict[str, Any]]) -> Exception | None:
        """Called often, with any reports that have come. An exception fails the run."""

    def checkpoint_due(self) -> bool: ...

    def checkpoint(self, ranks: Ranks) -> None:
        """Called on all ranks, in a pause."""


class Engine:
    def __init__(self, transport: Transport, contexts: Sequence[WorkerContext], plan: Plan) -> None:
        self._clock = Clock(ACTIVITIES)
        self._transport = transport
        self._plan = plan
        self._scheduler = Scheduler(contexts, plan)
        self._backoff = Backoff()
        self._poll_tally: Callable[[], Tally | None] | None = None
        self._hosts_helper = any(context.index >= plan.workers for context in contexts)
        self._background: Background | None = None
        self._signalled_at = math.inf

    @property
    def error(self) -> Exception | None:
        return self._scheduler.error

    def run(self, supervisor: Supervisor) -> str:
        try:
            while True:
                if self._scheduler.has_task:
                    self._perform_task(supervisor)
                elif not self._take_turn() and self._poll_tally is not None:
                    self._backoff.sleep()
                    self._clock.book("idle")
                if reason := self._communicate(supervisor):
                    return reason
        finally:
            if self._background is not None:
                self._background.close()
                self._background = None

    def records(self) -> Iterator[Record]:
        return self._scheduler.records(self._clock.seconds["communicating"])

    def activities(self) -> list[Row]:
        return [(self._transport.rank, socket.gethostname(), *self._clock.seconds.values())]

    def salvage(self, failure: Callable[[str], Exception]) -> bool:
        if self._background is not None:
            self._background.take_back()
        return self._scheduler.salvage(failure)

    @property
    def _seconds(self) -> float:
        return self._plan.seconds_spent + self._clock.total

    def _take_turn(self) -> bool:
        if self._scheduler.take_turn(self._seconds) is None:
            return False
        self._backoff.reset()
        self._clock.book("searching")
        return True

    def _perform_task(self, supervisor: Supervisor) -> None:
        if self._background is None and self._transport.allows_threads:
            is_urgent = self._hosts_helper and self._transport.size > 1
            period = _HELPER_PERIOD if is_urgent else _USUAL_PERIOD
            self._background = Background(partial(self._beside_task, supervisor), period, is_urgent)
        with self._background.meanwhile() if self._background else contextlib.nullcontext():
            finished = self._scheduler.perform_task()
        self._clock.book("searching")
        self._scheduler.finish_task(finished, self._seconds)
        self._backoff.reset()

    def _beside_task(self, supervisor: Supervisor) -> bool:
        """Returns whether a helper had a turn. The run cannot end here: it waits for tasks."""
        self._clock.book("searching")
        self._communicate(supervisor)
        if had_turn := self._take_turn():
            self._communicate(supervisor)
        if stop_requested():
            self._signalled_at = min(self._signalled_at, self._seconds)
        # A deterministic run would take another course without that call.
        if self._seconds > self._signalled_at + _GRACE_SECONDS and not self._plan.deterministic:
            interrupt()
        return had_turn

    def _communicate(self, supervisor: Supervisor) -> str | None:
        """Move the messages, and look at the tally. Returns the reason, if that ends the run."""
        if not self._plan.deterministic:
            self._post()
            self._scheduler.deliver(self._transport.exchange())
        self._scheduler.attend(supervisor.attend)
        self._poll_tally = self._poll_tally or self._start_tally(supervisor)
        if tally := self._poll_tally():
            self._poll_tally = None
            supervisor.progress(self._seconds, int(tally.work), tally.best_cost)
        self._clock.book("communicating")
        if not tally:
            return None
        self._scheduler.halted |= must_stop(self._plan, tally)
        if tally.signalled:
            self._signalled_at = min(self._signalled_at, self._seconds)
        at_rest = not (tally.able or tally.calling)
        if at_rest or tally.checkpoint_due or (self._scheduler.halted and not tally.calling):
            return self._pause(supervisor, self._plan.deterministic and at_rest)
        return None

    def _pause(self, supervisor: Supervisor, round_ended: bool) -> str | None:
        """Deliver all that is under way, and then stop, checkpoint or go on."""
        self._post(round_ended)
        self._scheduler.deliver(sorted(self._transport.drain(), key=lambda each: each.sender))
        self._scheduler.attend(supervisor.attend)
        tally = wait_for(self._start_tally(supervisor))
        self._backoff.reset()
        self._clock.book("communicating")
        if tally.broken and not tally.calling:
            share_error(self._transport, self.error if self._scheduler.broken else None)
        if reason := stop_reason(self._plan, tally, round_ended):
            return reason
        if tally.checkpoint_due and not tally.broken:
            supervisor.checkpoint(self)
            self._clock.book("checkpointing")
        return None

    def _post(self, round_ended: bool = False) -> None:
        for message in self._scheduler.take_outgoing(round_ended):
            rank = rank_of(message.receiver, self._plan.workers, self._transport.size)
            self._transport.send(rank, message)

    def _start_tally(self, supervisor: Supervisor) -> Callable[[], Tally | None]:
        own = self._scheduler.tally(self._seconds)
        own = own._replace(checkpoint_due=supervisor.checkpoint_due())
        poll = self._transport.reduce(own[1:], own.best_cost)
        return lambda: Tally(reduced[1], *reduced[0]) if (reduced := poll()) else None
