"""One BBOB function, in one dimension and with one shift and rotation."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

from problems.errors import InputError
from problems.extras import IOH
from problems.files.text import quote
from problems.settings import parse_number

BOUND = 5.0
FUNCTIONS = 24
MAX_DIMENSION = 2000
"""ioh's set-up takes cubic time, which is minutes here."""
NAME = re.compile(r"f(\d+)(?::([^:]*))?(?::([^:]*))?", re.IGNORECASE)


@dataclass(frozen=True)
class Instance:
    """A solution is a float64 point, with each coordinate from -BOUND to BOUND."""

    function: int
    dimension: int
    variant: int = 1
    """BBOB's instance number."""

    landscapes: ClassVar[Mapping[str, str]] = {
        "steps": "problems.bbob.landscapes:AllSteps",
        "paper": "problems.bbob.landscapes:PaperSteps",
    }


def parse_name(name: str) -> Instance:
    found = NAME.fullmatch(name)
    if not found or found[2] is None:
        raise InputError(
            f"{quote(name)} names no BBOB function: write f8:10 for function 8 in 10 dimensions, "
            "or f8:10:3 for its instance 3"
        )
    function, dimension, variant = found.groups("1")
    return Instance(
        parse_number(f"the function in {name}", function, int, 1, FUNCTIONS),
        parse_number(f"the dimension in {name}", dimension, int, 2, MAX_DIMENSION),
        # ioh seeds with 10,000 times this number, in 32 bits.
        parse_number(f"the instance number in {name}", variant, int, 1, 100_000),
    )


@lru_cache(maxsize=4)
def function_of(instance: Instance) -> Any:
    """ioh's callable. Its values do not depend on earlier calls, so it can be shared."""
    ioh = IOH.load()
    return ioh.get_problem(
        instance.function, instance.variant, instance.dimension, ioh.ProblemClass.BBOB
    )


def above_optimum(instance: Instance, value: float) -> float:
    """Rounding can put a value a last digit below the optimal one."""
    return max(0.0, value - function_of(instance).optimum.y)
