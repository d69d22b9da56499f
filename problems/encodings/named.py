"""Spaces of named parameters, and how their values become a solution and a genome.

A solution holds each parameter's value, and for a choice its place. A genome is the same, but with
the logarithm of a logarithmic parameter.
"""

import ast
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.errors import InputError, unknown


@dataclass(frozen=True)
class Real:
    """A number from `low` to `high`, both included. With `log`, each power of ten counts alike."""

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        _check_bounds(self, 1e150)


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high`, both included. `log` is as for `Real`."""

    low: int
    high: int
    log: bool = False

    def __post_init__(self) -> None:
        _check_bounds(self, 2.0**53)
        if self.low % 1 or self.high % 1:
            raise InputError(f"{self} needs whole numbers as its bounds")


@dataclass(frozen=True)
class Choice:
    """One of `values`, which have no order: texts, numbers, booleans, None, or tuples."""

    values: Sequence[Any]

    def __post_init__(self) -> None:
        if isinstance(self.values, str | set) or not hasattr(self.values, "__iter__"):
            raise InputError(f'a Choice takes a list, as in ["a", "b"], not {self.values!r:.60}')
        values = tuple(v.item() if isinstance(v, np.generic) else v for v in self.values)
        if not values or len({repr(value) for value in values}) < len(values):
            raise InputError(f"a Choice needs at least one value, and none twice: {values!r:.60}")
        try:
            ast.literal_eval(repr(values))
        except (ValueError, SyntaxError):
            raise InputError(
                f"a result file cannot hold the choices {values!r:.80}; choose among names, and "
                "look the object up in your objective"
            ) from None
        object.__setattr__(self, "values", values)


Parameter = Real | Integer | Choice


def _check_bounds(parameter: Real | Integer, limit: float) -> None:
    bounds = parameter.low, parameter.high
    if not all(isinstance(each, numbers.Real) and abs(each) <= limit for each in bounds):
        raise InputError(f"{parameter} needs two numbers of at most {limit:.0e} in size as bounds")
    if parameter.log not in (True, False):
        raise InputError(f"{parameter} needs True or False as its log")
    if parameter.low > parameter.high:
        raise InputError(f"{parameter} is empty: its low is above its high")
    if parameter.log and parameter.low <= 0:
        raise InputError(f"{parameter} is logarithmic, and so needs a low above 0")


class Parameters:
    def __init__(self, space: Mapping[str, Parameter]) -> None:
        if not space:
            raise InputError('the space is empty; write, say, {"rate": skerry.Real(0, 1)}')
        for name, each in space.items():
            if not isinstance(name, str) or not name or not isinstance(each, Parameter):
                raise InputError(
                    f"{name!r}: {each!r:.40} is no parameter; each needs a name, and a "
                    "skerry.Real, Integer or Choice"
                )
        self.space = dict(space)
        kinds = self.space.values()
        bounds = [
            (0, len(p.values) - 1) if isinstance(p, Choice) else (p.low, p.high) for p in kinds
        ]
        self.low, self.high = np.array(bounds, float).T.copy()
        self.whole = np.array([not isinstance(p, Real) for p in kinds])
        self.log = np.array([not isinstance(p, Choice) and bool(p.log) for p in kinds])
        self.unordered = tuple(axis for axis, p in enumerate(kinds) if isinstance(p, Choice))

    @property
    def text(self) -> str:
        """For the result file: a Python literal."""
        described = {
            name: ("Choice", p.values)
            if isinstance(p, Choice)
            else (type(p).__name__, float(p.low), float(p.high), bool(p.log))
            for name, p in self.space.items()
        }
        return repr(described)

    @classmethod
    def from_text(cls, text: str) -> "Parameters":
        kinds: dict[str, Any] = {"Real": Real, "Integer": Integer, "Choice": Choice}
        return cls(
            {name: kinds[kind](*rest) for name, (kind, *rest) in ast.literal_eval(text).items()}
        )

    def values(self, solution: np.ndarray) -> dict[str, Any]:
        return {
            name: p.values[int(x)]
            if isinstance(p, Choice)
            else int(x)
            if isinstance(p, Integer)
            else float(x)
            for (name, p), x in zip(self.space.items(), solution.tolist(), strict=True)
        }

    def solution(self, values: Mapping[str, Any]) -> np.ndarray:
        """Whether the numbers are within their bounds is for the checker to say."""
        for name in values.keys() - self.space.keys():
            raise unknown("parameter", str(name), self.space)
        for name in self.space.keys() - values.keys():
            raise InputError(f"{name} is missing; give all of {', '.join(self.space)}")
        return np.array([self.number(name, values[name]) for name in self.space], float)

    def number(self, name: str, value: Any) -> float:
        """A choice may also come as JSON or a table gives it: as a list, or as text."""
        parameter = self.space[name]
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(parameter, Choice):
            if not isinstance(value, numbers.Real):
                raise InputError(f"{name} must be a number, not {value!r:.40}")
            return float(value)
        for form in (repr, _as_json, str):
            if form(value) in (forms := [form(each) for each in parameter.values]):
                return forms.index(form(value))
        raise unknown(name, str(value), map(str, parameter.values))

    def genome_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        margin = 0.499 * (self.whole & self.log)  # Or the two ends would be half as likely.
        return self.genome(self.low - margin), self.genome(self.high + margin)

    def genome(self, solution: np.ndarray) -> np.ndarray:
        return np.log(solution, out=solution.astype(float), where=self.log)

    def decoded(self, genome: np.ndarray) -> np.ndarray:
        solution = genome.astype(float)
        for axis in np.flatnonzero(self.log):
            # Rounded, so that a user's 0.01 comes back from its logarithm as just that.
            value = float(f"{math.exp(genome[axis]):.13g}")
            value = round(value) if self.whole[axis] else value
            solution[axis] = min(max(value, self.low[axis]), self.high[axis])
        return solution


def _as_json(value: Any) -> Any:
    return [_as_json(each) for each in value] if isinstance(value, list | tuple) else value
