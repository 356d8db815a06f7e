"""The forward search in a structural model (Riani 2004, section 3)."""

import math
from dataclasses import replace

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.errors import InputError
from fsdash.models.structural.envelopes import Circumstances, envelopes
from fsdash.models.structural.fitted import checked
from fsdash.models.structural.model import Model
from fsdash.models.structural.optimizer import region
from fsdash.models.structural.step import MONITORED, Search, advance, new_search, rewind
from fsdash.models.structural.system import build_system, to_parameters
from fsdash.progress import Progress, silent
from fsdash.search.loop import run_search, schedule
from fsdash.search.path import SearchPath

_MOST_STEPS = 400
_SINGLE_STEPS = 250
_MOST_BLOCKS = 16


def forward_search(
    model: Model,
    y: FloatArray,
    regressors: FloatArray | None = None,
    *,
    progress: Progress = silent,
) -> SearchPath:
    """Search a series. Units with a missing value take no part."""
    path, circumstances = search_without_envelopes(model, y, regressors, progress)
    return replace(path, envelopes=envelopes(path.steps, circumstances))


def search_without_envelopes(
    model: Model, y: FloatArray, regressors: FloatArray | None = None, progress: Progress = silent
) -> tuple[SearchPath, Circumstances]:
    y, regressors, observed = checked(y, regressors, None)
    count, k = int(observed.sum()), regressors.shape[1]
    _check_searchable(model, y[observed], k)
    system, scaling = build_system(model, y, regressors)
    steps = schedule(_block_size(model, count, k), count, _MOST_STEPS, _SINGLE_STEPS)
    search = new_search(system, region(model, len(y)), observed, steps)
    names = model.parameter_names + MONITORED
    start, point = _best_block(search, names)
    rewind(search, point, thorough=True)
    path = run_search(advance, search, start, observed, steps, names, progress=progress)

    *points, scale, typical, least = path.parameters.values()
    parameters = to_parameters(model, np.column_stack(points), scaling.spread)
    parameters[:, : model.variances] *= scale[:, None]
    named = dict(zip(model.parameter_names, parameters.T.copy(), strict=True))
    # On one scale, the last step's, the trajectories are level (Riani 2004, section 3.2).
    path.residuals[:] *= np.sqrt(typical[path.kept_rows] / typical[-1])[:, None]
    independence = float(np.median((least / typical)[4 * steps >= 3 * count]))
    return replace(path, parameters=named), Circumstances(model.diffuse + k, independence)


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
    """The diffuse units, or a whole period, and about the root of n more."""
    spare = max(round(math.sqrt(count)), len(model.parameter_names) + 2)
    return min(max(model.diffuse + regressors, model.longest_period) + spare, count - 2)


def _best_block(search: Search, names: tuple[str, ...]) -> tuple[BoolArray, FloatArray]:
    """The run of units whose fit has the least median of squares, and its estimate."""
    units, size = np.flatnonzero(search.observed), search.steps[0]
    count = min(math.ceil(math.sqrt(len(units))), _MOST_BLOCKS, len(units) - size + 1)
    blocks = np.zeros((count, len(search.observed)), bool)
    points, (errors, variances) = np.empty((count, len(search.point))), np.empty((2, *blocks.shape))
    for i, first in enumerate(np.linspace(0, len(units) - size, count).astype(int)):
        blocks[i, units[first : first + size]] = True
        rewind(search, search.starts[0], thorough=False)
        run_search(advance, search, blocks[i], search.observed, search.steps[:1], names)
        points[i], errors[i], variances[i] = search.point, search.errors, search.variances
    # The squares alone would favour the block whose outliers inflate its variances most.
    with np.errstate(all="ignore"):
        misfits = np.sort(errors**2 / variances + np.log(variances), axis=1)
    best = np.argmin(np.nan_to_num(misfits[:, len(units) // 2], nan=np.inf))
    return blocks[best], points[best]
