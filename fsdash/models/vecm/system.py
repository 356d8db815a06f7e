"""The model's data, and Johansen's estimator.

    Δx[t] = αβ'x[t-1] + Γ1 Δx[t-1] + ... + Γk Δx[t-k] + μ + Φ D[t] + ε[t]

A constant inside the relations makes μ = αρ'. It is then the last column of the levels, ρ is the
last row of β, and the constant's place among the short-run terms holds zeros.

Row t of every array is the equation for unit t + 1. The first k + 1 units have none.
"""

from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.multivariate.normal import Normal


class System(NamedTuple):
    changes: FloatArray  # (T, p) Δx[t]
    levels: FloatArray  # (T, p) x[t-1], then ones if the constant is restricted
    short_run: FloatArray  # (T, q) ones, the dummies, then Δx[t-1] to Δx[t-k]
    complete: BoolArray  # (T,) the equations that lack no value; the others are all zeros
    lags: int

    @property
    def p(self) -> int:
        return self.changes.shape[1]

    @property
    def is_restricted(self) -> bool:
        return self.levels.shape[1] > self.p

    def restricted(self) -> "System":
        """The same system with its constant inside the relations."""
        ones, rest = np.hsplit(self.short_run, [1])
        levels, short_run = np.hstack([self.levels, ones]), np.hstack([0 * ones, rest])
        return self._replace(levels=levels, short_run=short_run)

    @property
    def fixed(self) -> int:
        """How many columns of short_run are the constant and the dummies."""
        return self.short_run.shape[1] - self.lags * self.p

    @property
    def table(self) -> FloatArray:
        return np.hstack([self.short_run, self.levels, self.changes])

    def coefficients(self, rank: int) -> float:
        """Per equation, with the free entries of β shared among the equations."""
        free = rank * (self.levels.shape[1] - rank)
        return self.short_run.shape[1] - self.is_restricted + rank + free / self.p


class Fit(NamedTuple):
    alpha: FloatArray  # (p, r)
    beta: FloatArray  # (p, r), and a row for a restricted constant
    short_run: FloatArray  # (p, q) the coefficients of System.short_run
    eigenvalues: FloatArray  # (p,) descending
    residuals: FloatArray  # (T, p) of every equation, fitted or not
    covariance: FloatArray  # (p, p) maximum likelihood
    size: int  # the number of equations fitted

    @property
    def trace(self) -> FloatArray:
        """(p,) the statistics for a rank of at most 0, 1, ..., p - 1."""
        return -self.size * np.cumsum(np.log1p(-self.eigenvalues)[::-1])[::-1]

    @property
    def errors(self) -> Normal:
        return Normal(np.zeros(len(self.covariance)), self.covariance)


def make_system(values: FloatArray, lags: int, dummies: FloatArray | None = None) -> System:
    """From (T, p) levels and (T, g) dummies, with NaN for missing."""
    count = len(values)
    past = np.vstack([np.full((lags + 1, values.shape[1]), np.nan), values])
    back = [past[lags + 1 - j :][:count] for j in range(lags + 2)]
    changes = [back[j] - back[j + 1] for j in range(lags + 1)]
    fixed = [np.ones((count, 1))] + ([] if dummies is None else [dummies])
    blocks = changes[0], back[1], np.hstack(fixed + changes[1:])
    complete = np.isfinite(np.hstack(blocks)).all(axis=1)
    changed, levels, short_run = (np.where(complete[:, None], block, 0) for block in blocks)
    return System(changed, levels, short_run, complete, lags)


def johansen(system: System, rank: int, weights: FloatArray | BoolArray) -> Fit:
    """Reduced rank regression on the equations times their weights; 0 leaves one out."""
    used, p = weights > 0, system.p
    scale = weights[used, None]
    both = np.hstack([system.changes, system.levels])
    slopes = np.linalg.lstsq(scale * system.short_run[used], scale * both[used])[0]
    changes, levels = np.hsplit(both - system.short_run @ slopes, [p])
    eigenvalues, vectors = canonical(scale * changes[used], scale * levels[used])
    beta = vectors[:, :rank]
    alpha = (scale * changes[used]).T @ (scale * levels[used] @ beta)
    residuals = changes - levels @ beta @ alpha.T
    weighted, size = scale * residuals[used], int(used.sum())
    short_run = slopes[:, :p].T - alpha @ beta.T @ slopes[:, p:].T
    return Fit(alpha, beta, short_run, eigenvalues, residuals, weighted.T @ weighted / size, size)


def canonical(changes: FloatArray, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The squared canonical correlations, and the vectors that make the levels orthonormal.

    Orthogonal factors stand in for the moment matrices, whose condition is the square of theirs.
    """
    basis, triangle = np.linalg.qr(levels)
    vectors, correlations, _ = np.linalg.svd(
        basis.T @ np.linalg.qr(changes)[0], full_matrices=False
    )
    return np.minimum(correlations**2, 1 - 1e-15), np.linalg.lstsq(triangle, vectors)[0]


def lag_matrices(system: System, fit: Fit) -> FloatArray:
    """(k, p, p): Γ1 to Γk."""
    p = system.p
    return fit.short_run[:, system.fixed :].reshape(p, system.lags, p).transpose(1, 0, 2)


def normalised(alpha: FloatArray, beta: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The same αβ' with an identity at the top of β, where that is possible."""
    top = beta[: beta.shape[1]]
    if np.linalg.matrix_rank(top) < len(top):
        return alpha, beta
    scaled = np.linalg.solve(top.T, beta.T).T.astype(np.float64)
    scaled[: len(top)] = np.eye(len(top))
    return alpha @ top.T, scaled
