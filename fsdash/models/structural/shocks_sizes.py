"""Joint estimates of the chosen shocks, and the series without them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray, IntArray
from fsdash.models.structural.fitted import Components, Fit, evaluate
from fsdash.models.structural.model import Model
from fsdash.models.structural.shocks import Shock, on_one_degree, signature, whole_period

_AT_ONCE = 64


class Size(NamedTuple):
    """Of a seasonal break: the largest change in the pattern, and a t as rare as its chi-square."""

    shock: Shock
    size: float
    standard_error: float
    t: float
    coefficients: FloatArray  # of the shock's signature
    chi_square: float  # of the coefficients

    def effect(self, model: Model, count: int) -> FloatArray:
        return signature(self.shock, model, count) @ self.coefficients


class Decomposition(NamedTuple):
    """Each (T,), on the scale analysed. The irregular is what is left."""

    trend: FloatArray  # with its shifts and changes of slope
    seasonal: FloatArray  # with its breaks
    cycle: FloatArray
    regression: FloatArray  # of the predictors and the calendar
    passing: FloatArray  # additive outliers, transitory changes and patches
    events: FloatArray  # all shocks together
    ordinary: FloatArray  # the signal had there been no shock

    @property
    def signal(self) -> FloatArray:
        return self.trend + self.seasonal + self.cycle + self.regression + self.passing

    def without(self, size: Size, model: Model) -> FloatArray:
        """The signal less one shock, in an order that a wild value cannot swamp."""
        return self.ordinary + (self.events - size.effect(model, len(self.events)))


def shock_sizes(fitted: Fit, shocks: Sequence[Shock]) -> list[Size]:
    """`fitted` leaves out the additive outliers and has the other shocks as its last regressors."""
    model, count = fitted.model, len(fitted.y)
    additive = [shock for shock in shocks if shock.kind == "additive"]
    errors = left_out_errors(fitted, np.array([shock.start for shock in additive], np.int64))
    found = {
        shock: Size(shock, size, error, size / error, np.array([size]), (size / error) ** 2)
        for shock, size, error in zip(additive, *errors, strict=True)
    }
    end = len(fitted.coefficients)
    for shock in reversed([shock for shock in shocks if shock not in found]):
        columns = signature(shock, model, count)
        own = slice(end - columns.shape[1], end)
        found[shock] = _sized(shock, columns, fitted.coefficients[own], fitted.covariance[own, own])
        end = own.start
    return [found[shock] for shock in shocks]


def left_out_errors(fitted: Fit, indices: IntArray) -> tuple[FloatArray, FloatArray]:
    """How far these units, which the fit left out, lie from it; and the standard errors of that."""
    if not len(indices):
        return np.empty(0), np.empty(0)
    signal = _signal(fitted.components())
    filled = fitted.y.copy()
    filled[indices] = signal[indices]
    variances = []
    for group in np.array_split(indices, -(-len(indices) // _AT_ONCE)):
        impulses = np.zeros((len(filled), len(group)))
        impulses[group, np.arange(len(group))] = 1
        used = fitted.used | impulses.any(axis=1)
        restored = evaluate(fitted.model, fitted.parameters, filled, fitted.regressors, used)
        precision = restored.precision(impulses)[group]
        # The ridge gives a unit that the others cannot predict a huge variance, not an error.
        ridge = 1e-13 * max(precision.max(), fitted.pesd**-2) * np.eye(len(group))
        variances.append(np.abs(np.linalg.inv(precision + ridge).diagonal()))
    return fitted.y[indices] - signal[indices], np.sqrt(np.concatenate(variances))


def decompose(fitted: Fit, sizes: Sequence[Size], regressors: int) -> Decomposition:
    """Smooth the series. The first `regressors` of the fit's are not shocks."""
    model, count = fitted.model, len(fitted.y)
    parts = fitted.components()
    trend, seasonal, passing = np.zeros((3, count))
    for size in sizes:
        kind, effect = size.shock.kind, size.effect(model, count)
        if kind in ("level_shift", "slope_change"):
            trend += effect
        elif kind in ("seasonal_break", "one_season"):
            mean = size.size / whole_period(model) if kind == "one_season" else 0.0
            shift = mean * (np.arange(count) >= size.shock.start)
            trend += shift
            seasonal += effect - shift
        else:
            passing += effect
    regression = fitted.regressors[:, :regressors] @ fitted.coefficients[:regressors]
    return Decomposition(
        trend=parts.level + trend,
        seasonal=parts.seasonal + seasonal,
        cycle=parts.cycle,
        regression=regression,
        passing=passing,
        events=trend + seasonal + passing,
        ordinary=parts.level + parts.seasonal + parts.cycle + regression,
    )


def _sized(
    shock: Shock, columns: FloatArray, coefficients: FloatArray, covariance: FloatArray
) -> Size:
    changes = np.abs(columns @ coefficients)
    several = len(coefficients) > 1 or shock.kind == "seasonal_break"
    peak = int(np.argmax(changes >= 0.999 * changes.max())) if several else shock.start
    size = float(columns[peak] @ coefficients)
    error = float(np.sqrt(columns[peak] @ covariance @ columns[peak]))
    chi_square = float(coefficients @ np.linalg.lstsq(covariance, coefficients)[0])
    t = float(np.copysign(np.sqrt(on_one_degree(chi_square, len(coefficients))), size))
    return Size(shock, size, error, t, coefficients, chi_square)


def _signal(parts: Components) -> FloatArray:
    return parts.level + parts.seasonal + parts.cycle + parts.regression
