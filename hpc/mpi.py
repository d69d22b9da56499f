"""The MPI transport: non-blocking calls only, tested between sleeps."""

import math
import pickle
import sys
import time
import traceback
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from mpi4py import MPI

from hpc.fatal import disarm
from hpc.mailbox import Mailbox
from hpc.transport import Reduction, Transport
from hpc.waiting import wait_for
from hpc.watch.client import enter_new_watch, enter_world_watch
from hpc.worker import Message

T = TypeVar("T")

_MESSAGES, _VALUES = 1, 2  # Tags.
_CHUNK = 2**30  # Before MPI 4, counts are 32 bits wide.
_STAGGER_SECONDS = 0.5
_Buffer = bytes | bytearray | memoryview


class _Transfer(NamedTuple):
    request: MPI.Request
    buffer: _Buffer  # Must outlive the request.


def _pickled(value: object) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def library_name() -> str:
    title = MPI.Get_library_version().splitlines()[0].split(",")[0]
    return " ".join(title.replace("Version:", "").strip("\0").split())


def _abort(status: int) -> None:
    disarm()
    MPI.COMM_WORLD.Abort(status)


class MpiTransport(Transport):
    """Has one batch of messages under way to each rank.

    The next batch gathers until the receiver has taken that one, so a slow rank costs its
    senders neither time nor memory.
    """

    _open: ClassVar[dict["MpiTransport", MPI.Intracomm]] = {}

    @classmethod
    def is_open_on(cls, comm: MPI.Intracomm | None) -> bool:
        return bool(cls._open) if comm is None else comm in list(cls._open.values())

    def __init__(self, comm: MPI.Intracomm) -> None:
        self._open[self] = comm
        self._watch = enter_world_watch()
        # A communicator of our own keeps the caller's messages apart from ours.
        self._comm, request = comm.Idup()
        wait_for(request.Test)
        self.rank, self.size = comm.rank, comm.size
        self.library = library_name()
        self.allows_threads = MPI.Query_thread() >= MPI.THREAD_SERIALIZED
        self._queued: dict[int, Mailbox] = defaultdict(Mailbox)
        self._leaving: dict[int, _Transfer] = {}
        self._arriving: dict[int, deque[_Transfer]] = defaultdict(deque)
        self._batches_sent = np.zeros(self.size, np.int64)
        self._batches_received = 0
        self._windows: list[MPI.Win] = []
        (unwatched,), _ = wait_for(self.reduce([self._watch is None]))
        if unwatched:
            if self._watch:
                self._watch.leave()
            is_world = self.size == MPI.COMM_WORLD.size
            self._watch = enter_new_watch(self, _abort, is_world)

    def send(self, rank: int, message: Message) -> None:
        self._queued[rank].put(message)

    def exchange(self) -> list[Message]:
        own = self._queued.pop(self.rank, None)
        self._send_batches()
        return (own.take_all() if own else []) + self._receive_batches()

    def _send_batches(self) -> None:
        # Off shared memory, a large message moves only while its sender calls MPI.
        self._leaving = {r: t for r, t in self._leaving.items() if not t.request.Test()}
        for rank in self._queued.keys() - self._leaving.keys():
            batch = _pickled(self._queued.pop(rank).take_all())
            self._leaving[rank] = self._start_send(batch, rank, _MESSAGES)
            self._batches_sent[rank] += 1

    def _receive_batches(self) -> list[Message]:
        while found := self._start_receive(MPI.ANY_SOURCE, _MESSAGES):
            source, transfer = found
            self._arriving[source].append(transfer)
        messages = []
        for source, transfers in list(self._arriving.items()):
            while transfers and transfers[0].request.Test():
                messages += pickle.loads(transfers.popleft().buffer)
                self._batches_received += 1
            if not transfers:
                del self._arriving[source]
        return messages

    def drain(self) -> list[Message]:
        messages = self.exchange()
        # Each mailbox that still waits will leave as exactly one more batch.
        promised = self._batches_sent.copy()
        promised[list(self._queued)] += 1
        expected = np.zeros(1, np.int64)
        counting = self._comm.Ireduce_scatter_block(promised, expected)

        def drained() -> bool:
            messages.extend(self.exchange())
            done = counting.Test() and self._batches_received == expected[0]
            return bool(done and not self._queued and not self._leaving)

        wait_for(drained)
        return messages

    def reduce(self, summands: Sequence[float], candidate: float = 0.0) -> Reduction:
        sums, least = np.array(summands, np.float64), np.array([candidate], np.float64)
        requests = [
            self._comm.Iallreduce(MPI.IN_PLACE, sums, MPI.SUM),
            self._comm.Iallreduce(MPI.IN_PLACE, least, MPI.MIN),
        ]

        def poll() -> tuple[list[float], float] | None:
            if not MPI.Request.Testall(requests):
                return None
            if self._watch and self._watch.size == self.size:
                self._watch.vouch()
            return sums.tolist(), least.item()

        return poll

    def broadcast(self, value: T) -> T:
        data: Any = _pickled(value) if self.is_root else b""
        length = np.array([len(data)], np.int64)
        wait_for(self._comm.Ibcast(length).Test)
        if not self.is_root:
            data = bytearray(length[0])
        for start in range(0, len(data), _CHUNK):
            wait_for(self._comm.Ibcast(memoryview(data)[start : start + _CHUNK]).Test)
        return value if self.is_root else pickle.loads(data)

    def collect(self, items: Iterable[T]) -> Iterator[T]:
        if self.is_root:
            yield from items
            for rank in range(1, self.size):
                is_last = False
                while not is_last:
                    wrapped, is_last = self._take(rank)
                    yield from wrapped
        else:
            # A message for the end would make the root wait for each rank to wake, in turn.
            held: list[T] = []
            for item in items:
                if held:
                    self._give((held, False), 0)
                held = [item]
            self._give((held, True), 0)

    def deal(self, share_of: Callable[[int], T]) -> T:
        if not self.is_root:
            return self._take(0)
        for rank in range(1, self.size):
            self._give(share_of(rank), rank)
        return share_of(0)

    def node_array(self, shape: tuple[int, ...], dtype: np.dtype) -> tuple[np.ndarray, int, int]:
        self._barrier()  # The calls below spin until all ranks have come.
        node: Any = self._comm.Split_type(MPI.COMM_TYPE_SHARED)
        place, neighbours = node.rank, node.size
        size = math.prod(shape) * dtype.itemsize
        window = MPI.Win.Allocate_shared(size if place == 0 else 0, comm=node)
        node.Free()
        window.Lock_all(MPI.MODE_NOCHECK)
        self._windows.append(window)
        memory: Any = window.Shared_query(0)[0]
        return np.ndarray(shape, dtype, memory), place, neighbours

    def publish_node_arrays(self) -> None:
        for window in self._windows:
            window.Sync()
            self._barrier()
            window.Sync()

    def close(self, error: BaseException | None = None) -> None:
        del self._open[self]
        if error is not None and error is not self.agreed_error:
            if isinstance(error, MPI.Exception) and self._watch:
                self._watch.await_verdict()
            # Where many ranks fail alike, the first abort silences those that still sleep.
            time.sleep(_STAGGER_SECONDS * min(self.rank, 4 + self.rank / 50))
            print(f"skerry: rank {self.rank} failed", file=sys.stderr)
            traceback.print_exception(error)
            sys.stderr.flush()
            self.abort()
        self._barrier()
        for window in self._windows:
            window.Unlock_all()
            window.Free()
        self._comm.Free()
        if self._watch:
            self._watch.leave()

    def abort(self) -> None:
        time.sleep(0.1)  # Launchers drop output that is still in the pipe.
        _abort(1)

    def expect_end_in(self, seconds: float | None) -> None:
        if self._watch:
            self._watch.set_deadline(math.inf if seconds is None else time.monotonic() + seconds)

    def _barrier(self) -> None:
        wait_for(self._comm.Ibarrier().Test)

    def _give(self, value: object, rank: int) -> None:
        """In chunks. The last is not full, and so may be empty."""
        data = memoryview(_pickled(value))
        for start in range(0, len(data) + 1, _CHUNK):
            transfer = self._start_send(data[start : start + _CHUNK], rank, _VALUES)
            wait_for(transfer.request.Test)

    def _take(self, rank: int) -> Any:
        data = chunk = self._take_chunk(rank)
        while len(chunk) == _CHUNK:
            chunk = self._take_chunk(rank)
            data = b"".join([data, chunk])
        return pickle.loads(data)

    def _take_chunk(self, rank: int) -> _Buffer:
        _, transfer = wait_for(lambda: self._start_receive(rank, _VALUES))
        wait_for(transfer.request.Test)
        return transfer.buffer

    def _start_send(self, data: _Buffer, rank: int, tag: int) -> _Transfer:
        # Synchronous mode: a send that is done has reached its receiver, not a buffer on the way.
        return _Transfer(self._comm.Issend(data, rank, tag), data)

    def _start_receive(self, source: int, tag: int) -> tuple[int, _Transfer] | None:
        status = MPI.Status()
        # A probe that finds nothing may only have fetched the message: it would wait a slice.
        found = self._comm.Improbe(source, tag, status) or self._comm.Improbe(source, tag, status)
        if found is None:
            return None
        buffer = bytearray(status.Get_count())
        return status.Get_source(), _Transfer(found.Irecv(buffer), buffer)
