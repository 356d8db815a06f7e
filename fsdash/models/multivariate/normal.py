"""A multivariate normal fit, and what it says of each unit."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.multivariate.whitening import FLOOR


class Normal(NamedTuple):
    mean: FloatArray  # (v,)
    covariance: FloatArray  # (v, v)

    @property
    def deviations(self) -> FloatArray:
        return np.sqrt(np.maximum(np.diag(self.covariance), FLOOR))

    def contributions(self, values: FloatArray) -> FloatArray:
        """(n, v) signed parts whose squares add up to the squared Mahalanobis distance.

        Of all such splits this one keeps each part closest to its own variable (Garthwaite and
        Koch, 2016), and it does not depend on the variables' order or units.
        """
        spreads, axes = self._correlation_axes()
        return (values - self.mean) @ ((axes / spreads) @ axes.T / self.deviations[:, None])

    def distances(self, values: FloatArray) -> FloatArray:
        return np.linalg.norm(self.contributions(values), axis=-1)

    def log_density(self, values: FloatArray) -> FloatArray:
        spreads, axes = self._correlation_axes()
        scores = (values - self.mean) @ (axes / spreads / self.deviations[:, None])
        volume = np.log(np.sqrt(2 * np.pi) * spreads * self.deviations).sum()
        return -0.5 * np.einsum("ij,ij->i", scores, scores) - volume

    def _correlation_axes(self) -> tuple[FloatArray, FloatArray]:
        deviations = self.deviations
        variances, axes = np.linalg.eigh(self.covariance / np.outer(deviations, deviations))
        return np.sqrt(np.maximum(variances, FLOOR)), axes


def fit_normal(values: FloatArray, weights: FloatArray | BoolArray) -> Normal:
    """The mean and covariance of (n, v) values, with the divisor m - 1."""
    size = weights.sum()
    mean = weights @ values / size
    centred = values - mean
    return Normal(mean, (centred.T * weights) @ centred / (size - 1))


def deletion_chances(distances: FloatArray, fitted: BoolArray, variables: int) -> FloatArray:
    """The chance that a clean unit lies so far from the fit to the other fitted units.

    Outside the fit that is the scaled F of equation 21; inside it, the Beta of Wilks (1963).
    """
    m, squared = int(fitted.sum()), distances**2
    inside = np.maximum(1 - squared * m / (m - 1) ** 2, 0)
    share = np.where(fitted, inside, 1 / (1 + squared / (m - 1 / m)))
    return special.betainc(np.maximum(m - variables - fitted, 1) / 2, variables / 2, share)
