"""Step 1 of a resumed run: what it may change, and what that leaves it to do."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jobs.config import DEFAULT_CLUSTER, Config, storable
from jobs.job import Job, content_hash
from jobs.result import UNFINISHED, Result, timed_seconds
from jobs.run.observer import Observer
from problems.errors import InputError
from problems.settings import parse_settings, refuse_unknown_keys

_BUDGETS = ("time", "work", "evaluations")
CHANGEABLE = (*_BUDGETS, "target", "checkpoint_every")


def extended(earlier: Result, changes: dict[str, Any], observer: Observer) -> Config | None:
    """The configuration with new totals; None if they leave nothing to do."""
    changes = {name: value for name, value in changes.items() if value is not None}
    config = dataclasses.replace(Config(**earlier.config), **changes).checked()
    changes = {name: getattr(config, name) for name in changes}
    if earlier.stop_reason in UNFINISHED:
        return config
    job = Job(config, instance=None)
    larger = any(changes.get(n, 0) > (earlier.config[n] or math.inf) for n in _BUDGETS)
    shares_out_limit = not job.solver_type.ends_by_itself(job.solver_settings)
    if earlier.stop_reason == "finished" and not (larger and shares_out_limit):
        observer.note("the solver has finished: there is nothing to resume")
        return None
    reached = _reached_limits(earlier, config)
    # Whoever raises one limit does not mean to be stopped at once by the one that ended the run.
    raised = changes.keys() & _BUDGETS and not reached & changes.keys()
    counts = {name for name in ("work", "evaluations") if getattr(config, name)}
    if raised and (counts - reached or not config.deterministic):
        for name in sorted(reached):
            observer.note(f"the old --{name} is reached, and no longer applies")
        return dataclasses.replace(config, **dict.fromkeys(reached))  # type: ignore[arg-type]
    if reached:
        name = min(reached)
        observer.note(
            f"the run has already reached its --{name} of {getattr(config, name):.12g}. "
            f"To extend it, give --time or --{'evaluations' if config.evaluations else 'work'} "
            "as a new, larger total"
        )
        return None
    return config


def calls_made(result: Result) -> int:
    """A problem that is no black box has no table, and a run of format 1 neither."""
    spent = len(result.evaluations) + result.dropped_evaluations or result.work
    return (
        max(spent, result.config["evaluations"]) if result.stop_reason == "evaluations" else spent
    )


def _reached_limits(earlier: Result, config: Config) -> set[str]:
    searchers = earlier.by_worker[~earlier.by_worker["helper"]]
    seconds = timed_seconds(earlier.seconds)
    if earlier.stop_reason == "time":  # The rank that called time may have been a little ahead.
        seconds = max(seconds, earlier.config["time"])
    work = earlier.config["work"] if earlier.stop_reason == "work" else searchers["work"].min()
    sign = config.sign
    best = (sign * earlier.by_worker["cost"]).min()
    reached = {
        "time": config.time is not None and seconds >= config.time,
        "work": config.work is not None and work >= config.work,
        "evaluations": config.evaluations is not None and calls_made(earlier) >= config.evaluations,
        "target": config.target is not None and best <= sign * config.target,
    }
    return {name for name, is_reached in reached.items() if is_reached}


def refuse_other_run(path: Path, stored: Config, wanted: Config) -> None:
    """What `wanted` leaves to be chosen automatically may be as it is stored."""
    wanted = dataclasses.replace(wanted.checked(), instance=storable(wanted.instance))
    names: tuple[str, ...] = ("problem", "instance", "solver", "workers", "seed", "deterministic")
    if stored.simulate and not wanted.simulate:
        raise InputError(f"{path} holds a simulated run. Choose another --out")
    names += ("simulate", *DEFAULT_CLUSTER)
    _refuse_difference(path, vars(stored), {name: getattr(wanted, name) for name in names})
    job = Job(stored, instance=None)
    kinds = (job.problem.settings_type, job.solver_type.settings_type)
    refuse_unknown_keys(wanted.settings, *kinds)
    for kind in kinds:
        before, now = (vars(parse_settings(kind, c.settings)) for c in (stored, wanted))
        _refuse_difference(path, before, now)


def refuse_changed_instance(path: Path, job: Job, source: str) -> None:
    settings: Any = parse_settings(job.problem.settings_type, job.config.settings)
    try:
        now = job.problem.load(source, settings)
    except InputError:  # A file that is gone is no obstacle: the run holds its content.
        return
    if content_hash(now) != content_hash(job.instance):
        raise InputError(
            f"{source} has changed since the run in {path} began. Choose another --out, "
            "or go on with the earlier instance by `skerry resume`"
        )


def _refuse_difference(path: Path, stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> None:
    for name, value in wanted.items():
        if value is not None and value != stored[name]:
            raise InputError(
                f"{path} holds another run: its {name} is {stored[name]}, not {value}. "
                "Choose another --out"
            )
