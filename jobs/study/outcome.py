"""The figures of one run that a study keeps."""

from typing import Any

import numpy as np

from hpc.engine import ACTIVITIES
from hpc.plan import rank_of
from jobs.config import Config
from jobs.result import Result, timed_seconds
from jobs.study.folder import Run

_HELPERS = {
    "grils": "master",
    "islands": "planner",
    "mosaic": "cutter",
    "relink": "pool",
    "shared": "manager",
    "trading": "broker",
}
"""What each solver calls its last helper. One that only computes a lower bound serves nobody."""


def outcome_of(run: Run, result: Result, oversubscribed: bool) -> dict[str, Any]:
    spent = {name: float(result.by_rank[name].sum()) for name in ACTIVITIES}
    outcome: dict[str, Any] = {
        "status": "finished",
        **{name: result.config[name] for name in ("solver", "workers")},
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
    if result.front is not None:
        outcome["front_size"] = len(result.front.costs)
    if result.cost_error is not None:
        outcome["cost_error"] = result.cost_error
    outcome["seconds"] = timed_seconds(outcome)
    return outcome | _loads(result) | _to_target(run, result, outcome)


def _loads(result: Result) -> dict[str, Any]:
    """What can saturate as the cores grow."""
    workers, ranks, seconds = result.by_worker, result.by_rank, result.seconds["search"]
    loads: dict[str, Any] = {name: int(workers[name].sum()) for name in ("messages", "bytes")}
    if not seconds:
        return loads
    handling = np.bincount(ranks["rank"], ranks["communicating"])
    cores = [rank_of(i, result.config["workers"], len(handling)) for i in workers["worker"]]
    if workers["helper"][-1] and (name := _HELPERS.get(result.config["solver"])):
        # What its core spends on messages beyond a usual core is the helper's doing.
        host, usual = cores[-1], np.sort(handling)[(len(handling) - 1) // 2]
        its_own = max(0.0, handling[host] - usual)
        handling[host] -= its_own
        loads |= {"helper": name, "helper_load": (workers["searching"][-1] + its_own) / seconds}
    loads["message_load"] = handling.max() / seconds
    if (cluster := Config(**result.config).cluster) and len(cluster.nodes) > 1:
        # Workers do not record where their messages went, so all count as leaving the node.
        sent = np.bincount(list(map(cluster.node_of, cores)), workers["bytes"]).max()
        loads["link_load"] = sent / seconds / cluster.bandwidth
    return loads


def _to_target(run: Run, result: Result, outcome: dict[str, Any]) -> dict[str, Any]:
    """A run that missed has the time and work that it had: the true ones are larger."""
    if run.config.target is None:
        return {}
    sign = run.config.sign
    hits = result.trace[sign * result.trace["cost"] <= sign * run.config.target]
    searchers = result.by_worker[~result.by_worker["helper"]]
    if not len(hits):
        seconds, work = outcome["seconds"], searchers["work"].mean()
    else:
        # A deterministic run must not depend on which rank was quicker within a round.
        first = hits[np.argmin(hits["work" if run.config.deterministic else "seconds"])]
        seconds, work = first["seconds"], first["work"]
        if first["worker"] >= len(searchers):  # A helper that joins the others' results.
            work = searchers["work"].mean()
    figures = {"seconds_to_target": float(seconds), "work_to_target": float(work)}
    return figures | {"reached": bool(len(hits))}
