"""A structural model fitted to a series, and all that follows from the fit."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.errors import InputError
from fsdash.models.structural.kalman import (
    Likelihood,
    Sweep,
    innovate,
    new_sweep,
    plan_sweep,
    run_filter,
)
from fsdash.models.structural.lanes import LANES, padded
from fsdash.models.structural.model import Model
from fsdash.models.structural.optimizer import climb, new_climber, region
from fsdash.models.structural.prediction import deletion_errors, recursive_errors
from fsdash.models.structural.smoother import Smoothed, new_smoothed, smooth, smoothing_errors
from fsdash.models.structural.system import Scaling, System, build_system, to_parameters, to_point

_TOLERANCE = 1e-6
_ROUGH_TOLERANCE = 1e-3  # for choosing among starts


class Gains(NamedTuple):
    """The filter: v = x[t] - loading[t] @ a, then a = damping * (a + gain[t] * v)."""

    loading: FloatArray  # (T, s)
    gain: FloatArray  # (T, s) zero at a unit not used
    precision: FloatArray  # (T,) of v; zero at a unit not used or diffuse
    damping: FloatArray  # (s,)


class Components(NamedTuple):
    """Smoothed, each (T,). All but the slope add up to the series at the units used."""

    level: FloatArray
    slope: FloatArray
    seasonal: FloatArray
    cycle: FloatArray
    regression: FloatArray
    irregular: FloatArray


class Forecast(NamedTuple):
    """NaN where the data say nothing, as for a month that was never observed."""

    mean: FloatArray
    variance: FloatArray


class PredictionErrors(NamedTuple):
    """Of every unit, used or not. NaN where the earlier units cannot predict it."""

    error: FloatArray
    variance: FloatArray


@dataclass(frozen=True, eq=False)
class Fit:
    """Everything is in the data's scale.

    M is the GLS precision matrix of the units used, with the diffuse states and the regressors
    projected out. A further regressor x would have the coefficient x'My / x'Mx.
    """

    model: Model
    y: FloatArray
    regressors: FloatArray  # (T, k)
    _system: System
    _scaling: Scaling
    _point: FloatArray
    _sweep: Sweep
    _likelihood: Likelihood
    _scale: float  # of the variances, over those the sweep was filtered with

    @cached_property
    def parameters(self) -> FloatArray:
        """In the order of model.parameter_names."""
        return to_parameters(self.model, self._point, self._deviation)

    @property
    def loglik(self) -> float:
        """The diffuse log-likelihood, with a unit diffuse variance for states and coefficients."""
        _, _, squares, logdet, degrees, _ = self._likelihood
        logdet += 2 * np.log(self._scaling.regressors[self.identified]).sum()
        logdet += 2 * degrees * math.log(self._deviation)
        return -0.5 * float(self.used.sum() * math.log(2 * np.pi) + logdet + squares / self._scale)

    @property
    def degrees(self) -> int:
        """The units used, less the diffuse states and the regressors that they identify."""
        return self._likelihood.degrees

    @property
    def used(self) -> BoolArray:
        return self._sweep.used

    @property
    def exact(self) -> bool:
        """Whether the errors are mere rounding. The variances then sit at a tiny floor."""
        return self._likelihood.typical <= 1.001 * self._system.layout.floor

    @property
    def identified(self) -> BoolArray:
        """False for a regressor that the diffuse states and the earlier regressors span."""
        return self._pivots[self._given]

    @cached_property
    def coefficients(self) -> FloatArray:
        """Zero where not identified."""
        rotated = self._sweep.triangle[: len(self._pivots), len(self._pivots)]
        return self._scaling.spread * (self._inverse_triangle @ rotated)

    @cached_property
    def covariance(self) -> FloatArray:
        root = self._deviation * self._inverse_triangle
        return root @ root.T

    @cached_property
    def pesd(self) -> float:
        """The prediction error standard deviation at the end of a series without gaps."""
        sweep, everything = new_sweep(self._system), np.ones(len(self.y), bool)
        plan_sweep(self._system, sweep, everything, everything, False)
        run_filter(self._system, sweep, self._point)
        return self._deviation * math.sqrt(sweep.variance[-1])

    @cached_property
    def gains(self) -> Gains:
        layout, loading = self._system.layout, self._system.loading
        damping = np.ones(loading.shape[1])
        if layout.cycle:
            damping[layout.states - 2 : layout.states] = self._point[-2]
        gain = self._sweep.gain * self.used[:, None]
        return Gains(loading, gain, self._sweep.precision / self._deviation**2, damping)

    @cached_property
    def basis(self) -> FloatArray:
        """(T, j) orthonormal columns that span the whitened regressors."""
        return self._orthonormal * np.sqrt(self._sweep.precision)[:, None]

    @cached_property
    def residuals(self) -> FloatArray:
        """y whitened; NaN at the units that are diffuse or not used."""
        precision = np.where(self._sweep.precision > 0, self._sweep.precision, np.nan)
        return self._sweep.errors[:, len(self._pivots)] * np.sqrt(precision / self._scale)

    def whiten(self, columns: FloatArray, project: bool = True) -> FloatArray:
        """Transform (T,) or (T, c) so that whiten(a).T @ whiten(b) is a'Mb."""
        weight = np.sqrt(self._sweep.precision) / self._deviation
        return _shaped_like(columns, self._innovations(columns, project) * weight[:, None])

    def precision(self, columns: FloatArray) -> FloatArray:
        """M @ columns, in O(T) for each."""
        work = self._smooth_columns(self._innovations(columns, project=True))
        return _shaped_like(columns, work) / self._deviation**2

    def smoothing_errors(self) -> FloatArray:
        """My. The level absorbs the median, which would only cost digits."""
        return self.precision(self.y - np.median(self.y[self.used]))

    def precision_diagonal(self) -> FloatArray:
        explained = (self._smooth_columns(_in_lanes(self._orthonormal)) ** 2).sum(axis=1)
        return np.maximum(self._smoothed.variance * self.used - explained, 0) / self._deviation**2

    def prediction_errors(self) -> PredictionErrors:
        """One step ahead, with the coefficients too estimated from the earlier units alone."""
        error, variance = recursive_errors(self._sweep, len(self._pivots))
        error[~np.isfinite(self.y)] = np.nan
        return PredictionErrors(error * self._scaling.spread, variance * self._deviation**2)

    def components(self) -> Components:
        """Each state is its starting value plus its smoothed shocks (Koopman 1993)."""
        model, point, spread = self.model, self._point, self._scaling.spread
        count, used, trend = model.diffuse, self.used, 1 + model.slope
        loading = self._system.loading[:, :count]
        directions = self._smoothed.directions * spread
        cycle = directions[:, model.variances - 1] * (point[-3] if model.cycle else 0)
        r = np.cumsum((loading * directions[:, :1])[::-1], axis=0)[::-1]
        shocks = r * (self._system.noise[:count, : len(point)] @ point)
        if model.slope:
            shocks[:, 1] = point[2] * (r[:, 1] - loading[:, 1] * r[:, 0])
            shocks[:, 0] -= loading[:, 1] * shocks[:, 1]
        states = np.cumsum(shocks, axis=0)
        irregular = point[0] * directions[:, 0]
        regression = np.nan_to_num(self.regressors) @ self.coefficients
        rest = self.y - regression - irregular - cycle - (loading * states).sum(axis=1)
        rest -= self._scaling.centre
        states += np.linalg.lstsq(loading[used], rest[used], rcond=1e-11)[0]
        parts = loading * states
        level = self._scaling.centre + parts[:, :trend].sum(axis=1)
        slope = states[:, 1] if model.slope else np.zeros(len(used))
        return Components(level, slope, parts[:, trend:].sum(axis=1), cycle, regression, irregular)

    def forecast(self, horizon: int, regressors: FloatArray | None = None) -> Forecast:
        """The next observations, given the regressors' next values (horizon, k)."""
        y = np.concatenate([self.y, np.full(horizon, np.nan)])
        future = np.empty((horizon, 0)) if regressors is None else regressors
        used = np.concatenate([self.used, np.zeros(horizon, bool)])
        longer = evaluate(
            self.model, self.parameters, y, np.vstack([self.regressors, future]), used
        )
        error, variance = np.full((2, len(y)), np.nan)
        system = longer._system
        deletion_errors(system, longer._sweep, new_smoothed(system), longer._point, error, variance)
        mean = longer._scaling.centre - longer._scaling.spread * error[len(self.y) :]
        return Forecast(mean, variance[len(self.y) :] * longer._deviation**2)

    @property
    def _deviation(self) -> float:
        return self._scaling.spread * math.sqrt(self._scale)

    @cached_property
    def _pivots(self) -> BoolArray:
        return self._sweep.triangle.diagonal()[: self._system.layout.regressors] > 0

    @property
    def _given(self) -> slice:
        return slice(len(self._pivots) - self.regressors.shape[1], None)

    @cached_property
    def _orthonormal(self) -> FloatArray:
        return self._sweep.errors[:, np.flatnonzero(self._pivots)]

    @cached_property
    def _inverse_triangle(self) -> FloatArray:
        """The caller's rows of the inverse of R."""
        count = len(self._pivots)
        triangle = self._sweep.triangle[:count, :count] + np.diag(~self._pivots)
        inverse = np.linalg.inv(triangle) * self._pivots
        return inverse[self._given] / self._scaling.regressors[:, None]

    @cached_property
    def _smoothed(self) -> Smoothed:
        smoothed = new_smoothed(self._system)
        smooth(self._system, self._sweep, smoothed, self._point)
        return smoothed

    def _smooth_columns(self, work: FloatArray) -> FloatArray:
        forms = np.empty((LANES, work.shape[1]))
        smoothing_errors(self._system, self._sweep, self._point, work, forms)
        work[~self.used] = 0
        return work

    def _innovations(self, columns: FloatArray, project: bool) -> FloatArray:
        work = _in_lanes(columns.reshape(len(self.y), -1))
        work[~self.used] = 0
        innovate(self._system, self._sweep, self._point, work)
        if project and self._orthonormal.size:
            work -= self._orthonormal @ ((self._orthonormal.T * self._sweep.precision) @ work)
        return work


