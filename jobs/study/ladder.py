"""The reference runs of a scaling study: one core, given several multiples of the time limit."""

import math

from jobs.study.keys import MOST_RUNS

USUAL_SECONDS = 4 * 3600
"""The most that references add to a study which does not ask for them."""


def doubling(top: float) -> list[float]:
    """From a half, since cores can be worth less than one, to `top` or just beyond."""
    return [2.0**step for step in range(-1, math.ceil(math.log2(top)) + 1)]


def affordable(ladder: list[float], seconds: float, runs: int, planned: int) -> list[float]:
    """Its lower part. The multiple 1 is so many `runs`, which take `seconds` together."""
    while ladder and (
        sum(ladder) * seconds > USUAL_SECONDS or planned + len(ladder) * runs > MOST_RUNS
    ):
        ladder = ladder[:-1]
    return ladder if max(ladder, default=0) > 1 else []
