"""A user's problem as the result file holds it: the space, without the objective."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from problems.encodings.named import Parameters
from problems.errors import InputError
from problems.own.definition import Bits, Box, Problem
from problems.usercode.loading import PROBLEM, named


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

    @functools.cached_property
    def parameters(self) -> Parameters | None:
        return Parameters.from_text(self.described) if self.described else None

    @property
    def landscapes(self) -> Mapping[str, str]:
        return {self.family: f"problems.own.landscapes:Own{self.family.title()}"}

    @property
    def dtype(self) -> type:
        """Of the objective's argument, and of a solution."""
        return np.int64 if self.whole.all() and not self.described else np.float64

    def same_space(self, other: "Instance") -> bool:
        pairs = (self.low, other.low), (self.high, other.high), (self.whole, other.whole)
        same_kind = (self.family, self.described) == (other.family, other.described)
        return same_kind and all(np.array_equal(*pair) for pair in pairs)


def definition() -> Problem:
    problem = named(PROBLEM)
    if not isinstance(problem, Problem):
        raise InputError(
            f"the problem is of type {type(problem).__name__}, and no skerry.Problem; write "
            "problem = skerry.Problem(objective, skerry.Box([0, 0], [1, 1]))"
        )
    return problem


def instance_of(problem: Problem) -> Instance:
    space = problem.space
    if isinstance(space, Mapping):
        known = Parameters(space)
        return Instance("vector", known.low, known.high, known.whole, described=known.text)
    if isinstance(space, Box):
        return Instance("vector", space.low, space.high, space.integer)
    family, highest = ("bits", 1) if isinstance(space, Bits) else ("permutation", space.size - 1)
    ones = np.ones(space.size)
    return Instance(family, 0 * ones, highest * ones, ones.astype(bool))
