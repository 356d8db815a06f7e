"""The forward search in the model, with Johansen's estimator on every subset.

The triangle of the subset's cross-products gives each unit orthonormal coordinates: a for the
levels and b for the changes, each after the columns before it. In the metric of the unrestricted
residuals, the changes are C'a + b. If C'C = W diag(μ) W', Johansen's eigenvalues are μ / (1 + μ),
and a rank r fit explains the first r of the directions W. So a unit's residual along W[j] is
W[j]'b with sum of squares 1 for j < r, and W[j]'(C'a + b) with 1 + μ[j] for the others.
"""

from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import fast_kernel, inner_kernel, lean_kernel
from fsdash.models.multivariate.whitening import BLOCK, FLOOR, add_squares, eliminate
from fsdash.models.regression.factor import Factor, empty_factor, move_to
from fsdash.models.vecm.eigen import orthogonalise
from fsdash.models.vecm.system import System
from fsdash.progress import Progress, silent
from fsdash.search.loop import Scores, Trace, run_search, take_steps
from fsdash.search.path import SearchPath

# An outlier returns among the lags of the next units. Allowing in full for their leverage would
# let them hold the minimum down, so at most this many times the usual leverage is allowed for.
_MOST_LEVERAGE = 3.0


class _Model(NamedTuple):
    factor: Factor
    rank: int
    fixed: int
    coefficients: float
    as_printed: bool
    level_axes: FloatArray  # (p, levels) the rows of W'C'; scratch, as are the rest
    change_axes: FloatArray  # (p, p) the rows of W'
    remainders: FloatArray  # (columns, BLOCK)
    along: FloatArray  # (BLOCK,)
    leverage: FloatArray  # (n,)


def search(
    system: System,
    rank: int,
    eligible: BoolArray,
    start: BoolArray,
    steps: IntArray,
    *,
    as_printed: bool = False,
    keep_residuals: bool = False,
    progress: Progress = silent,
) -> SearchPath:
    """The parameters are the eigenvalues, and the residuals are the distances of equation 5.

    Those distances choose the subsets. The statistics that are tested allow for the estimated
    coefficients, as deletion and studentized residuals do in a regression. `as_printed` tests the
    distances themselves (equation 8).
    """
    columns, p = system.table.T, system.p
    model = _Model(
        empty_factor(columns),
        rank,
        system.fixed,
        system.coefficients(rank),
        as_printed,
        np.empty((p, system.levels.shape[1])),
        np.empty((p, p)),
        np.empty((len(columns), BLOCK)),
        np.zeros(BLOCK),
        np.empty(len(start)),
    )
    names = [f"eigenvalue {j + 1}" for j in range(p)]
    return run_search(_advance, model, start, eligible, steps, names, keep_residuals, progress)


@lean_kernel
def _advance(model: _Model, trace: Trace, first: int, last: int) -> None:
    take_steps(_fit, model, trace, first, last)


@inner_kernel
def _fit(model: _Model, in_subset: BoolArray, scores: Scores, parameters: FloatArray) -> None:
    distance, test, residual = scores
    move_to(model.factor, in_subset)
    triangle, leverage = model.factor.triangle, model.leverage
    m = 0
    for is_member in in_subset:
        m += is_member
    _find_axes(triangle, model.level_axes, model.change_axes, parameters)
    for i in range(len(distance)):
        distance[i], leverage[i] = 0.0, triangle[0, 0] / m**2  # 1 / m for a free constant
    for first in range(0, len(distance), BLOCK):
        last = min(first + BLOCK, len(distance))
        eliminate(triangle, model.factor.columns, first, last - first, model.remainders)
        _measure(model, parameters, distance[first:last], leverage[first:last])
    for j in range(len(parameters)):
        parameters[j] /= 1 + parameters[j]
    degrees = m - model.coefficients
    most = _MOST_LEVERAGE * model.coefficients / degrees
    for i in range(len(distance)):
        spread = 1 - leverage[i] if in_subset[i] else 1 + min(leverage[i], most)
        scale = m - 1 if model.as_printed else degrees / max(spread, 1e-9)
        test[i], residual[i] = np.sqrt(distance[i] * scale), np.sqrt(distance[i] * (m - 1))


@inner_kernel
def _measure(model: _Model, ratios: FloatArray, squared: FloatArray, leverage: FloatArray) -> None:
    """Add up e'(E'E)⁻¹e and the leverage, for a block of units."""
    triangle, remainders, along = model.factor.triangle, model.remainders, model.along
    p, count = len(ratios), len(squared)
    short = len(triangle) - p - model.level_axes.shape[1]
    for j in range(p):
        _project(model.level_axes[j], remainders[short:], 0.0, along[:count])
        is_relation = j < model.rank
        if is_relation:
            add_squares(along, 1 / max(ratios[j], FLOOR), leverage)
        kept = 0.0 if is_relation else 1.0
        _project(model.change_axes[j], remainders[len(triangle) - p :], kept, along[:count])
        add_squares(along, 1 / (1 + kept * ratios[j]), squared)
    for j in range(1, short):
        add_squares(remainders[j], 1 / max(triangle[j, j], FLOOR), leverage)
        if j < model.fixed and triangle[j, j] == 0:  # a dummy that would fit a newcomer exactly
            for i in range(count):
                squared[i] *= abs(remainders[j, i]) < 1e-6


@inner_kernel
def _find_axes(
    triangle: FloatArray, level_axes: FloatArray, change_axes: FloatArray, ratios: FloatArray
) -> None:
    """Fill in μ, and W'C' and W' scaled so that they apply to the remainders of `eliminate`."""
    p, width = level_axes.shape
    levels, changes = len(triangle) - p - width, len(triangle) - p
    for i in range(width):
        for j in range(p):
            total = triangle[levels + i, changes + j]
            for k in range(j):
                total -= level_axes[k, i] * triangle[changes + k, changes + j]
            level_axes[j, i] = total
        for j in range(p):
            spread = max(triangle[changes + j, changes + j], FLOOR)
            level_axes[j, i] *= np.sqrt(triangle[levels + i, levels + i] / spread)
    orthogonalise(level_axes, change_axes)
    for j in range(p):
        ratios[j] = 0.0
        for i in range(width):
            ratios[j] += level_axes[j, i] * level_axes[j, i]
            level_axes[j, i] /= np.sqrt(max(triangle[levels + i, levels + i], FLOOR))
        for i in range(p):
            change_axes[j, i] /= np.sqrt(max(triangle[changes + i, changes + i], FLOOR))


@fast_kernel
def _project(axis: FloatArray, remainders: FloatArray, kept: float, total: FloatArray) -> None:
    for i in range(len(total)):
        total[i] *= kept
    for j in range(len(axis)):
        weight = axis[j]
        for i in range(len(total)):
            total[i] += weight * remainders[j, i]
