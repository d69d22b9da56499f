"""What every solver supplies."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hpc.context import Record
from hpc.shared import SharedArray
from hpc.worker import Worker


class Room(NamedTuple):
    """What one node has for its workers."""

    workers: int = 1
    ranks: int = 1
    memory: float = math.inf
    """Bytes, beyond what Python itself takes."""
    shared_memory: float = math.inf


@dataclass(frozen=True)
class Budget:
    """What a run may spend, as first launched. Defaults that scale with the budget use it."""

    workers: int
    seconds: float | None
    """One worker's share of the time limit; None if there is none, or the run is deterministic."""
    work: int | None
    """Per worker."""
    rooms: Sequence[Room] = (Room(),)
    """Of each node. What is chosen must fit them all."""
    core_share: float = 1.0
    """The part of its rank's time that a worker gets."""
    deterministic: bool = False
    evaluations: int | None = None
    """Over all workers. Where there is such a budget, `work` is at most a worker's share of it."""
    call_seconds: float | None = None
    """What a simulated run charges for an evaluation."""
    by_default: bool = False
    """Whether the user has left the choice of the solver to us."""

    def for_choosing(self) -> "Budget":
        """A deterministic run chooses alike on all machines, so it is not shown the real one."""
        return self.unlimited() if self.deterministic else self

    def unlimited(self) -> "Budget":
        """The same on one node that has a rank for each worker, and any amount of memory."""
        return dataclasses.replace(self, rooms=[Room(self.workers, self.workers)], core_share=1.0)

    def memory_remedy(self, setting: str) -> str:
        """What to tell a user whose run does not fit."""
        reason = "A deterministic run never shrinks to fit, which would change its result. "
        return f"{reason * self.deterministic}Ask for more memory, or start anew with {setting}"


class Past(NamedTuple):
    """What is known before a launch."""

    starts: Sequence[np.ndarray]
    """The user's solutions."""
    calls: Sequence[tuple[np.ndarray, float, np.ndarray]]
    """Solutions with their cost, to be minimised, and with any values of further terms.

    The cost is infinite where the call failed, and ranks infeasible points as a fitness does.
    """
    work: Sequence[int]
    """Of each worker."""


class Solver(ABC):
    """One rank's part of a strategy: the data that its workers share, and how to make them."""

    summary: ClassVar[str]
    unit: ClassVar[str]
    """The unit of work, in the plural."""
    settings_type: ClassVar[type]
    state_version: ClassVar[int] = 1
    """Raise it when the workers cannot read their older state, and have `migrated` convert that."""

    pools_work: ClassVar[bool] = False
    """Whether a helper hands out each call, and pays for none twice. It evaluates the starts."""

    round_work: int
    """A worker's slice in deterministic mode: some tens of milliseconds on this instance."""
    helpers: int = 0
    """Light workers, such as a pool or a broker. They are numbered after the searching ones."""
    shared: Sequence[SharedArray] = ()
    """Computed after `__init__`, and before anything else is asked of the solver."""

    @abstractmethod
    def __init__(self, instance: Any, settings: Any, workers: int) -> None:
        """Preprocess the instance. The result must be the same on every rank and every launch."""

    @classmethod
    def usual_workers(cls, instance: Any, settings: Any, ranks: int) -> int:
        """How many there are if the user does not say."""
        return ranks

    @classmethod
    def resolve(cls, instance: Any, settings: Any, budget: Budget) -> Any:
        """The settings with each `auto` chosen; raises InputError for what cannot run. Quick."""
        return settings

    @classmethod
    def check_memory(cls, instance: Any, settings: Any, budget: Budget) -> list[str]:
        """Warnings for the user; raises InputError if the resolved settings do not fit a node.

        In a deterministic run, only this method sees the real nodes.
        """
        return []

    @classmethod
    def suits(cls, instance: Any, budget: Budget) -> bool:
        """Whether it should be the default here, ahead of the solvers after it in the registry."""
        return True

    @classmethod
    def ends_by_itself(cls, settings: Any) -> bool:
        """Whether a run with no limit, and these settings as the user gave them, would end."""
        return False

    @classmethod
    @abstractmethod
    def warm_up(cls, instance: Any, settings: Any) -> None:
        """Call, on a tiny input, every kernel that a run on this instance will call."""

    @classmethod
    def migrated(cls, record: Record, version: int, instance: Any, settings: Any) -> Record:
        """A worker's record of another `state_version`, as today's worker can go on from it."""
        return record.without_state()

    def learn(self, past: Past) -> None:  # noqa: B027
        """Called before the workers of a solver that `pools_work` are made."""

    def successor(self) -> str | None:
        """On the root, when the workers have finished: a solver that should go on from here."""
        return None

    def close(self) -> None:  # noqa: B027
        """End any processes that it has started."""

    def lower_bound(self) -> float | None:
        """A cost that no solution is below, if the solver knows one."""
        return None

    def notes(self) -> list[str]:
        """What to tell the user before the search."""
        return []

    def remarks(self, events: Mapping[str, np.ndarray]) -> list[str]:
        """What to tell the user after it."""
        return []

    @abstractmethod
    def worker(self, index: int, rng: np.ndarray, start: np.ndarray | None) -> Worker:
        """Make a worker, from a feasible solution if there is a `start`."""
