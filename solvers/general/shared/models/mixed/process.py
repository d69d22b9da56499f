"""A Gaussian process with a Matern 5/2 kernel, and a length scale for each parameter."""

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

_LEAST_NOISE = 1e-6


def usual_settings(size: int) -> np.ndarray:
    """The logarithms of each coordinate's inverse squared length scale, and of the noise."""
    return np.append(np.full(size, np.log(4 / size)), np.log(1e-3))


def warped(values: np.ndarray) -> np.ndarray:
    """Standardised, and logarithmic above the median, so that huge costs hide no small ones."""
    gaps = values / 2 - values.min() / 2
    if not gaps.any():
        return gaps
    middle = np.median(gaps[gaps > 0])
    logs = np.log(gaps + middle) - np.log(middle)
    logs = np.minimum(logs, 2) + np.log1p(np.maximum(logs - 2, 0))
    return (logs - logs.mean()) / logs.std()


def squared_distances(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    squares = rows @ (-2 * others.T)
    squares += (rows * rows).sum(axis=1)[:, None]
    squares += (others * others).sum(axis=1)
    return np.maximum(squares, 0, out=squares)


def _matern(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The correlations, and -6/5 of their derivatives by the squared distances."""
    distances = np.sqrt(5 * squares)
    decay = np.exp(-distances)
    slopes = (1 + distances) * decay
    return slopes + (5 / 3) * squares * decay, slopes


def _whitener(correlations: np.ndarray, noise: float) -> np.ndarray:
    """The inverse of the covariance's Cholesky factor."""
    factor, failed = lapack.dpotrf(correlations + noise * np.eye(len(correlations)), lower=True)
    return _whitener(correlations, 10 * noise) if failed else lapack.dtrtri(factor, lower=True)[0]


def misfit(
    settings: np.ndarray, features: np.ndarray, targets: np.ndarray, axis_of: np.ndarray
) -> tuple[float, np.ndarray]:
    """The negative log posterior, at the likeliest amplitude, and its gradient."""
    scaled, noise = features * np.exp(settings[axis_of] / 2), np.exp(settings[-1])
    correlations, slopes = _matern(squared_distances(scaled, scaled))
    whitener = _whitener(correlations, noise)
    inverse = whitener.T @ whitener
    weights = inverse @ targets
    variance = targets @ weights / len(targets)
    value = len(targets) / 2 * np.log(variance) - np.log(whitener.diagonal()).sum()
    by_entry = (inverse - np.outer(weights, weights / variance)) / 2
    by_square = by_entry * slopes * (-5 / 6)
    by_feature = 2 * (by_square.sum(axis=1) @ scaled**2 - (scaled * (by_square @ scaled)).sum(0))
    gradient = np.append(np.bincount(axis_of, by_feature), noise * by_entry.trace())
    # The prior holds the scales near each other, and the more so, the fewer points each has.
    size = len(settings) - 1
    offsets = settings - usual_settings(size)
    common = offsets[:-1].mean()
    pulls = (offsets[:-1] - common) * (0.25 + size / len(targets)) + common / (4 * size)
    pulls = np.append(pulls, offsets[-1] / 16)
    return value + offsets @ pulls / 2, gradient + pulls


def tuned(
    settings: np.ndarray, features: np.ndarray, targets: np.ndarray, axis_of: np.ndarray
) -> np.ndarray:
    """A few steps towards the likeliest settings."""
    bounds = [(-10.0, 10.0)] * (len(settings) - 1) + [(np.log(_LEAST_NOISE), 1.0)]
    data, options = (features, targets, axis_of), {"maxfun": 10, "ftol": 1e-4}
    return minimize(misfit, settings, data, "L-BFGS-B", True, bounds=bounds, options=options).x


class Posterior:
    """The first features have targets. The rest, such as those under way, only lower the doubt."""

    def __init__(
        self, settings: np.ndarray, features: np.ndarray, targets: np.ndarray, axis_of: np.ndarray
    ) -> None:
        self._scales, known = np.exp(settings[axis_of] / 2), len(targets)
        self._scaled = features * self._scales
        correlations = _matern(squared_distances(self._scaled, self._scaled))[0]
        self._whitener = _whitener(correlations, np.exp(settings[-1]))
        whitened = self._whitener[:known, :known] @ targets
        self._weights = whitened @ self._whitener[:known]
        self._variance = whitened @ whitened / known

    def predict(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Means, standard deviations, and the squared distances to the process's own points."""
        squares = squared_distances(features * self._scales, self._scaled)
        correlations = _matern(squares)[0]
        explained = ((correlations @ self._whitener.T) ** 2).sum(axis=1)
        doubt = np.sqrt(self._variance * np.maximum(1 - explained, 1e-12))
        return correlations @ self._weights, doubt, squares
