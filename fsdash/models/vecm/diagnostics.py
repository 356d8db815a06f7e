"""Tests of a fitted model: of its residuals, and of restrictions on α and β (Johansen, 1996)."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.multivariate.normal import Normal
from fsdash.models.vecm.system import Fit, System, canonical

_ARCH_LAGS = 2


class ChiSquare(NamedTuple):
    statistic: float  # NaN where the sample is too short for the test
    degrees: int

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.degrees, np.maximum(self.statistic, 0)))


def autocorrelation(system: System, fit: Fit, used: BoolArray) -> ChiSquare:
    """The Lagrange multiplier test of the first lag (Breusch and Godfrey)."""
    errors = np.where(used[:, None], fit.residuals, 0)
    before = np.vstack([np.zeros(system.p), errors[:-1]])
    design = np.hstack([system.short_run, system.levels @ fit.beta, before])[used]
    explained = system.p - _unexplained(errors[used], design)
    return ChiSquare(fit.size * explained, system.p**2)


def normality(errors: FloatArray) -> ChiSquare:
    """The test of Doornik and Hansen (2008), on (T, p) residuals."""
    centred = errors - errors.mean(axis=0)
    independent = Normal(np.zeros(errors.shape[1]), centred.T @ centred).contributions(centred)
    statistic = normality_statistic(len(errors), *shape(independent)).sum()
    return ChiSquare(float(statistic), 2 * errors.shape[1])


def shape(errors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The skewness and the kurtosis of each column."""
    scores = (errors - errors.mean(axis=0)) / errors.std(axis=0)
    return (scores**3).mean(axis=0), (scores**4).mean(axis=0)


def normality_statistic(n: float, skewness: FloatArray, kurtosis: FloatArray) -> FloatArray:
    """The squares of skewness and kurtosis, each transformed to a standard normal, added."""
    beta = 3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    omega = np.sqrt(2 * (beta - 1)) - 1
    skew = np.arcsinh(skewness * np.sqrt((omega - 1) * (n + 1) * (n + 3) / (12 * (n - 2))))
    unit = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n**2 + 15 * n - 4))
    alpha = unit * ((n - 2) * (n**2 + 27 * n - 70) + skewness**2 * (n - 7) * (n**2 + 2 * n - 5))
    chi = unit * (n**3 + 37 * n**2 + 11 * n - 313) * (kurtosis - 1 - skewness**2)
    tails = np.cbrt(chi / (2 * alpha)) - 1 + 1 / (9 * alpha)
    return 2 * skew**2 / np.log(omega) + 9 * alpha * tails**2


def arch(errors: FloatArray, used: BoolArray) -> ChiSquare:
    """Regress the squares and products of (T, p) residuals on two of their lags (Engle, 1982)."""
    rows, columns = np.triu_indices(errors.shape[1])
    scaled = errors / errors[used].std(axis=0)
    products = scaled[:, rows] * scaled[:, columns]
    windows = np.lib.stride_tricks.sliding_window_view(used, _ARCH_LAGS + 1)
    now = np.flatnonzero(windows.all(axis=1)) + _ARCH_LAGS
    design = np.hstack(
        [np.ones((len(now), 1)), *(products[now - j - 1] for j in range(_ARCH_LAGS))]
    )
    degrees = _ARCH_LAGS * len(rows) ** 2
    if len(now) <= design.shape[1] + 1:
        return ChiSquare(np.nan, degrees)
    centred = products[now] - products[now].mean(axis=0)
    return ChiSquare(len(now) * (len(rows) - _unexplained(centred, design)), degrees)


def trace_correlation(system: System, fit: Fit, used: BoolArray) -> float:
    """Roughly the average R² of the equations."""
    total = np.cov(system.changes[used].T, bias=True)
    return 1 - float(np.trace(np.linalg.lstsq(total, fit.covariance)[0])) / system.p


class Restrictions(NamedTuple):
    """Likelihood ratio tests for one series."""

    stationarity: ChiSquare  # its unit vector is in β
    weak_exogeneity: ChiSquare  # its row of α is 0
    unit_vector: ChiSquare  # its unit vector is in α


def restrictions(system: System, rank: int, used: BoolArray) -> list[Restrictions]:
    """For each series, at a rank from 1 to p - 1."""
    both = _left(np.hstack([system.changes, system.levels])[used], system.short_run[used])
    changes, levels = np.hsplit(both, [system.p])
    free, tests = _volume(changes, levels, rank), []
    for j in range(system.p):
        change, other_changes = changes[:, [j]], np.delete(changes, j, 1)
        volumes = (
            _stationary_volume(changes, levels, j, rank),
            _volume(change, levels, 0)
            + _volume(_left(other_changes, change), _left(levels, change), rank),
            _volume(other_changes, levels, rank - 1)
            + _volume(_left(change, np.hstack([other_changes, levels])), levels, 0),
        )
        degrees = system.p - rank, rank, system.p - rank
        ratios = (max(len(both) * (volume - free), 0.0) for volume in volumes)
        tests.append(Restrictions(*map(ChiSquare, ratios, degrees)))
    return tests


def _stationary_volume(changes: FloatArray, levels: FloatArray, j: int, rank: int) -> float:
    """With series j as a relation by itself, about its likeliest mean if the constant is inside."""
    level, others = levels[:, [j]], np.delete(levels, j, 1)

    def volume(relation: FloatArray) -> float:
        return _volume(_left(changes, relation), _left(others, relation), rank - 1)

    if levels.shape[1] == changes.shape[1]:
        return volume(level)
    centred = _left(level, levels[:, -1:])
    unit = levels[:, -1:] * np.linalg.norm(centred) / np.linalg.norm(levels[:, -1])
    return optimize.minimize_scalar(
        lambda angle: volume(centred + np.tan(angle) * unit), bounds=(-1.5, 1.5)
    ).fun


def _volume(changes: FloatArray, levels: FloatArray, rank: int) -> float:
    """The log determinant of the residual cross-products of a regression of this rank."""
    explained = np.log1p(-canonical(changes, levels)[0][:rank]).sum()
    return float(np.linalg.slogdet(changes.T @ changes)[1] + explained)


def _left(values: FloatArray, design: FloatArray) -> FloatArray:
    return values - design @ np.linalg.lstsq(design, values)[0]


def _unexplained(values: FloatArray, design: FloatArray) -> float:
    """The sum of the shares that a regression leaves of each orthonormal direction of values."""
    return float((_left(np.linalg.qr(values)[0], design) ** 2).sum())
