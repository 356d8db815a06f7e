"""Order-statistic envelopes for the smallest residual or distance outside the subset.

Riani, Atkinson and Cerioli (2009). The quantiles are taken from the upper tail, which keeps
their precision at the last steps of a large sample.
"""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import special

from fsdash.arrays import FloatArray, IntArray

Envelope = Callable[[float, IntArray, IntArray | int], FloatArray]
"""(quantile, m, n): that quantile of the statistic at steps m of n clean units; n > m."""

QUANTILES = (0.01, 0.5, 0.99, 0.999, 0.9999, 0.99999)


def regression_envelope(coefficients: int) -> Envelope:
    """For the minimum deletion residual, with this many coefficients counting the intercept."""

    def envelope(quantile: float, m: IntArray, n: IntArray | int) -> FloatArray:
        student = -special.stdtrit(m - coefficients, order_tail(quantile, m, n) / 2)
        return student / np.sqrt(truncated_variance(m, n))

    return envelope


def mahalanobis_envelope(variables: int) -> Envelope:
    """For the minimum Mahalanobis distance, not squared, of this many variables."""

    def envelope(quantile: float, m: IntArray, n: IntArray | int) -> FloatArray:
        beta = special.betaincinv((m - variables) / 2, variables / 2, order_tail(quantile, m, n))
        squared = (m - 1 / m) * (1 - beta) / beta  # v (m² - 1) / (m (m - v)) times F(v, m - v)
        return np.sqrt(squared / truncated_variance(m, n, variables))

    return envelope


def truncated_variance(m: IntArray | int, n: IntArray | int, variables: int = 1) -> FloatArray:
    """The share of a normal variance that the m most central of n units show (Tallis, 1963)."""
    radius = special.gammaincinv(variables / 2, m / n)
    return n / m * special.gammainc(variables / 2 + 1, radius)


def envelope_table(
    envelope: Envelope, steps: IntArray, n: int, quantiles: Iterable[float] = QUANTILES
) -> dict[str, FloatArray]:
    """{"0.99": values aligned with steps}, NaN where there is no envelope, as from step n on."""
    inside = steps < n
    table = {}
    for quantile in quantiles:
        values = np.full(len(steps), np.nan)
        with np.errstate(all="ignore"):
            values[inside] = envelope(quantile, steps[inside], n)
        table[str(quantile)] = np.where(np.isfinite(values), values, np.nan)
    return table


def order_tail(quantile: float, m: IntArray, n: IntArray | int) -> FloatArray:
    """One minus the quantile of the (m + 1)th of n uniform order statistics."""
    return special.betaincinv(n - m, m + 1, 1 - quantile)
