"""The figures of one run that a study keeps."""

from typing import Any

import numpy as np

from hpc.engine import ACTIVITIES
from jobs.result import Result, timed_seconds
from jobs.study.folder import Run


def outcome_of(run: Run, result: Result, oversubscribed: bool) -> dict[str, Any]:
    spent = {name: float(result.by_rank[name].sum()) for name in ACTIVITIES}
    outcome: dict[str, Any] = {
        "status": "finished",
        "stop_reason": result.stop_reason,
        "oversubscribed": oversubscribed and not run.simulated,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "work": result.work,
        "unit": result.unit,
        "setup": result.seconds["setup"],
        "search": result.seconds["search"],
        **{name: seconds / (sum(spent.values()) or 1) for name, seconds in spent.items()},
        "scores": result.scores,
    }
    if run.simulated:
        outcome |= {"setup": 0.0, "search": float(_own_seconds(result).max())}
        outcome |= dict.fromkeys(ACTIVITIES)
    outcome["seconds"] = timed_seconds(outcome)
    return outcome | _to_target(run, result, outcome)


def _own_seconds(result: Result) -> np.ndarray:
    """Each worker's CPU time, with that of the helper that would share its core."""
    workers = result.by_worker
    count = np.count_nonzero(~workers["helper"])
    return np.bincount(workers["worker"] % count, workers["cpu"])


def _to_target(run: Run, result: Result, outcome: dict[str, Any]) -> dict[str, Any]:
    """A run that missed has the time and work that it had: the true ones are larger."""
    if run.config.target is None:
        return {}
    hits = result.trace[result.trace["cost"] <= run.config.target]
    searchers = result.by_worker[~result.by_worker["helper"]]
    if not len(hits):
        seconds, work = outcome["seconds"], searchers["work"].mean()
    else:
        # A deterministic run must not depend on which rank was quicker within a round.
        first = hits[np.argmin(hits["work" if run.config.deterministic else "seconds"])]
        seconds, work = first["seconds"], first["work"]
        if first["worker"] >= len(searchers):  # A helper that joins the others' results.
            work = searchers["work"].mean()
        if run.simulated:  # The run has stopped at the target, and so has the finder's clock.
            seconds = _own_seconds(result)[first["worker"] % len(searchers)]
    figures = {"seconds_to_target": float(seconds), "work_to_target": float(work)}
    return figures | {"reached": bool(len(hits))}
