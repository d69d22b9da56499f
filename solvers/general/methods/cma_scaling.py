"""Learning each coordinate's scale far sooner than the whole covariance allows.

It follows diagonal acceleration (Akimoto and Hansen, 2020), with the rank-mu update only, and
scales the covariance itself instead of keeping a second factor.
"""

import numpy as np

from solvers.general.methods.cma_gaussian import MAX_CONDITION, Gaussian


class ScalingGaussian(Gaussian):
    coupling = 1.0
    """beta. It slows the scaling once there are strong correlations, which scaling would spoil."""

    def _adapt_covariance(
        self, shift: np.ndarray, steps: np.ndarray, deviates: np.ndarray, steady: bool
    ) -> None:
        super()._adapt_covariance(shift, steps, deviates, steady)
        rates, size = self._rates, self._size
        squares = deviates * deviates
        bad = squares[rates.parents :]
        bad *= size / (bad.sum(axis=1, keepdims=True) + 1e-12)
        rate = min(0.5, rates.rank_many * (size + 2) / 3) / self.coupling
        factors = np.exp(rate / 2 * (rates.weights @ (squares - 1)))
        self.covariance *= factors * factors[:, None]

    def _decompose(self) -> None:
        """Of the correlations, so that scales far apart cost no precision."""
        widths = np.sqrt(abs(self.covariance.diagonal()))
        if not widths.min() * MAX_CONDITION > widths.max():
            self.spent = True
            return
        variances, basis = np.linalg.eigh(self.covariance / widths / widths[:, None])
        if not variances[0] * MAX_CONDITION > variances[-1]:
            self.spent = True
            return
        lengths = np.sqrt(variances)
        self.root = (basis * lengths) @ basis.T * widths
        self.inverse_root = (basis / lengths) @ basis.T / widths[:, None]
        self.coupling = max(1.0, float(lengths[-1] / lengths[0]) - 1)
