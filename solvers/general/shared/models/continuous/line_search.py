"""How far to go along a direction of descent."""

import math

import numpy as np

from solvers.general.shared.models.continuous.batches import parabola

_WORTH_A_CALL = 0.05
"""Of the gain so far. A gradient costs many calls, so a fairly exact search pays."""
_GROWTH = 4.0


def next_length(lengths: np.ndarray, rises: np.ndarray, slope: float) -> float:
    """The step to try next, or 0 if the best is good enough. `lengths` ascend from 0."""
    best = int(rises.argmin())
    if best == 0:
        curvature = 2 * (rises[1] - slope * lengths[1]) / lengths[1] ** 2
        return float(np.fmax(-slope / curvature, 0.1 * lengths[1]))
    length, gain = lengths[best], -rises[best]
    if best == len(lengths) - 1 and best == 1:
        curvature = 2 * (-gain - slope * length) / length**2
        slope = slope + curvature * length
    else:
        others = [best - 1, best + 1 if best + 1 < len(lengths) else best - 2]
        (left, right), (up_left, up_right) = lengths[others] - length, rises[others] + gain
        slope, curvature = map(float, parabola(left, up_left, right, up_right))
    if not math.isfinite(curvature) or (best + 1 < len(rises) and rises[best + 1] == rises[best]):
        return 0.0
    if curvature <= 0:
        return float(_GROWTH * length)
    if slope * slope / (2 * curvature) < _WORTH_A_CALL * gain:
        return 0.0
    return float(min(length - slope / curvature, _GROWTH * length))


def lengths_around(length: float, workers: int) -> np.ndarray:
    """Spare workers try longer and shorter steps at the same time."""
    return length * np.array([1, 0.4, 2, 0.12, 4.5, 0.03, 0.7, 1.4])[: 1 + workers // 4]
