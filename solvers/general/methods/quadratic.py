"""The step of sequential quadratic programming, as a least-distance problem (Lawson and Hanson)."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

_MARGIN = 1e-12
"""In widths of the box: how far inside each constraint a step aims, against rounding."""
_CONCESSIONS = (0.0, 0.5, 0.9, 0.99, 1.0)
"""The shares of each violation that may stay, where the linearised constraints contradict."""


class Step(NamedTuple):
    direction: np.ndarray
    multipliers: np.ndarray


def quadratic_step(
    hessian: np.ndarray, slopes: np.ndarray, values: np.ndarray, bounds: np.ndarray
) -> Step | None:
    """The least of the cost's model, where the linear models of the constraints are at most 0.

    `values` and the rows of `slopes` are the cost's, and then the constraints'. `bounds` has the
    least and the greatest step in each coordinate.
    """
    try:
        root = np.linalg.cholesky(hessian)
    except np.linalg.LinAlgError:
        return None
    inverse = solve_triangular(root, np.eye(len(root)), lower=True, check_finite=False).T
    newton = -inverse @ (slopes[0] @ inverse)
    norms = np.linalg.norm(slopes[1:], axis=1)
    movable = np.flatnonzero(norms > 0)
    rows = np.vstack([slopes[1 + movable], -np.eye(len(root)), np.eye(len(root))])
    aims = values[1 + movable] + _MARGIN * norms[movable]
    for concession in _CONCESSIONS:
        excess = np.concatenate([aims - concession * aims.clip(0), bounds[0], -bounds[1]])
        if found := _least_distance(rows @ inverse, -excess - rows @ newton):
            multipliers = np.zeros(len(norms))
            multipliers[movable] = found[1][: len(movable)]
            return Step((newton + inverse @ found[0]).clip(*bounds), multipliers)
    return None


def _least_distance(rows: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The shortest y with `rows @ y <= limits`, and the multipliers; None if there is none."""
    norms = np.linalg.norm(rows, axis=1)
    distances = limits / norms
    if not np.isfinite(distances).all():
        return None
    if (scale := -distances.min()) <= 0:
        return np.zeros(rows.shape[1]), np.zeros(len(rows))
    # A constraint that lies a million times as far off plays no part, and would spoil the scaling.
    matrix = -np.vstack([rows.T / norms, np.minimum(distances / scale, 1e6)])
    try:
        weights = nnls(matrix, np.eye(len(matrix))[-1], maxiter=10 * len(rows))[0]
    except RuntimeError:
        return None
    if (gap := 1 - matrix[-1] @ weights) < 1e-11:
        return None
    return matrix[:-1] @ weights * (scale / gap), weights * (scale / gap) / norms
