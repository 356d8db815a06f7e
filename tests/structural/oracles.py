"""The textbook form of each model, in statsmodels and as one dense Gaussian vector."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from statsmodels.tsa.statespace.mlemodel import MLEModel

from fsdash.models.structural import Autoregression, Cycle, Irregular, Model, Season, Trend

LEVEL, SLOPE = Model.basic(slope=False), Model.basic()
DAMPED = SLOPE.with_trend(Trend(slope="damped"))
TWO_PERIODS = SLOPE.with_seasons([Season(4), Season(10.5, 2)])
MODELS = {
    "level": LEVEL,
    "trend": SLOPE,
    "smooth trend": SLOPE.with_trend(Trend("fixed", "random")),
    "fixed trend and season": Model((Irregular(), Trend("fixed", "fixed"), Season(4, fixed=True))),
    "random walk": Model((Trend(slope="fixed"),)),
    "damped slope": DAMPED,
    "quarterly": Model.basic(4, slope=False),
    "monthly": Model.basic(12),
    "week": Model.basic(7),
    "three harmonics": SLOPE.plus(Season(9, 3)),
    "fractional": SLOPE.plus(Season(8.4, 3)),
    "fixed harmonics": LEVEL.plus(Season(8.4, 2, fixed=True)),
    "two periods": TWO_PERIODS,
    "cycle": LEVEL.plus(Cycle()),
    "autoregression": LEVEL.plus(Autoregression()),
    "twelve parameters": DAMPED.with_seasons([Season(4), Season(10.5, 2), Season(7, 1)]).plus(
        Cycle(6), Autoregression()
    ),
}
# The first units barely tell these models' states apart, and statsmodels' filter loses digits.
LONG_PERIODS = {
    "smooth monthly": SLOPE.plus(Season(12, 3)),
    "weekly": Model.basic(52.18),
    "daily": Model.basic(7, 365.25),
}
VALUES = {
    "irregular variance": 0.9,
    "level variance": 0.2,
    "slope variance": 0.003,
    "slope damping": 0.8,
    "seasonal variance": 0.04,
    "second seasonal variance": 0.01,
    "third seasonal variance": 0.02,
    "cycle variance": 1.5,
    "cycle damping": 0.9,
    "cycle period": 11.0,
    "autoregressive variance": 0.7,
    "autoregressive coefficient": 0.6,
}


def some_parameters(model):
    return {name: VALUES[name] for name in model.parameter_names}


class Form(NamedTuple):
    transition: np.ndarray
    loading: np.ndarray
    noise: np.ndarray
    start: np.ndarray  # the variances of the stationary states, and NaN for the diffuse
    irregular: float
    parts: np.ndarray


def rotation(frequency):
    cos, sin = np.cos(frequency), np.sin(frequency)
    return np.array([[cos, sin], [-sin, cos]])


def textbook(model, parameters):
    """With the rotations in the transition matrix, and the stationary variances in closed form."""
    value = dict.fromkeys(VALUES, 0.0) | dict(parameters)
    level, slope, nan = value["level variance"], value["slope variance"], np.nan
    rows = []  # each a block, its loading, its noise, its starting variances and its part
    if model.trend.slope == "none":
        rows.append(([[1]], [1], [level], [nan], "level"))
    elif model.trend.slope == "damped":
        damping = value["slope damping"]
        block = [[1, 1, 1], [0, 1, 0], [0, 0, damping]]
        start = [nan, nan, slope / (1 - damping**2)]
        rows.append((block, [1, 0, 0], [level, 0, slope], start, "level"))
    else:
        rows.append(([[1, 1], [0, 1]], [1, 0], [level, slope], [nan, nan], "level"))
    for season in model.seasons:
        variance = value[season.variance_name]
        for j in season.orders:
            if 2 * j == season.period:
                rows.append(([[-1]], [1], [variance / 2], [nan], "seasonal"))
            else:
                block = rotation(2 * np.pi * j / season.period)
                rows.append((block, [1, 0], [variance] * 2, [nan] * 2, "seasonal"))
    if model.find(Cycle):
        variance, damping = value["cycle variance"], value["cycle damping"]
        block = damping * rotation(2 * np.pi / value["cycle period"])
        rows.append((block, [1, 0], [variance * (1 - damping**2)] * 2, [variance] * 2, "cycle"))
    if model.find(Autoregression):
        variance, root = value["autoregressive variance"], value["autoregressive coefficient"]
        rows.append(([[root]], [1], [variance], [variance / (1 - root**2)], "cycle"))
    blocks, *columns, parts = zip(*rows, strict=True)
    loading, noise, start = (np.concatenate(column).astype(float) for column in columns)
    parts = np.repeat(parts, [len(block) for block in blocks])
    return Form(block_diag(*blocks), loading, noise, start, value["irregular variance"], parts)


def simulate(model, rng, length, parameters=None):
    form = textbook(model, parameters or some_parameters(model))
    state, y = rng.normal(size=len(form.noise)), rng.normal(size=length) * np.sqrt(form.irregular)
    for t, shock in enumerate(rng.normal(size=(length, len(state))) * np.sqrt(form.noise)):
        y[t] += form.loading @ state
        state = form.transition @ state + shock
    return y + 20


def exact_diffuse(model, parameters, data):
    """statsmodels' exact diffuse filter and smoother, with the coefficients as the last states."""
    form, weights = textbook(model, parameters), data.weights
    states, (n, k) = len(form.noise), data.regressors.shape
    smoother = KalmanSmoother(1, states + k, tolerance=0)
    smoother.bind(np.where(data.used, data.y, np.nan))
    smoother["design"] = np.vstack([np.tile(form.loading[:, None], n), data.regressors.T])[None]
    smoother["obs_cov"] = form.irregular * weights.observation[None, None]
    smoother["transition"] = block_diag(form.transition, np.eye(k))
    smoother["selection"] = np.eye(states + k)
    smoother["state_cov"] = np.diag([*form.noise, *[0] * k])[..., None] * np.roll(weights.state, -1)
    initial = Initialization(states + k)
    for i, variance in enumerate([*form.start * weights.state[0], *[np.nan] * k]):
        if np.isnan(variance):
            initial.set(i, "diffuse")
        else:
            initial.set(i, "known", stationary_cov=[[variance]])
    smoother.initialize(initial)
    return smoother.smooth()


