"""A study file, as read and before it is expanded."""

import math
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jobs.config import DEFAULT_CLUSTER, Config
from jobs.study.keys import MOST_RUNS, Keys
from jobs.study.ladder import doubling
from problems.errors import InputError
from problems.files.foreign import Kind, read_expecting
from problems.files.text import Text

FORMAT_VERSION = 1

_LIMITS = ("time", "work", "evaluations", "deterministic", "checkpoint_every")
_RUNS = (*_LIMITS, "seeds", "workers", "ranks", "settings")
_TOP = ("format_version", "title", "problem", "instances", "solvers", "best_known", *_RUNS)
_TOP += ("target", "target_gap", "scaling", "design")  # type: ignore[assignment]

Axes = dict[str, list[Any]]
"""For each setting, the values to try."""


@dataclass(frozen=True)
class InstanceEntry:
    keys: Keys
    problem: str
    source: str
    name: str | None
    best: float | None
    target: float | None
    settings: Axes


@dataclass(frozen=True)
class SolverEntry:
    keys: Keys
    name: str | None
    label: str | None
    limits: dict[str, Any]
    seeds: list[int]
    workers: list[int]
    ranks: list[int]
    settings: Axes


@dataclass(frozen=True)
class Scaling:
    keys: Keys
    kind: str
    simulate: list[int]
    grow: bool
    cluster: dict[str, Any]
    """What the file says of the simulated one, as fields of `Config`."""
    references: list[float] | bool | None
    """Multiples of the time limit; True for up to the most cores; None for as many as are cheap."""


@dataclass(frozen=True)
class Spec:
    keys: Keys
    text: str
    title: str
    instances: list[InstanceEntry]
    solvers: list[SolverEntry]
    best_known: str | None
    target_gap: float | None
    scaling: Scaling | None
    processors: list[int]
    """The sizes of the portfolios that the report designs."""


def read_spec(path: Path) -> Spec:
    text = read_expecting(path, "a study in TOML", Kind.STUDY)
    values = _parse(text)
    # Before the other keys are judged, since a later version may have more.
    unchecked = Keys(values, text, (), None)
    if unchecked.number("format_version", int, 1) not in (None, FORMAT_VERSION):
        raise unchecked.error("format_version", f"this Skerry reads {FORMAT_VERSION}; upgrade it")
    top = Keys(values, text, (), _TOP)
    instances = top.tables(
        "instances", "source", ("source", "problem", "name", "best", "target", "settings")
    )
    solvers = top.tables("solvers", "name", ("name", "label", *_RUNS))
    return Spec(
        top,
        text.content,
        title=top.text("title") or path.stem,
        instances=[_instance(top, each) for each in instances or [_blank(top, "instances")]],
        solvers=[_solver(top, each) for each in solvers or [_blank(top)]],
        best_known=top.text("best_known"),
        target_gap=top.number("target_gap", float, 0),
        scaling=_scaling(top) if "scaling" in top.values else None,
        processors=top.table("design", ("processors",)).whole_numbers("processors", 1),
    )


def _parse(text: Text) -> dict[str, Any]:
    try:
        values = tomllib.loads(text.content)
        repr(values)  # Raises for a hexadecimal number too long for any message to show.
        return values
    except (RecursionError, ValueError) as error:
        found = re.search(r"at line (\d+), (?=column \d+\)$)", str(error))
        line = int(found[1]) if found else text.line_at(len(text.content.rstrip()))
        cause = str(error).replace(found[0], "at ") if found else error
        raise text.error(line, f"this is not valid TOML: {cause}") from None


def _blank(top: Keys, *steps: str) -> Keys:
    return Keys({}, top.file, steps, ())


def _instance(top: Keys, own: Keys) -> InstanceEntry:
    problem = own.text("problem") or top.text("problem")
    if problem is None:
        raise top.error("problem", 'is missing; write, say, problem = "tsp"')
    targets = [keys.number("target", float, -math.inf) for keys in (own, top)]
    return InstanceEntry(
        own,
        problem,
        source=own.text("source") or "",
        name=own.text("name"),
        best=own.number("best", float, -math.inf),
        target=next((each for each in targets if each is not None), None),
        settings=_axes(own),
    )


def _solver(top: Keys, own: Keys) -> SolverEntry:
    return SolverEntry(
        own,
        own.text("name"),
        own.text("label"),
        limits=_limits(top) | _limits(own),
        seeds=_seeds(own) or _seeds(top) or [1],
        workers=own.whole_numbers("workers", 1) or top.whole_numbers("workers", 1),
        ranks=own.whole_numbers("ranks", 1) or top.whole_numbers("ranks", 1) or [1],
        settings=_axes(top) | _axes(own),
    )


def _limits(keys: Keys) -> dict[str, Any]:
    limits = {
        "time": keys.number("time", float, 0.001),
        "work": keys.number("work", int, 1),
        "evaluations": keys.number("evaluations", int, 1),
        "deterministic": keys.flag("deterministic"),
        "checkpoint_every": keys.number("checkpoint_every", float, 0),
    }
    return {name: value for name, value in limits.items() if value is not None}


def _seeds(keys: Keys) -> list[int]:
    """A bare number is a count."""
    if isinstance(keys.values.get("seeds", []), list | dict):
        return keys.whole_numbers("seeds", 0)
    count = keys.number("seeds", int, 1)
    if count > MOST_RUNS:
        raise keys.error("seeds", f"a study has at most {MOST_RUNS:,} runs")
    return list(range(1, count + 1))


def _axes(keys: Keys) -> Axes:
    settings = keys.table("settings")
    return {key: settings.axis(key) for key in settings.values}


def _scaling(top: Keys) -> Scaling:
    keys = top.table("scaling", ("kind", "simulate", "grow", "references", *DEFAULT_CLUSTER))
    kind, grow = keys.text("kind", ("strong", "weak")) or "strong", bool(keys.flag("grow"))
    if grow and kind != "weak":
        raise keys.error("grow", 'instances grow only with kind = "weak"')
    simulate = keys.whole_numbers("simulate", 1)
    return Scaling(keys, kind, simulate, grow, _cluster(keys), _references(keys))


def _cluster(keys: Keys) -> dict[str, Any]:
    given = {key: keys.number(key, float, 0) for key in DEFAULT_CLUSTER if key in keys.values}
    if given and "simulate" not in keys.values:
        raise keys.error(min(given), "describes a virtual cluster; add, say, simulate = [16, 64]")
    try:
        config = Config("", "", simulate=1, **{key: keys.values[key] for key in given}).checked()
    except InputError as error:  # It begins with the flag at fault.
        text = re.sub(r"--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), str(error))
        raise keys.error(*text.split(" ", 1)) from None
    return {key: getattr(config, key) for key in given}


def _references(keys: Keys) -> list[float] | bool | None:
    """A bare number is the top of a ladder."""
    value = keys.values.get("references")
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, list):
        return sorted(map(float, keys.whole_numbers("references", 1)))
    return doubling(keys.number("references", int, 1))
