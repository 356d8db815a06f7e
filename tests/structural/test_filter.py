"""The filter and smoother against statsmodels and a dense Gaussian, for every component."""

from dataclasses import replace

import numpy as np
import pytest
from numba import njit
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.structural import UnobservedComponents

from fsdash.models.statespace.vectors import add, add_outer, add_product, assign, dot, fill
from fsdash.models.structural import Autoregression, Observations, Weights, evaluate
from tests.structural.oracles import (
    LONG_PERIODS,
    MODELS,
    dense,
    exact_diffuse,
    simulate,
    some_parameters,
    textbook,
)

TIGHT = {"rtol": 1e-6, "atol": 1e-6}


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]


@pytest.fixture(params=["whole", "gaps and regressors", "gaps, regressors and unequal variances"])
def case(request, model):
    rng = np.random.default_rng(1)
    y = simulate(model, rng, 90)
    data = Observations.of(y)
    if "gaps" in request.param:
        y[[0, 3, 4, 15, 27, *range(50, 61), 89]] = np.nan
        data = Observations.of(y).beside(5 + 3 * rng.normal(size=90), np.arange(90) >= 40)
    if "unequal" in request.param:
        weights = Weights(*np.exp(rng.normal(size=(2, 90))))
        weights.state[0] = weights.state[1]
        data = replace(data, weights=weights)
    return model, some_parameters(model), data


def test_the_largest_model_has_twelve_parameters():
    assert len(MODELS["twelve parameters"].parameter_names) == 12


def test_compiled_vector_operations_are_their_numpy_definitions():
    def each(a, x, y):
        add_product(x, y, a)
        add_outer(a, 0.5, y, x)
        add(a, -2.0, a.copy())
        assign(y, dot(y, x), x)
        fill(a[1], 3.0)

    rng = np.random.default_rng(0)
    plain = rng.normal(size=(5, 24)), rng.normal(size=24), rng.normal(size=16)
    compiled = [array.copy() for array in plain]
    each(*plain)
    njit(each)(*compiled)
    for ours, expected in zip(compiled, plain, strict=True):
        assert_allclose(ours, expected, rtol=1e-12)


def test_likelihood_and_prediction_errors_are_those_of_statsmodels(case):
    ours, theirs = evaluate(*case), exact_diffuse(*case)
    assert_allclose(ours.loglik, theirs.llf, rtol=0, atol=1e-6)
    error, variance = ours.prediction_errors()
    known = ours.used & (theirs.forecasts_error_diffuse_cov[0, 0] < 1e-9)
    assert np.array_equal(np.isfinite(error) & ours.used, known)
    assert known.sum() == ours.degrees
    assert_allclose(error[known], theirs.forecasts_error[0, known], **TIGHT)
    assert_allclose(variance[known], theirs.forecasts_error_cov[0, 0, known], **TIGHT)


def test_a_model_that_statsmodels_builds_itself():
    model = MODELS["week"].plus(Autoregression())
    y, parameters = simulate(model, np.random.default_rng(2), 100), some_parameters(model)
    y[[2, 30, 31]] = np.nan
    theirs = UnobservedComponents(
        y, "lltrend", freq_seasonal=[{"period": 7}], autoregressive=1, use_exact_diffuse=True
    )
    expected = theirs.loglike(np.array(list(parameters.values())))
    assert_allclose(evaluate(model, parameters, Observations.of(y)).loglik, expected, atol=1e-7)


def assert_matches_dense(case, tolerance):
    ours, data = evaluate(*case), case[2]
    loglik, precision, coefficients, covariance = dense(*case)
    assert_allclose(ours.loglik, loglik, rtol=0, atol=tolerance)
    assert_allclose(ours.coefficients, coefficients, atol=tolerance)
    assert_allclose(ours.covariance, covariance, atol=tolerance)
    assert_allclose(ours.precision(np.eye(len(data))), precision, atol=tolerance)
    smoothed = precision @ np.where(data.used, data.y - np.nanmean(data.y), 0)
    assert_allclose(ours.smoothing_errors, smoothed, atol=10 * tolerance)
    deleted = smoothed[data.used] / np.sqrt(precision.diagonal()[data.used])
    assert_allclose(ours.deletion_errors.standardised[data.used], deleted, atol=10 * tolerance)


def test_gls_is_that_of_a_dense_gaussian(case):
    assert_matches_dense(case, 1e-8)


@pytest.mark.parametrize(
    ("name", "length"), [("smooth monthly", 60), ("weekly", 160), ("daily", 740)]
)
def test_long_periods_are_those_of_a_dense_gaussian(name, length):
    model, rng = LONG_PERIODS[name], np.random.default_rng(3)
    y = simulate(model, rng, length)
    y[rng.choice(length, 20)] = np.nan
    data = Observations.of(y, rng.normal(size=length))
    assert_matches_dense((model, some_parameters(model), data), 1e-6)


@pytest.mark.parametrize("unit", [1, 45, 88])
def test_a_unit_left_out_has_the_error_that_deleting_it_gives(case, unit):
    model, parameters, data = case
    whole = evaluate(*case).deletion_errors
    part = evaluate(model, parameters, data.within(np.arange(90) != unit)).deletion_errors
    assert_allclose([each[unit] for each in part], [each[unit] for each in whole], rtol=1e-6)


def test_components_are_statsmodels_smoothed_states(case):
    form, theirs = textbook(*case[:2]), exact_diffuse(*case)
    parts, states = evaluate(*case).components(), theirs.smoothed_state[: len(form.parts)]
    for name in ("level", "seasonal", "cycle"):
        assert_allclose(
            getattr(parts, name), (form.loading * (form.parts == name)) @ states, atol=1e-5
        )
    assert_allclose(parts.slope, states[form.parts == "level"][1:].sum(axis=0), atol=1e-5)
    assert_allclose(parts.signal, theirs.smoothed_forecasts[0], atol=1e-5)


def test_forecasts_are_those_of_statsmodels(case):
    model, parameters, data = case
    past = evaluate(model, parameters, data[:80])
    mean, variance = past.forecast(10, data.regressors[80:], data.weights)
    theirs = exact_diffuse(model, parameters, data.within(np.arange(90) < 80))
    assert_allclose(mean, theirs.forecasts[0, 80:], **TIGHT)
    assert_allclose(variance, theirs.forecasts_error_cov[0, 0, 80:], **TIGHT)


@pytest.mark.parametrize("name", ["damped slope", "twelve parameters"])
def test_rounding_does_not_grow_over_a_long_series(name):
    model = MODELS[name]
    parameters = some_parameters(model) | {"level variance": 0.0, "slope variance": 1e-9}
    if "cycle period" in parameters:
        parameters |= {"cycle period": 6.0, "autoregressive coefficient": -0.5}
    data = Observations.of(simulate(model, np.random.default_rng(0), 4000, parameters))
    theirs = exact_diffuse(model, parameters, data).llf
    assert evaluate(model, parameters, data).loglik == pytest.approx(theirs, abs=1e-3)
