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
        plan = plan_study(path)
        todo = [run for run in plan.runs if folder.outcome(run)["status"] != "finished"]
        largest = max((run.ranks for run in todo), default=1)
        if dry_run:
            emit(estimate(plan, todo))
            return plan, []
        if launched and largest > world.size:
            raise InputError(f"{path} has runs on {largest} ranks, and this launch {world.size}")
        launcher_for(1 if launched else largest)
        folder.begin(plan)
        say(f"{counted(len(plan.runs), 'run')}, of which {len(todo):,} are still to do")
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
    def row(label: str, runs: "list[Run]", left: "list[Run]") -> tuple[str, ...]:
        hours = sum(run.ranks * (run.config.time or 0) for run in left) / 3600
        return label, f"{len(runs):,}", f"{len(left):,}", f"{hours:,.3f}"

    rows: list[tuple[str, ...]] = [("", "runs", "to do", "core-hours")]
    for label in dict.fromkeys(run.label for run in plan.runs):
        rows.append(
            row(label, *([r for r in runs if r.label == label] for runs in (plan.runs, todo)))
        )
    note = "Core-hours are ranks x time limit; runs that reach a target take less."
    if untimed := sum(run.config.time is None for run in todo):
        note += f" They leave out {counted(untimed, 'run')} with no time limit."
    return f"{columns([*rows, row('in all', plan.runs, todo)])}\n\n{note}"


def _say_outcome(run: "Run", outcome: dict[str, Any] | None, prefix: str = "") -> None:
    if outcome is None:
        return
    what = outcome["status"]
    if what == "finished":
        what = "nothing feasible" if outcome["cost"] is None else f"cost {number(outcome['cost'])}"
    elif what == "failed":
        what += ": " + " ".join(outcome["message"].splitlines()[-2:])
    cores = f"{run.cores} simulated" if run.simulated else counted(run.ranks, "rank")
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
    from jobs.study.results import table_of, write_csv

    table = table_of(folder, plan)
    write_csv(folder, table)
    states = Counter(table["status"].tolist())
    rows = [("runs", ", ".join(f"{amount:,} {state}" for state, amount in states.items()))]
    rows.append(("results", os.path.relpath(folder.path / "results.csv")))
    unfinished = [
        run
        for run, state in zip(plan.runs, table["status"], strict=True)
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
