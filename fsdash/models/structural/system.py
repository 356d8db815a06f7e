"""A model and its data as the arrays that the kernels take.

Every state is a random walk, and what moves it in the textbook form sits in the loadings z:

    y[t] = z[t]'a[t] + x[t]'b + irregular,    z[t] = (1, t, cos wt, sin wt, ...)

so a transition only adds variance. A shock to the slope at time t moves the states by (-t, 1).
The cycle's two states come last and are also damped.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.models.structural.lanes import LANES, padded
from fsdash.models.structural.model import Model

DAMPING_BOUNDS = (0.5, 0.995)
_EXACT = 1e-8  # errors this small beside the series' spread are rounding


class Layout(NamedTuple):
    """The sizes of a system, and where its parts are."""

    states: int
    diffuse: int  # the first states, whose starting values the filter itself resolves
    slope: bool
    cycle: bool
    regressors: int  # the other seasonal states' starting values, then the caller's columns
    variances: int
    parameters: int  # the variances, then the cycle's damping and frequency
    floor: float  # the least scale, for exact fits


class System(NamedTuple):
    layout: Layout
    loading: FloatArray  # (T, padded states); the filter writes the cycle's columns
    noise: FloatArray  # (padded states, 8) the weight of each parameter in each state's variance
    columns: FloatArray  # (T, padded) the regressors, then y; standardised, 0 in gaps


class Scaling(NamedTuple):
    """The data are centre + spread * what the kernels see."""

    centre: float
    spread: float
    regressors: FloatArray  # (k,) the spreads of the caller's columns


class _States(NamedTuple):
    loading: FloatArray
    noise: FloatArray
    diffuse: int


def build_system(
    model: Model, y: FloatArray, regressors: FloatArray | None
) -> tuple[System, Scaling]:
    loading, noise, diffuse = _states(model, len(y))
    given = np.empty((len(y), 0)) if regressors is None else regressors.reshape(len(y), -1)
    starts = model.diffuse - diffuse
    count = starts + given.shape[1]
    observed = np.isfinite(y)
    centre, spread = _centre_and_spread(y[observed])
    columns = np.zeros((len(y), padded(count + 1)))
    columns[:, :starts] = loading[:, diffuse : model.diffuse]
    columns[:, starts:count], spreads = _standardised(given)
    columns[observed, count] = (y[observed] - centre) / spread
    layout = Layout(
        states=model.diffuse + 2 * model.cycle,
        diffuse=diffuse,
        slope=bool(model.slope),
        cycle=bool(model.cycle),
        regressors=count,
        variances=model.variances,
        parameters=len(model.parameter_names),
        floor=max(_EXACT, 1e-14 * abs(centre) / spread) ** 2,
    )
    system = System(layout, loading.copy() if model.cycle else loading, noise, columns)
    return system, Scaling(centre, spread, spreads)


def to_parameters(model: Model, points: FloatArray, spread: float) -> FloatArray:
    """From the kernels' points (..., p) to the data's scale, with the cycle's period."""
    parameters = points[..., : len(model.parameter_names)].copy()
    parameters[..., : model.variances] *= spread**2
    if model.cycle:
        parameters[..., -1] = 2 * np.pi / parameters[..., -1]
    return parameters


def to_point(model: Model, parameters: FloatArray, spread: float) -> FloatArray:
    """The inverse of to_parameters."""
    return to_parameters(model, np.asarray(parameters, float), 1 / spread)


def _centre_and_spread(values: FloatArray) -> tuple[float, float]:
    """Medians, so that a wild value costs the others no precision."""
    if not len(values):
        return 0.0, 1.0
    centre = float(np.partition(values, len(values) // 2)[len(values) // 2])
    distances = np.abs(values - centre)
    distances = distances[distances > 1e-14 * abs(centre)]
    if not len(distances):
        return centre, abs(centre) or 1.0
    middle = (len(distances) - 1) // 2
    return centre, float(np.partition(distances, middle)[middle])


def _standardised(regressors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The level absorbs any constant, so centring changes no result."""
    if not regressors.size:
        return regressors, np.ones(0)
    known = np.isfinite(regressors)
    if not known.all():
        firsts = regressors[known.argmax(axis=0), np.arange(regressors.shape[1])]
        regressors = np.where(known, regressors, np.where(known.any(axis=0), firsts, 0.0))
    centred = regressors - regressors[0]
    spreads = np.abs(centred).max(axis=0)
    spreads[spreads <= 1e-14 * np.abs(regressors[0])] = np.inf
    return centred / spreads, spreads


@lru_cache(maxsize=8)
def _states(model: Model, length: int) -> _States:
    """Trend, seasons, cycle.

    The first units determine the trend and one complete season well. They say almost nothing
    about a few harmonics of a long period, so those start at zero, beside regressors that stand
    for their starting values (de Jong 1991).
    """
    time = np.arange(length, dtype=float)
    waves = [(np.ones(length), 1, 1.0)] + [(time - length // 2, 2, 0.0)] * model.slope
    diffuse = len(waves)
    for index, (season, orders) in enumerate(zip(model.seasons, model.harmonics, strict=True)):
        parameter = 2 + model.slope + index
        for j in orders:
            pair = season.waves(j, length)
            waves += [(wave, parameter, len(pair) / 2) for wave in pair]
        if index == 0 and season.complete:
            diffuse = len(waves)
    width = padded(len(waves) + 2 * model.cycle)
    loading, noise = np.zeros((length, width)), np.zeros((width, LANES))
    for state, (wave, parameter, weight) in enumerate(waves):
        loading[:, state], noise[state, parameter] = wave, weight
    return _States(loading, noise, diffuse)