def fit(
    model: Model,
    y: FloatArray,
    regressors: FloatArray | None = None,
    in_subset: BoolArray | None = None,
    *,
    start: FloatArray | None = None,
    thorough: bool = False,
) -> Fit:
    """Maximise the likelihood from several starts, from the one given, or (thorough) from all."""
    y, regressors, used = checked(y, regressors, in_subset)
    system, scaling = build_system(model, y, regressors)
    bounds = region(model, len(y))
    points = list(bounds.starts.copy()) if start is None or thorough else []
    if start is not None:
        point = to_point(model, start, math.sqrt(max(start[: model.variances])))
        points.insert(0, np.clip(point, bounds.lower, bounds.upper))
    sweep, climber = new_sweep(system), new_climber(system, bounds)
    plan_sweep(system, sweep, used, used, False)
    best, height = points[0], -np.inf
    for point in points if len(points) > 1 else []:
        reached = climb(system, sweep, climber, point, _ROUGH_TOLERANCE, height)
        if reached > height:
            best, height = point, reached
    climb(system, sweep, climber, best, _TOLERANCE, -np.inf)
    return _filtered(model, y, regressors, used, system, scaling, best, rescale=True)


def evaluate(
    model: Model,
    parameters: FloatArray,
    y: FloatArray,
    regressors: FloatArray | None = None,
    in_subset: BoolArray | None = None,
    *,
    rescale: bool = False,
) -> Fit:
    """Fit with the parameters held, or (rescale) with only the variances' ratios held."""
    y, regressors, used = checked(y, regressors, in_subset)
    system, scaling = build_system(model, y, regressors)
    point = to_point(model, parameters, scaling.spread)
    return _filtered(model, y, regressors, used, system, scaling, point, rescale)


