"""Joint estimates of the chosen shocks, and the series without them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import ONE_SEASON
from fsdash.models.events.problem import Problem
from fsdash.models.events.scan import Estimate
from fsdash.models.events.significance import on_one_degree
from fsdash.models.structural import Fit

_REACH = 400  # units further from a stretch say next to nothing more about it


class Size(NamedTuple):
    """Of a shock with several columns: its largest change, and a t as rare as its chi-square."""

    shock: Shock
    size: float
    standard_error: float
    t: float
    chi_square: float
    peak: int  # the index at which the effect is `size`
    coefficients: FloatArray  # of the shock's signature

    def effect(self, problem: Problem) -> FloatArray:
        return problem.signature(self.shock) @ self.coefficients


class Decomposition(NamedTuple):
    """Each (n,), on the scale analysed. The irregular is what is left."""

    trend: FloatArray  # with its shifts and changes of slope
    seasonal: FloatArray  # with its breaks
    cycle: FloatArray
    regression: FloatArray  # of the predictors and the calendar
    passing: FloatArray
    events: FloatArray  # all shocks together
    ordinary: FloatArray  # the signal had there been no shock

    @property
    def expected(self) -> FloatArray:
        """The signal had there been no passing shock."""
        return self.trend + self.seasonal + self.cycle + self.regression


def shock_sizes(problem: Problem, fitted: Fit, shocks: Sequence[Shock]) -> list[Size]:
    """`fitted` has the design of these shocks, or of a list that ends with them."""
    found, end = [], len(fitted.coefficients)
    for shock in reversed(shocks):
        own = slice(end - problem.columns(shock).shape[1], end)
        estimate = Estimate(fitted.coefficients[own], fitted.covariance[own, own])
        found.append(_sized(problem, fitted, shock, estimate))
        end = own.start
    return found[::-1]


def decompose(problem: Problem, fitted: Fit, sizes: Sequence[Size]) -> Decomposition:
    parts, count = fitted.components(), len(problem.data)
    added = {part: np.zeros(count) for part in ("level", "seasonal", "passing")}
    for size in sizes:
        added[size.shock.kind.part] += size.effect(problem)
        if size.shock.kind is ONE_SEASON:  # its mean over the year is a shift of the level
            added["level"][size.shock.start :] += size.size / problem.frame.positions
            added["seasonal"][size.shock.start :] -= size.size / problem.frame.positions
    given = problem.data.regressors
    regression = given @ fitted.coefficients[: given.shape[1]]
    return Decomposition(
        trend=parts.level + added["level"],
        seasonal=parts.seasonal + added["seasonal"],
        cycle=parts.cycle,
        regression=regression,
        passing=added["passing"],
        events=added["level"] + added["seasonal"] + added["passing"],
        ordinary=parts.level + parts.seasonal + parts.cycle + regression,
    )


def _sized(problem: Problem, fitted: Fit, shock: Shock, estimate: Estimate) -> Size:
    """`estimate` is that of the shock's regressors, if the fit has any."""
    units, peak = problem.left_out(shock), shock.start
    if len(estimate.coefficients) == 1 or shock.length == len(units) == 1:
        errors = fitted.deletion_errors.error[units] if units else np.empty(0)
        coefficients = np.nan_to_num(np.append(estimate.coefficients, errors))
        variance = (
            estimate.covariance[0, 0]
            if len(estimate.coefficients)
            else fitted.deletion_errors.variance[peak]
        )
        size, error = float(coefficients[0]), math.sqrt(variance) if variance > 0 else math.inf
        peak = shock.stop - 1 if shock.kind.part == "level" else peak
        return Size(shock, size, error, size / error, (size / error) ** 2, peak, coefficients)
    columns = problem.signature(shock)
    if units:
        estimate = _of_left_out(fitted, units, columns[units])
    coefficients, covariance = estimate
    changes = np.abs(columns @ coefficients)
    peak = int(np.argmax(changes >= 0.999 * changes.max()))
    size = float(columns[peak] @ coefficients)
    error = float(np.sqrt(columns[peak] @ covariance @ columns[peak])) or math.inf
    chi_square = float(coefficients @ np.linalg.lstsq(covariance, coefficients)[0])
    t = math.copysign(math.sqrt(on_one_degree(chi_square, len(coefficients))), size)
    return Size(shock, size, error, t, chi_square, peak, coefficients)


def _of_left_out(fitted: Fit, units: list[int], columns: FloatArray) -> Estimate:
    """Regress the errors of units left out on these columns, with their joint precision."""
    errors = np.nan_to_num(fitted.deletion_errors.error[units])
    near = slice(max(units[0] - _REACH, 0), units[-1] + _REACH)
    data = fitted.data[near]
    local = np.subtract(units, near.start)
    spread_out = np.zeros((len(data), columns.shape[1]))
    spread_out[local] = columns
    y, in_subset = data.y.copy(), data.used.copy()
    y[local], in_subset[local] = np.median(y[in_subset]), True  # M does not depend on the values
    restored = fitted.refitted(replace(data, y=y, in_subset=in_subset))
    products = restored.precision(spread_out)[local]
    information = columns.T @ products
    # The ridge gives a unit that the others cannot predict a huge variance, not an error.
    ridge = 1e-13 * max(information.max(), 1 / fitted.total_variance) * np.eye(len(information))
    covariance = np.linalg.inv(information + ridge).astype(float)
    is_free = columns.shape[1] == len(units)
    return Estimate(errors if is_free else covariance @ (errors @ products), covariance)
