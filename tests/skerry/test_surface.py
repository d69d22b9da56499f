"""The public surface. A line of surface.txt that was released may never go; new ones are added."""

import dataclasses
import inspect
from pathlib import Path

import typer

import skerry
from problems.registry import PROBLEMS, find_problem
from problems.settings import settings_of
from skerry.cli.app import app
from slurm.profile import Profile
from solvers.general.islands.planners import Table
from solvers.general.methods.own import Space
from solvers.general.methods.registry import ALIASES, METHODS, find_method
from solvers.registry import SOLVERS, find_solver, problems_of

PINNED = Path(__file__).with_name("surface.txt")


def python_names():
    for name in skerry.__all__:
        value = getattr(skerry, name)
        yield f"skerry.{name}"
        if value is skerry.Result:
            fields = {field.name for field in dataclasses.fields(value)}
            yield from (f"skerry.Result.{each}" for each in public(fields | {*vars(value)}))
        elif not (inspect.isclass(value) and issubclass(value, BaseException)):
            for place, each in enumerate(inspect.signature(value).parameters.values()):
                position = "by name" if each.kind is each.KEYWORD_ONLY else f"at {place}"
                default = "" if each.default is each.empty else f" = {each.default!r}"
                yield f"skerry.{name}({each.name}{default}) {position}"
    yield from (f"a planner's table.{name}" for name in Table._fields)
    yield from (f"a method's space.{name}" for name in public(vars(Space)))


def public(names):
    return sorted(name for name in names if not name.startswith("_"))


def flags(command, words):
    arguments = [each.name for each in command.params if each.param_type_name == "argument"]
    yield " ".join([words, *(name.upper() for name in arguments)])
    for each in command.params:
        yield from (f"{words} {flag}" for flag in each.opts if flag.startswith("-"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{words} {name}")


def settings(owner, kind):
    yield owner
    for key, about in settings_of(kind).items():
        yield f"{owner} {key}"
        yield from (f"{owner} {key}={choice}" for choice in (*about.choices, *about.aliases))


def catalogue():
    for name in PROBLEMS:
        problem = find_problem(name)
        yield from settings(f"problem {name}", problem.settings_type)
        yield from (f"problem {name} {family}:" for family in problem.generators)
        encodings = getattr(problem.instance_type, "landscapes", ())
        yield from (f"problem {name} encoding={each}" for each in encodings)
    for name in SOLVERS:
        yield from settings(f"solver {name}", find_solver(name).settings_type)
        yield from (f"solver {name} for {problem}" for problem in problems_of(name))
    for name in METHODS:
        yield from settings(f"method {name}", find_method(name).settings_type)
    yield from (f"method {name} as {alias}" for alias, name in ALIASES.items() if alias != name)
    yield from (f"site profile {field.name}" for field in dataclasses.fields(Profile))


def surface():
    return [*python_names(), *flags(typer.main.get_command(app), "skerry"), *catalogue()]


def test_nothing_public_has_gone():
    assert sorted({*PINNED.read_text().splitlines()} - {*surface()}) == []


def test_nothing_has_become_public_by_accident():
    assert sorted({*surface()} - {*PINNED.read_text().splitlines()}) == []


def test_the_manual_lists_every_public_name():
    manual = (Path(__file__).parents[2] / "docs" / "running.md").read_text()
    assert [name for name in skerry.__all__ if f"`{name}" not in manual] == []
