"""A structural model fitted to a series, and all that follows from the fit."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.errors import InputError
from fsdash.models.statespace.kalman import (
    Filtered,
    Gains,
    Likelihood,
    choose_units,
    innovate,
    new_filtered,
    run_filter,
)
from fsdash.models.statespace.scoring import maximise, new_scoring
from fsdash.models.statespace.smoother import (
    accumulate_states,
    new_predictions,
    predict_from_earlier,
    predict_from_others,
    smooth_columns,
    smooth_variances,
)
from fsdash.models.statespace.system import System
from fsdash.models.statespace.vectors import widened, zeros
from fsdash.models.structural.assembly import Scaling, Structure, build_system, structure
from fsdash.models.structural.model import Model, Parameters
from fsdash.models.structural.observations import Observations, Weights

_TOLERANCE = 1e-5  # in log-likelihood
_LONG, _LONG_TOLERANCE = 1000, 1e-4  # for each unit of a long series: 1% of a standard deviation


class Components(NamedTuple):
    """Smoothed, each (n,). With the irregular they add up to the series at the units used."""

    level: FloatArray
    seasonal: FloatArray
    cycle: FloatArray  # every stationary component
    regression: FloatArray
    slope: FloatArray  # of the level

    @property
    def signal(self) -> FloatArray:
        return self.level + self.seasonal + self.cycle + self.regression


class Forecast(NamedTuple):
    """NaN where the data say nothing, as for a month that was never observed."""

    mean: FloatArray
    variance: FloatArray


class Errors(NamedTuple):
    """Of every unit, used or not. NaN where it cannot be predicted."""

    error: FloatArray
    variance: FloatArray

    @property
    def standardised(self) -> FloatArray:
        return self.error / np.sqrt(self.variance)


@dataclass(frozen=True, eq=False)
class Fit:
    """Everything is in the data's scale.

    M is the GLS precision matrix of the units used, with the diffuse states and the regressors
    projected out. A further regressor x would have the coefficient x'My / x'Mx.
    """

    model: Model
    data: Observations
    _system: System
    _scaling: Scaling
    _vector: FloatArray
    _run: Filtered
    _likelihood: Likelihood
    _scale: float  # of the variances, over those that were filtered with

    @cached_property
    def parameters(self) -> dict[str, float]:
        values = self._vector.copy()
        values[: self._system.variances] *= self.deviation**2
        named = dict(zip(self._form.names, values.tolist(), strict=True))
        return {name: named[name] for name in self.model.parameter_names}

    @property
    def loglik(self) -> float:
        """The diffuse log-likelihood, with a unit diffuse variance for states and coefficients."""
        _, _, squares, logdet, degrees, _ = self._likelihood
        logdet += 2 * np.log(self._scaling.regressors[self.identified]).sum()
        logdet += 2 * degrees * math.log(self.deviation)
        return -0.5 * float(self.used.sum() * math.log(2 * np.pi) + logdet + squares / self._scale)

    @property
    def degrees(self) -> int:
        """The units used, less the diffuse states and the regressors that they identify."""
        return self._likelihood.degrees

    @property
    def used(self) -> BoolArray:
        return self.data.used

    @property
    def deviation(self) -> float:
        """The data's standard deviations over those of `gains`."""
        return self._scaling.spread * math.sqrt(self._scale)

    @property
    def total_variance(self) -> float:
        """The sum of the variances, which compares the scales of fits with the same ratios."""
        return float(self._vector[: self._system.variances].sum()) * self.deviation**2

    @property
    def exact(self) -> bool:
        """Whether the errors are mere rounding. The variances then sit at a floor."""
        _, scale, squares, _, degrees, typical = self._likelihood
        return squares / degrees * typical / scale <= 1.001 * self._scaling.rounding

    @property
    def identified(self) -> BoolArray:
        """False for a regressor that the diffuse states and the earlier regressors span."""
        return self._run.identified[self._given]

    @cached_property
    def coefficients(self) -> FloatArray:
        """Zero where not identified."""
        own = self._run.rotation[-1, self._given]
        return -self._scaling.spread * own / self._scaling.regressors

    @cached_property
    def covariance(self) -> FloatArray:
        rows = self._run.rotation[:-1][self._run.identified]
        root = self.deviation * rows[:, self._given] / self._scaling.regressors
        return root.T @ root

    @cached_property
    def pesd(self) -> float:
        """The prediction error standard deviation at the end of a series without gaps."""
        count = len(self.data)
        run, everything = new_filtered(self._system), np.ones(count, bool)
        choose_units(self._system, run, self._vector, everything, everything)
        run_filter(self._system, run, self._vector)
        return self.deviation * math.sqrt(run.variance[-1])

    @cached_property
    def gains(self) -> Gains:
        system, run = self._system, self._run
        transitions, states = run.matrices[:2], len(system.diffuse)
        return Gains(system.loading, run.gain, run.precision, run.used, *transitions, states)

    @cached_property
    def couplings(self) -> tuple[FloatArray, FloatArray]:
        """What `smooth_variances` finds, in the scale of `gains` and as if with no regressor."""
        count, m = len(self.data), self.gains.states
        diagonal, couplings = np.empty(count), zeros(count, m)
        smooth_variances(self.gains, diagonal, couplings, zeros(2 * m + 1, m))
        return diagonal * self.used, couplings

    @cached_property
    def directions(self) -> FloatArray:
        """(n, j): the regressors take directions @ directions.T off M."""
        return self._smoothed(self._orthonormal) / self.deviation

    def precision(self, columns: FloatArray) -> FloatArray:
        """M @ columns, (n,) or (n, c), in time that grows with n."""
        given = np.where(self.used[:, None], columns.reshape(len(self.data), -1), 0)
        work = widened(given)
        innovate(self.gains, work, zeros(2 * self.gains.states, work.shape[1]))
        errors = work[:, : given.shape[1]]
        if self._orthonormal.size:
            errors -= self._orthonormal @ ((self._orthonormal.T * self._run.precision) @ errors)
        return self._smoothed(errors).reshape(columns.shape) / self.deviation**2

    @cached_property
    def smoothing_errors(self) -> FloatArray:
        """My."""
        smoothed = self._smoothed(self._run.residual[:, None])[:, 0]
        return smoothed * self._scaling.spread / self.deviation**2

    def explains(self, smaller: "Fit") -> float:
        """The deviance that its further fixed effects explain. Both have the same ratios.

        Where the variances rest on a floor the scale is known, and the squares alone count.
        """
        squares = [f._likelihood.squares * f.total_variance / f._scale for f in (smaller, self)]
        scales = smaller.total_variance, self.total_variance
        if squares[1] < 0.999 * self.degrees * scales[1]:
            scale = self.degrees * scales[1]
            return smaller.degrees * math.log1p(max(squares[0] - squares[1], 0) / scale)
        return smaller.degrees * math.log(squares[0] / squares[1])

    def refitted(self, data: Observations) -> "Fit":
        """To other data, with the parameters held."""
        return evaluate(self.model, self.parameters, data)

    def prediction_errors(self) -> Errors:
        """One step ahead, with the coefficients too estimated from the earlier units alone."""
        found = new_predictions(self._system)
        predict_from_earlier(self._system, self._run, found)
        return self._errors(found.error, found.variance)

    def innovations(self) -> Errors:
        """One step ahead, with the coefficients as estimated from all the units used."""
        known = self._run.visited & (self._run.diffuse == 0)
        return self._errors(np.where(known, self._run.residual, np.nan), self._run.variance)

    @cached_property
    def deletion_errors(self) -> Errors:
        """Each unit less its prediction from all the other units used."""
        system, _ = build_system(self.model, self.data, augmented=True)
        run, found = new_filtered(system), new_predictions(system)
        choose_units(system, run, self._vector, self.used, np.ones(len(self.data), bool))
        run_filter(system, run, self._vector)
        predict_from_others(system, run, found)
        return self._errors(found.error, found.variance)

    @cached_property
    def hindsight(self) -> float:
        """The share of a prediction's variance that is left once the later units are known too.

        They say nothing about white noise (1), and halve the doubt about a random walk (0.5).
        """
        shares = self.deletion_errors.variance / self.innovations().variance
        known = shares[np.isfinite(shares)]
        return float(np.median(known[len(known) // 2 :])) if len(known) else 1.0

    def components(self) -> Components:
        """Each state is its starting value plus its smoothed shocks (Koopman 1993)."""
        form, data, matrices = self._form, self.data, self._run.matrices
        m = len(form.stationary)
        u = self.smoothing_errors * self.deviation**2
        r = widened(form.loading[::-1, :m] * u[::-1, None])
        accumulate_states(matrices.forward.change, r)
        r = r[::-1, :m] * data.weights.state[:, None]
        states = widened(r * matrices.disturbance.diagonal())
        states[0, :m] = self._stationary_variance() @ r[0]
        accumulate_states(matrices.backward.change, states)
        moves = form.loading[:, :m] * states[:, :m]
        regression = np.nan_to_num(data.regressors) @ self.coefficients
        irregular = self._vector[0] * data.weights.observation * u
        irregular *= form.names[0] == "irregular variance"
        rest = data.y - self._scaling.centre - regression - irregular - moves.sum(axis=1)
        norms = np.abs(form.responses).max(axis=0)
        starts = np.linalg.lstsq(form.responses[self.used] / norms, rest[self.used], 1e-11)[0]
        fixed = form.responses * (starts / norms)
        level, seasonal, cycle = (
            moves @ (form.state_parts == part) + fixed @ (form.response_parts == part)
            for part in ("level", "seasonal", "cycle")
        )
        trend = np.flatnonzero(form.state_parts == "level")
        drift = fixed[:, form.response_parts == "level"].sum(axis=1)
        slope = states[:, trend[1:]].sum(axis=1) + drift[1] - drift[0]
        return Components(level + self._scaling.centre, seasonal, cycle, regression, slope)

    def forecast(
        self, horizon: int, regressors: FloatArray | None = None, weights: Weights | None = None
    ) -> Forecast:
        """The next observations, given the regressors' next values (horizon, k).

        `weights` are those of the past and the future; by default the last ones carry on.
        """
        count, centre = len(self.data), self._scaling.centre
        future = np.empty((horizon, 0)) if regressors is None else regressors
        longer = Observations(
            np.append(self.data.y, np.full(horizon, centre)),
            np.vstack([self.data.regressors, future]),
            np.append(self.used, np.zeros(horizon, bool)),
            weights or self.data.weights[np.minimum(np.arange(count + horizon), count - 1)],
        )
        error, variance = self.refitted(longer).deletion_errors
        return Forecast(centre - error[count:], variance[count:])

    def _errors(self, error: FloatArray, variance: FloatArray) -> Errors:
        error = np.where(self.data.present, error * self._scaling.spread, np.nan)
        return Errors(error, np.where(variance > 0, variance, np.nan) * self.deviation**2)

    def _stationary_variance(self) -> FloatArray:
        """The first P, but for what the unknown starting values absorb."""
        matrices, own = self._run.matrices, np.flatnonzero(self._form.stationary)
        variance = np.zeros((self.gains.states,) * 2)
        transition = matrices.forward.change[np.ix_(own, own)] + np.eye(len(own))
        equations = np.eye(len(own) ** 2) - np.kron(transition, transition)
        solved = np.linalg.solve(equations, matrices.disturbance[np.ix_(own, own)].ravel())
        variance[np.ix_(own, own)] = solved.reshape(len(own), len(own))
        return variance

    @property
    def _form(self) -> Structure:
        return structure(self.model, len(self.data))

    @property
    def _given(self) -> slice:
        k = self._system.regressors
        return slice(k - self.data.regressors.shape[1], k)

    @cached_property
    def _orthonormal(self) -> FloatArray:
        run = self._run
        return run.errors @ run.rotation[:-1][run.identified].T

    def _smoothed(self, errors: FloatArray) -> FloatArray:
        work = widened(errors)
        smooth_columns(self.gains, work, zeros(2 * self.gains.states, work.shape[1]))
        return work[:, : errors.shape[1]] * self.used[:, None]


def fit(
    model: Model, data: Observations, start: Parameters | None = None, thorough: bool = False
) -> Fit:
    """Maximise the likelihood from several starts, from the one given, or (thorough) from all."""
    system, scaling = build_system(model, data)
    form = structure(model, len(data))
    vectors = list(form.starts.copy()) if start is None or thorough else []
    if start is not None:
        vectors.insert(0, form.vector(start))
    run, work = new_filtered(system), new_scoring(len(data), form.lower, form.upper)
    choose_units(system, run, vectors[0], data.used, data.used)
    work.best[:], highest = vectors[0], -np.inf
    tolerance = _LONG_TOLERANCE * len(data) if len(data) > _LONG else _TOLERANCE
    for vector in vectors:
        highest = maximise(system, run, work, vector, tolerance, highest)
    return _filtered(model, data, system, scaling, run, work.best, rescale=True)


def evaluate(
    model: Model, parameters: Parameters, data: Observations, rescale: bool = False
) -> Fit:
    """Fit with the parameters held, or (rescale) with only the variances' ratios held."""
    system, scaling = build_system(model, data)
    vector = structure(model, len(data)).vector(parameters, scaling.spread)
    return _filtered(model, data, system, scaling, new_filtered(system), vector, rescale)


def any_parameters(model: Model, share: float) -> dict[str, float]:
    """For questions that the values do not affect: each variance a share of the first."""
    form = structure(model, 100)
    values = form.starts[0].copy()
    values[: form.variances], values[0] = share, 1.0
    return dict(zip(form.names, values.tolist(), strict=True))


def _filtered(
    model: Model,
    data: Observations,
    system: System,
    scaling: Scaling,
    run: Filtered,
    vector: FloatArray,
    rescale: bool,
) -> Fit:
    choose_units(system, run, vector, data.used, data.present)
    likelihood = run_filter(system, run, vector)
    if likelihood.degrees < 1:
        raise InputError(
            f"{data.used.sum()} observations are too few to fit this model. "
            "Use a longer series or fewer components."
        )
    scale = likelihood.scale if rescale else 1.0
    return Fit(model, data, system, scaling, vector, run, likelihood, scale)
