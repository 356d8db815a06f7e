"""The textbook form of each model, in statsmodels and as one dense Gaussian vector."""

import warnings

import numpy as np
from scipy.linalg import block_diag
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from statsmodels.tsa.statespace.mlemodel import MLEModel

from fsdash.models.structural import Model, Season

MODELS = {
    "level": Model(slope=False),
    "trend": Model(),
    "quarterly": Model(slope=False, seasons=(Season(4),)),
    "monthly": Model(seasons=(Season(12),)),
    "week": Model(seasons=(Season(7),)),
    "three harmonics": Model(seasons=(Season(9, 3),)),
    "fractional": Model(seasons=(Season(8.4, 3),)),
    "two periods": Model(seasons=(Season(4), Season(10.5, 2))),
    "cycle": Model(slope=False, cycle=True),
    "everything": Model(seasons=(Season(4), Season(10.5, 2)), cycle=True),
}
# The first units barely tell these models' states apart, and statsmodels' filter loses digits.
LONG_PERIODS = {
    "smooth monthly": Model(seasons=(Season(12, 3),)),
    "weekly": Model(seasons=(Season(52.18),)),
    "daily": Model(seasons=(Season(7), Season(365.25))),
}


def some_parameters(model):
    values = [0.9, 0.2, *[0.003] * model.slope, *[0.04, 0.01][: len(model.seasons)]]
    return np.array(values + [1.5, 0.9, 11.0] * model.cycle)


def rotation(frequency):
    cos, sin = np.cos(frequency), np.sin(frequency)
    return np.array([[cos, sin], [-sin, cos]])


def textbook(model, parameters):
    """Transition matrix, observation vector, disturbance variances, and starting variances."""
    trend = 1 + model.slope
    blocks, loading = [np.triu(np.ones((trend, trend)))], [1, 0][:trend]
    noise = list(parameters[1 : 1 + trend])
    for index, season in enumerate(model.seasons):
        variance = parameters[1 + trend + index]
        for j in model.harmonics[index]:
            last = 2 * j == season.period
            blocks.append([[-1]] if last else rotation(2 * np.pi * j / season.period))
            loading += [1] if last else [1, 0]
            noise += [variance / 2] if last else [variance] * 2
    start = [0.0] * len(noise)
    if model.cycle:
        variance, damping, period = parameters[-3:]
        blocks.append(damping * rotation(2 * np.pi / period))
        loading += [1, 0]
        noise += [variance * (1 - damping**2)] * 2
        start += [variance] * 2
    return block_diag(*blocks), np.array(loading, float), np.array(noise), np.array(start)


def simulate(model, rng, length, parameters=None):
    parameters = some_parameters(model) if parameters is None else parameters
    transition, loading, noise, _ = textbook(model, parameters)
    state, y = rng.normal(size=len(noise)), rng.normal(size=length) * np.sqrt(parameters[0])
    for t, shock in enumerate(rng.normal(size=(length, len(noise))) * np.sqrt(noise)):
        y[t] += loading @ state
        state = transition @ state + shock
    return y + 20


def exact_diffuse(model, parameters, y, regressors):
    """statsmodels' exact diffuse filter and smoother, with the coefficients as the last states."""
    transition, loading, noise, start = textbook(model, parameters)
    states, k = len(noise), regressors.shape[1]
    smoother = KalmanSmoother(1, states + k, tolerance=0)
    smoother.bind(y.copy())
    smoother["design"] = np.vstack([np.tile(loading[:, None], len(y)), regressors.T])[None]
    smoother["obs_cov"] = [[parameters[0]]]
    smoother["transition"] = block_diag(transition, np.eye(k))
    smoother["selection"] = np.eye(states + k)
    smoother["state_cov"] = np.diag([*noise, *[0] * k])
    initial = Initialization(states + k)
    initial.set((0, model.diffuse), "diffuse")
    if model.cycle:
        initial.set((model.diffuse, states), "known", stationary_cov=np.diag(start[-2:]))
    if k:
        initial.set((states, states + k), "diffuse")
    smoother.initialize(initial)
    return smoother.smooth()


def dense(model, parameters, y, regressors):
    """The log-likelihood, M, and the coefficients with their covariance, by plain algebra."""
    transition, loading, noise, start = textbook(model, parameters)
    n, used = len(y), np.isfinite(y)
    effects = [loading]
    for _ in range(n - 1):
        effects.append(effects[-1] @ transition)
    effects = np.array(effects)
    covariance = parameters[0] * np.eye(n) + (effects * start) @ effects.T
    shock = (effects * noise) @ effects.T
    for t in range(1, n):
        covariance[t:, t:] += shock[:-t, :-t]
    design = np.column_stack([effects[:, : model.diffuse], regressors])[used]
    # Variance in a diffuse direction changes nothing, and keeps the matrix regular.
    covariance = (covariance + np.outer(effects[:, 0], effects[:, 0]))[np.ix_(used, used)]
    inverse = np.linalg.inv(covariance)
    spread = np.linalg.inv(design.T @ inverse @ design)
    weights = spread @ design.T @ inverse
    precision = np.zeros((n, n))
    precision[np.ix_(used, used)] = inverse - inverse @ design @ weights
    centred = np.where(used, y - np.nanmean(y), 0)
    logdet = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(spread)[1]
    loglik = -0.5 * (used.sum() * np.log(2 * np.pi) + logdet + centred @ precision @ centred)
    given = slice(model.diffuse, None)
    return loglik, precision, (weights @ y[used])[given], spread[given, given]


class Textbook(MLEModel):
    """A model without a cycle, for statsmodels to estimate. Its parameters are the variances."""

    def __init__(self, model, y):
        self.spec = model
        transition, loading, noise, _ = textbook(model, some_parameters(model))
        super().__init__(y, len(noise), initialization="diffuse")
        self["design"], self["transition"], self["selection"] = (
            loading,
            transition,
            np.eye(len(noise)),
        )
        self.weights = np.array([textbook(model, unit)[2] for unit in np.eye(model.variances)])

    def transform_params(self, unconstrained):
        return unconstrained**2

    def untransform_params(self, constrained):
        return constrained**0.5

    def update(self, params, **options):
        params = super().update(params, **options)
        self["obs_cov", 0, 0], self["state_cov"] = params[0], np.diag(params @ self.weights)

    def climb(self, start):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return self.fit(start, disp=False, return_params=True)


def best_of_statsmodels(model, y):
    """The highest log-likelihood from three starts."""
    theirs, count = Textbook(model, y), model.variances
    starts = [some_parameters(model), np.ones(count), np.roll(np.geomspace(1, 1e-3, count), 1)]
    return max(theirs.loglike(theirs.climb(start)) for start in starts)
