"""A linear, separable or full quadratic, fitted to the latest points (Hansen's lq-CMA-ES, 2019)."""

import functools
import math

import numpy as np

from hpc.state import Saved, Stateful

LINEAR, SEPARABLE, FULL = range(3)
_MOST_TERMS = 1400
_SURPLUS = 1.1
"""Points for each term, at least."""
_WINDOW = 2.0
_KEPT = 0.75
_HEAVIEST = 20.0
_RIDGE = 1e-13


def terms(size: int, form: int) -> int:
    return 1 + size + (0, size, size * (size + 1) // 2)[form]


def fit_seconds(size: int, form: int, points: int) -> float:
    """By the count of operations, on a usual core."""
    count = terms(size, form)
    return 1e-4 + 6e-9 * points * count + 3e-11 * count**2 * (points + count)


class Surrogate(Stateful):
    points: Saved[np.ndarray]
    """With `values`, the window: the newest last."""
    values: Saved[np.ndarray]
    _form: Saved[int]
    _centre: Saved[np.ndarray]
    _whitening: Saved[np.ndarray]
    """Makes the points about as wide in each direction. A vector, unless the form is full."""
    _factors: Saved[np.ndarray]
    """Of the terms; none unless a fit has followed the latest point."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.clear()

    def clear(self) -> None:
        self.points, self.values, self._form = np.zeros((0, self._size)), np.zeros(0), LINEAR
        self._centre = self._whitening = self._factors = np.zeros(0)

    @property
    def fitted(self) -> bool:
        return len(self._factors) > 0

    def add(self, points: np.ndarray, values: np.ndarray, population: int) -> None:
        forms = [form for form in range(3) if terms(self._size, form) <= _MOST_TERMS]
        window = self._window(forms[-1], population) if forms else 1
        finite, self._factors = values < math.inf, np.zeros(0)
        self.points = np.concatenate([self.points, points[finite]])[-window:]
        self.values = np.concatenate([self.values, values[finite]])[-window:]

    def fit(self, population: int, seconds: float) -> float:
        """Fits the richest form that the points and the time allow. Returns the time it took."""
        for form in (FULL, SEPARABLE, LINEAR):
            count = terms(self._size, form)
            used = min(len(self.values), self._window(form, population))
            needed, cost = int(_SURPLUS * count) + 1, fit_seconds(self._size, form, used)
            if count <= _MOST_TERMS and used >= needed and cost <= seconds:
                best = self.values[-used:].argsort(kind="stable")[: max(needed, int(_KEPT * used))]
                self._form = form
                with np.errstate(all="ignore"):
                    self._regress(self.points[-used:][best], self.values[-used:][best])
                return cost
        return 0.0

    def predict(self, points: np.ndarray) -> np.ndarray:
        """Good for ranking only: neither scale nor offset is the fitness's."""
        return self._terms_at(points) @ self._factors

    def agreement(self, count: int) -> float:
        """Kendall's tau between fitness and prediction, over so many of the latest points."""
        values, predicted = self.values[-count:], self.predict(self.points[-count:])
        lower = values[:, None] < values
        agreeing = np.count_nonzero(lower & (predicted[:, None] < predicted))
        return (2 * agreeing - np.count_nonzero(lower)) / (len(values) * (len(values) - 1) / 2)

    def lowest(self) -> np.ndarray:
        """The minimum, or a point far downhill along directions that have none."""
        size = self._size
        slope, bends = self._factors[1 : size + 1], np.zeros(size)
        if self._form == FULL:
            upper = np.zeros((size, size))
            upper[_pairs(size)] = self._factors[size + 1 :]
            bends, basis = np.linalg.eigh(upper + upper.T)
            slope = slope @ basis
        elif self._form == SEPARABLE:
            bends = 2 * self._factors[size + 1 :]
        step = -slope / np.where(bends > 0, bends, np.linalg.norm(slope) / 2 + 1e-300)
        if self._form == FULL:  # The whitening's columns are orthogonal, so this undoes it.
            step = self._whitening @ (basis @ step / (self._whitening**2).sum(axis=0))
        else:
            step /= self._whitening
        return (self._centre + step).clip(0, 1)

    def _window(self, form: int, population: int) -> int:
        return max(population, int(_WINDOW * terms(self._size, form)))

    def _regress(self, points: np.ndarray, values: np.ndarray) -> None:
        """Weighted least squares, on points that come with the best first."""
        self._centre = points[0]
        offsets = points[: max(len(points) // 2, self._size + 2)] - self._centre
        if self._form == FULL:
            variances, basis = np.linalg.eigh(offsets.T @ offsets / len(offsets))
            self._whitening = basis / np.sqrt(abs(variances) + 1e-14 * variances[-1] + 1e-40)
        else:
            self._whitening = 1 / np.sqrt((offsets * offsets).mean(axis=0) + 1e-40)
        rises = (values - values[0]) / (values[-1] - values[0])
        weights = _HEAVIEST - (_HEAVIEST - 1) / len(values) * np.arange(len(values))
        # An error among the highest points matters less, in proportion to their height.
        weights /= np.sqrt(rises + rises[len(rises) // 4] + 1e-8)
        design = self._terms_at(points) * weights[:, None]
        gram = design.T @ design
        gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + _RIDGE) + _RIDGE
        try:
            factors = np.linalg.solve(gram, (weights * rises) @ design)
        except np.linalg.LinAlgError:
            return
        if abs(factors).max() < 1e100:
            self._factors = factors

    def _terms_at(self, points: np.ndarray) -> np.ndarray:
        size, offsets = self._size, points - self._centre
        white = (offsets @ self._whitening if self._form == FULL else offsets * self._whitening).T
        rows = np.empty((terms(size, self._form), len(points)))
        rows[0], rows[1 : size + 1] = 1, white
        if self._form == FULL:
            first, second = _pairs(size)
            np.multiply(rows[first + 1], rows[second + 1], out=rows[size + 1 :])
        elif self._form == SEPARABLE:
            rows[size + 1 :] = white * white
        return rows.T


@functools.cache
def _pairs(size: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(size)
