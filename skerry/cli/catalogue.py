"""`list`: the problems, the solvers and their settings."""

import textwrap
from typing import Annotated

from typer import Argument

from problems.errors import unknown
from problems.registry import PROBLEMS, find_problem
from problems.settings import Setting, settings_of
from skerry.cli.text import columns, emit
from solvers.registry import SOLVERS, find_solver, solvers_for


def list_names(
    name: Annotated[str | None, Argument(metavar="[PROBLEM|SOLVER]", show_default=False)] = None,
) -> None:
    """List the problems and solvers, or the settings of one."""
    if name is None:
        sections = _overview()
    elif name in PROBLEMS:
        sections = _about_problem(name)
    elif name in SOLVERS:
        sections = _about_solver(name)
    else:
        raise unknown("problem or solver", name, [*PROBLEMS, *SOLVERS])
    emit("\n\n".join(section for section in sections if section))


def _overview() -> list[str]:
    problems = [(name, find_problem(name).summary) for name in PROBLEMS]
    solvers = [(n, ", ".join(e.problems), find_solver(n).summary) for n, e in SOLVERS.items()]
    return [
        "Problems\n" + columns(problems, "  "),
        "Solvers\n" + columns(solvers, "  "),
        "`skerry list NAME` shows the settings of each.",
    ]


def _about_problem(name: str) -> list[str]:
    problem = find_problem(name)
    solvers = [(solver, find_solver(solver).summary) for solver in solvers_for(name)]
    families = [(f"{family}:SIZE[:SEED]", g.help) for family, g in problem.generators.items()]
    return [
        f"{name}: {problem.summary}",
        "Solvers; the default is the first that suits the instance\n" + columns(solvers, "  "),
        "Generated instances\n" + columns(families, "  ") if families else "",
        _settings(problem.settings_type),
    ]


def _about_solver(name: str) -> list[str]:
    solver = find_solver(name)
    problems = ", ".join(SOLVERS[name].problems)
    return [
        f"{name}: {solver.summary}\nSolves {problems}. --work counts {solver.unit}.",
        _settings(solver.settings_type),
    ]


def _settings(kind: type) -> str:
    entries = [_setting(key, about) for key, about in settings_of(kind).items()]
    return "\n".join(["Settings (--set KEY=VALUE), with their defaults", *entries]) * bool(entries)


def _setting(key: str, about: Setting) -> str:
    default = "auto" if about.default is None else about.default
    default = str(default).lower() if isinstance(default, bool) else default
    paper = f"  (paper: {about.paper})" if about.paper else ""
    choices = f" One of: {', '.join(about.choices)}." if about.choices else ""
    sentence = about.help[:1].upper() + about.help[1:].rstrip(".") + "."
    text = textwrap.indent(textwrap.fill(sentence + choices, 88), " " * 6)
    return f"  {key}={default}{paper}\n{text}"
