"""The lag order and the rank."""

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.vecm.system import Fit, System, johansen

RANK_LEVEL = 0.05


def best_lags(longest: System, eligible: BoolArray) -> int:
    """The number of lagged changes with the least Hannan-Quinn criterion, at full rank."""
    p, size = longest.p, int(eligible.sum())
    criteria = []
    for lags in range(longest.lags + 1):
        shorter = longest._replace(short_run=longest.short_run[:, : longest.fixed + lags * p])
        volume = np.linalg.slogdet(johansen(shorter, p, eligible).covariance)[1]
        criteria.append(volume + 2 * np.log(np.log(size)) * lags * p**2 / size)
    return int(np.argmin(criteria))


def best_rank(fit: Fit) -> int:
    """The first rank that the trace test does not reject."""
    return int(np.argmax(np.append(trace_p_values(fit), 1) >= RANK_LEVEL))


def trace_p_values(fit: Fit) -> FloatArray:
    shape, scale = _trace_gamma(len(fit.alpha), is_restricted=len(fit.beta) > len(fit.alpha))
    return special.gammaincc(shape, fit.trace / scale)


def trace_critical_values(p: int, is_restricted: bool = False) -> FloatArray:
    shape, scale = _trace_gamma(p, is_restricted)
    return scale * special.gammainccinv(shape, RANK_LEVEL)


def _trace_gamma(p: int, is_restricted: bool) -> tuple[FloatArray, FloatArray]:
    """The gamma approximation to the limit (Doornik, 1998), by rank."""
    trends = np.arange(p, 0, -1)
    one, two = trends == 1, trends == 2
    if is_restricted:
        mean = 2 * trends**2 + 2.01 * trends + 0.06 * one + 0.05 * two
        variance = 3 * trends**2 + 3.6 * trends + 0.75 - 0.4 * one - 0.3 * two
    else:
        mean = 2 * trends**2 + 1.05 * trends - 1.55 - 0.5 * one - 0.23 * two
        variance = 3 * trends**2 + 1.8 * trends - 2.8 * one - 1.1 * two
    return mean**2 / variance, variance / mean
