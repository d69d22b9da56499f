"""One sentence on the number of cores beyond which more do not pay."""

import math
from collections.abc import Sequence
from statistics import median_high

from jobs.report.cells import shown
from jobs.report.study.scaling_costs import CostSeries
from jobs.report.study.scaling_series import Series
from jobs.statistics.speedup import Estimate
from problems.wording import counted

PAYS = 1.2
"""What each doubling of the cores must multiply their worth or their speed-up by."""


def by_worth(series: CostSeries) -> str:
    cores = [point.cores for point in series.points]
    worths = [point.worth for point in series.points if point.worth]
    knee, doubt = _knee(cores, [Estimate(each.least, each.low, each.high) for each in worths])
    at, last = _cores(cores[knee], series.simulated), len(cores) - 1
    if knee == last:
        return f"More cores pay all the way to {at}, which are worth {worths[knee]}{doubt}."
    if any(each.most == math.inf and not each.tied for each in worths[knee + 1 :]):
        return (
            f"{by_cost(series)[:-1]}, and {cores[last]:,} are worth {worths[last]}; to tell "
            "where more cease to pay, raise `references` under [scaling]."
        )
    if worths[last].tied:
        return (
            f"Beyond {at}, more do not pay: {cores[last]:,} end at a cost that one core reaches "
            "too, and does not improve on with more time."
        )
    return (
        f"Beyond {at}, more do not pay: {cores[knee]:,} "
        f"{'is' if cores[knee] == 1 else 'are'} worth {worths[knee]}, and {cores[last]:,} are "
        f"worth {worths[last]}{doubt}."
    )


def by_speed_up(series: Series, of: str) -> str | None:
    cores, gains = [p.cores for p in series.points], [p.speed_up for p in series.points]
    if any(math.isnan(gain.value) for gain in gains):
        return None
    knee, doubt = _knee(cores, gains)
    at, gain = _cores(cores[knee], series.simulated), shown(gains[knee].value)
    if knee == len(cores) - 1:
        return f"More cores pay all the way to {at}, where the speed-up in {of} is {gain}{doubt}."
    return (
        f"Beyond {at}, more do not pay: the speed-up in {of} is {gain} there, "
        f"and {shown(gains[-1].value)} on {cores[-1]:,}{doubt}."
    )


def by_cost(series: CostSeries) -> str:
    """Without references there is no price, so any fall that is clear of the noise counts."""
    points = series.points

    def last_fall(name: str) -> int:
        costs = [point.costs[name] for point in points]
        highs = [cost.value if math.isnan(cost.high) else cost.high for cost in costs]
        return next(i for i, cost in enumerate(costs) if min(highs[i:]) >= cost.value)

    knee = median_high(map(last_fall, points[0].costs))
    at = _cores(points[knee].cores, series.simulated)
    if knee == len(points) - 1:
        return f"The median cost falls all the way to {at}."
    return f"Beyond {at}, the median cost is not shown to fall."


def _knee(cores: Sequence[int], gains: Sequence[Estimate]) -> tuple[int, str]:
    """The place of the best gain for its price, and a caveat unless the intervals bear it out."""
    scores = [gain.times(PAYS ** -math.log2(n)) for n, gain in zip(cores, gains, strict=True)]
    best = max(scores, key=lambda score: score.value)
    knee = scores.index(best)
    is_clear = all(fewer.value < best.low for fewer in scores[:knee])
    is_clear &= all(more.high < best.value for more in scores[knee + 1 :])
    return knee, "" if is_clear else "; more seeds could move that point"


def _cores(count: int, simulated: bool) -> str:
    return counted(count, "simulated core" if simulated else "core")
