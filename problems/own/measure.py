"""The user's objective and constraints as one function, which gives an `Outcome`."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from problems.errors import WrongShape
from problems.own.definition import Problem
from problems.usercode.calling import Outcome, Seeded, as_number, figures_of
from problems.usercode.terms import Terms

_KINDS = {"objectives": "cost", "constraints": "g", "equalities": "h"}
"""The keywords of a Problem, and how the names of their values begin."""
_NUMBERED = re.compile(r"[gh]\d+")
"""A further figure of such a name would pass for a constraint, and is left out."""


def takes_seed(problem: Problem) -> bool:
    return problem.noisy and problem._seed_argument() is not None


def terms_of(problem: Problem, figures: Mapping[str, float] | None = None) -> Terms:
    """How many values a function of constraints has, only a call's `figures` can tell."""
    names = []
    for kind, stem in _KINDS.items():
        stated = getattr(problem, kind) or ()
        if isinstance(stated, tuple) and not any(map(callable, stated)):
            names.append(stated)
            continue
        count = stated if isinstance(stated, int) else 1
        while figures and not isinstance(stated, int) and f"{stem}{count}" in figures:
            count += 1
        names.append(("cost",) if (kind, count) == ("objectives", 1) else _numbered(stem, count))
    objectives, inequalities, equalities = names
    return Terms(objectives, inequalities, equalities, problem.tolerance, problem.noisy)


class Measure:
    def __init__(self, problem: Problem, terms: Terms | None) -> None:
        """Without `terms`, functions of constraints may have any number of values."""
        self._problem, self._terms = problem, terms

    def __call__(self, given: Any) -> Outcome:
        problem, x = self._problem, given.x if isinstance(given, Seeded) else given
        # Each function gets its own copy, which it may change.
        returned = problem.objective(x.copy(), **({} if x is given else {"seed": given.seed}))
        entries = dict(returned) if isinstance(returned, Mapping) else {"cost": returned}
        unused = dict(entries)
        groups = [self._values(kind, x, entries, unused) for kind in _KINDS]
        terms = self._terms or self._terms_for(groups)
        for kind, values, names in zip(_KINDS, groups, terms[:3], strict=True):
            if len(values) != len(names):
                raise WrongShape(_miscounted(kind, getattr(problem, kind), len(values), len(names)))
        outcome = terms.outcome_of(np.array([value for group in groups for value in group]))
        if unused := {n: v for n, v in unused.items() if not _NUMBERED.fullmatch(str(n))}:
            ours = outcome.figures or {}
            outcome = outcome._replace(figures={**ours, **figures_of(unused), **ours})
        return outcome

    def _values(
        self, kind: str, x: Any, entries: dict[str, Any], unused: dict[str, Any]
    ) -> list[float]:
        stated = getattr(self._problem, kind)
        if not stated:
            return []
        if isinstance(stated, int):
            return _numbers(_taken(entries, unused, "cost" if kind == "objectives" else kind), kind)
        if isinstance(stated[0], str):
            return [as_number(_taken(entries, unused, name)) for name in stated]
        return [value for function in stated for value in _numbers(function(x.copy()), kind)]

    def _terms_for(self, groups: list[list[float]]) -> Terms:
        counted = zip(_KINDS.values(), map(len, groups), strict=True)
        figures = {name: 0.0 for stem, count in counted for name in _numbered(stem, count)}
        return terms_of(self._problem, figures)


def _numbered(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem}{place}" for place in range(count))


def _taken(entries: dict[str, Any], unused: dict[str, Any], name: str) -> Any:
    if name not in entries:
        raise WrongShape(
            f"the objective must return a dict with the key {name!r}, as the Problem states"
        )
    unused.pop(name, None)
    return entries[name]


def _numbers(value: Any, kind: str) -> list[float]:
    try:
        if (array := np.asarray(value)).dtype.kind in "iuf":
            return array.astype(float).ravel().tolist()
    except ValueError:
        pass
    remedy = ". A constraint holds where its number is at most 0" * (kind == "constraints")
    raise WrongShape(f"the {kind} must be numbers, not {value!r:.60}{remedy}")


def _miscounted(kind: str, stated: Any, count: int, expected: int) -> str:
    if isinstance(stated, int):
        return (
            f"the Problem has {kind}={expected}, but a call gave {count}; return {expected}, "
            f"or write {kind}={count}"
        )
    if not count:
        return f"the {kind} gave no number; leave them out of the Problem if there are none"
    return f"the {kind} gave {count} numbers, and {expected} at first; always return as many"
