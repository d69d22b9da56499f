"""The ranks' side of the watch: starting the sentries, and keeping them informed."""

import atexit
import contextlib
import json
import math
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from hpc.signals import stop_requested
from hpc.transport import Transport
from hpc.waiting import wait_for
from hpc.watch.protocol import ALL_HEARD, END, FAILED, RESUMABLE, Host, Orders

_DEFAULT_SECONDS = {"SKERRY_SILENCE_SECONDS": 20.0, "SKERRY_STALL_SECONDS": 300.0}
_SENTRY = "import sys; sys.path.append(sys.argv[1]); from hpc.watch.sentry import main; main()"
# The sentry is no rank, and gets none of the launcher's variables.
_INHERITED = ("PATH", "LD_LIBRARY_PATH", "PYTHONHOME", "SLURM_CONF", "SKERRY_SUPERVISED_JOB")

_of_world: "Watch | None" = None


class Watch:
    """This rank's line to its sentry. Without one, every call does nothing."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pid = os.getpid()
        self._socket: socket.socket | None = None
        self._sentry: subprocess.Popen[bytes] | None = None
        self._depth = 0
        self._next_vouch = 0.0
        self._silence = 0.0
        self._spans_hosts = False
        self._earlier_wakeup: int | None = None

    def enter(self) -> None:
        """From now on, this rank may be waiting for the others."""
        self._depth += 1
        if self._depth == 1:
            self.set_deadline(math.inf)
            self._forward_signals()

    def leave(self) -> None:
        self._depth -= 1
        if self._depth > 0:
            return
        self.set_deadline(math.inf)
        self.stop_forwarding_signals()
        if self is not _of_world and (line := self._socket):
            self._socket = None
            line.shutdown(socket.SHUT_RDWR)

    def set_deadline(self, deadline: float) -> None:
        self._send(json.dumps([self._depth > 0, deadline]).encode())

    def await_verdict(self) -> None:
        """MPI has failed, perhaps over a cut link. If so, the sentry ends the job as resumable."""
        if self._socket and self._spans_hosts:
            self.set_deadline(FAILED)
            time.sleep(1.2 * self._silence + 10)

    def vouch(self) -> None:
        """MPI has heard from all ranks. It may use another network than the heartbeats do."""
        if self._sentry and (now := time.monotonic()) > self._next_vouch:
            self._next_vouch = now + self._silence / 4
            self._send(ALL_HEARD)

    def post(self, transport: Transport, abort: Callable[[int], object]) -> None:
        """Collective. The first rank of each host starts its sentry, and all ranks call it."""
        places = list(transport.collect([(_place(), os.getpid())]))
        door = _open_door() if len({place for place, _ in places}) > 1 else None
        plan = _plan(places, door) if transport.is_root else None
        hosts, pids, port, token, silence, stall = transport.broadcast(plan)  # type: ignore[misc]
        own = next(number for number, host in enumerate(hosts) if transport.rank in host.ranks)
        address, problem = f"\0skerry-{token[:16]}-{own}", None
        self._silence, self._spans_hosts = silence, port is not None
        if stall and transport.rank == hosts[own].ranks[0]:
            try:
                with _line() as listener:
                    listener.bind(address)
                    listener.listen(len(hosts[own].ranks))
                    descriptors = listener.fileno(), door.fileno() if door else None
                    own_pids = [pids[rank] for rank in hosts[own].ranks]
                    orders = Orders(hosts, own, own_pids, port, token, silence, stall, *descriptors)
                    self._sentry = _start_sentry(orders)
            except OSError as error:
                problem = error
        if door:
            door.close()
        wait_for(transport.reduce([0]))  # Now the sentries' sockets are there.
        if problem:
            _warn_unwatched(str(problem))
        elif stall:
            with contextlib.suppress(OSError):  # The host's first rank has said why.
                self._call(address, abort)

    def _call(self, address: str, abort: Callable[[int], object]) -> None:
        line = _line()
        line.connect(address)
        line.setblocking(False)
        self._socket = line
        threading.Thread(target=self._obey, args=(line, abort), daemon=True).start()

    def _obey(self, line: socket.socket, abort: Callable[[int], object]) -> None:
        """In a thread, since the main one may be in a call of MPI that never returns."""
        poll = select.poll()
        poll.register(line, select.POLLIN)
        poll.poll()
        with contextlib.suppress(OSError):
            if line.recv(16) == END:
                abort(RESUMABLE)
        if self._sentry and self._sentry.wait():
            _warn_unwatched("the process that watched has died")
        if self._socket is None:
            line.close()

    def _forward_signals(self) -> None:
        """Python's C handler writes to the sentry, whatever the main thread is doing."""
        if self._socket is None:
            return
        with contextlib.suppress(ValueError):  # Only the main thread may.
            descriptor = self._socket.fileno()
            self._earlier_wakeup = signal.set_wakeup_fd(descriptor, warn_on_full_buffer=False)
        if stop_requested():
            self._send(bytes([signal.SIGTERM]))

    def stop_forwarding_signals(self) -> None:
        if self._earlier_wakeup is not None:
            with contextlib.suppress(ValueError, OSError):
                signal.set_wakeup_fd(self._earlier_wakeup)
            self._earlier_wakeup = None

    def _send(self, note: bytes) -> None:
        if self._socket and os.getpid() == self._pid:
            with contextlib.suppress(OSError):
                self._socket.send(note, socket.MSG_NOSIGNAL)


