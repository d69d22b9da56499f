"""The ranks of one host, as their sentry sees them."""

import contextlib
import json
import math
import os
import signal
import socket
import struct
import time

from hpc.watch.protocol import ALL_HEARD, END

_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1, signal.SIGHUP)


class Rank:
    def __init__(self, number: int, pid: int) -> None:
        self.number, self.pid = number, pid
        self.socket: socket.socket | None = None
        self.inside = True
        """In a call of Skerry. Between calls, a program may do as it likes."""
        self.deadline = math.inf
        self.signalled = False
        self.stopped = False
        self.gone = False
        self._switches: list[str | None] = []

    def look(self) -> None:
        try:
            with open(f"/proc/{self.pid}/status", errors="replace") as file:  # noqa: PTH123
                fields = {name: text.strip() for name, _, text in (s.partition(":") for s in file)}
        except (FileNotFoundError, ProcessLookupError):
            fields = {}
        state = fields.get("State", "X")[0]
        self.gone |= state in "XZ"
        # A throttled or traced process is found stopped time and again, but runs in between.
        switches = [fields.get(f"{kind}voluntary_ctxt_switches") for kind in ("", "non")]
        self.stopped = state in "Tt" and switches == self._switches
        self._switches = switches
        pending = int(fields.get("ShdPnd", "0"), 16)
        if self.stopped and self.inside:
            self.signalled |= any(pending >> (number - 1) & 1 for number in _STOP_SIGNALS)

    def listen(self) -> bool:
        """Take in its notes. True if it has heard from all ranks through MPI."""
        heard = False
        with contextlib.suppress(OSError):  # There are no more.
            while self.socket and not self.gone:
                note = self.socket.recv(256, socket.MSG_DONTWAIT)
                if not note:
                    self.gone = True
                elif len(note) == 1:
                    self.signalled |= note[0] in _STOP_SIGNALS
                elif note == ALL_HEARD:
                    heard = True
                else:
                    self.inside, self.deadline = json.loads(note)
                    self.signalled &= self.inside
        return heard


class Ranks:
    def __init__(self, numbers: list[int], pids: list[int], listener: socket.socket) -> None:
        self.living = [Rank(number, pid) for number, pid in zip(numbers, pids, strict=True)]
        self._listener = listener
        self._all_heard = False
        listener.setblocking(False)

    def update(self) -> bool:
        """True if one of them has heard from all ranks through MPI."""
        self._admit()
        for rank in self.living:
            rank.look()
        self.listen()
        heard, self._all_heard = self._all_heard, False
        return heard

    def listen(self) -> None:
        for rank in self.living:
            self._all_heard |= rank.listen()
        self.living = [rank for rank in self.living if not rank.gone]

    def sockets(self) -> list[socket.socket]:
        return [rank.socket for rank in self.living if rank.socket]

    def end(self, grace: float) -> None:
        """Ask for MPI's abort, which ends the launcher too. Then kill whoever is left."""
        for rank in self.living:
            if rank.socket and not rank.stopped:
                with contextlib.suppress(OSError):
                    rank.socket.send(END, socket.MSG_DONTWAIT)
        until = time.monotonic() + grace
        while self.living and time.monotonic() < until:
            time.sleep(0.05)
            self.update()
        for rank in self.living:
            with contextlib.suppress(ProcessLookupError):
                os.kill(rank.pid, signal.SIGKILL)

    def _admit(self) -> None:
        with contextlib.suppress(OSError):  # There are no more.
            while True:
                caller, _ = self._listener.accept()
                credentials = caller.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
                pid = struct.unpack("3i", credentials)[0]
                if rank := next((rank for rank in self.living if rank.pid == pid), None):
                    rank.socket = caller
                else:
                    caller.close()
