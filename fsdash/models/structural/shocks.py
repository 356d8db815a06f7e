"""The shapes that a shock can take, and how the chance of a false alarm is shared among them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from fsdash.arrays import FloatArray
from fsdash.models.structural.model import LONGEST_FULL_PERIOD, Model

DECAY = 0.7
"""The share of a transitory change that is left after each period (Chen and Liu 1993)."""

LONGEST_SCANNED_PATCH = 24  # a longer one is found as two level shifts, which are then joined
_BREAK_HARMONICS = 6

# They add up to less than 1, since estimating the variances and choosing the model lengthens the
# statistics' tails a little. benchmarks/false_alarms.py measures the outcome.
_SHARES = {
    "additive": 0.38,
    "level_shift": 0.15,
    "patch": 0.19,
    "transitory": 0.035,
    "slope_change": 0.025,
    "one_season": 0.015,
    "seasonal_break": 0.025,
}
_HARMONIC_SUM = sum(1 / length for length in range(2, LONGEST_SCANNED_PATCH + 1))


class Shock(NamedTuple):
    """`one_season` is the seasonal break that moves a single month, quarter or weekday."""

    kind: str
    start: int  # the index of the first observation affected
    length: int = 1  # of a patch

    @property
    def edges(self) -> tuple[int, ...]:
        """The indices at which it begins and, if it ends abruptly, has ended."""
        abrupt = self.kind in ("additive", "patch")
        return (self.start, self.start + self.length) if abrupt else (self.start,)


def temporary(start: int, length: int) -> Shock:
    return Shock("patch" if length > 1 else "additive", start, length)


def whole_period(model: Model) -> int:
    """The first season's length, if single positions in it can be told apart; else 0."""
    period = model.seasons[0].period if model.seasons else 0
    return int(period) if period % 1 == 0 and 2 < period <= LONGEST_FULL_PERIOD else 0


def seasonal_waves(model: Model, count: int) -> FloatArray:
    """(count, q): the harmonics of the first season that a seasonal break may move."""
    waves = [
        wave
        for season in model.seasons[:1]
        for order in season.orders[:_BREAK_HARMONICS]
        for wave in season.waves(order, count)
    ]
    return np.column_stack(waves) if waves else np.empty((count, 0))


def signature(shock: Shock, model: Model, count: int) -> FloatArray:
    """(count, q): what a shock of size 1 adds to the series. Only a seasonal break has q > 1."""
    if shock.kind == "seasonal_break":
        waves = seasonal_waves(model, count)
        waves[: shock.start] = 0
        return waves
    column = np.zeros((count, 1))
    after = column[shock.start :, 0]
    if shock.kind == "level_shift":
        after[:] = 1
    elif shock.kind == "transitory":
        after[:200] = DECAY ** np.arange(min(len(after), 200))
    elif shock.kind == "slope_change":
        after[:] = np.arange(1, len(after) + 1)
    elif shock.kind == "one_season":
        after[:: whole_period(model)] = 1
    else:
        after[: shock.length] = 1
    return column


def multiplicity(kind: str, length: int, observations: int) -> float:
    """What one test's p-value is multiplied by: a weighted Bonferroni correction."""
    lengths = length * _HARMONIC_SUM if kind == "patch" else 1
    return observations * lengths / _SHARES[kind]


def tail_probability(deviance: float, columns: int, degrees: int) -> float:
    """The p-value of a likelihood ratio, through the F statistic that it is in a regression.

    `degrees` are those left with the shock's columns in the model.
    """
    ratio = math.expm1(min(max(deviance, 0) / (degrees + columns), 500))
    return float(fdtrc(columns, degrees, ratio * degrees / columns))


def on_one_degree(chi_square: float, degrees: int) -> float:
    """The square of a normal variable with about the same tail probability, if that is small."""
    if degrees == 1:
        return chi_square
    if chi_square <= degrees:
        return 0.0
    constant = 2 * (math.lgamma(degrees / 2) - math.lgamma(0.5))
    return max(chi_square - (degrees - 1) * math.log(chi_square / 2) + constant, 0.0)
