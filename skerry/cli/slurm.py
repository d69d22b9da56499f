"""`slurm script`, `slurm submit` and `slurm template`."""

import dataclasses
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from hpc.memory import unlimited
from jobs.config import Config
from problems.errors import InputError, unknown
from problems.settings import parse_number
from skerry.cli import options
from skerry.cli.progress import TimedLines
from skerry.cli.text import emit, say
from skerry.cli.writing import refuse_as_solution_file, refuse_unwritable
from slurm.profile import Profile, read_profile
from slurm.script import Run, render, template_text

_TEMPLATES = ("run", "array", "sweep", "study")

app = typer.Typer(help="Write and submit SLURM jobs that requeue and resume themselves.")


def _text(*names: str, metavar: str, help: str) -> Any:
    return Option(*names, metavar=metavar, help=help, show_default=False)


@app.command("submit", help="Check a run, submit it, and print the job's id and log file.")
@app.command("script", help="Print the batch script of a run.")
def _job(
    context: typer.Context,
    command: Annotated[
        list[str],
        Argument(metavar="COMMAND", help="After --, a `solve`, `resume` or `study`."),
    ],
    profile: Annotated[
        Path | None,
        Option(metavar="SITE.toml", envvar="SKERRY_PROFILE", help="Defaults for these options."),
    ] = None,
    name: Annotated[str | None, _text(metavar="TEXT", help="The job's name.")] = None,
    nodes: Annotated[int | None, _text(metavar="N", help="Nodes.")] = None,
    tasks: Annotated[
        int | None, _text("--tasks", "--ntasks", metavar="N", help="MPI ranks in all.")
    ] = None,
    tasks_per_node: Annotated[int | None, _text(metavar="N", help="Ranks on each node.")] = None,
    time: Annotated[
        str | None, _text(metavar="H:MM:SS", help="The job's limit. By default, the run's fits.")
    ] = None,
    mem: Annotated[str | None, _text(metavar="SIZE", help="Memory per node.")] = None,
    mem_per_cpu: Annotated[str | None, _text(metavar="SIZE", help="Memory per rank.")] = None,
    partition: Annotated[str | None, _text(metavar="NAME", help="The partition.")] = None,
    account: Annotated[str | None, _text(metavar="NAME", help="The account to charge.")] = None,
    sbatch: Annotated[
        list[str] | None, _text(metavar="OPTION", help="A further #SBATCH option; repeatable.")
    ] = None,
    modules: Annotated[
        list[str] | None, _text("--module", metavar="NAME", help="A module to load; repeatable.")
    ] = None,
    setup: Annotated[
        list[str] | None, _text(metavar="LINE", help="A shell line to run first; repeatable.")
    ] = None,
    launcher: Annotated[
        str | None, _text(metavar="COMMAND", help=f"By default, {Profile.launcher}.")
    ] = None,
    executable: Annotated[
        str | None, _text(metavar="COMMAND", help="By default, this very skerry.")
    ] = None,
    warning: Annotated[
        int | None, _text(metavar="SECONDS", help="Checkpoint this long before the limit.")
    ] = None,
    max_requeues: Annotated[
        int | None, _text(metavar="N", help=f"By default, {Profile.max_requeues}.")
    ] = None,
    array: Annotated[
        str | None,
        _text(
            metavar="SEEDS", help="A job for each seed, such as 1-30; or jobs that share a study."
        ),
    ] = None,
    sweep: Annotated[
        str | None, _text(metavar="RANKS", help="One run on each of, say, 1,2,4,8 ranks.")
    ] = None,
    template: Annotated[
        Path | None, _text(metavar="FILE", help="Your own copy of a template.")
    ] = None,
) -> None:
    # Typer has passed each of the profile's fields under its own name.
    flags = {key: value for key, value in locals().items() if key in Profile.__dataclass_fields__}
    site = (Profile() if profile is None else read_profile(profile)).updated(flags)
    ranks = [parse_number("--sweep", n, int, low=1) for n in sweep.split(",")] if sweep else []
    parsed = _parse(context, command)
    if array is not None and any(word.partition("=")[0] == "--seed" for word in command):
        raise InputError("--array gives the seeds; leave out --seed")
    if command[0] == "solve" and not any(map(parsed.get, ("time", "work", "evaluations"))):
        say("warning: the run has no --time or --work of its own; they go after `-- solve`")
    run = _run(command, parsed)
    script = render(run, site, array=array, sweep=ranks, template=template)
    if context.info_name == "script":
        emit(script.rstrip())
        return
    from slurm.submit import submit

    if run.is_study:
        _check_study(parsed, site.tasks_for(ranks))
    else:
        _check_before_queueing(parsed, site.tasks_for(ranks), array is None and not ranks)
    job = submit(script)
    emit(f"submitted job {job.job_id}" + (f"\nits output goes to {job.log}" if job.log else ""))


