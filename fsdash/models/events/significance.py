"""How rare a shock's statistic is, among all that are tried and under noise of any shape."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import fdtrc, gammaincc, ndtri, stdtr

from fsdash.arrays import FloatArray
from fsdash.models.events.kind import Kind

NORMAL_DEGREES = 1e6
_SLIGHT = 0.02  # a skewness
_TINY = 1e-300


@lru_cache(maxsize=4096)
def multiplicity(kind: Kind, length: int, observations: int) -> float:
    """What one test's p-value is multiplied by: a weighted Bonferroni correction."""
    return observations * kind.tests(length) / (kind.share or 0.01)


def tail_probability(deviance: float, columns: int, degrees: int) -> float:
    """The p-value of a likelihood ratio, through the F statistic that it is in a regression.

    `degrees` are those left with the shock's columns in the model.
    """
    return float(fdtrc(columns, degrees, wald_statistic(deviance, columns, degrees) / columns))


def wald_statistic(deviance: float, columns: int, degrees: int) -> float:
    return degrees * math.expm1(min(max(deviance, 0) / (degrees + columns), 500))


def on_one_degree(chi_square: float, degrees: int) -> float:
    """The square of a normal variable with about the same tail probability, if that is small."""
    if degrees == 1:
        return chi_square
    if chi_square <= degrees:
        return 0.0
    # The tail is the density times about 2 x / (x - degrees + 2), for either distribution.
    constant = 2 * (math.lgamma(degrees / 2) - math.lgamma(0.5))
    ratio = 2 * math.log((chi_square - degrees + 2) / (chi_square + 1))
    square = chi_square - (degrees - 1) * math.log(chi_square / 2) + constant + ratio
    return max(square + math.log(chi_square / max(square, 1)), 0.0) if square > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Tails:
    """How each unit's standardised error departs from a normal variable. All are (n,)."""

    stretch: FloatArray  # what it is multiplied by, to be Student's t
    degrees: FloatArray  # of that t: for heavy tails, or for a variance known only roughly
    skewness: FloatArray

    @classmethod
    def normal(cls, count: int) -> "Tails":
        return cls(np.ones(count), np.full(count, NORMAL_DEGREES), np.zeros(count))

    def __getitem__(self, index: slice | np.ndarray) -> "Tails":
        return Tails(self.stretch[index], self.degrees[index], self.skewness[index])

    def deviate(self, t: float, index: int, errors: float = 1.0) -> float:
        """The size of a normal variable as rare as t, a standardised sum of so many errors.

        A skewed error has the tail of a gamma variable on its long side.
        """
        skew = self.skewness[index] / math.sqrt(errors) * math.copysign(1, t)
        size = abs(t) * self.stretch[index] ** (1 / errors)
        if skew > _SLIGHT:
            shape = 4 / skew**2
            tail = gammaincc(shape, shape + size * math.sqrt(shape))
            deviate = -float(ndtri(tail)) if tail > _TINY else 2 * math.sqrt(size / skew)
            size = min(max(deviate, 0.0), size)
        # Heavy tails average out, and the doubt about a variance does not.
        degrees = self.degrees[index] * (errors if self.stretch[index] > 1 else 1)
        if (tail := stdtr(degrees, -size)) > _TINY:
            return -float(ndtri(tail))
        return math.sqrt(degrees * math.log1p(size**2 / degrees))

    def quantile(self, deviate: FloatArray | float) -> FloatArray:
        """The inverse of `deviate` for single errors, with its sign, and skewed on both sides.

        It is for plots and for suspicion, and so takes quick approximations: Wallace's (1959) to
        Student's t, and Wilson and Hilferty's (1931) to the gamma.
        """
        degrees = self.degrees
        exponent = (deviate * (8 * degrees + 3) / (8 * degrees + 1)) ** 2 / degrees
        t = np.sign(deviate) * np.sqrt(degrees * np.expm1(np.minimum(exponent, 50)))
        skew = np.where(np.abs(self.skewness) > 1e-4, np.clip(self.skewness, -4, 4), 1e-4)
        cube = np.maximum(1 + skew * t / 6 - skew**2 / 36, 0) ** 3
        return 2 / skew * (cube - 1) / self.stretch