def dense(model, parameters, data):
    """The log-likelihood, M, and the coefficients with their covariance, by plain algebra."""
    form, weights = textbook(model, parameters), data.weights
    n, used, diffuse = len(data), data.used, np.isnan(form.start)
    effects = [form.loading]
    for _ in range(n - 1):
        effects.append(effects[-1] @ form.transition)
    effects = np.array(effects)
    covariance = form.irregular * np.diag(weights.observation)
    covariance += weights.state[0] * (effects * np.nan_to_num(form.start)) @ effects.T
    shock = (effects * form.noise) @ effects.T
    for t in range(1, n):
        covariance[t:, t:] += weights.state[t] * shock[:-t, :-t]
    design = np.column_stack([effects[:, diffuse], data.regressors])[used]
    # Variance in a diffuse direction changes nothing, and keeps the matrix regular.
    covariance = (covariance + np.outer(effects[:, 0], effects[:, 0]))[np.ix_(used, used)]
    inverse = np.linalg.inv(covariance)
    spread = np.linalg.inv(design.T @ inverse @ design)
    solution = spread @ design.T @ inverse
    precision = np.zeros((n, n))
    precision[np.ix_(used, used)] = inverse - inverse @ design @ solution
    centred = np.where(used, data.y - data.y[used].mean(), 0)
    logdet = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(spread)[1]
    loglik = -0.5 * (used.sum() * np.log(2 * np.pi) + logdet + centred @ precision @ centred)
    given = slice(diffuse.sum(), None)
    return loglik, precision, (solution @ data.y[used])[given], spread[given, given]


class Textbook(MLEModel):
    """A model whose parameters are all variances, for statsmodels to estimate."""

    def __init__(self, model, y):
        form, names = textbook(model, some_parameters(model)), model.parameter_names
        super().__init__(y, len(form.noise), initialization="diffuse")
        self["design"], self["transition"] = form.loading, form.transition
        self["selection"] = np.eye(len(form.noise))
        self.weights = np.array([textbook(model, {name: 1.0}).noise for name in names])

    def transform_params(self, unconstrained):
        return unconstrained**2

    def untransform_params(self, constrained):
        return constrained**0.5

    def update(self, params, **options):
        params = super().update(params, **options)
        self["obs_cov", 0, 0], self["state_cov"] = params[0], np.diag(params @ self.weights)

    def estimate(self, start):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return self.fit(start, disp=False, return_params=True)


def best_of_statsmodels(model, y):
    """The highest log-likelihood from three starts."""
    theirs, usual = Textbook(model, y), np.array(list(some_parameters(model).values()))
    starts = [usual, np.ones(len(usual)), np.roll(np.geomspace(1, 1e-3, len(usual)), 1)]
    return max(theirs.loglike(theirs.estimate(start)) for start in starts)
