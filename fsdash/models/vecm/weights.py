"""The Student-t pseudo-likelihood and its weights (Franses and Lucas, 1998; Bellini, 2015)."""

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.vecm.system import System, johansen

_TAIL = 0.005
_MOST_ITERATIONS = 200
_TOLERANCE = 1e-6


def student_weights(system: System, rank: int, eligible: BoolArray, nu: float) -> FloatArray:
    """Equation 4 at the estimates that the EM algorithm reaches; NaN where not eligible."""
    weights = eligible.astype(np.float64)
    for _ in range(_MOST_ITERATIONS):
        # Dividing by the weights' mean square, which is 1 at the maximum, speeds the climb.
        fit = johansen(system, rank, weights / np.sqrt(np.mean(weights[eligible] ** 2)))
        before = weights
        weights = eligible * _weight(fit.errors.distances(fit.residuals) ** 2, system.p, nu)
        if np.abs(weights - before).max() < _TOLERANCE:
            break
    return np.where(eligible, weights, np.nan)


def critical_weight(p: int, nu: float) -> float:
    """A weight below this is unusually small."""
    return float(_weight(special.chdtri(p, _TAIL), p, nu))


def _weight(squared_distance: FloatArray, p: int, nu: float) -> FloatArray:
    return np.sqrt((nu + p) / (nu + squared_distance))
