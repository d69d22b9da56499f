"""How ranks talk to each other, and the twin that needs no MPI."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from hpc.worker import Message

T = TypeVar("T")

# Polls a reduction: the sums and the least value once they are known, and None until then.
Reduction = Callable[[], tuple[list[float], float] | None]


class Transport(ABC):
    """No call spins. All but `send` and `exchange` are collective."""

    rank: int
    size: int
    library: str
    allows_threads = True
    """Whether a second thread may use it, while the first is in a user's code."""
    agreed_error: BaseException | None = None
    """The error that all ranks are raising together. Any other would leave the rest waiting."""

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    @abstractmethod
    def send(self, rank: int, message: Message) -> None:
        """Queue a message for the next `exchange`. Messages to one rank keep their order."""

    @abstractmethod
    def exchange(self) -> list[Message]:
        """Move the queued messages along, and return those that have arrived whole."""

    @abstractmethod
    def drain(self) -> list[Message]:
        """Receive all that was sent so far. Another collective must pass before the next send."""

    @abstractmethod
    def reduce(self, summands: Sequence[float], candidate: float = 0.0) -> Reduction:
        """Start to add up the ranks' summands, and to find the least of their candidates."""

    @abstractmethod
    def broadcast(self, value: T) -> T:
        """The root's value."""

    @abstractmethod
    def collect(self, items: Iterable[T]) -> Iterator[T]:
        """All ranks' items at the root, one at a time; nothing elsewhere. All must exhaust it."""

    @abstractmethod
    def deal(self, share_of: Callable[[int], T]) -> T:
        """This rank's share. The root calls `share_of` for one rank after another."""

    @abstractmethod
    def node_array(self, shape: tuple[int, ...], dtype: np.dtype) -> tuple[np.ndarray, int, int]:
        """An array common to a node's ranks until `close`, this rank's place, and their number."""

    @abstractmethod
    def publish_node_arrays(self) -> None:
        """Make what each rank has written visible to the others."""

    @abstractmethod
    def close(self, error: BaseException | None = None) -> None:
        """Leave. An error that the ranks have not agreed on ends the whole job."""

    def abort(self) -> None:
        """End the other ranks, from a process that is about to end."""
        return

    def expect_end_in(self, seconds: float | None) -> None:
        """Give the time that is left of the run. After it, no silent host is waited for."""
        return

    def all_gather(self, value: T) -> list[T]:
        return self.broadcast(list(self.collect([value])))

    def __enter__(self) -> "Transport":
        return self

    def __exit__(self, kind: Any, error: BaseException | None, trace: Any) -> None:
        self.close(error)


class LocalTransport(Transport):
    """One process on its own."""

    rank = 0
    size = 1
    library = "none"

    def __init__(self) -> None:
        self._queue: list[Message] = []

    def send(self, rank: int, message: Message) -> None:
        self._queue.append(message)

    def exchange(self) -> list[Message]:
        arrived, self._queue = self._queue, []
        return arrived

    def drain(self) -> list[Message]:
        return self.exchange()

    def reduce(self, summands: Sequence[float], candidate: float = 0.0) -> Reduction:
        return lambda: (list(summands), candidate)

    def broadcast(self, value: T) -> T:
        return value

    def collect(self, items: Iterable[T]) -> Iterator[T]:
        return iter(items)

    def deal(self, share_of: Callable[[int], T]) -> T:
        return share_of(0)

    def node_array(self, shape: tuple[int, ...], dtype: np.dtype) -> tuple[np.ndarray, int, int]:
        return np.empty(shape, dtype), 0, 1

    def publish_node_arrays(self) -> None:
        """There is nobody to show."""

    def close(self, error: BaseException | None = None) -> None:
        """There is nobody to tell."""