@app.command("template")
def _template(name: Annotated[str, Argument(metavar="|".join(_TEMPLATES))]) -> None:
    """Print a template, to edit and pass to --template."""
    if name not in _TEMPLATES:
        raise unknown("template", name, _TEMPLATES)
    emit(template_text(name).rstrip())


def _parse(context: typer.Context, command: list[str]) -> dict[str, Any]:
    """The arguments of the job's command, as that command itself reads them."""
    if command[0] == "skerry" and command[1:]:
        del command[0]
    if command[0] not in ("solve", "resume", "study"):
        raise InputError(f"a job runs `solve`, `resume` or `study`, not {command[0]!r}")
    inner = context.find_root().command.commands[command[0]]  # type: ignore[attr-defined]
    parsed = inner.make_context(f"skerry {command[0]}", command[1:]).params
    if parsed.get("force") and command[0] == "solve":
        raise InputError("--force would discard the run at each requeue; remove the file instead")
    return parsed


def _run(command: list[str], parsed: dict[str, Any]) -> Run:
    arguments, words = [], iter(command)
    for word in words:
        if word in ("--out", "--solution"):
            next(words)
        elif word != "--continue" and not word.startswith(("--out=", "--solution=")):
            arguments.append(word)
    script = Path(sys.executable).with_name("skerry")
    program = [str(script)] if script.exists() else [sys.executable, "-P", "-m", "skerry"]
    if command[0] == "study":
        return Run(program, command, is_study=True)
    out, solution = (parsed.get(key) and str(parsed[key]) for key in ("out", "solution"))
    seconds = parsed["time"] and parse_number("--time", parsed["time"], float, low=0)
    if seconds and parsed.get("simulate"):  # One real core does the work of all.
        seconds *= parsed["simulate"]
    return Run(program, arguments, out, solution, seconds, resumes=command[0] == "resume")


def _check_study(parsed: dict[str, Any], ranks: int) -> None:
    from jobs.study.plan import plan_study

    largest = max(run.ranks for run in plan_study(Path(parsed["path"])).runs)
    if largest > ranks:
        raise InputError(f"{parsed['path']} has runs on {largest} ranks; ask for so many --tasks")


def _check_before_queueing(parsed: dict[str, Any], ranks: int, is_one_run: bool) -> None:
    """A typing error should not wait hours in the queue to be found."""
    import skerry
    from jobs.run.own_code import load_all, references_in
    from jobs.run.resume import CHANGEABLE, extended
    from jobs.run.runner import refuse_unless_same
    from jobs.run.specify import new_job
    from problems.usercode.loading import naming

    out, solution, start, path = (
        parsed.get(key) and Path(parsed[key]) for key in ("out", "solution", "start", "path")
    )
    refuse_as_solution_file(solution)
    refuse_unwritable(out)
    if path is not None:
        extended(skerry.load(path), {name: parsed[name] for name in CHANGEABLE}, TimedLines())
        return
    given = {f.name: parsed[f.name] for f in dataclasses.fields(Config) if f.name in parsed}
    config = Config(**given, settings=options.settings_from(parsed["assignments"]))
    # An array or a sweep writes files beside `out`, and leaves that one alone.
    if is_one_run and out is not None and out.exists():
        refuse_unless_same(out, config)
    else:
        # The memory of a login node says nothing about the job's.
        with naming(load_all(dict(references_in(config)))):
            new_job(config, start, ranks, unlimited(ranks), TimedLines())