def enter_world_watch() -> Watch | None:
    """The watch over all processes, if there is one yet. It lasts as long as they do."""
    if _of_world:
        _of_world.enter()
    return _of_world


def enter_new_watch(transport: Transport, abort: Callable[[int], object], is_world: bool) -> Watch:
    """Collective."""
    global _of_world
    watch = Watch(transport.size)
    watch.post(transport, abort)
    if is_world and _of_world is None:
        _of_world = watch
        os.register_at_fork(after_in_child=watch.stop_forwarding_signals)
        atexit.register(enter_world_watch)  # MPI's finalisation waits for all ranks too.
    watch.enter()
    return watch


def _plan(places: list[tuple[tuple[str, ...], int]], door: socket.socket | None) -> tuple:
    by_place: dict[tuple[str, ...], Host] = {}
    for rank, (place, _) in enumerate(places):
        by_place.setdefault(place, Host(place[0], [])).ranks.append(rank)
    silence, stall = map(_seconds, _DEFAULT_SECONDS)
    port = door.getsockname()[1] if door else None
    pids, token = [pid for _, pid in places], os.urandom(24).hex()
    return list(by_place.values()), pids, port, token, max(0.1, min(silence, stall)), stall


def _seconds(variable: str) -> float:
    default = _DEFAULT_SECONDS[variable]
    text = os.environ.get(variable) or default
    with contextlib.suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    _warn(f"{variable} must be a number of seconds, not {text!r}; {default:g} is used")
    return default


def _place() -> tuple[str, ...]:
    """Equal for ranks that see each other's processes and sockets. Containers may not."""
    marks = [socket.gethostname()]
    with contextlib.suppress(OSError):
        marks.append(Path("/proc/sys/kernel/random/boot_id").read_text())
        marks += (str(Path("/proc/self/ns", kind).readlink()) for kind in ("pid", "net"))
    return tuple(marks)


def _line() -> socket.socket:
    return socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)


def _open_door() -> socket.socket | None:
    both = socket.has_dualstack_ipv6()
    family = socket.AF_INET6 if both else socket.AF_INET
    try:
        return socket.create_server(("", 0), family=family, backlog=4096, dualstack_ipv6=both)
    except OSError as error:
        _warn(f"cannot listen for the other hosts ({error}), so a cut link would go unnoticed")
        return None


def _start_sentry(orders: Orders) -> "subprocess.Popen[bytes]":
    if Path("/proc/self").readlink().name != str(os.getpid()):
        raise OSError("/proc does not show its processes")
    # The sentry inherits the mask: SLURM signals every process of a job.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    try:
        sentry = subprocess.Popen(
            [sys.executable, "-S", "-P", "-c", _SENTRY, Path(__file__).parents[2]],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env={name: value for name, value in os.environ.items() if name.startswith(_INHERITED)},
            pass_fds=[fd for fd in (orders.rank_listener, orders.host_listener) if fd is not None],
            start_new_session=True,
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    assert sentry.stdin is not None
    with sentry.stdin as pipe:
        pipe.write(json.dumps(orders).encode())
    return sentry


def _warn_unwatched(reason: str) -> None:
    _warn(f"a stall on {socket.gethostname()} would go unnoticed: {reason}. The job goes on")


def _warn(text: str) -> None:
    print(f"skerry: warning: {text}", file=sys.stderr, flush=True)
