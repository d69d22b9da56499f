"""A user's problem as the result file holds it: the space, without the objective."""

import dataclasses
import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from problems.encodings.named import Parameter, Parameters
from problems.errors import InputError
from problems.own.definition import Bits, Box, Permutation, Problem
from problems.own.measure import terms_of
from problems.usercode.loading import PROBLEM, named
from problems.usercode.terms import Terms


@dataclass(frozen=True, eq=False)
class Instance:
    family: str
    """vector, bits or permutation."""
    low: np.ndarray
    high: np.ndarray
    whole: np.ndarray
    is_sample: bool = False
    """Set for the warm-up, which must not call the user's function."""
    described: str = field(default="", metadata={"since": 2})
    """The named parameters, if it has them, as `Parameters.text`."""
    repeats: int = field(default=1, metadata={"since": 2})
    stated: str = field(default="", metadata={"since": 2})
    """The `Terms` as JSON, unless it has only a cost."""

    @functools.cached_property
    def terms(self) -> Terms:
        if not self.stated:
            return Terms()
        objectives, inequalities, equalities, tolerance, noisy = json.loads(self.stated)
        return Terms(tuple(objectives), tuple(inequalities), tuple(equalities), tolerance, noisy)

    @property
    def noisy(self) -> bool:
        return self.terms.noisy

    def with_terms(self, terms: Terms) -> "Instance":
        is_plain = terms.is_scalar and not terms.noisy
        return dataclasses.replace(self, stated="" if is_plain else json.dumps(terms))

    @functools.cached_property
    def parameters(self) -> Parameters | None:
        return Parameters.from_text(self.described) if self.described else None

    @property
    def landscapes(self) -> Mapping[str, str]:
        moves = {"moves": f"problems.own.landscapes:Moving{self.family.title()}"}
        whole = {self.family: f"problems.own.landscapes:Own{self.family.title()}"}
        return whole if self.family == "vector" else moves | whole

    def random_point(self, rng: np.random.Generator) -> np.ndarray:
        if self.family == "permutation":
            return rng.permutation(len(self.low)) // self.repeats
        x = rng.uniform(self.low, self.high + self.whole)
        return np.where(self.whole, np.floor(x), x).astype(self.dtype)

    @property
    def dtype(self) -> type:
        """Of the objective's argument, and of a solution."""
        return np.int64 if self.whole.all() and not self.described else np.float64

    def same_space(self, other: "Instance") -> bool:
        pairs = (self.low, other.low), (self.high, other.high), (self.whole, other.whole)
        same_kind = (self.family, self.described) == (other.family, other.described)
        return same_kind and all(np.array_equal(*pair) for pair in pairs)

    def same_terms(self, other: "Instance") -> bool:
        """But for the number of constraints, which only a call can tell."""
        kinds = [
            (t.objectives, bool(t.inequalities), bool(t.equalities), t.tolerance, t.noisy)
            for t in (self.terms, other.terms)
        ]
        return kinds[0] == kinds[1]


def definition() -> Problem:
    problem = named(PROBLEM)
    if not isinstance(problem, Problem):
        raise InputError(
            f"the problem is of type {type(problem).__name__}, and no skerry.Problem; write "
            "problem = skerry.Problem(objective, skerry.Box([0, 0], [1, 1]))"
        )
    return problem


def instance_of(problem: Problem) -> Instance:
    return _space_of(problem.space).with_terms(terms_of(problem))


def _space_of(space: Box | Bits | Permutation | Mapping[str, Parameter]) -> Instance:
    if isinstance(space, Mapping):
        known = Parameters(space)
        return Instance("vector", known.low, known.high, known.whole, described=known.text)
    if isinstance(space, Box):
        return Instance("vector", space.low, space.high, space.integer)
    family, highest = ("bits", 1) if isinstance(space, Bits) else ("permutation", space.size - 1)
    ones = np.ones(space.size * (repeats := getattr(space, "repeats", 1)))
    return Instance(family, 0 * ones, highest * ones, ones.astype(bool), repeats=repeats)
