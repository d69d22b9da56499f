"""A result as text."""

import json
import shlex
import statistics
from collections import Counter

from jobs.job import Job
from jobs.result import UNFINISHED, Result
from jobs.run.own_code import references_in
from problems.usercode.loading import PROBLEM
from problems.wording import counted, duration
from skerry.cli.text import columns, number

_MOST_VIOLATIONS = 20
_ENDINGS = {
    "time": "at the time limit",
    "work": "at the work limit",
    "evaluations": "at the limit of evaluations",
    "target": "at the target",
    "finished": "the solver has finished",
    "signal": "by a signal",
    "error": "by a failure of your code",
}


def summary(job: Job, result: Result, still_running: bool) -> str:
    config, seconds = job.config, result.seconds
    ranks = counted(result.launches[-1]["ranks"], "rank")
    if result.simulated:
        ranks = counted(config.simulate or 0, "simulated core")
    mode = ", deterministic" if config.deterministic else ""
    speed = result.work / seconds["search"] if seconds["search"] else 0
    rate = f" ({speed:,.0f} a second)" if speed >= 10 else ""
    named = f"{config.problem}, {config.instance}" if config.instance else config.problem
    clock = " (setup and search are simulated)" * result.simulated
    rows = [
        ("problem", f"{named} ({job.problem.describe(job.instance)})"),
        ("solver", f"{config.solver}, {counted(job.workers, 'worker')} on {ranks}"),
        ("seed", f"{config.seed}{mode}"),
        (
            "cost" + " (maximised)" * config.maximize,
            _cost(result),
        ),
        ("stopped", _ending(result, still_running)),
        ("work", f"{result.work:,} {result.unit}{rate}"),
        ("seconds", ", ".join(f"{phase} {spent:.1f}" for phase, spent in seconds.items()) + clock),
    ]
    if result.lower_bound is not None:
        gap = result.bound_gap
        above = "" if gap is None else f"; the cost is {gap:.2f}% above it"
        rows.insert(4, ("bound", number(result.lower_bound) + above))
    rows[4:4] = [(name.replace("_", " "), number(value)) for name, value in result.scores.items()]
    rows[4:4] = _findings(job, result)
    if len(result.evaluations):
        rows.append(("calls", _calls(result)))
    if result.events:
        totals = {n: len(rows) + result.dropped_events[n] for n, rows in result.events.items()}
        rows.append(("events", ", ".join(f"{name} {n:,}" for name, n in sorted(totals.items()))))
    rows.append(("file", str(result.path or "not saved")))
    if result.path and result.stop_reason in UNFINISHED and not still_running:
        words = ["skerry", "resume", str(result.path)]
        for key, reference in references_in(config).items():
            words += ["--problem" if key == PROBLEM else "--code", reference]
        rows.append(("go on", shlex.join(words)))
    return columns(rows) + _solution(job, result)


def _cost(result: Result) -> str:
    if result.cost is None:
        return "nothing feasible found"
    if result.cost_error is not None:
        return f"{result.cost:.6g} ± {result.cost_error:.2g} (a mean of fresh calls, and its error)"
    return number(result.cost) + " (the best first objective)" * (result.front is not None)


def _findings(job: Job, result: Result) -> list[tuple[str, str]]:
    rows = []
    if result.front is not None and len(costs := result.front.costs):
        names = job.problem.terms(job.instance).objectives
        rows.append(("front", counted(len(costs), "point")))
        for name, column in zip(names, costs.T, strict=True):
            rows.append((f"  {name}", f"{column.min():.6g} to {column.max():.6g}"))
    if result.closest is not None:
        worst = sorted(result.closest.violations.items(), key=lambda each: -each[1])
        rows.append(("closest", f"the point below violates {counted(len(worst), 'constraint')}"))
        rows += [(f"  {name}", f"by {excess:.6g}") for name, excess in worst[:_MOST_VIOLATIONS]]
    return rows


def _calls(result: Result) -> str:
    table = result.evaluations
    counts = ", ".join(f"{n:,} {status}" for status, n in Counter(table["status"].tolist()).items())
    text = f"{counts}; the median takes {duration(statistics.median(table['seconds']))}"
    dropped = result.dropped_evaluations
    return text + f"; {dropped:,} more are left out of the table, to bound it" * bool(dropped)


def _ending(result: Result, still_running: bool) -> str:
    if still_running:
        return "not yet; this is the latest checkpoint"
    return _ENDINGS.get(result.stop_reason, "abruptly; this is the last checkpoint")


def _solution(job: Job, result: Result) -> str:
    if (solution := result.closest.solution if result.closest else result.solution) is None:
        return ""
    if result.path is None:  # This is the only copy, so nothing may be cut.
        return "\n\n" + json.dumps(job.problem.to_json(solution))
    return "\n\n" + job.problem.display(job.instance, job.problem.as_array(job.instance, solution))
