import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from solvers.general.methods.quadratic import quadratic_step

BOUNDS = np.array([[-0.5] * 4, [0.5] * 4])


@pytest.mark.parametrize("seed", range(8))
def test_the_step_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    root, slopes = rng.normal(size=(4, 6)), rng.normal(size=(6, 4))
    values = -slopes @ rng.uniform(-0.4, 0.4, 4) - 0.2 * rng.random(6)
    hessian = root @ root.T
    expected = minimize(
        lambda d: d @ hessian @ d / 2 + slopes[0] @ d,
        np.zeros(4),
        bounds=BOUNDS.T,
        constraints=LinearConstraint(slopes[1:], ub=-values[1:]),
        tol=1e-12,
    )
    step = quadratic_step(hessian, slopes, values, BOUNDS)
    assert step.direction == pytest.approx(expected.x, abs=1e-5)
    stationary = hessian @ step.direction + np.append(1, step.multipliers) @ slopes
    assert stationary[abs(step.direction) < 0.499] == pytest.approx(0, abs=1e-7)


def test_a_constraint_that_is_out_of_reach_is_approached():
    slopes, values = np.array([[1.0, 0, 0, 0], [-1, 0, 0, 0]]), np.array([0, 3.0])
    assert quadratic_step(np.eye(4), slopes, values, BOUNDS).direction[0] == pytest.approx(0.3)
