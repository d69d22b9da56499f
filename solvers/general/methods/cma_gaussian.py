"""The distribution that CMA-ES samples from, and how one ranked generation changes it.

Symbols in docstrings are those usual for CMA-ES. In the diagonal form, each matrix is a vector.
"""

import math
from typing import Any, NamedTuple

import numpy as np

MAX_CONDITION = 1e14
_NARROWEST, _WIDEST = 1e-15, 1e3
"""Deviations, in widths of the box, beyond which a run has converged or diverged."""


class Rates(NamedTuple):
    weights: np.ndarray
    """By rank. Those of the worse half are negative: the active update."""
    parents: int
    mass: float
    """mu_eff"""
    step_path: float
    """c_sigma"""
    damping: float
    """d_sigma"""
    shape_path: float
    """c_c"""
    rank_one: float
    """c_1"""
    rank_many: float
    """c_mu"""


def usual_rates(size: int, population: int, diagonal: bool) -> Rates:
    raw = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))
    parents = population // 2
    good, bad = raw[:parents], raw[parents:]
    mass, bad_mass = (float(half.sum() ** 2 / (half @ half)) for half in (good, bad))
    haste = (size + 2) / 3 if diagonal else 1.0  # There is far less to learn.
    one = haste * 2 / ((size + 1.3) ** 2 + mass)
    many = min(1 - one, haste * 2 * (mass - 1.75 + 1 / mass) / ((size + 2) ** 2 + mass))
    # The last bound keeps the covariance positive definite.
    negative = min(1 + one / many, 1 + 2 * bad_mass / (mass + 2), (1 - one - many) / (size * many))
    step_path = (mass + 2) / (size + mass + 5)
    return Rates(
        weights=np.concatenate([good / good.sum(), negative * bad / -bad.sum()]),
        parents=parents,
        mass=mass,
        step_path=step_path,
        damping=1 + step_path + 2 * max(0.0, math.sqrt((mass - 1) / (size + 1)) - 1),
        shape_path=(4 + mass / size) / (size + 4 + 2 * mass / size),
        rank_one=one,
        rank_many=many,
    )


class Gaussian:
    """A sample is `mean + reach * (z @ root)`, for a standard normal z."""

    def __init__(self, grain: np.ndarray, population: int, sigma: float, diagonal: bool) -> None:
        """`grain` is the distance between whole numbers by coordinate, or 0 for a real one."""
        size = len(grain)
        self._rates = rates = usual_rates(size, population, diagonal)
        self._size, self._diagonal = size, diagonal
        self._floor = grain * min(0.2, rates.mass / size)
        self._usual_length = math.sqrt(size) * (1 - 1 / (4 * size) + 1 / (21 * size**2))
        # The covariance changes slowly, so its cubic decomposition can wait.
        self._lag = 1 if diagonal else math.ceil(0.5 / (size * (rates.rank_one + rates.rank_many)))
        self.mean, self.sigma = np.full(size, 0.5), sigma
        self.covariance = np.ones(size) if diagonal else np.eye(size)
        self.root, self.inverse_root = self.covariance.copy(), self.covariance.copy()
        self.step_path, self.shape_path = np.zeros(size), np.zeros(size)
        self.generations = 0
        self.spent = False
        """Whether the numbers allow no further progress."""
        self._set_reach()

    def steps_of(self, deviates: np.ndarray) -> np.ndarray:
        return self._times(deviates, self.root)

    def deviate_towards(self, place: np.ndarray) -> np.ndarray:
        """The z of a foreign solution, or of each row, cut to a length that sampling could give."""
        deviate = self._times((place - self.mean) / self.reach, self.inverse_root)
        longest = math.sqrt(self._size) + 2 * self._size / (self._size + 2)
        return deviate * (
            longest / np.maximum(longest, np.linalg.norm(deviate, axis=-1, keepdims=True))
        )

    def update(self, deviates: np.ndarray) -> None:
        """From a generation's z, the best first."""
        rates = self._rates
        steps = self._times(deviates, self.root)
        best = rates.weights[: rates.parents]
        shift = best @ steps[: rates.parents]
        self.generations += 1
        self.mean += self.reach * shift
        steady = self._adapt_sigma(best @ deviates[: rates.parents])
        self._adapt_covariance(shift, steps, deviates, steady)
        if self.generations % self._lag == 0:
            self._decompose()
        self._set_reach()

    def close_in(self, deviate: np.ndarray) -> None:
        """Move to one sample and look more closely, without learning a shape."""
        self.mean += self.reach * self._times(deviate, self.root)
        self.set_sigma(0.7 * self.sigma)

    def set_sigma(self, sigma: float) -> None:
        self.sigma = sigma
        self._set_reach()

    def widths(self) -> np.ndarray:
        """The deviation of each coordinate, for a sigma of 1."""
        return np.sqrt(abs(self.covariance if self._diagonal else self.covariance.diagonal()))

    def state(self) -> dict[str, Any]:
        return {
            name: value.copy() if isinstance(value, np.ndarray) else value
            for name, value in vars(self).items()
            if not name.startswith("_")
        }

    def restore(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            setattr(self, name, value.copy() if isinstance(value, np.ndarray) else value)

    def _adapt_sigma(self, shift: np.ndarray) -> bool:
        """Returns h_sigma, which is false while sigma is growing fast."""
        rate, mass = self._rates.step_path, self._rates.mass
        self.step_path = (1 - rate) * self.step_path + math.sqrt(rate * (2 - rate) * mass) * shift
        length = math.sqrt(self.step_path @ self.step_path) / self._usual_length
        self.sigma *= math.exp(min(1.0, rate / self._rates.damping * (length - 1)))
        filled = math.sqrt(1 - (1 - rate) ** (2 * self.generations))
        return length / filled < 1.4 + 2 / (self._size + 1)

    def _adapt_covariance(
        self, shift: np.ndarray, steps: np.ndarray, deviates: np.ndarray, steady: bool
    ) -> None:
        rates = self._rates
        gain = rates.shape_path * (2 - rates.shape_path)
        self.shape_path *= 1 - rates.shape_path
        if steady:
            self.shape_path += math.sqrt(gain * rates.mass) * shift
        weights = rates.rank_many * rates.weights
        self.covariance *= 1 - rates.rank_one * (1 if steady else 1 - gain) - weights.sum()
        # A bad step counts by its direction only, or a long one could make a variance negative.
        bad = deviates[rates.parents :]
        weights[rates.parents :] *= self._size / ((bad * bad).sum(axis=1) + 1e-12)
        path = self.shape_path
        if self._diagonal:
            self.covariance += rates.rank_one * path * path + weights @ (steps * steps)
        else:
            self.covariance += rates.rank_one * path[:, None] * path + (steps.T * weights) @ steps

    def _decompose(self) -> None:
        if self._diagonal:
            variances = self.covariance
        else:
            variances, basis = np.linalg.eigh(self.covariance)
        if not variances.min() * MAX_CONDITION > variances.max():
            self.spent = True
        elif self._diagonal:
            self.root = np.sqrt(variances)
            self.inverse_root = 1 / self.root
        else:
            lengths = np.sqrt(variances)
            self.root, self.inverse_root = (basis * lengths) @ basis.T, (basis / lengths) @ basis.T

    def _set_reach(self) -> None:
        """Sigma by coordinate: raised for a whole number that rounding would otherwise freeze."""
        widths = self.widths()
        self.reach = np.maximum(self.sigma, self._floor / widths)
        if not _NARROWEST < self.sigma * widths.max() < _WIDEST:
            self.spent = True

    def _times(self, vectors: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        return vectors * matrix if self._diagonal else vectors @ matrix
