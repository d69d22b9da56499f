import numpy as np
import pytest
from scipy.stats import friedmanchisquare

from solvers.general.methods.contest import Contest, ocba_shares, survivors


def test_a_race_drops_candidates_exactly_when_friedmans_test_is_significant():
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(60):
        costs = rng.integers(5, size=(8, 4)) + rng.integers(3, size=4)
        alive = survivors(costs.astype(float))
        outcomes.add(is_significant := friedmanchisquare(*costs.T).pvalue < 0.05)
        assert alive.all() != is_significant
    assert len(outcomes) == 2


def test_ocba_gives_a_candidate_twice_as_far_off_a_quarter_of_the_calls():
    shares = ocba_shares(np.array([0.1, 1, 2, 2]), np.array([1.0, 1, 1, 4]), best=0)
    assert shares[1:] / shares[1] == pytest.approx([1, 1 / 4, 1])
    assert shares[0] ** 2 == pytest.approx(shares[1] ** 2 + shares[2] ** 2 + shares[3] ** 2 / 4)


@pytest.mark.parametrize("races", [False, True])
def test_calls_go_to_the_close_rivals_and_the_best_wins(races):
    rng, means = np.random.default_rng(1), np.array([5, 0.3, 9, 0, np.inf, 7])
    contest = Contest(means[:, None], 400, 1, races)
    while contest.is_ready:
        ticket, [mean], _ = contest.ask()
        contest.tell(ticket, mean + rng.normal())
    assert contest.ranking()[[0, 1, -1]].tolist() == [3, 1, 4]
    assert contest.counts[[1, 3]].min() > 2 * contest.counts[[0, 2, 5]].max()
    assert contest.counts.sum() <= 400
    assert contest.is_clearly_worse(2)
