"""The engine's loop as a discrete-event simulation: the core with the earliest clock goes next.

So whatever could reach a core by its own time has been sent by then. A core posts its messages when
its turn ends, and reads those that have arrived when the next begins, as a real rank does.
"""

import contextlib
import dataclasses
import gc
import heapq
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hpc.context import Record, WorkerContext
from hpc.engine import ACTIVITIES, Supervisor
from hpc.logs import Row
from hpc.plan import Plan, Tally, checkpoint_spacing, must_stop, rank_of, stop_reason
from hpc.scheduler import Scheduler
from hpc.simulation.cluster import Cluster
from hpc.simulation.network import Network, handling_seconds
from hpc.simulation.timing import VirtualStopwatch, undisturbed_clock
from hpc.worker import SUPERVISOR, Finished, Message

_SECONDS_PER_PASS = 2e-5
"""What the real loop spends beside each turn, on polling MPI and on the tally."""
_REAL_SECONDS_BETWEEN_LOOKS = 0.05


class Host(NamedTuple):
    """What the simulation needs to know of the real run."""

    checkpoint_every: float
    """Virtual seconds; infinite if no checkpoints are written."""
    lack_of_memory: Callable[[], Exception | None]
    seed: int


class _Core:
    def __init__(self, rank: int, scheduler: Scheduler, now: float) -> None:
        self.rank, self.scheduler, self.now = rank, scheduler, now
        self.seconds = dict.fromkeys(ACTIVITIES, 0.0)
        self.wakes_at = math.inf
        self.task: Finished | None = None
        """Really done, but by this core's clock under way until `task_ends`."""
        self.task_ends = math.inf

    def spend(self, activity: str, seconds: float) -> None:
        self.seconds[activity] += seconds
        self.now += seconds

    def wait_until(self, moment: float, activity: str = "idle") -> None:
        if moment > self.now:
            in_task = max(0.0, min(moment, self.task_ends) - self.now) if self.task else 0.0
            self.seconds["searching"] += in_task
            self.seconds[activity] += moment - self.now - in_task
            self.now = moment


