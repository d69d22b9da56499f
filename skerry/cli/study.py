"""`study`."""

import dataclasses
import os
import shlex
import sys
import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from hpc.launch import launcher
from hpc.signals import stop_requested
from hpc.spmd import on_root
from problems.errors import InputError
from problems.wording import counted
from skerry.cli.context import Launch, Status
from skerry.cli.text import columns, emit, number, say

if TYPE_CHECKING:
    from jobs.study.folder import Folder, Plan, Run


def study(
    context: typer.Context,
    path: Annotated[Path, Argument(metavar="STUDY.toml", help="The study file.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="By default, results/ and the file's name.")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Check the file, and count the runs and core-hours.")
    ] = False,
    cores: Annotated[
        int | None, Option(metavar="N", min=1, help="Without a launcher: use so many, not all.")
    ] = None,
) -> int:
    """Run a study, or go on with it. Behind mpiexec or srun, it uses those ranks."""
    from jobs.study.allocation import run_in_allocation
    from jobs.study.folder import Folder
    from jobs.study.local import launcher_for, run_locally
    from jobs.study.plan import plan_study

    launch: Launch = context.obj
    world, folder = launch.transport, Folder(out or Path("results", path.stem))
    launched = launcher() is not None

    def prepare() -> "tuple[Plan, list[Run]]":
        plan = folder.with_known_names(plan_study(path))
        todo = [run for run in plan.all_runs if folder.outcome(run)["status"] != "finished"]
        largest = max((run.ranks for run in todo), default=1)
        if dry_run:
            emit(estimate(plan, todo))
            return plan, []
        if launched and largest > world.size:
            raise InputError(f"{path} has runs on {largest} ranks, and this launch {world.size}")
        launcher_for(1 if launched else largest)
        folder.begin(plan)
        runs, references = counted(len(plan.runs), "run"), len(plan.all_runs) - len(plan.runs)
        runs += f" and {counted(references, 'reference')} on one core" * bool(references)
        say(f"{runs}, of which {len(todo):,} are still to do")
        return plan, todo

    plan, todo = on_root(world, prepare)
    if dry_run:
        return Status.DONE
    if launched:
        run_in_allocation(world, folder, dataclasses.replace(plan, runs=todo), _say_outcome)
    else:
        with _Progress(len(todo)) as progress:
            run_locally(folder, plan, todo, cores or len(os.sched_getaffinity(0)), progress.tell)
    signalled = any(world.all_gather(stop_requested()))
    return on_root(world, lambda: _conclude(folder, plan, signalled))


def estimate(plan: "Plan", todo: "list[Run]") -> str:
    left = {run.name for run in todo}

    def row(label: str, runs: "list[Run]") -> tuple[str, ...]:
        own = [run for run in runs if run.name in left]
        hours = sum(map(_core_seconds, own)) / 3600
        return label, f"{len(runs):,}", f"{len(own):,}", f"{hours:,.3f}"

    rows: list[tuple[str, ...]] = [("", "runs", "to do", "core-hours")]
    for label in dict.fromkeys(run.label for run in plan.runs):
        rows.append(row(label, [run for run in plan.runs if run.label == label]))
    notes = ["Core-hours are cores x time limit; runs that reach a target take less."]
    if untimed := sum(not _core_seconds(run) for run in todo):
        why = "call_seconds" if todo[0].config.call_seconds else "no time limit"
        notes[0] += f" They leave out {counted(untimed, 'run')} with {why}."
    if longest := max((_core_seconds(run) for run in todo if run.simulated), default=0):
        notes.append(f"One real core does all of a simulated run: up to {longest:,.6g} s.")
    if references := plan.all_runs[len(plan.runs) :]:
        rows.append(row("references", references))
        notes.append(
            f"References give one core up to {max(run.multiple for run in references):g} times "
            "the time limit; `references` under [scaling] changes that."
        )
    return "\n".join([columns([*rows, row("in all", plan.all_runs)]), "", *notes])


def _core_seconds(run: "Run") -> float:
    """Real ones; 0 if they cannot be foreseen."""
    return 0 if run.config.call_seconds else run.cores * (run.config.time or 0)


def _say_outcome(run: "Run", outcome: dict[str, Any] | None, prefix: str = "") -> None:
    if outcome is None:
        return
    what = outcome["status"]
    if what == "finished":
        what = "nothing feasible" if outcome["cost"] is None else f"cost {number(outcome['cost'])}"
    elif what == "failed":
        what += ": " + " ".join(outcome["message"].splitlines()[-2:])
    cores = f"{run.cores} simulated" if run.simulated else counted(run.ranks, "rank")
    cores += f" for {run.multiple:g} x the time" * (run.multiple != 1)
    say(f"{prefix}{run.instance}, {run.label}, {cores}, seed {run.config.seed}: {what}")


class _Progress:
    """A bar on a terminal, and a line for each run in a log."""

    def __init__(self, total: int) -> None:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        self._total, self._done, self._started = total, 0, time.monotonic()
        self._bar = Progress(
            *Progress.get_default_columns(),
            MofNCompleteColumn(),
            console=Console(stderr=True),
            refresh_per_second=2,
            transient=True,
            disable=not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("runs", total=total)

    def __enter__(self) -> "_Progress":
        self._bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def tell(self, run: "Run", outcome: dict[str, Any] | None) -> None:
        if outcome is None or outcome["status"] == "interrupted":
            return
        self._done += 1
        self._bar.advance(self._task)
        if self._bar.disable or outcome["status"] == "failed":
            elapsed = time.monotonic() - self._started
            _say_outcome(run, outcome, f"{elapsed:7.1f} s  {self._done}/{self._total}  ")


def _conclude(folder: "Folder", plan: "Plan", signalled: bool) -> int:
    from jobs.resultfile.lock import is_being_written
    from jobs.study.results import write_tables

    write_tables(folder, plan)
    statuses = [folder.outcome(run)["status"] for run in plan.all_runs]
    states = Counter(statuses)
    rows = [("runs", ", ".join(f"{amount:,} {state}" for state, amount in states.items()))]
    rows.append(("results", os.path.relpath(folder.path / "results.csv")))
    unfinished = [
        run
        for run, state in zip(plan.all_runs, statuses, strict=True)
        if state in ("pending", "interrupted")
    ]
    # A run that another job held may have been dropped since.
    left = [run for run in unfinished if not is_being_written(folder.outcome_file(run))]
    left = [run for run in left if not folder.outcome_file(run).exists()]
    if states["failed"]:
        rows.append(("failures", "see the column `message`; the same command tries them again"))
    if unfinished:
        rows.append(
            ("go on", "the same command" if signalled or left else "other jobs have the rest")
        )
    else:
        rows.append(("report", f"skerry report {shlex.quote(os.path.relpath(folder.path))}"))
    emit(columns(rows))
    if left or (signalled and unfinished):
        return Status.RESUMABLE
    return Status.FAILURE if states["failed"] else Status.DONE
