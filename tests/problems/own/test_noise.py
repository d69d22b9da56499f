import numpy as np
import pytest

import skerry

BOX = skerry.Box([-3] * 3, 5)


def noisy_sphere(seed):
    rng = np.random.default_rng(seed)
    return lambda x: x @ x + rng.normal()


@pytest.mark.parametrize("solver", ["shared", "islands"])
def test_the_cost_is_an_honest_estimate_at_a_good_point(solver, tmp_path):
    problem = skerry.Problem(noisy_sphere(1), BOX, noisy=True)
    skerry.solve(problem, solver=solver, evaluations=2000, out=tmp_path / "r.h5")
    result = skerry.load(tmp_path / "r.h5")
    true = result.solution @ result.solution
    assert true < 0.1
    assert 0.1 < result.cost_error < 0.2
    assert abs(result.cost - true) < 3 * result.cost_error
    assert len(result.evaluations) == 2000


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"methods": "de,annealing"}, {"methods": "racing"}])
def test_where_all_points_are_equal_the_estimate_is_not_flattered(settings):
    rng = np.random.default_rng(0)
    problem = skerry.Problem(lambda x: rng.normal(), BOX, maximize=True, noisy=True)
    runs = [
        skerry.solve(problem, settings=settings, workers=4, evaluations=800, seed=s)
        for s in range(25)
    ]
    costs = np.array([run.cost for run in runs])
    assert abs(costs.mean()) < 3 * costs.std() / 5
    assert np.mean([run.cost_error for run in runs]) == pytest.approx(costs.std(), rel=0.5)


def test_candidates_meet_common_seeds_which_cancels_their_noise():
    calls = []

    def cost(x, seed):
        calls.append(seed)
        return x.sum() + 1000 * np.random.default_rng(seed).normal()

    result = skerry.solve(skerry.Problem(cost, skerry.Bits(12), noisy=True), evaluations=900)
    assert result.solution.sum() == 0
    assert len(set(calls[-20:])) == 20  # The fresh ones.
    assert not set(calls[-20:]) & set(calls[:-20])


@pytest.mark.parametrize("budget", [1, 2, 7, 30])
def test_a_tiny_budget_is_kept(budget):
    result = skerry.solve(skerry.Problem(noisy_sphere(1), BOX, noisy=True), evaluations=budget)
    assert len(result.evaluations) == budget
    assert budget < 7 or result.cost_error > 0


@pytest.mark.parametrize("solver", ["shared", "islands"])
def test_noise_that_was_not_announced_is_warned_of(solver):
    with pytest.warns(RuntimeWarning, match="add noisy=True"):
        skerry.solve(
            skerry.Problem(noisy_sphere(1), BOX), solver=solver, workers=4, evaluations=600
        )


def test_a_lucky_call_in_an_earlier_table_is_not_taken_for_a_cost():
    problem = skerry.Problem(noisy_sphere(1), BOX, noisy=True)
    table = skerry.solve(problem, evaluations=300).evaluations
    result = skerry.solve(problem, evaluations=100, start=table, target=table["cost"].min())
    assert (result.stop_reason, result.cost_error > 0) == ("evaluations", True)


@pytest.mark.filterwarnings("ignore:the objective was NaN")
def test_a_corner_that_has_values_is_found():
    sphere = noisy_sphere(1)
    problem = skerry.Problem(lambda x: sphere(x) if x[0] > 4.3 else np.nan, BOX, noisy=True)
    for seed in range(4):
        assert skerry.solve(problem, solver="islands", evaluations=600, seed=seed).cost < 30
