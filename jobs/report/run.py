"""The report of one run. It reads the result file alone, and runs none of the user's code."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jobs.job import Job
from jobs.report.calls.section import call_parts
from jobs.report.cells import exact
from jobs.report.charts import minimised_trace
from jobs.report.convergence import convergence
from jobs.report.front import front_parts
from jobs.report.parts import Note, Part, Report, Section, Table
from jobs.report.solutions.registry import solution_parts
from jobs.report.strategies.registry import strategy_parts
from jobs.report.timing import timing
from jobs.result import UNFINISHED, Result
from jobs.resultfile import layout
from problems.wording import counted

_ENDINGS = {
    "time": "at the time limit",
    "work": "at the work limit",
    "evaluations": "at the limit of evaluations",
    "target": "at the target",
    "finished": "by the solver itself",
    "signal": "by a signal",
    "error": "by a failure of your code",
    "running": "not when this checkpoint was written",
}


def run_report(path: Path) -> Report:
    return report_of(*layout.read_run(path))


def report_of(job: Job, result: Result) -> Report:
    config, solution = job.config, result.solution
    if solution is not None:
        solution = job.problem.as_array(job.instance, solution)
    sections = {
        "Summary": _summary(job, result),
        "Front": front_parts(job, result),
        "Convergence": convergence(result),
        "Calls": call_parts(job, result),
        "Solution": solution_parts(config.problem, job.instance, solution),
        "Strategy": strategy_parts(result),
        "Time": timing(result),
        "Settings": _settings(result),
    }
    names = [Path(name).name for name in (config.problem, config.instance) if name]
    workers = f"{job.workers:,} worker{'s' * (job.workers != 1)}"
    if config.simulate:
        workers += f" on {counted(config.simulate, 'simulated core')}"
    return Report(
        ", ".join(names),
        f"{job.problem.describe(job.instance)} · {config.solver} with {workers}",
        [Section(title, list(parts)) for title, parts in sections.items()],
    )


def _summary(job: Job, result: Result) -> Iterator[Part]:
    if result.stop_reason in UNFINISHED:
        yield Note("This run has not reached its end. The page shows its latest checkpoint.")
    if result.simulated:
        yield Note(
            "This run is simulated: its search is real, but its times are a virtual cluster's."
        )
    if not result.feasible:
        yield Note("No feasible solution was found.")
    if result.closest is not None:
        caption = "Of the point that came closest to feasible. Its other constraints hold."
        columns, excesses = ("constraint", "violated by"), list(result.closest.violations.items())
        yield Table("violations", "The least violation", caption, columns, excesses)
    if result.front is not None:
        yield Note("Except in the section Front, the cost is the first objective.")
    if job.problem.terms(job.instance).noisy:
        yield Note(
            "The function is noisy. The cost is the mean of fresh calls at the solution. The trace "
            "has cautious estimates of earlier choices, and the best single calls are lucky ones."
        )
    trace = minimised_trace(result)
    rows = {
        "cost" + " (maximised)" * job.config.maximize: exact(result.cost),
        "its standard error": result.cost_error,
        "lower bound": exact(result.lower_bound),
        "above the bound (%)": result.bound_gap,
        "cost at the start": None if job.start is None else exact(job.start_cost),
        **{name.replace("_", " "): score for name, score in result.scores.items()},
        "best found after (s)": trace["seconds"][trace["cost"].argmin()] if len(trace) else None,
        "stopped": _ENDINGS.get(result.stop_reason, result.stop_reason),
        "ranks": None if result.simulated else result.launches[-1]["ranks"],
        "simulated cores": job.config.simulate,
        f"work ({result.unit})": result.work,
        **{f"{phase} (s)": spent for phase, spent in result.seconds.items()},
    }
    known = [row for row in rows.items() if row[1] is not None]
    yield Table("summary", "Outcome", "", ("figure", "value"), known)


def _settings(result: Result) -> Iterator[Part]:
    config = {key: value for key, value in result.config.items() if not isinstance(value, dict)}
    given = [*config.items(), *result.config["settings"].items()]
    rows = [(key, exact(value)) for key, value in given if value is not None and value != ""]
    yield Table("settings", "Settings", "With the defaults resolved.", ("setting", "value"), rows)

    launches = result.launches
    keys = dict.fromkeys(key for launch in launches for key in launch)
    columns = ["", *(f"launch {number}" for number in range(1, len(launches) + 1))]
    facts = [[key, *(_joined(launch.get(key)) for launch in launches)] for key in keys]
    yield Table("provenance", "Provenance", "Where and with what the run was made.", columns, facts)


def _joined(value: object) -> object:
    return ", ".join(map(str, value)) if isinstance(value, list | np.ndarray) else value