def checked(
    y: FloatArray, regressors: FloatArray | None, in_subset: BoolArray | None
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """The data as arrays, and the units to use: those of the subset with no value missing."""
    y = np.asarray(y, float)
    used = np.isfinite(y) if in_subset is None else np.isfinite(y) & in_subset
    if regressors is None or not np.size(regressors):
        return y, np.empty((len(y), 0)), used
    regressors = np.asarray(regressors, float).reshape(len(y), -1)
    return y, regressors, used & np.isfinite(regressors).all(axis=1)


def _filtered(
    model: Model,
    y: FloatArray,
    regressors: FloatArray,
    used: BoolArray,
    system: System,
    scaling: Scaling,
    point: FloatArray,
    rescale: bool,
) -> Fit:
    sweep = new_sweep(system)
    plan_sweep(system, sweep, np.ones(len(y), bool), used, False)
    likelihood = run_filter(system, sweep, point)
    if likelihood.degrees < 1:
        raise InputError(
            f"{used.sum()} observations are too few to fit this model. "
            "Use a longer series or fewer components."
        )
    scale = likelihood.scale if rescale else 1.0
    return Fit(model, y, regressors, system, scaling, point, sweep, likelihood, scale)


def _in_lanes(columns: FloatArray) -> FloatArray:
    work = np.zeros((len(columns), padded(columns.shape[1])))
    work[:, : columns.shape[1]] = columns
    return work


def _shaped_like(columns: FloatArray, work: FloatArray) -> FloatArray:
    return np.ascontiguousarray(work[:, 0] if columns.ndim == 1 else work[:, : columns.shape[1]])
