"""What the engine asks of a worker, and what it offers in return."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hpc.state import State as State
from hpc.state import Stateful

SUPERVISOR = -1
"""The receiver of reports, on the root."""
SLICE_SECONDS = 0.02


class Message(NamedTuple):
    sender: int
    receiver: int
    kind: str
    body: State
    replaceable: bool = False

    @property
    def size(self) -> int:
        """Bytes, about."""
        return _size(self.body)


def _size(value: object) -> int:
    if isinstance(value, dict):
        return sum(map(_size, value.values()))
    return value.nbytes if isinstance(value, np.ndarray) else 8


class Limits(NamedTuple):
    """Of this launch, for a worker that shares out work."""

    workers: int = 1
    cores: int = 1
    work: float = math.inf
    """Per worker."""
    total_work: float = math.inf


class Finished(NamedTuple):
    """A task that has ended."""

    value: Any
    """None if it was broken off, because a signal is stopping the run."""
    seconds: float


@dataclass
class Turn:
    """One worker's view of the run during one slice."""

    worker: int
    quota: int
    """The most work that this slice may do: some tens of milliseconds."""
    progress: float = 0.0
    """The share of the budget that is spent, from 0 to 1. Of work alone, when deterministic."""
    inbox: Sequence[Message] = ()
    deterministic: bool = False
    """If set, nothing that the worker does may depend on the seconds below."""
    work: int = 0
    """The worker's own, before this turn."""
    cpu: float = 0.0
    """Likewise, in seconds."""
    searching: float = 0.0
    """Likewise, by the wall clock."""
    seconds: float = 0.0
    """Since the run began."""
    seconds_left: float = math.inf
    slice_seconds: float = SLICE_SECONDS
    """What the quota should take."""
    limits: Limits = Limits()  # noqa: RUF009
    finished: Finished | None = None
    """The worker's task, in the turn that follows it. That turn has no quota."""
    task: Callable[[], Any] | None = None
    """Set by a worker: a call that may take hours. Meanwhile its rank goes on with messages,
    helpers and checkpoints, so the call must not touch the worker."""
    exhausted: bool = False
    """Set by a worker that has shared out all of `limits.total_work`."""
    owed: int = 0
    """Set by a worker that breaks off a deterministic turn: the work left for its next one."""
    failure: Exception | None = None
    """Ends the run. Unlike one that is raised, it leaves the worker fit to be saved."""
    outbox: list[Message] = field(default_factory=list)
    events: list[tuple[str, dict[str, float | str]]] = field(default_factory=list)
    report: dict[str, Any] = field(default_factory=dict)
    """For the supervisor, which gets it at once, with the turn's `seconds` and `elapsed`."""

    def send(
        self, receivers: Iterable[int], kind: str, body: State, *, replaceable: bool = False
    ) -> None:
        """Post a message. Neither side may change its arrays afterwards.

        While a `replaceable` message waits for the network or to be read, a newer one of the same
        kind and sender takes its place, so that a slow receiver gathers no backlog.
        """
        self.outbox += (Message(self.worker, to, kind, body, replaceable) for to in receivers)

    def record(self, table: str, **row: float | str) -> None:
        """Add a row to an event table of the result file; the engine adds when and who."""
        self.events.append((table, row))


class Worker(Stateful, ABC):
    """A state machine that searches in short slices.

    It knows no rank, and no time but its turn's, so the same turns always give the same result.
    It declares what a checkpoint holds as `Saved` fields; the engine itself saves `waiting`.
    """

    best_cost: float = math.inf
    """The cost of `best_solution()`; infinite while there is none. It never rises."""

    lower_bound: float = -math.inf
    """A cost that no solution is below, if the search proves one."""

    waiting: bool = False
    """Set while the worker has nothing to do: it then gets a turn only when a message arrives.

    The run is finished when all workers wait and no message is under way.
    """

    @abstractmethod
    def step(self, turn: Turn) -> int:
        """Read the inbox, search for one slice, and return the work done.

        A short slice of something that the unit of work does not count returns 0.
        """

    def salvage(self, turn: Turn) -> str:
        """The process is dying in a turn or a task. Keep what it has found, and say where."""
        return ""

    def findings(self) -> State:
        """For the result, besides its best solution: a front, say."""
        return {}

    def best_solution(self) -> np.ndarray:
        """The best solution so far, as the user sees it. Asked only if `best_cost` is finite."""
        raise NotImplementedError
