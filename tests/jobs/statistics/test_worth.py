import math

import numpy as np
import pytest

from jobs.statistics.worth import median_cost, median_worth, worth

INF = math.inf


def steady(*medians):
    return {2**step: [median] * 3 for step, median in enumerate(medians)}


def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(
    ("medians", "cost", "least", "most", "text"),
    [
        ((40, 30, 20, 10), 20, 4, 4, "4"),
        ((1, 1e-2, 1e-4, 1e-8), 1e-6, 32**0.5, 32**0.5, "5.7"),
        ((10, 0, -10, -20), -15, 32**0.5, 32**0.5, "5.7"),
        ((40, 30, 20, 10), 5, 8, INF, "more than 8"),
        ((40, 30, 20, 10), 50, 0, 1, "less than 1"),
        ((40, 30, 10, 10), 10, 4, INF, "at least 4"),
        ((0.3, 0.3, 0.3), 0.1 + 0.2, 1, INF, "at least 1"),
        ((40, 30, 30, 10), 30, 2, 4, "2 to 4"),
        ((40, 20, 30, 10), 25, 2, 4, "2 to 4"),
        ((INF, 30, 20), 35, 1, 2, "1 to 2"),
        ((40, 30), INF, 0, 1, "less than 1"),
        ((INF, INF), INF, 0, INF, "unknown"),
        ((INF, INF), 7, 2, INF, "more than 2"),
    ],
)
def test_worth_is_where_one_core_has_the_same_median(medians, cost, least, most, text):
    found = worth(steady(*medians), [cost] * 3, rng())
    assert found[:4] == pytest.approx((least, most, least, most))
    assert str(found) == text


def test_the_interval_covers_the_true_worth():
    draw = rng()

    def runs(k):
        return 100 + k**-0.5 * draw.lognormal(0, 0.2, 10)

    found = [worth({2**n: runs(2**n) for n in range(8)}, runs(11), draw) for _ in range(100)]
    assert sum(each.low <= 11 <= each.high for each in found) >= 90
    assert np.median([each.least for each in found]) == pytest.approx(11, rel=0.1)
    assert np.median([each.high / each.low for each in found]) < 3


def test_too_few_runs_give_no_interval():
    found = worth(steady(40, 30, 20), [30, 30], rng())
    assert found.least == 2
    assert math.isnan(found.low)
    assert math.isnan(found.high)
    assert np.isnan(median_cost([1, 2], rng())[1:]).all()
    assert median_cost([1, 2, INF], rng()) == (2, 1, INF)


def test_an_instance_that_every_run_solves_does_not_spoil_the_median():
    hard, easy = steady(40, 30, 20, 10), steady(5, 5, 5, 5)
    found = median_worth([(hard, [20] * 3), (hard, [20] * 3), (easy, [5] * 3)], rng())
    assert str(found) == "4"
    assert not found.tied