class Simulation:
    def __init__(
        self, cluster: Cluster, contexts: Sequence[WorkerContext], plan: Plan, host: Host
    ) -> None:
        self._cluster, self._contexts, self._plan, self._host = cluster, contexts, plan, host
        by_rank: list[list[WorkerContext]] = [[] for _ in range(cluster.cores)]
        for context in contexts:
            by_rank[self._rank_of(context.index)].append(context)
        self._cores = [
            _Core(rank, Scheduler(own, plan), plan.seconds_spent)
            for rank, own in enumerate(by_rank)
        ]
        self._network = Network(cluster)
        self._wakings: list[tuple[float, int]] = []
        self._stop_at = plan.seconds
        self._work = sum(core.scheduler.work for core in self._cores)
        self._best_cost = min(core.scheduler.best_cost for core in self._cores)
        self._rng = np.random.default_rng([host.seed, self._work])
        self._next_checkpoint = plan.seconds_spent + host.checkpoint_every
        self._checkpoint_seconds: float | None = None
        self._next_look = 0.0

    @property
    def now(self) -> float:
        """Virtual seconds since the run began, by the latest clock."""
        return max(core.now for core in self._cores)

    @property
    def error(self) -> Exception | None:
        return next((core.scheduler.error for core in self._cores if core.scheduler.error), None)

    def run(self, supervisor: Supervisor) -> str:
        with undisturbed_clock() as now, _without_collecting_old_objects():
            for context in self._contexts:
                rank = self._rank_of(context.index)
                context.stopwatch = VirtualStopwatch(self._cluster, rank, now, self._rng)
            while True:
                for core in self._cores:
                    self._wake(core, core.now)
                while self._wakings:
                    moment, rank = heapq.heappop(self._wakings)
                    if moment == self._cores[rank].wakes_at:
                        self._supervise(supervisor, moment)
                        self._advance(self._cores[rank], moment)
                if reason := self._pause(supervisor):
                    return reason

    def records(self) -> Iterator[Record]:
        for core in self._cores:
            under_way = self._network.under_way(core.rank)
            for record in core.scheduler.records(core.seconds["communicating"]):
                coming = [message for message in under_way if message.receiver == record.index]
                yield dataclasses.replace(record, inbox=record.inbox + coming)

    def activities(self) -> list[Row]:
        hosts = (f"simulated{self._cluster.node_of(core.rank)}" for core in self._cores)
        return [
            (c.rank, host, *c.seconds.values()) for c, host in zip(self._cores, hosts, strict=True)
        ]

    def salvage(self, failure: Callable[[str], Exception]) -> bool:
        self._stop_at = -math.inf
        for core in self._cores:
            core.wakes_at = math.inf
        return any(core.scheduler.salvage(failure) for core in self._cores)

    def _advance(self, core: _Core, moment: float) -> None:
        """Post what the last turn wrote, read what has come, and take a turn or go to sleep."""
        scheduler, core.wakes_at = core.scheduler, math.inf
        core.wait_until(moment)
        self._post(core, scheduler.take_outgoing())
        self._receive(core, self._network.take_arrived(core.rank, core.now))
        if core.task is not None and core.now >= core.task_ends:
            finished, core.task, core.task_ends = core.task, None, math.inf
            self._book(core, lambda: scheduler.finish_task(finished, core.now))
            return
        # The time limit is each scheduler's own business: it may owe a first solution.
        scheduler.halted = core.now >= self._stop_at != self._plan.seconds
        if self._book(core, lambda: scheduler.take_turn(core.now)):
            return
        self._wake(core, core.task_ends)
        if must_stop(self._plan, tally := scheduler.tally(core.now)):
            if tally.signalled or tally.failed:  # Whoever watches the simulation is real.
                self._stop_at = -math.inf
            self._stop_at = min(self._stop_at, core.now + self._cluster.reduction_seconds)
        else:
            self._await_arrival(core)

    def _book(self, core: _Core, take_turn: Callable[[], float | None]) -> bool:
        """Returns whether there was a turn."""
        scheduler, work = core.scheduler, core.scheduler.work
        if (seconds := take_turn()) is None:
            return False
        core.spend("searching", seconds)
        core.spend("communicating", _SECONDS_PER_PASS)
        core.task_ends += seconds  # A helper has taken the core from the task.
        if scheduler.has_task and core.task is None:
            core.task = scheduler.perform_task()
            core.task_ends = core.now + core.task.seconds
        self._work += scheduler.work - work
        self._best_cost = min(self._best_cost, scheduler.best_cost)
        self._wake(core, core.now)
        return True

    def _await_arrival(self, core: _Core) -> None:
        if (
            arrival := self._network.next_arrival(core.rank)
        ) < math.inf and core.now < self._stop_at:
            self._wake(core, min(arrival, self._stop_at))

    def _wake(self, core: _Core, moment: float) -> None:
        if (moment := max(moment, core.now)) < core.wakes_at:
            core.wakes_at = moment
            heapq.heappush(self._wakings, (moment, core.rank))

    def _post(self, core: _Core, messages: list[Message]) -> None:
        for message in messages:
            target = self._cores[self._rank_of(message.receiver)]
            # Reports are for the real run, which must have them all when it ends.
            if target is core or message.receiver == SUPERVISOR:
                target.scheduler.deliver([message])
            else:
                core.spend("communicating", handling_seconds(message))
                self._network.send(core.rank, target.rank, message, core.now)
                self._await_arrival(target)

    def _receive(self, core: _Core, messages: list[Message]) -> None:
        core.spend("communicating", sum(map(handling_seconds, messages)))
        core.scheduler.deliver(messages)

    def _pause(self, supervisor: Supervisor) -> str | None:
        """No core can move. All wait for the slowest, and then stop or begin the next round."""
        self._barrier(self.now)
        round_ended = self._plan.deterministic and not self._tally().able
        if round_ended:
            self._end_round()
        self._cores[0].scheduler.attend(supervisor.attend)
        tally = self._tally()
        if tally.broken:
            raise next(c.scheduler.error for c in self._cores if c.scheduler.broken)  # type: ignore[misc]
        under_way = any(self._network.under_way(core.rank) for core in self._cores)
        return stop_reason(self._plan, tally._replace(able=tally.able or under_way), round_ended)

    def _end_round(self) -> None:
        """Messages are delivered in the order of their senders, also those within a core."""
        self._barrier(self.now + self._cluster.reduction_seconds, "communicating")
        by_core: list[list[Message]] = [[] for _ in self._cores]
        for core in self._cores:
            for message in core.scheduler.take_outgoing(round_ended=True):
                if self._rank_of(message.receiver) == core.rank:
                    by_core[core.rank].append(message)
                else:
                    self._post(core, [message])
        self._barrier(max(self.now, self._network.last_arrival()), "communicating")
        for core, own in zip(self._cores, by_core, strict=True):
            arrived = self._network.take_arrived(core.rank, math.inf)
            core.spend("communicating", sum(map(handling_seconds, arrived)))
            core.scheduler.deliver(sorted(own + arrived, key=lambda message: message.sender))
            core.wakes_at = math.inf
        self._barrier(self.now + self._cluster.reduction_seconds, "communicating")

    def _barrier(self, moment: float, activity: str = "idle") -> None:
        for core in self._cores:
            core.wait_until(moment, activity)

    def _tally(self) -> Tally:
        costs, *others = zip(*(core.scheduler.tally(core.now) for core in self._cores), strict=True)
        return Tally(min(costs), *map(sum, others))

    def _supervise(self, supervisor: Supervisor, moment: float) -> None:
        if self._next_checkpoint <= moment < self._stop_at:
            self._charge_checkpoint(supervisor, moment)
        if time.monotonic() >= self._next_look:
            self._cores[0].scheduler.attend(supervisor.attend)
            supervisor.progress(moment, self._work, self._best_cost)
            if error := self._host.lack_of_memory():
                self._cores[0].scheduler.error, self._stop_at = error, -math.inf
            elif supervisor.checkpoint_due():
                self._write_checkpoint(supervisor)
            self._next_look = time.monotonic() + _REAL_SECONDS_BETWEEN_LOOKS

    def _charge_checkpoint(self, supervisor: Supervisor, moment: float) -> None:
        """Each costs what the latest real one took. Those come by the real clock."""
        self._barrier(self.now)
        if self._checkpoint_seconds is None:
            self._write_checkpoint(supervisor)
        self._barrier(self.now + (self._checkpoint_seconds or 0.0), "checkpointing")
        spacing = checkpoint_spacing(self._host.checkpoint_every, self.now - moment)
        self._next_checkpoint = self.now + spacing

    def _write_checkpoint(self, supervisor: Supervisor) -> None:
        for core in self._cores:  # A checkpoint must hold the messages of the latest turns.
            self._post(core, core.scheduler.take_outgoing())
        self._cores[0].scheduler.attend(supervisor.attend)
        with undisturbed_clock() as now:
            started = now()
            supervisor.checkpoint(self)
            self._checkpoint_seconds = now() - started

    def _rank_of(self, worker: int) -> int:
        return rank_of(worker, self._plan.workers, self._cluster.cores)


@contextlib.contextmanager
def _without_collecting_old_objects() -> Iterator[None]:
    """A pass over all the workers' objects would be charged to whoever had the turn."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
