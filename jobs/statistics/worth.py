"""N cores for a time T are worth k cores, if one core needs k x T to match their median cost."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jobs.statistics.speedup import LEAST_RUNS, RESAMPLES

Ladder = Mapping[float, ArrayLike]
"""For each k, the costs of one core's runs with a limit of k x T. Infinite without a solution."""

_SAME_COST = 1e-12
"""Relative. Equal costs that were summed in another order must tie."""


class Worth(NamedTuple):
    """`least` and `most` are equal, unless the cost is off the ladder or ties with a part of it."""

    least: float
    """0 if the ladder's shortest runs are better."""
    most: float
    """Infinite if its longest runs are no better."""
    low: float
    high: float
    """A 95% bootstrap interval around both; NaN where the runs are too few."""
    tied: bool
    """The longest runs end at the same cost, as they do at an optimum."""

    def __str__(self) -> str:
        least, most = (f"{k:.2g}" if k < 10 else f"{k:,.0f}" for k in (self.least, self.most))
        if self.most == math.inf:
            return (
                f"{'at least' if self.tied else 'more than'} {least}" if self.least else "unknown"
            )
        if not self.least:
            return f"less than {most}"
        return least if least == most else f"{least} to {most}"


def worth(ladder: Ladder, costs: ArrayLike, rng: np.random.Generator) -> Worth:
    """Of the cores whose runs on one instance, with a limit of T, ended at these costs.

    Between two rungs, cost is taken to be a power of k, so keep them a factor of 2 to 4 apart.
    """
    return median_worth([(ladder, costs)], rng)


def median_worth(instances: Sequence[tuple[Ladder, ArrayLike]], rng: np.random.Generator) -> Worth:
    """The median over instances, which one that is off its ladder cannot spoil."""
    found, enough = [], True
    for ladder, costs in instances:
        rungs = sorted(ladder)
        samples = [np.asarray(each, float) for each in (*(ladder[k] for k in rungs), costs)]
        enough &= min(map(len, samples)) >= LEAST_RUNS
        medians = np.column_stack([_medians(sample, rng) for sample in samples])
        found.append(_matches(np.log2(rungs), _falling(medians[:, :-1]), medians[:, -1]))
    leasts, mosts, ties = map(np.array, zip(*found, strict=True))
    # Rounded, so that a rung comes back from its logarithm as it was.
    least, most = (np.round(2 ** np.median(each, axis=0), 9) for each in (leasts, mosts))
    low = np.quantile(least[1:], 0.025, method="lower") if enough else math.nan
    high = np.quantile(most[1:], 0.975, method="higher") if enough else math.nan
    tied = most[0] == math.inf and ties[:, 0].any()
    return Worth(float(least[0]), float(most[0]), float(low), float(high), bool(tied))


def median_cost(costs: ArrayLike, rng: np.random.Generator) -> tuple[float, float, float]:
    """With a 95% bootstrap interval, which is NaN where the runs are too few."""
    medians = _medians(sample := np.asarray(costs, float), rng)
    if len(sample) < LEAST_RUNS:
        return float(medians[0]), math.nan, math.nan
    low = np.quantile(medians[1:], 0.025, method="lower")
    return float(medians[0]), float(low), float(np.quantile(medians[1:], 0.975, method="higher"))


def _medians(costs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The sample's own, and then those of its resamples."""
    return np.median(np.vstack([costs, rng.choice(costs, (RESAMPLES, len(costs)))]), axis=1)


def _falling(medians: np.ndarray) -> np.ndarray:
    """More time is never worse but by chance. Either envelope alone would bias the worth."""
    below = np.minimum.accumulate(medians, axis=1)
    above = np.maximum.accumulate(medians[:, ::-1], axis=1)[:, ::-1]
    return (below + above) / 2


def _matches(rungs: np.ndarray, curves: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each row: the first and last place at which its curve has its cost; and if it ends so."""
    same = np.isclose(curves, costs[:, None], rtol=_SAME_COST, atol=0)
    worse, equal = ((curves > costs[:, None]) & ~same).sum(axis=1), same.sum(axis=1)
    places = np.concatenate([[-np.inf], rungs, [np.inf]])
    before, after = places[worse], places[worse + 1]
    padded, rows = np.pad(curves, ((0, 0), (1, 1)), constant_values=np.nan), np.arange(len(costs))
    upper, lower = padded[rows, worse], padded[rows, worse + 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        by_power = np.log(upper / costs) / np.log(upper / lower)
        part = np.where(lower > 0, by_power, (upper - costs) / (upper - lower))
        crossing = before + (after - before) * part
    # There is none off the ladder, or next to a rung without a solution.
    first, last = (np.where(np.isfinite(crossing), crossing, end) for end in (before, after))
    first = np.where(equal > 0, after, first)
    last = np.where(equal > 0, places[worse + equal], last)
    # Runs without a solution are equal to each other, but show no worth.
    return (
        np.where(np.isinf(costs), -np.inf, first),
        np.where(same[:, -1], np.inf, last),
        same[:, -1],
    )
