"""Envelopes for the minimum distance when there are few units for each estimate."""

import numpy as np
from scipy import special

from fsdash.arrays import FloatArray, IntArray
from fsdash.search.envelopes import Envelope, mahalanobis_envelope, order_tail, truncated_variance

_AMPLE = 15  # units per variable, from which the published envelopes hold their level
_SPREAD = 1.2
_MOST_EXCESS = 0.25


def distance_envelope(variables: int, n: int) -> Envelope:
    """The published envelope of a sample of n, widened if that is small for the variables."""
    envelope = mahalanobis_envelope(variables)
    return envelope if n >= _AMPLE * variables else _widened(envelope, variables + 1)


def residual_envelope(variables: int, coefficients: float) -> Envelope:
    """For the deletion distance of a residual vector, with so many coefficients per equation.

    On m units that distance follows Hotelling's T² with m - coefficients degrees of freedom.
    """

    def envelope(quantile: float, m: IntArray, n: IntArray | int) -> FloatArray:
        degrees, tail = m - coefficients, order_tail(quantile, m, n)
        beta = special.betaincinv((degrees - variables + 1) / 2, variables / 2, tail)
        return np.sqrt(degrees * (1 - beta) / beta / truncated_variance(m, n, variables))

    return _widened(envelope, variables + coefficients)


def _widened(envelope: Envelope, fewest: float) -> Envelope:
    """Allow for subsets that fit themselves, where a fit takes `fewest` units.

    Order statistics treat the subset as given. In truth a search picks the units that suit its
    own estimates, which raises the minimum outside and makes it vary more: the more so, the more
    units are left to choose from and the fewer degrees of freedom remain. The form and its
    constant come from simulated clean searches of 30 to 500 units in 2 to 20 variables.
    """

    def widened(quantile: float, m: IntArray, n: IntArray | int) -> FloatArray:
        excess = np.minimum((1 - m / n) * np.sqrt(fewest) / np.maximum(m - fewest, 1), _MOST_EXCESS)
        return envelope(quantile, m, n) * np.exp(excess * (1 + _SPREAD * special.ndtri(quantile)))

    return widened
