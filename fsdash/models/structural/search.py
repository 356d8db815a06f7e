"""The forward search in a structural model: the default, and as Riani (2004) prints it."""

import math
from dataclasses import replace

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.errors import InputError
from fsdash.models.structural.assembly import build_system, structure
from fsdash.models.structural.envelopes import Circumstances, envelopes
from fsdash.models.structural.fitted import Fit, any_parameters, evaluate
from fsdash.models.structural.model import Model
from fsdash.models.structural.observations import Observations
from fsdash.models.structural.step import MONITORED, Search, advance, new_search, rewind
from fsdash.progress import Progress, silent
from fsdash.search.loop import run_search, schedule
from fsdash.search.path import SearchPath

_MOST_STEPS = 300
_SINGLE_STEPS = 200
_VERY_LONG = 2000  # past this it takes half as many
_MOST_PRINTED_STEPS = 1000
_MOST_BLOCKS = 40


def forward_search(
    data: Observations, robust: Fit, trusted: BoolArray, progress: Progress = silent
) -> SearchPath:
    """Search the units used, from those that are trusted and that a robust fit suits best."""
    path, circumstances = search_without_envelopes(data, robust, trusted, progress)
    return replace(path, envelopes=envelopes(path.steps, circumstances))


def search_without_envelopes(
    data: Observations, robust: Fit, trusted: BoolArray, progress: Progress = silent
) -> tuple[SearchPath, Circumstances]:
    model, count = robust.model, _searchable(robust.model, data)
    unknowns = model.diffuse + data.regressors.shape[1]
    spare = max(round(math.sqrt(count)), len(model.parameter_names) + 2)
    size = min(max(max(unknowns, model.longest_period) + spare, count // 4), count - 2)
    fewer = 2 if count > _VERY_LONG else 1
    steps = schedule(size, count, _MOST_STEPS // fewer, _SINGLE_STEPS // fewer)
    search = new_search(model, data, steps, as_printed=False)
    rewind(search, structure(model, len(data)).vector(robust.parameters), thorough=False)
    path, typical, least = _run(
        model, data, search, _spread_start(data, robust, trusted, size), progress
    )
    independence = float(np.nan_to_num(np.median((least / typical)[4 * steps >= 3 * count]), nan=1))
    return path, Circumstances(unknowns, independence)


def printed_search(model: Model, data: Observations, progress: Progress = silent) -> SearchPath:
    """Riani (2004), section 3. It has no envelopes."""
    count = _searchable(model, data)
    unpredicted = np.isnan(evaluate(model, any_parameters(model, 0.1), data).prediction_errors()[0])
    first, rest = data.used & unpredicted, np.flatnonzero(data.used & ~unpredicted)
    length = min(max(round(math.sqrt(count)), len(model.parameter_names) + 1), len(rest) - 1)
    steps = schedule(int(first.sum()) + length, count, _MOST_PRINTED_STEPS, _SINGLE_STEPS)
    search = new_search(model, data, steps, as_printed=True)
    blocks = rest[: len(rest) - len(rest) % length].reshape(-1, length)
    start, estimate = _best_block(model, search, first, blocks[:: -(-len(blocks) // _MOST_BLOCKS)])
    rewind(search, estimate, thorough=False)
    return _run(model, data, search, start, progress)[0]


def _run(
    model: Model, data: Observations, search: Search, start: BoolArray, progress: Progress
) -> tuple[SearchPath, FloatArray, FloatArray]:
    """The path in the data's scale; at each step, the typical and least variance of an error."""
    form, spread = structure(model, len(data)), build_system(model, data)[1].spread
    names = form.names + MONITORED
    path = run_search(advance, search, start, data.used, search.steps, names, progress=progress)
    scale, typical, least = (path.parameters[name] for name in MONITORED)
    variances = form.names[: form.variances]
    parameters = {
        name: path.parameters[name] * (scale * spread**2 if name in variances else 1.0)
        for name in model.parameter_names
    }
    # On one scale, the last step's, the trajectories are level (Riani 2004, section 3.2).
    path.residuals[:] *= np.sqrt(typical[path.kept_rows] / typical[-1])[:, None]
    return replace(path, parameters=parameters), typical, least


def _searchable(model: Model, data: Observations) -> int:
    """The number of units."""
    values, least = data.y[data.used], model.minimum_length(data.regressors.shape[1])
    if len(values) < least:
        raise InputError(
            f"The series has {len(values):,} observations and this model needs at least "
            f"{least:,}. Use a longer series or fewer components."
        )
    return len(values)


def _spread_start(data: Observations, robust: Fit, trusted: BoolArray, size: int) -> BoolArray:
    """The best-fitting unit of each of so many equal stretches, so that none is far from a member.

    The suspects belong to no stretch. Of a season, the positions with the fewest members go first.
    """
    misfit = np.nan_to_num(np.abs(robust.deletion_errors.standardised))
    units = np.flatnonzero(
        data.used & trusted if (data.used & trusted).sum() >= size else data.used
    )
    seasons = robust.model.seasons
    period = int(seasons[0].period) if seasons and seasons[0].complete else 1
    edges = np.arange(size + 1) * len(units) // size
    if period == 1 or size > 20 * period:
        stretch = np.repeat(np.arange(size), np.diff(edges))
        chosen = units[np.lexsort((misfit[units].round(6), stretch))[edges[:-1]]].tolist()
    else:
        chosen, members, misfits = [], [0] * period, misfit.round(6).tolist()
        for rivals in np.split(units, edges[1:-1]):
            chosen.append(min(rivals.tolist(), key=lambda t: misfits[t] + members[t % period] / 2))
            members[chosen[-1] % period] += 1
    start = np.zeros(len(data), bool)
    start[chosen] = True
    return start


def _best_block(
    model: Model, search: Search, first: BoolArray, blocks: IntArray
) -> tuple[BoolArray, FloatArray]:
    """The first d units and the block with the least median of squares (eq. 3.2); its estimate."""
    names, found = model.parameter_names + MONITORED, []
    for block in blocks:
        subset = first.copy()
        subset[block] = True
        rewind(search, search.starts[0], thorough=True)
        path = run_search(advance, search, subset, search.observed, search.steps[:1], names)
        squares = np.sort(path.residuals[0][search.observed & ~first] ** 2)
        median = np.nan_to_num(squares[len(squares) // 2 - 1], nan=np.inf)
        found.append((median, subset, search.scoring.best.copy()))
    return min(found, key=lambda each: each[0])[1:]
