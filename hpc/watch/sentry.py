"""The process that watches over one host.

The hub judges all hosts and ranks; any other sentry judges only the hub, since a host that is cut
off must end its own ranks. Silence is counted in ticks, and only while some rank runs and so may be
waiting. A job that is suspended as a whole therefore counts none, with its sentries or without.
"""

import contextlib
import json
import os
import resource
import select
import socket
import sys
import time
from typing import Any, NamedTuple

from hpc.watch.links import Link, Reception
from hpc.watch.protocol import FAILED, Host, Orders
from hpc.watch.ranks import Ranks

_LEAST_ABORT_SECONDS = 3.0


class Report(NamedTuple):
    """On one host's ranks."""

    waiting: bool = False
    signalled: bool = False
    failed: bool = False
    overdue: bool = False
    stopped: tuple[int, ...] = ()


class Sentry:
    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self._hosts = [Host(*host) for host in orders.hosts]
        self._own = self._hosts[orders.own]
        self._tick = min(1.0, orders.silence / 10)
        listener = socket.socket(fileno=orders.rank_listener)
        self._ranks = Ranks(self._own.ranks, orders.pids, listener)
        self._links: dict[int, Link] = {}
        self._reports: dict[int, Report] = {}
        self._silent: dict[str, float] = {}
        """For how long each suspect has been so, under the words that name it."""
        self._named: set[str] = set()
        self._reception: Reception | None = None
        self._awaited: set[int] = set()
        if orders.host_listener is not None:
            door = socket.socket(fileno=orders.host_listener)
            self._reception = Reception(door, orders.token, 2 * len(self._hosts))
            self._awaited = set(range(1, len(self._hosts)))
        elif orders.port is not None:
            self._call_hub(orders.port)

    def run(self) -> None:
        ticks = 0
        while self._ranks.living:
            ticks += 1
            all_heard = self._ranks.update()
            self._reports[self._orders.own] = self._own_report()
            self._admit(give_up=ticks * self._tick > self._orders.silence)
            unheard, told_to_end = self._exchange()
            if told_to_end:
                self._end()
                return
            self._count([] if all_heard else unheard)
            if reason := self._reason_to_end():
                _say(
                    f"error: {_listed(self._named)}, {reason}. Ending the job; "
                    "it can be resumed from its last checkpoint"
                )
                self._end()
                return
            self._sleep()

    def _call_hub(self, port: int) -> None:
        """If that fails, the hub says so, and this sentry judges its own ranks."""
        with contextlib.suppress(OSError, UnicodeError):
            hub = socket.create_connection((self._hosts[0].name, port), self._orders.silence / 2)
            self._links[0] = Link(hub, self._orders.token)

    def _admit(self, give_up: bool) -> None:
        if self._reception is None:
            return
        self._links |= self._reception.arrivals()
        self._awaited -= self._links.keys()
        if give_up and self._awaited:
            names = _listed({self._hosts[number].name for number in self._awaited})
            _say(
                f"warning: {names} cannot reach {self._own.name} over TCP, so a cut link there "
                "would go unnoticed. The job goes on"
            )
            self._awaited.clear()

    def _own_report(self) -> Report:
        ranks = self._ranks.living
        # Past the limit, a fault has as long to mend as it takes to be named.
        late = time.monotonic() - self._orders.silence
        return Report(
            waiting=any(rank.inside and not rank.stopped for rank in ranks),
            signalled=any(rank.signalled for rank in ranks),
            failed=any(rank.deadline == FAILED for rank in ranks),
            overdue=any(rank.deadline < late for rank in ranks),
            stopped=tuple(rank.number for rank in ranks if rank.stopped),
        )

    def _exchange(self) -> tuple[list[int], bool]:
        """The hosts that have sent nothing, and whether one has ended the job."""
        unheard, ended = [], False
        for number, link in list(self._links.items()):
            if message := link.latest():
                self._reports[number] = Report(*message["report"])
                ended |= message["end"]
            elif link.closed and self._unreachable(number) not in self._named:
                # Its ranks have left. A host that answers so after a silence has been restarted.
                del self._links[number]
                self._reports.pop(number, None)
            else:
                unheard.append(number)
            link.send(self._heartbeat(end=False))
        return unheard, ended

    def _heartbeat(self, end: bool) -> dict[str, Any]:
        own = self._orders.own
        return {"host": own, "report": self._reports[own], "end": end}

    def _count(self, unheard: list[int]) -> None:
        suspects = [self._unreachable(number) for number in unheard]
        if 0 not in self._links:
            suspects += [
                f"rank {rank} on {self._hosts[number].name} is stopped"
                for number, report in self._reports.items()
                for rank in report.stopped
            ]
        current = [
            report
            for number, report in self._reports.items()
            if self._silent.get(self._unreachable(number), 0) < 3 * self._tick
        ]
        if not any(report.waiting for report in current):
            suspects = []
        self._silent = {who: self._silent.get(who, 0) + self._tick for who in suspects}
        named = {who for who, seconds in self._silent.items() if seconds >= self._orders.silence}
        if new := named - self._named:
            _say(
                f"warning: {_listed(new)}. After {self._orders.stall:g} s of that, "
                "or after the time limit, the job will end"
            )
        elif self._named and not named and any(report.waiting for report in current):
            _say("all ranks answer again")
        self._named = named

    def _unreachable(self, number: int) -> str:
        return f"{self._hosts[number].name} does not answer {self._own.name}"

    def _reason_to_end(self) -> str | None:
        if not self._named:
            return None
        if any(report.signalled for report in self._reports.values()):
            return "and a signal has come"
        if any(report.failed for report in self._reports.values()):
            return "and MPI has reported an error"
        if any(report.overdue for report in self._reports.values()):
            return "and the time limit has passed"
        if max(self._silent.values()) >= self._orders.stall:
            return f"for {self._orders.stall:g} s now (SKERRY_STALL_SECONDS)"
        return None

    def _sleep(self) -> None:
        """For a tick, or until the last rank has hung up: launchers wait for our output to end."""
        until = time.monotonic() + self._tick
        while self._ranks.living and (left := until - time.monotonic()) > 0:
            poll = select.poll()
            for connection in self._ranks.sockets():
                poll.register(connection, select.POLLRDHUP)
            if poll.poll(1000 * left):
                self._ranks.listen()

    def _end(self) -> None:
        _ask_for_requeue()
        for link in self._links.values():
            link.send(self._heartbeat(end=True))
        time.sleep(0.2)  # Launchers drop output that is still in the pipe.
        self._ranks.end(max(_LEAST_ABORT_SECONDS, self._orders.silence / 2))


def _ask_for_requeue() -> None:
    """Tell Skerry's own batch script. srun may hang on the lost node, and hides the status."""
    if job := os.environ.get("SKERRY_SUPERVISED_JOB"):
        import subprocess

        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            command = ["scancel", "--batch", "--signal=USR2", job]
            subprocess.run(command, capture_output=True, timeout=5)
            time.sleep(2)  # The signal must be there before srun fails.


def _listed(names: set[str]) -> str:
    first = sorted(names)[:4]
    return ", ".join(first) + (f" (and {len(names) - 4} more)" if len(names) > 4 else "")


def _say(text: str) -> None:
    # The output of a host that is cut off piles up, and a full pipe would hold us for good.
    with contextlib.suppress(OSError):
        if select.select([], [2], [], 1)[1]:
            os.write(2, f"skerry: {text}\n".encode())


def main() -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))  # The hub has one for each host.
    Sentry(Orders(*json.load(sys.stdin))).run()
