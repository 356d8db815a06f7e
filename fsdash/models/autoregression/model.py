"""The autoregression, and what it says of the values that are unknown."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.autoregression.banded import (
    factorise,
    normal_equations,
    solve_lower,
    solve_upper,
)
from fsdash.models.robust import NORMAL_MAD

_FIXED = 1e14  # the precision of a value that is known


class Autoregression(NamedTuple):
    coefficients: FloatArray  # the intercept, then phi_1 to phi_p
    deviation: float  # of the innovations

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def polynomial(self) -> FloatArray:
        return np.concatenate([[1.0], -self.coefficients[1:]])

    def residuals(self, values: FloatArray) -> FloatArray:
        """Zero at the first p units."""
        errors = np.convolve(values, self.polynomial)[: len(values)] - self.coefficients[0]
        errors[: self.order] = 0
        return errors

    def equations(self, residuals: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The band and the score for an effect at every unit."""
        band, score = np.empty((len(residuals), self.order + 1)), np.empty(len(residuals))
        normal_equations(self.polynomial, residuals, 0, len(residuals), band, score)
        return band, score


class Padded(NamedTuple):
    """A series with p unknown values put before it, so that its first units can be tested too."""

    values: FloatArray  # with a guess where missing
    missing: BoolArray
    precision: FloatArray  # of the guess: zero but for the first p


def pad(y: FloatArray, order: int) -> Padded:
    """y has NaN at its gaps, and a robust spread of about 1."""
    seen = np.isfinite(y)
    filled = np.interp(np.arange(len(y)), np.flatnonzero(seen), y[seen])
    before = np.full(order, np.median(y[seen][: 2 * order + 5]))
    return Padded(
        np.concatenate([before, filled]),
        np.concatenate([np.ones(order, bool), ~seen]),
        np.concatenate([np.ones(order), np.zeros(len(y))]),
    )


def fix_start(y: FloatArray, order: int) -> Padded:
    """The series with its own first p values in the place of the padding, and held fixed."""
    series, first = pad(y, 0), np.arange(len(y)) < order
    return Padded(
        series.values,
        series.missing | first,
        np.select([~first, series.missing], [0.0, 1.0], _FIXED),
    )


def least_squares(y: FloatArray, order: int) -> Autoregression:
    """The ordinary fit, to the rows that have no gap if there are enough of them."""
    rows = sliding_window_view(y, order + 1)[:, ::-1]
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) <= order + 1:
        rows = sliding_window_view(pad(y, 0).values, order + 1)[:, ::-1]
    design = np.column_stack([np.ones(len(rows)), rows[:, 1:]])
    coefficients = np.linalg.lstsq(design, rows[:, 0])[0]
    squares = np.square(rows[:, 0] - design @ coefficients).sum()
    return Autoregression(coefficients, float(np.sqrt(squares / max(len(rows) - order - 1, 1))))


def interpolation_errors(model: Autoregression, series: Padded, suspect: BoolArray) -> FloatArray:
    """How far each suspect or missing value is from its prediction by the rest (eq. 3.21)."""
    unknown = series.missing | suspect
    factor, errors = _factor(model, series, unknown)
    solve_lower(factor, unknown, 0, len(unknown), errors, errors)
    solve_upper(factor, 0, len(unknown), errors)
    return errors


def standard_errors(
    model: Autoregression, series: Padded, suspect: BoolArray, stretches: list[slice]
) -> list[float]:
    """Of the mean interpolation error over each stretch of suspects."""
    unknown = series.missing | suspect
    factor, _ = _factor(model, series, unknown)
    found = []
    for stretch in stretches:
        weights = np.zeros(len(unknown))
        weights[stretch] = 1 / (stretch.stop - stretch.start)
        solve_lower(factor, unknown, stretch.start, len(unknown), weights, weights)
        found.append(model.deviation * float(np.linalg.norm(weights)))
    return found


def robust_deviation(errors: FloatArray) -> float:
    """The root mean square of the errors within three robust standard deviations of zero."""
    sizes = np.abs(errors)
    typical = np.median(sizes)
    if typical > 1e-9 * sizes.max():  # otherwise most are exact, and the median says nothing
        sizes = sizes[sizes <= 3 * typical / NORMAL_MAD] / 0.9866  # undoes the trimming
    return float(np.sqrt(np.mean(sizes**2)))


def _factor(
    model: Autoregression, series: Padded, unknown: BoolArray
) -> tuple[FloatArray, FloatArray]:
    band, score = model.equations(model.residuals(series.values))
    band[:, 0] += model.deviation**2 * series.precision
    factor = np.zeros_like(band)
    factorise(band, unknown, 0, len(unknown), factor)
    return factor, score
