"""A run's limits, the tally that the ranks keep of them, and when that ends the run."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from hpc.worker import SLICE_SECONDS, SUPERVISOR

_LEAST_SLICES, _SHORTEST_SLICE = 50, 0.002


@dataclass(frozen=True)
class Plan:
    workers: int
    """Those that search. Any that are numbered after them are light helpers."""
    seconds: float = math.inf
    work: float = math.inf
    """Per worker."""
    target: float = -math.inf
    bound: float = -math.inf
    """A cost that cannot be beaten."""
    round_work: int | None = None
    """Set for a deterministic run: each worker's work in one round."""
    seconds_spent: float = 0.0
    """On set-up, and in earlier launches."""

    total_work: float = math.inf
    """Of all workers. Each has an even share, unless they are `pooled`."""
    pooled: bool = False
    """Whether a helper shares out the work."""
    ranks: int = 1

    def work_of(self, worker: int) -> float:
        if self.pooled or self.total_work == math.inf:
            return self.work
        return min(
            self.work, (self.total_work + self.workers - 1 - worker % self.workers) // self.workers
        )

    @property
    def deterministic(self) -> bool:
        return self.round_work is not None

    @property
    def slice_seconds(self) -> float:
        """Even a run of under a second has turns enough to exchange messages, and ends on time."""
        return max(_SHORTEST_SLICE, min(SLICE_SECONDS, self.seconds / _LEAST_SLICES))


class Tally(NamedTuple):
    """The least cost; all other fields are summed over the ranks."""

    best_cost: float
    work: float
    on_target: float
    on_bound: float
    """Ranks that have reached it. Each compares for itself: a large cost is rounded on the way."""
    able: float
    """Ranks with a worker that could take a turn."""
    calling: float
    """Ranks with a task under way. The run waits for these."""
    exhausted: float
    """Ranks with a worker that has used up its work."""
    out_of_time: float
    signalled: float
    failed: float
    """Ranks with a worker that has reported a failure, or raised an exception."""
    broken: float
    """Of the latter kind."""
    checkpoint_due: float


def rank_of(worker: int, workers: int, ranks: int) -> int:
    """Neighbouring numbers share a rank, and helper k sits with worker k."""
    return 0 if worker == SUPERVISOR else worker % workers * ranks // workers


def checkpoint_spacing(interval: float, pause: float) -> float:
    """Keeps long pauses, for a slow call or for writing, to under 2% of the run."""
    return max(interval, 50 * pause) if pause > 1 else interval


def must_stop(plan: Plan, tally: Tally) -> bool:
    """A deterministic run goes on to the end of its round, though it is at its goal."""
    at_goal = (tally.on_target or tally.on_bound) and not plan.deterministic
    return bool(at_goal or tally.out_of_time or tally.signalled or tally.failed)


def stop_reason(plan: Plan, tally: Tally, round_ended: bool) -> str | None:
    """From a tally that was taken with no message under way."""
    if tally.calling:
        return None
    if tally.failed:
        return "error"
    # Within a round, who has moved depends on the ranks, so results count only at its end.
    if round_ended or not plan.deterministic:
        if tally.on_target:
            return "target"
        if tally.on_bound:
            return "finished"
        if not tally.able:
            return "work" if tally.exhausted else "finished"
    if tally.out_of_time:
        return "time"
    return "signal" if tally.signalled else None
