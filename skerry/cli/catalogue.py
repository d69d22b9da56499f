"""`list`: the problems, the solvers and their settings."""

import textwrap
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Annotated

from typer import Argument

from problems.errors import unknown
from problems.registry import OWN, PROBLEMS, find_problem
from problems.settings import Setting, settings_of
from problems.usercode.loading import is_code
from skerry.cli.text import columns, emit
from solvers.general.methods.registry import ALIASES, METHODS, find_method
from solvers.registry import SOLVERS, find_solver, problems_of, solvers_for


def list_names(
    name: Annotated[str | None, Argument(metavar="[NAME]", show_default=False)] = None,
) -> None:
    """List the problems, solvers and methods, or the settings of one."""
    if name is None:
        sections = _overview()
    elif name in PROBLEMS or is_code(name):
        sections = _about_problem(name)
    elif name in SOLVERS:
        sections = _about_solver(name) + (_about_method(name) if name in METHODS else [])
    elif name in ALIASES:
        sections = _about_method(ALIASES[name])
    elif name in _sat_methods():
        sections = _about_solver("relink")
    else:
        raise unknown("problem, solver or method", name, [*PROBLEMS, *SOLVERS, *METHODS])
    emit("\n\n".join(section for section in sections if section))


def _sat_methods() -> tuple[str, ...]:
    from solvers.sat.state import METHODS

    return METHODS


def _overview() -> list[str]:
    problems = [(name, find_problem(name).summary) for name in PROBLEMS]
    problems.append((OWN, find_problem("my.py:problem").summary))
    solvers = [(name, _served(name), find_solver(name).summary) for name in SOLVERS]
    methods = [(name, find_method(name).summary) for name in METHODS]
    return [
        "Problems\n" + columns(problems, "  "),
        "Solvers\n" + columns(solvers, "  "),
        "Methods, for --set methods=A,B,...\n" + columns(methods, "  "),
        "Methods of relink\n  " + ", ".join(_sat_methods()),
        "`skerry list NAME` shows the settings of each.",
    ]


def _served(solver: str) -> str:
    problems = problems_of(solver)
    return ", ".join(problems) if len(problems) < 4 else "most"


def _about_problem(name: str) -> list[str]:
    problem = find_problem(name)
    solvers = [(solver, find_solver(solver).summary) for solver in solvers_for(name)]
    families = [(f"{family}:SIZE[:SEED]", g.help) for family, g in problem.generators.items()]
    return [
        f"{name}: {problem.summary}",
        "Solvers; the default is the first that suits the instance\n" + columns(solvers, "  "),
        "Generated instances\n" + columns(families, "  ") if families else "",
        _encodings(getattr(problem.instance_type, "landscapes", {}) if name in PROBLEMS else {}),
        _settings(problem.settings_type),
    ]


def _about_solver(name: str) -> list[str]:
    solver = find_solver(name)
    problems = ", ".join(problems_of(name))
    return [
        f"{name}: {solver.summary}\nSolves {problems}. --work counts {solver.unit}.",
        _settings(solver.settings_type),
    ]


def _about_method(name: str) -> list[str]:
    method, aliases = find_method(name), METHODS[name].aliases
    lines = [f"{name}: {method.summary}"]
    lines += [f"Also called {', '.join(aliases)}."] * bool(aliases)
    lines += [f"Needs a {' or '.join(method.kinds)} encoding."] * bool(method.kinds)
    return ["\n".join(lines), _settings(method.settings_type, f"--set methods={name}:KEY=VALUE")]


def _encodings(landscapes: Mapping[str, str]) -> str:
    rows = [(name, resolve_name(place).summary) for name, place in landscapes.items()]
    title = "Encodings for the general methods (--set encoding=NAME); the default is the first\n"
    return title + columns(rows, "  ") if rows else ""


def _settings(kind: type, usage: str = "--set KEY=VALUE") -> str:
    entries = [_setting(key, about) for key, about in settings_of(kind).items()]
    return "\n".join([f"Settings ({usage}), with their defaults", *entries]) * bool(entries)


def _setting(key: str, about: Setting) -> str:
    default = "auto" if about.default is None else about.default
    default = str(default).lower() if isinstance(default, bool) else default
    paper = about.paper
    if not isinstance(paper, str):
        paper = ", ".join(f"{value} in {solver}" for solver, value in paper.items())
    paper = f"  (paper: {paper})" if paper else ""
    choices = f" One of: {', '.join(about.choices)}." if about.choices else ""
    sentence = about.help[:1].upper() + about.help[1:].rstrip(".") + "."
    text = textwrap.indent(textwrap.fill(sentence + choices, 88), " " * 6)
    return f"  {key}={default}{paper}\n{text}"
