"""One run of sequential quadratic programming, with slopes from differences, in a unit cube."""

import math

import numpy as np

from hpc.state import Saved, Stateful
from solvers.general.methods.quadratic import quadratic_step

_START, _SLOPES, _LINE, _ENDED = range(4)
_WIDEST_DIFFERENCE, _NARROWEST_DIFFERENCE = 1e-4, 1e-8
"""A program may print few digits, so differences stay as wide as the steps allow."""
_FIRST_STEP, _LEAST_STEP = 0.3, 1e-13
_MOST_TRIALS, _MOST_RESETS, _WINDOW = 8, 2, 8


class Descent(Stateful):
    """`values` are the cost and then the constraints, each of which should be at most 0."""

    genome: Saved[np.ndarray]
    """The start, for those coordinates that the descent leaves alone."""
    _phase: Saved[int] = _ENDED
    _points: Saved[np.ndarray]
    _answers: Saved[np.ndarray]
    _asked: Saved[int] = 0
    _answered: Saved[int] = 0
    _x: Saved[np.ndarray]
    _values: Saved[np.ndarray]
    _slopes: Saved[np.ndarray]
    _hessian: Saved[np.ndarray]
    _multipliers: Saved[np.ndarray]
    _penalties: Saved[np.ndarray]
    _step: Saved[np.ndarray]
    _promise: Saved[float] = 0.0
    """The change in merit that the whole step should bring."""
    _trials: Saved[int] = 0
    _resets: Saved[int] = 0
    _history: Saved[list[float]]
    """The cost and the violation after each step, in turn."""

    def __init__(self) -> None:
        empty = np.zeros(0)
        self.genome = self._points = self._answers = self._x = self._values = self._step = empty
        self._slopes = self._hessian = self._multipliers = self._penalties = empty
        self._history = []

    @property
    def has_ended(self) -> bool:
        return self._phase == _ENDED

    @property
    def is_ready(self) -> bool:
        return self._asked < len(self._points)

    def begin(self, genome: np.ndarray, x: np.ndarray, count: int) -> None:
        self.genome, self._values, self._history = genome, np.zeros(count), []
        self._hessian, self._step, self._resets = np.zeros(0), np.ones(len(x)), 0
        self._penalties = np.zeros(count - 1)
        self._request(_START, x[None])

    def ask(self) -> tuple[int, np.ndarray]:
        self._asked += 1
        return self._asked - 1, self._points[self._asked - 1]

    def tell(self, row: int, values: np.ndarray, record: float) -> None:
        """`record` is the least feasible cost that anyone has found."""
        self._answers[row] = values
        self._answered += 1
        if self._answered < len(self._points):
            return
        if self._phase == _SLOPES:
            self._learn_slopes()
        elif self._phase == _LINE and not self._suffices(values):
            self._shorten(values)
        elif np.isfinite(values).all():
            self._move_on(values, record)
        else:
            self._end()

    def _request(self, phase: int, points: np.ndarray) -> None:
        self._phase, self._points, self._asked, self._answered = phase, points, 0, 0
        self._answers = np.zeros((len(points), len(self._values)))

    def _end(self) -> None:
        self._request(_ENDED, np.zeros((0, 0)))

    def _move_on(self, values: np.ndarray, record: float) -> None:
        x = self._x = self._points[0]
        self._values = values.copy()
        self._history += [float(values[0]), float(values[1:].clip(0).sum())]
        if self._is_hopeless(record):
            self._end()
            return
        width = min(max(1e-3 * abs(self._step).max(), _NARROWEST_DIFFERENCE), _WIDEST_DIFFERENCE)
        self._request(_SLOPES, x + np.diag(np.where(x + width > 1, -width, width)))

    def _is_hopeless(self, record: float) -> bool:
        """Whether it has settled, or creeps along far from the record."""
        if (steps := len(self._history) // 2) <= _WINDOW:
            return False
        costs, violations = np.array(self._history[-2 * _WINDOW :]).reshape(-1, 2).T
        lag = costs[-1] - record if record < math.inf else 0.0
        settled = np.ptp(costs) <= max(1e-3 * lag, 1e-12 * abs(costs[-1]))
        mending = violations[-1] < 0.9 * violations[0] and lag <= 0
        return (settled and not mending) or steps > 100 + 10 * len(self._x)

    def _learn_slopes(self) -> None:
        widths = self._points.diagonal() - self._x
        slopes = np.nan_to_num((self._answers - self._values).T / widths, nan=0, posinf=0, neginf=0)
        if self._hessian.size:
            self._update_hessian((slopes - self._slopes).T @ np.append(1, self._multipliers))
        self._slopes = slopes
        self._plan_step()

    def _update_hessian(self, change: np.ndarray) -> None:
        """BFGS on the Lagrangian, with Powell's damping, which keeps it positive definite."""
        step, image = self._step, self._hessian @ self._step
        curvature, expected = step @ change, step @ image
        if curvature < 0.2 * expected:
            change = image + (change - image) * (0.8 * expected / (expected - curvature))
        if expected > 0:
            self._hessian += np.outer(change, change / (step @ change))
            self._hessian -= np.outer(image, image / expected)

    def _plan_step(self) -> None:
        if not self._hessian.size:
            steepness = np.linalg.norm(self._slopes[0]) or 1.0
            self._hessian = np.eye(len(self._x)) * (steepness / _FIRST_STEP)
        bounds = np.array([-self._x, 1 - self._x])
        if (step := quadratic_step(self._hessian, self._slopes, self._values, bounds)) is None:
            self._reset()
        elif abs(step.direction).max() < _LEAST_STEP:
            self._end()
        else:
            self._step, self._multipliers = step
            self._penalties = np.maximum(
                1.5 * step.multipliers, (self._penalties + step.multipliers) / 2
            )
            modelled = self._values + self._slopes @ self._step
            self._promise, self._trials = (
                min(self._merit(modelled) - self._merit(self._values), 0),
                0,
            )
            self._request(_LINE, (self._x + self._step).clip(0, 1)[None])

    def _merit(self, values: np.ndarray) -> float:
        if not np.isfinite(values).all():
            return math.inf
        return float(values[0] + self._penalties @ values[1:].clip(0))

    def _suffices(self, values: np.ndarray) -> bool:
        merit, before = self._merit(values), self._merit(self._values)
        # The last steps only cross a boundary, for a gain that is lost in rounding.
        crosses = values[1:].max() <= 0 < self._values[1:].max() and merit <= before + 1e-9 * abs(
            before
        )
        return crosses or merit - before <= 0.01 * self._promise

    def _shorten(self, values: np.ndarray) -> None:
        if self._trials == _MOST_TRIALS:
            self._reset()
            return
        excess = self._merit(values) - self._merit(self._values) - self._promise
        share = min(max(-self._promise / (2 * excess) if excess > 0 else 0.0, 0.1), 0.5)
        self._step, self._promise = share * self._step, share * self._promise
        self._trials += 1
        self._request(_LINE, (self._x + self._step).clip(0, 1)[None])

    def _reset(self) -> None:
        self._hessian, self._resets = np.zeros(0), self._resets + 1
        if self._resets > _MOST_RESETS:
            self._end()
        else:
            self._plan_step()
