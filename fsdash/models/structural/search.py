"""The forward search in a structural model (Riani 2004, section 3)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import kernel
from fsdash.errors import InputError
from fsdash.models.structural.envelopes import envelopes
from fsdash.models.structural.fitted import checked
from fsdash.models.structural.kalman import plan_sweep, run_filter
from fsdash.models.structural.model import Model
from fsdash.models.structural.optimizer import Region, climb, region
from fsdash.models.structural.prediction import subset_errors
from fsdash.models.structural.system import System, build_system, to_parameters
from fsdash.progress import Progress, silent
from fsdash.search.loop import Scores, Trace, run_search, schedule, take_steps
from fsdash.search.path import SearchPath

MOST_STEPS = 300
SINGLE_STEPS = 150
_MOST_BLOCKS = 16
_TOLERANCE = 5e-3
_RESTART_EVERY = 4


class _Search(NamedTuple):
    system: System
    bounds: Region
    observed: BoolArray
    point: FloatArray  # the estimate, carried from step to step
    taken: IntArray  # (1,) the number of steps so far


def forward_search(
    model: Model,
    y: FloatArray,
    regressors: FloatArray | None = None,
    *,
    progress: Progress = silent,
) -> SearchPath:
    """Search a series. Units with a missing value take no part."""
    y, regressors, observed = checked(y, regressors, None)
    _check_searchable(model, y[observed], regressors.shape[1])
    system, scaling = build_system(model, y, regressors)
    bounds = region(model, len(y))
    search = _Search(system, bounds, observed, bounds.starts[0].copy(), np.zeros(1, np.int64))
    start = _best_block(search, _block_size(model, int(observed.sum()), regressors.shape[1]))
    steps = schedule(int(start.sum()), int(observed.sum()), MOST_STEPS, SINGLE_STEPS)
    names = [*model.parameter_names, "typical variance"]
    path = run_search(_advance, search, start, observed, steps, names, progress=progress)
    *points, typical = path.parameters.values()
    parameters = to_parameters(model, np.column_stack(points), scaling.spread)
    # On one scale, the last step's, the trajectories are level (Riani 2004, section 3.2).
    path.residuals[:] *= np.sqrt(typical[path.kept_rows] / typical[-1])[:, None]
    return replace(
        path,
        parameters=dict(zip(model.parameter_names, parameters.T.copy(), strict=True)),
        envelopes=envelopes(steps),
    )


def _check_searchable(model: Model, values: FloatArray, regressors: int) -> None:
    least = model.minimum_length(regressors)
    if len(values) < least:
        raise InputError(
            f"The series has {len(values):,} observations and this model needs at least "
            f"{least:,}. Use a longer series or fewer components."
        )
    if np.ptp(values) <= 1e-14 * np.abs(values).max():
        raise InputError(
            f"Every value of the series is {values[0]:g}, so none can stand out. "
            "Choose a column that varies."
        )


def _block_size(model: Model, count: int, regressors: int) -> int:
    """The diffuse units and about the root of n more, and no less than a whole period."""
    spare = max(round(math.sqrt(count)), len(model.parameter_names) + 2)
    return min(max(model.diffuse + regressors, model.longest_period) + spare, count - 2)


def _best_block(search: _Search, size: int) -> BoolArray:
    """The run of units whose fit has the least median of squares. Leaves its estimate behind."""
    units, n = np.flatnonzero(search.observed), len(search.observed)
    count = min(math.ceil(math.sqrt(len(units))), _MOST_BLOCKS, len(units) - size + 1)
    blocks, points = np.zeros((count, n), bool), np.tile(search.point, (count, 1))
    errors, variances = np.empty((2, count, n))
    for block, first in enumerate(np.linspace(0, len(units) - size, count).astype(int)):
        members = units[first : first + size]
        blocks[block, members] = True
        sweep = plan_sweep(search.system, members, blocks[block])
        climb(search.system, sweep, search.bounds, points[block], 10 * _TOLERANCE, -np.inf)
        errors[block], variances[block], _ = _predict(search, points[block], blocks[block])
    known = np.isfinite(errors) & search.observed
    squares = np.sort(np.where(known, errors**2 / variances, np.inf), axis=1)[:, len(units) // 2]
    # Standardised errors alone would favour the block whose outliers inflate its variances most.
    size_of_variances = np.log(np.where(known, variances, 1)).sum(axis=1) / known.sum(axis=1).clip(
        1
    )
    best = np.argmin(squares * np.exp(size_of_variances))
    search.point[:] = points[best]
    return blocks[best]


@kernel
def _advance(search: _Search, trace: Trace, first: int, last: int) -> None:
    take_steps(_fit_step, search, trace, first, last)


@kernel
def _fit_step(
    search: _Search, in_subset: BoolArray, scores: Scores, parameters: FloatArray
) -> None:
    system, bounds, point, observed = search.system, search.bounds, search.point, search.observed
    members, count = np.empty(len(in_subset), np.int64), 0
    for t in range(len(in_subset)):
        members[count] = t
        count += in_subset[t]
    sweep = plan_sweep(system, members[:count], in_subset)
    height = climb(system, sweep, bounds, point, _TOLERANCE, -np.inf)
    if search.taken[0] % _RESTART_EVERY == 0:
        other = bounds.starts[search.taken[0] // _RESTART_EVERY % len(bounds.starts)].copy()
        if climb(system, sweep, bounds, other, _TOLERANCE, height) > height + _TOLERANCE:
            for i in range(len(point)):
                point[i] = other[i]
    search.taken[0] += 1
    error, variance, typical = _predict(search, point, in_subset)
    for i in range(len(point)):
        parameters[i] = point[i]
    parameters[len(point)] = typical
    for t in range(len(in_subset)):
        residual = error[t] / math.sqrt(variance[t]) if observed[t] else np.nan
        scores.residual[t], scores.test[t] = residual, abs(residual)
        scores.distance[t] = abs(residual) if residual == residual else 0.0


@kernel
def _predict(
    search: _Search, point: FloatArray, in_subset: BoolArray
) -> tuple[FloatArray, FloatArray, float]:
    """Predict each unit from the members before it or, if they cannot, from those after it."""
    system, n = search.system, len(in_subset)
    units = np.empty(n, np.int64)
    for t in range(n):
        units[t] = t
    sweep = plan_sweep(system, units, in_subset)
    typical = run_filter(system, sweep, point).typical
    error, variance = subset_errors(sweep, system.layout.regressors)
    count = 0
    for t in range(n - 1, -1, -1):
        units[count] = t
        count += in_subset[t] or error[t] != error[t]
    sweep = plan_sweep(system, units[:count], in_subset)
    run_filter(system, sweep, point)
    back_error, back_variance = subset_errors(sweep, system.layout.regressors)
    for j in range(count):
        if error[units[j]] != error[units[j]]:
            error[units[j]], variance[units[j]] = back_error[j], back_variance[j]
    rounding = 1e-3 * math.sqrt(system.layout.floor)
    for t in range(n):
        if abs(error[t]) < rounding:  # so that ties are ties, at any scale
            error[t] = 0.0
    return error, variance, typical
