"""The numbers that one call gives: objectives, inequalities and equalities, in that order.

Methods that know nothing of constraints see a single fitness, in which every infeasible point is
worse than every feasible one, and a smaller violation is better (Deb's rule).
"""

import math
from typing import NamedTuple

import numpy as np

from problems.usercode.calling import Outcome

VIOLATION = "violation"
"""The name of the sum of all excesses, among a call's figures."""
INFEASIBLE = 1e200
"""The least fitness of an infeasible point."""
PER_VIOLATION, LEAST_VIOLATION, MOST_VIOLATION = 1e250, 1e-49, 1e49


class Terms(NamedTuple):
    objectives: tuple[str, ...] = ("cost",)
    """Their names among a call's figures, as for the next two."""
    inequalities: tuple[str, ...] = ()
    equalities: tuple[str, ...] = ()
    tolerance: float = 0.0
    noisy: bool = False

    @property
    def constraints(self) -> tuple[str, ...]:
        return self.inequalities + self.equalities

    @property
    def names(self) -> tuple[str, ...]:
        return self.objectives + self.constraints

    @property
    def has_front(self) -> bool:
        return len(self.objectives) > 1

    @property
    def is_scalar(self) -> bool:
        return not (self.has_front or self.inequalities or self.equalities)

    def values_of(self, outcome: Outcome) -> np.ndarray:
        """NaN where the call gave none."""
        figures = outcome.figures or {}
        return np.array([outcome.cost, *(figures.get(name, math.nan) for name in self.names[1:])])

    def outcome_of(self, values: np.ndarray) -> Outcome:
        """With a NaN anywhere, or an infinite objective among several, the cost is NaN."""
        numbers, count = values.tolist(), len(self.objectives)
        figures = dict(zip(self.names, numbers, strict=True))
        if "cost" not in self.names[1:]:
            figures.pop("cost", None)
        violation = sum(self.excesses(numbers))
        if self.constraints:
            figures = {VIOLATION: violation} | figures
        is_sound = not math.isnan(violation) and (count == 1 or math.isfinite(sum(numbers[:count])))
        return Outcome(numbers[0] if is_sound else math.nan, figures=figures)

    def excesses(self, values: list[float]) -> list[float]:
        """By how much each constraint is violated. NaN stays NaN."""
        first, split = len(self.objectives), len(self.objectives) + len(self.inequalities)
        beyond = values[first:split] + [abs(each) - self.tolerance for each in values[split:]]
        return [0.0 if each <= 0 else each for each in beyond]

    def violations(self, values: np.ndarray) -> dict[str, float]:
        """Of those constraints that do not hold."""
        excesses = zip(self.constraints, self.excesses(values.tolist()), strict=True)
        return {name: excess for name, excess in excesses if excess != 0}

    def fitness(self, outcome: Outcome, sign: float) -> float:
        if not -math.inf < (fitness := sign * outcome.cost) < math.inf:
            return math.inf
        if self.inequalities or self.equalities:
            violation = (outcome.figures or {}).get(VIOLATION, math.inf)
            return with_violation(fitness, violation)
        return fitness


def with_violation(fitness: float, violation: float) -> float:
    if violation == 0:
        return fitness if fitness < INFEASIBLE else math.inf
    return PER_VIOLATION * min(max(violation, LEAST_VIOLATION), MOST_VIOLATION)
