"""The methods for a user's problem that has more than a plain cost."""

from typing import Any

from problems.encodings.landscape import EVOLUTION, Landscape

MOST_REALS_FOR_SQP = 150
"""Its steps take cubic time."""
_FEWEST_GENERATIONS, _MOST_PROBLEMS = 40, 1000


def special_mix(kind: type[Landscape], instance: Any) -> str | None:
    """None if the landscape's own mix will do."""
    terms, reals = kind.terms_of(instance), kind.reals(instance)
    if terms.has_front:  # A population cannot follow an equality.
        return "sqp,moead" if terms.equalities and 0 < reals <= MOST_REALS_FOR_SQP else "moead"
    if terms.noisy:
        return "averaging" if suits_averaging(kind, instance) else "racing"
    if not terms.constraints:
        return None
    if 0 < reals <= MOST_REALS_FOR_SQP:
        return "sqp,moead"
    return "moead,cma" if kind.family == "vector" else f"annealing,{EVOLUTION},tabu,ils"


def suits_averaging(kind: type[Landscape], instance: Any) -> bool:
    """Choices have no mean."""
    named = getattr(instance, "parameters", None)
    return kind.family == "vector" and not (named and named.unordered)


def sub_problems(goals: int, calls: float, workers: int) -> int:
    """How many MOEA/D should have: few for few calls, and some for each of many workers."""
    usual = 40 if goals == 1 else min(max(100, 35 * goals), 300)
    wanted = min(max(usual, min(4 * workers, _MOST_PROBLEMS)), calls / _FEWEST_GENERATIONS)
    return int(max(wanted, 10 * goals))
