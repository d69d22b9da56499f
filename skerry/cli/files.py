"""`check` and `generate`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from problems.errors import InputError
from problems.settings import parse_settings, refuse_unknown_keys
from skerry.cli import options
from skerry.cli.context import Status
from skerry.cli.text import emit, number, prints_diverted, say
from skerry.cli.writing import refuse_unwritable, write_text

if TYPE_CHECKING:
    from problems.problem import Problem


def check(
    problem: options.ProblemName,
    instance: options.InstanceName,
    solution: Annotated[Path | None, Argument(metavar="SOLUTION", help="A solution file.")] = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
) -> int:
    """Recompute a solution's cost. Exits with 1 if it breaks a rule."""
    from hpc.fatal import last_words
    from jobs.run.own_code import WorkingFolder, load_all, say_who_ends_it
    from problems.usercode.loading import PROBLEM, is_code, naming

    if solution is None and not is_code(problem):
        raise InputError("check needs a problem, an instance and a solution")
    if solution is None:  # Your own problem has no instance.
        instance, solution = "", Path(instance)
    own = {PROBLEM: problem} if is_code(problem) else {}
    with prints_diverted(as_json), last_words(say_who_ends_it), naming(code := load_all(own)):
        model, loaded = _load(problem, instance, assignments)
        given = model.read_solution(loaded, solution)
        with WorkingFolder(code).theirs():
            verdict = model.check(loaded, given)
    scores = model.assess(loaded, given) if verdict.feasible else {}
    if as_json:
        answer = {"problem": problem, "feasible": verdict.feasible, "scores": scores}
        emit(json.dumps(answer | verdict._asdict()))
    else:
        cost = "" if verdict.cost is None else f", cost {number(verdict.cost)}"
        emit(("feasible" if verdict.feasible else "infeasible") + cost)
        for violation in verdict.violations:
            emit(f"  {violation}")
        for name, value in scores.items():
            emit(f"  {name.replace('_', ' ')} {number(value)}")
    return Status.DONE if verdict.feasible else Status.FAILURE


def generate(
    problem: options.ProblemName,
    instance: Annotated[
        str, Argument(metavar="FAMILY:SIZE[:SEED]", help="`skerry list PROBLEM` names families.")
    ],
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Its suffix picks the format. By default, standard output."),
    ] = None,
    assignments: options.Assignments = None,
    force: options.Force = False,
) -> None:
    """Write a generated instance to a file."""
    refuse_unwritable(out)
    if out is not None and out.is_file() and not force:
        raise InputError(f"{out} exists. Replace it with --force, or choose another --out")
    model, loaded = _load(problem, instance, assignments)
    text = model.format_instance(loaded, out or Path(instance.replace(":", "-")))
    if out is None:
        emit(text.rstrip("\n"))
    else:
        write_text(out, text)
        say(f"wrote {out} ({model.describe(loaded)})")


def _load(name: str, source: str, assignments: list[str] | None) -> "tuple[Problem[Any], Any]":
    from problems.registry import find_problem

    problem = find_problem(name)
    values = options.settings_from(assignments)
    refuse_unknown_keys(values, problem.settings_type)
    instance = problem.load(source, parse_settings(problem.settings_type, values))
    for warning in problem.warnings(instance):
        say(f"warning: {warning}")
    return problem, instance
