"""Heartbeats between sentries: lines of JSON over TCP, which begin with the job's token."""

import contextlib
import json
import socket
from typing import Any

_LONGEST_LINE = 2**16


class Link:
    """No call blocks."""

    def __init__(self, connection: socket.socket, token: str) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection = connection
        self._prefix = token.encode()
        self._unread = self._unsent = b""
        self.closed = False
        """By the other side, whose host has thus answered. A time-out is only more silence."""

    def send(self, message: dict[str, Any]) -> None:
        if len(self._unsent) < _LONGEST_LINE:
            self._unsent += self._prefix + json.dumps(message).encode() + b"\n"
        with contextlib.suppress(OSError):
            self._unsent = self._unsent[self._connection.send(self._unsent) :]

    def latest(self) -> dict[str, Any] | None:
        """The newest message since the last call."""
        try:
            while not self.closed and len(self._unread) < 4 * _LONGEST_LINE:
                chunk = self._connection.recv(_LONGEST_LINE)
                self._unread += chunk
                self.closed = not chunk
        except ConnectionResetError:
            self.closed = True
        except OSError:
            pass
        *lines, self._unread = self._unread.split(b"\n")
        ours = [line for line in lines if line.startswith(self._prefix)]
        return json.loads(ours[-1].removeprefix(self._prefix)) if ours else None


class Reception:
    """The hub's door. A caller counts once it has shown the token."""

    def __init__(self, listener: socket.socket, token: str, capacity: int) -> None:
        listener.setblocking(False)
        self._listener, self._token, self._capacity = listener, token, capacity
        self._unknown: list[Link] = []

    def arrivals(self) -> dict[int, Link]:
        """By the number of their host."""
        with contextlib.suppress(OSError):  # There are no more.
            while True:
                self._unknown.append(Link(self._listener.accept()[0], self._token))
        known = {hello["host"]: link for link in self._unknown if (hello := link.latest())}
        rest = [link for link in self._unknown if not link.closed and link not in known.values()]
        self._unknown = rest[-self._capacity :]
        return known
