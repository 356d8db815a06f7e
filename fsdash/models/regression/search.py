"""The forward search in a linear model (Atkinson, Riani and Cerioli, 2010, section 3)."""

from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import inner_kernel, lean_kernel
from fsdash.models.regression.factor import (
    NEGLIGIBLE,
    Factor,
    empty_factor,
    leverage,
    move_to,
    rotate,
    solve,
)
from fsdash.progress import Progress, silent
from fsdash.search.loop import (
    Scores,
    Trace,
    boundary,
    list_flagged,
    run_search,
    schedule,
    take_steps,
)
from fsdash.search.path import SearchPath

_WORK = 12_000_000  # steps times units
_FEWEST_STEPS = 800
_UNKNOWN = 1e100


class _Model(NamedTuple):
    factor: Factor
    eligible: BoolArray
    leverage_bound: FloatArray  # (n,) no unit's leverage is larger
    tested: bool


def regression_steps(coefficients: int, n: int) -> IntArray:
    """Every step up to about 3,500 units; beyond that, wider early steps and the last 400 or so."""
    most = max(_WORK // n, _FEWEST_STEPS)
    return schedule(coefficients, n, most, most // 2)


def search(
    columns: FloatArray,
    eligible: BoolArray,
    start: BoolArray,
    steps: IntArray,
    *,
    tested: bool = True,
    keep_residuals: bool = False,
    progress: Progress = silent,
) -> SearchPath:
    """Search the regression of the last of the (p + 1, n) columns on the others, intercept first.

    The parameters are the coefficients "0", "1", ..., then "variance" and "explained" (R²), on
    the scale of the columns, as are the raw residuals. `min_outside` is the minimum deletion
    residual and `max_inside` the maximum studentized one: NaN unless `tested`, or if s² is 0.
    """
    model = _Model(empty_factor(columns), eligible, np.full(len(start), _UNKNOWN), tested)
    names = [*map(str, range(len(columns) - 1)), "variance", "explained"]
    return run_search(_advance, model, start, eligible, steps, names, keep_residuals, progress)


@lean_kernel
def _advance(model: _Model, trace: Trace, first: int, last: int) -> None:
    take_steps(_fit, model, trace, first, last)


@inner_kernel
def _fit(model: _Model, in_subset: BoolArray, scores: Scores, parameters: FloatArray) -> None:
    factor, eligible, bound, tested = model
    distance, test, residual = scores
    triangle, p = factor.triangle, len(factor.triangle) - 1
    growth = move_to(factor, in_subset)
    for j in range(p):
        if triangle[j, j] == 0:
            _borrow_unit(factor, eligible, distance)
            growth = np.inf
    solve(triangle, factor.columns, parameters, residual)
    size = 0
    for i in range(len(residual)):
        gap = abs(residual[i])
        distance[i] = gap if gap > NEGLIGIBLE else NEGLIGIBLE  # exact fits tie, and members stay
        test[i] = np.nan
        size += factor.held[i]
    explained = 0.0
    for j in range(1, p):
        explained += triangle[j, j] * triangle[j, p] * triangle[j, p]
    variance = triangle[p, p] / (size - p)
    parameters[p], parameters[p + 1] = variance, explained / (explained + triangle[p, p])
    if tested and growth > 1:
        for i in range(len(bound)):
            grown = bound[i] * growth
            bound[i] = grown if grown < _UNKNOWN else _UNKNOWN
    if tested and variance > 0:
        _test_extremes(factor, eligible, bound, scores, variance)


@inner_kernel
def _borrow_unit(factor: Factor, eligible: BoolArray, distance: FloatArray) -> None:
    """Fit also the closest outsider that raises the rank of a singular subset.

    It is fitted exactly, so it changes nothing that the subset determines, and it enters next.
    """
    columns, triangle, held, row, _, _ = factor
    closest, least = len(held), np.inf
    for i in range(len(held)):
        rival = eligible[i] and not held[i] and distance[i] < least
        if rival and leverage(triangle, columns, i, row) == np.inf:
            closest, least = i, distance[i]
    if least < np.inf:
        held[closest] = True
        rotate(triangle, columns, closest, 1.0, row)


@inner_kernel
def _test_extremes(
    factor: Factor, eligible: BoolArray, bound: FloatArray, scores: Scores, variance: float
) -> None:
    """Equation 3 outside the subset and the studentized residual inside, where they may be extreme.

    A leverage costs p² operations. Its bound rules out all but a few units at each step.
    """
    columns, triangle, held, row, flags, found = factor
    distance, test, _ = scores
    furthest, nearest = boundary(distance, held, eligible)
    for i in range(len(distance)):
        square = distance[i] * distance[i]
        inside = held[i] & (square >= furthest * furthest * (1 - bound[i]))
        outside = eligible[i] & ~held[i] & (square <= nearest * nearest * (1 + bound[i]))
        flags[i] = inside | outside
    for j in range(list_flagged(flags, found)):
        i = found[j]
        bound[i] = leverage(triangle, columns, i, row)
        spread = 1 - bound[i] if held[i] else 1 + bound[i]
        if spread > NEGLIGIBLE:
            test[i] = distance[i] / np.sqrt(variance * spread)
