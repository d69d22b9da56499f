"""What a quasi-Newton descent knows of the second derivatives: BFGS, in full or in brief."""

import numpy as np

from hpc.state import Saved, Stateful

_REMEMBERED = 10
_LEAST_FACTOR = 0.3
"""BFGS is slow to mend curvature that is too high, so all of it is scaled down (Al-Baali)."""


class FullCurvature(Stateful):
    _hessian: Saved[np.ndarray]

    def __init__(self) -> None:
        self._hessian = np.zeros((0, 0))

    def reset(self, diagonal: np.ndarray) -> None:
        self._hessian = np.diag(diagonal)

    def learn(self, step: np.ndarray, change: np.ndarray) -> None:
        """From a step, and the gradient's change over it."""
        expected = self._hessian @ step
        bend, found = step @ expected, step @ change
        if 0 < found < bend:
            factor = max(found / bend, _LEAST_FACTOR)
            self._hessian *= factor
            expected, bend = expected * factor, bend * factor
        if found <= 0:  # Powell's damping keeps the matrix positive definite.
            share = 0.8 * bend / (bend - found)
            change, found = share * change + (1 - share) * expected, 0.2 * bend
        update = np.outer(change, change / found) - np.outer(expected, expected / bend)
        if np.isfinite(update).all():
            self._hessian += update

    def principal(self, inner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Orthonormal directions as rows, and the curvature along each.

        Differences along these stay exact on a narrow ridge, where those along axes do not.
        Only the `inner` coordinates are turned.
        """
        directions, bends = np.eye(len(inner)), self._hessian.diagonal().copy()
        block = np.ix_(inner, inner)
        bends[inner], basis = np.linalg.eigh(self._hessian[block])
        directions[block] = basis.T
        return directions, np.maximum(bends, 1e-16 * bends.max())

    def newton(self, gradient: np.ndarray, free: np.ndarray) -> np.ndarray:
        directions, bends = self.principal(free)
        return -(directions @ (gradient * free) / bends) @ directions


class BriefCurvature(Stateful):
    """L-BFGS, whose time and memory are linear in the dimension."""

    _diagonal: Saved[np.ndarray]
    _pairs: Saved[np.ndarray]
    """Of a step and the gradient's change, the newest first."""

    def __init__(self) -> None:
        self.reset(np.zeros(0))

    def reset(self, diagonal: np.ndarray) -> None:
        self._diagonal, self._pairs = diagonal.copy(), np.zeros((0, 2, len(diagonal)))

    def learn(self, step: np.ndarray, change: np.ndarray) -> None:
        factor = change @ (change / self._diagonal) / (step @ change)
        if 0 < factor < np.inf:
            self._diagonal *= factor
            self._pairs = np.concatenate([[[step, change]], self._pairs[: _REMEMBERED - 1]])

    def principal(self, inner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """No directions, which stands for the axes."""
        return np.zeros((0, 0)), self._diagonal

    def newton(self, gradient: np.ndarray, free: np.ndarray) -> np.ndarray:
        pairs = [(step, change) for step, change in self._pairs * free if step @ change > 0]
        direction, shares = -gradient * free, []
        for step, change in pairs:
            shares.append(step @ direction / (step @ change))
            direction -= shares[-1] * change
        direction /= self._diagonal
        for (step, change), share in zip(pairs[::-1], shares[::-1], strict=True):
            direction += (share - change @ direction / (step @ change)) * step
        return direction
