"""`solve`, `resume` and `show`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from hpc.spmd import on_root
from jobs.config import DEFAULT_CHECKPOINT_SECONDS, DEFAULT_SECONDS, DEFAULT_SEED, Config
from problems.errors import InputError
from skerry.cli import options
from skerry.cli.context import Launch, Status
from skerry.cli.progress import terminal_observer
from skerry.cli.text import emit, prints_diverted, say
from skerry.cli.writing import (
    refuse_as_solution_file,
    refuse_same_file,
    write_text,
)

if TYPE_CHECKING:
    from jobs.job import Job
    from jobs.result import Result
    from jobs.run.runner import Runner

_CHECKPOINTS = Option(
    "--checkpoint-every", metavar="SECONDS", help="Time between checkpoints; 0 for none."
)


def solve(
    context: typer.Context,
    problem: options.ProblemName,
    instance: options.InstanceName = "",
    solver: Annotated[
        str | None, Option(metavar="NAME", help="By default, the problem's strongest.")
    ] = None,
    assignments: options.Assignments = None,
    workers: Annotated[
        int | None,
        Option(metavar="N", help="By default, one per rank, or enough to run every method."),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Seed of all random streams.")] = DEFAULT_SEED,
    time: options.Seconds = None,
    work: options.Work = None,
    evaluations: options.Evaluations = None,
    target: options.Target = None,
    deterministic: Annotated[
        bool, Option("--deterministic", help="Give the same result on any number of ranks.")
    ] = False,
    checkpoint_every: Annotated[float, _CHECKPOINTS] = DEFAULT_CHECKPOINT_SECONDS,
    start: Annotated[
        Path | None,
        Option(metavar="FILE", help="Start from this solution, or from this result file's best."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="RUN.h5", help="By default, a new file under results/.")
    ] = None,
    force: options.Force = False,
    continued: Annotated[
        bool, Option("--continue", help="If --out exists and holds this same run, resume it.")
    ] = False,
    solution: options.SolutionFile = None,
    as_json: options.Json = False,
    simulate: options.Simulate = None,
    latency: options.Latency = None,
    bandwidth: options.Bandwidth = None,
    node_cores: options.NodeCores = None,
    node_memory: options.NodeMemory = None,
    core_spread: options.CoreSpread = None,
    call_seconds: options.CallSeconds = None,
    call_spread: options.CallSpread = None,
) -> int:
    """Search for a good solution, and write a result file."""
    launch: Launch = context.obj
    launch.transport.expect_end_in(time or (None if work else DEFAULT_SECONDS))

    def checked_settings() -> dict[str, str]:
        source = Path(instance or problem.rpartition(":")[0])
        refuse_same_file({"the instance": source, "--out": out, "--solution": solution})
        refuse_same_file({"--start": start, "--out": out})
        refuse_as_solution_file(solution)
        if continued and (force or out is None):
            raise InputError("--continue needs --out, and cannot go with --force")
        return options.settings_from(assignments)

    config = Config(
        problem,
        instance,
        solver,
        on_root(launch.transport, checked_settings),
        workers=workers,
        seed=seed,
        time=time,
        work=work,  # type: ignore[arg-type]  # Still text, so that 1e6 can be given.
        evaluations=evaluations,  # type: ignore[arg-type]
        target=target,
        deterministic=deterministic,
        checkpoint_every=checkpoint_every,
        simulate=simulate,
        latency=latency,
        bandwidth=bandwidth,
        node_cores=node_cores,
        node_memory=node_memory,
        core_spread=core_spread,
        call_seconds=call_seconds,
        call_spread=call_spread,
    )
    with prints_diverted(as_json), _runner(launch) as runner:
        if continued and out is not None and on_root(launch.transport, out.exists):
            result = runner.resume_same(config, out)
        else:
            result = runner.solve(config, out, folder=Path("results"), force=force, start=start)
    return _conclude(launch, runner.job, result, solution, as_json)


def resume(
    context: typer.Context,
    path: options.RunFile,
    time: options.Seconds = None,
    work: options.Work = None,
    evaluations: options.Evaluations = None,
    target: options.Target = None,
    checkpoint_every: Annotated[float | None, _CHECKPOINTS] = None,
    problem: Annotated[
        str | None, Option(metavar="FILE.py:NAME", help="Your own problem, named again.")
    ] = None,
    code: Annotated[
        list[str] | None, Option(metavar="FILE.py:NAME", help="Likewise, a method or planner.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Go on although that code has changed.")] = False,
    solution: options.SolutionFile = None,
    as_json: options.Json = False,
) -> int:
    """Continue or extend a run, on any number of ranks.

    --time and --work are new totals; without them, what is left of the old ones is used.
    """
    from jobs.run.own_code import keyed

    launch: Launch = context.obj
    launch.transport.expect_end_in(time)
    on_root(launch.transport, lambda: _check_export(path, solution))
    changes = {
        "time": time,
        "work": work,
        "evaluations": evaluations,
        "target": target,
        "checkpoint_every": checkpoint_every,
    }
    with prints_diverted(as_json), _runner(launch) as runner:
        result = runner.resume(path, changes, keyed(problem, code or ()), force)
    return _conclude(launch, runner.job, result, solution, as_json)


def show(
    path: options.RunFile, solution: options.SolutionFile = None, as_json: options.Json = False
) -> int:
    """Print a result, or the latest checkpoint of a run that is still going."""
    from jobs.resultfile import layout
    from jobs.resultfile.lock import is_being_written

    _check_export(path, solution)
    job, result = layout.read_run(path)
    delivered = _deliver(job, result, solution, as_json, is_being_written(path.resolve()))
    return Status.DONE if delivered else Status.FAILURE


def _runner(launch: Launch) -> "Runner":
    from jobs.run.runner import Runner

    return Runner(launch.transport, terminal_observer(), launch.started)


def _check_export(run: Path, solution: Path | None) -> None:
    refuse_same_file({"the result file": run, "--solution": solution})
    refuse_as_solution_file(solution)


def _conclude(
    launch: Launch, job: "Job", result: "Result", solution: Path | None, as_json: bool
) -> int:
    if not launch.transport.is_root:
        return Status.DONE  # The root's status becomes everyone's.
    delivered = _deliver(job, result, solution, as_json)
    if result.path is None:
        return Status.FAILURE
    if result.stop_reason == "signal":
        return Status.RESUMABLE
    return Status.DONE if delivered else Status.FAILURE


def _deliver(
    job: "Job", result: "Result", solution: Path | None, as_json: bool, still_running: bool = False
) -> bool:
    """Print the result and export its solution, whichever works; True if both do."""
    from jobs.findings import front_as_csv
    from problems.files.text import plain_suffix
    from skerry.cli.summary import summary

    def export() -> None:
        if solution is None:
            return
        found, problem = result.solution, job.problem
        if result.front is not None and plain_suffix(solution) == ".csv":
            write_text(solution, front_as_csv(result.front, problem.terms(job.instance)))
        elif found is not None:
            found = problem.as_array(job.instance, found)
            write_text(solution, problem.format_solution(job.instance, found, solution))
        elif (written := problem.format_no_solution(solution)) is not None:
            write_text(solution, written)
        else:
            say(f"warning: there is no feasible solution to write to {solution}")

    text = json.dumps(result.to_json()) if as_json else summary(job, result, still_running)
    delivered = True
    for action in (lambda: emit(text), export):
        try:
            action()
        except InputError as error:
            say(f"error: {error}")
            delivered = False
    return delivered
