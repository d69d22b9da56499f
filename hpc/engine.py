"""The one loop that drives every strategy.

Ranks keep a non-blocking reduction going beside the search. Each reduction gives all of them the
same tally, so they agree to pause without a coordinator, and no rank waits until they do. In a
pause the messages are drained, which gives a consistent cut to checkpoint, stop or end a round.
"""

import socket
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from hpc.clock import Clock
from hpc.context import Record, WorkerContext
from hpc.logs import Row
from hpc.plan import Plan, Tally, must_stop, rank_of, stop_reason
from hpc.scheduler import Scheduler
from hpc.spmd import share_error
from hpc.transport import Transport
from hpc.waiting import Backoff, wait_for

ACTIVITIES = ("searching", "communicating", "idle", "checkpointing")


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

    @property
    def error(self) -> Exception | None:
        return self._scheduler.error

    def run(self, supervisor: Supervisor) -> str:
        while (reason := self._advance(supervisor)) is None:
            pass
        return reason

    def records(self) -> Iterator[Record]:
        return self._scheduler.records(self._clock.seconds["communicating"])

    def activities(self) -> list[Row]:
        return [(self._transport.rank, socket.gethostname(), *self._clock.seconds.values())]

    def salvage(self, failure: Callable[[str], Exception]) -> bool:
        return self._scheduler.salvage(failure)

    @property
    def _seconds(self) -> float:
        return self._plan.seconds_spent + self._clock.total

    def _advance(self, supervisor: Supervisor) -> str | None:
        """A turn, the messages, and a look at the tally. Returns the reason, if that is the end."""
        if self._scheduler.take_turn(self._seconds) is not None:
            self._backoff.reset()
            self._clock.book("searching")
        elif self._poll_tally is not None:
            self._backoff.sleep()
            self._clock.book("idle")
        if not self._plan.deterministic:
            self._post()
            self._scheduler.deliver(self._transport.exchange())
        self._poll_tally = self._poll_tally or self._start_tally(supervisor)
        if tally := self._poll_tally():
            self._poll_tally = None
            supervisor.progress(self._seconds, int(tally.work), tally.best_cost)
        self._clock.book("communicating")
        if tally and (must_stop(self._plan, tally) or tally.checkpoint_due or not tally.able):
            return self._pause(supervisor, self._plan.deterministic and not tally.able)
        return None

    def _pause(self, supervisor: Supervisor, round_ended: bool) -> str | None:
        """Deliver all that is under way, and then stop, checkpoint or go on."""
        self._post(round_ended)
        self._scheduler.deliver(sorted(self._transport.drain(), key=lambda each: each.sender))
        tally = wait_for(self._start_tally(supervisor))
        self._backoff.reset()
        self._clock.book("communicating")
        if tally.broken:
            share_error(self._transport, self.error if self._scheduler.broken else None)
        if reason := stop_reason(self._plan, tally, round_ended):
            return reason
        if tally.checkpoint_due:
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
