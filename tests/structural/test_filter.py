import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.structural import UnobservedComponents

from fsdash.models.structural import evaluate
from fsdash.models.structural.kalman import new_sweep, plan_sweep, run_filter
from fsdash.models.structural.smoother import SCORE, differentiate, new_smoothed
from fsdash.models.structural.system import build_system, to_point
from tests.structural.oracles import (
    LONG_PERIODS,
    MODELS,
    dense,
    exact_diffuse,
    simulate,
    some_parameters,
)

TIGHT = {"rtol": 1e-7, "atol": 1e-7}


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]


@pytest.fixture(params=["whole", "gaps", "regressors", "gaps and regressors"])
def case(request, model):
    rng = np.random.default_rng(1)
    y = simulate(model, rng, 90)
    if "gaps" in request.param:
        y[[0, 3, 4, 15, 27, *range(50, 61), 89]] = np.nan
    step = np.arange(90) >= 40
    regressors = np.column_stack([5 + 3 * rng.normal(size=90), step])
    return model, some_parameters(model), y, regressors[:, : 2 * ("regressors" in request.param)]


def test_likelihood_and_prediction_errors_are_those_of_statsmodels(case):
    ours, theirs = evaluate(*case), exact_diffuse(*case)
    assert_allclose(ours.loglik, theirs.llf, rtol=0, atol=1e-7)
    error, variance = ours.prediction_errors()
    known = ours.used & (theirs.forecasts_error_diffuse_cov[0, 0] < 1e-9)
    assert np.array_equal(np.isfinite(error) & ours.used, known)
    assert known.sum() == ours.degrees
    assert_allclose(error[known], theirs.forecasts_error[0, known], **TIGHT)
    assert_allclose(variance[known], theirs.forecasts_error_cov[0, 0, known], **TIGHT)


def test_a_model_that_statsmodels_builds_itself():
    model = MODELS["week"]
    y, parameters = simulate(model, np.random.default_rng(2), 100), some_parameters(model)
    y[[2, 30, 31]] = np.nan
    theirs = UnobservedComponents(
        y, "lltrend", freq_seasonal=[{"period": 7}], use_exact_diffuse=True
    )
    assert_allclose(evaluate(model, parameters, y).loglik, theirs.loglike(parameters), atol=1e-7)


def assert_matches_dense(case, tolerance):
    ours = evaluate(*case)
    loglik, precision, coefficients, covariance = dense(*case)
    identity = np.eye(len(ours.y))
    assert_allclose(ours.loglik, loglik, rtol=0, atol=tolerance)
    assert_allclose(ours.coefficients, coefficients, atol=tolerance)
    assert_allclose(ours.covariance, covariance, atol=tolerance)
    assert_allclose(ours.precision(identity), precision, atol=tolerance)
    assert_allclose(ours.precision_diagonal(), precision.diagonal(), atol=tolerance)
    assert_allclose(ours.whiten(identity).T @ ours.whiten(identity), precision, atol=tolerance)
    assert_allclose(np.nan_to_num(ours.residuals), ours.whiten(ours.y), atol=tolerance)


def test_gls_is_that_of_a_dense_gaussian(case):
    assert_matches_dense(case, 1e-8)


@pytest.mark.parametrize(
    ("name", "length"), [("smooth monthly", 60), ("weekly", 160), ("daily", 740)]
)
def test_long_periods_are_those_of_a_dense_gaussian(name, length):
    model, rng = LONG_PERIODS[name], np.random.default_rng(3)
    y = simulate(model, rng, length)
    y[rng.choice(length, 20)] = np.nan
    assert_matches_dense((model, some_parameters(model), y, rng.normal(size=(length, 1))), 1e-6)


def test_components_are_statsmodels_smoothed_states(case):
    model, _, y, _ = case
    parts, states = evaluate(*case).components(), exact_diffuse(*case).smoothed_state
    assert_allclose(parts.level, states[0], atol=1e-6)
    assert_allclose(parts.slope, states[1] if model.slope else 0, atol=1e-6)
    assert_allclose(parts.cycle, states[model.diffuse] if model.cycle else 0, atol=1e-6)
    whole = parts.level + parts.seasonal + parts.cycle + parts.regression + parts.irregular
    assert_allclose(whole[np.isfinite(y)], y[np.isfinite(y)], **TIGHT)
    assert_allclose(whole - parts.irregular, exact_diffuse(*case).smoothed_forecasts[0], atol=1e-6)


def test_forecasts_are_those_of_statsmodels(case):
    model, parameters, y, regressors = case
    mean, variance = evaluate(model, parameters, y[:80], regressors[:80]).forecast(
        10, regressors[80:]
    )
    theirs = exact_diffuse(model, parameters, np.where(np.arange(90) < 80, y, np.nan), regressors)
    assert_allclose(mean, theirs.forecasts[0, 80:], **TIGHT)
    assert_allclose(variance, theirs.forecasts_error_cov[0, 0, 80:], **TIGHT)


def test_the_gains_repeat_the_whitening(case):
    fitted = evaluate(*case)
    loading, gain, precision, damping = fitted.gains
    column = np.random.default_rng(4).normal(size=90)
    state, whitened = np.zeros(len(damping)), np.empty(90)
    for t in range(90):
        error = column[t] - loading[t] @ state
        state, whitened[t] = damping * (state + gain[t] * error), error * np.sqrt(precision[t])
    assert_allclose(whitened, fitted.whiten(column, project=False), **TIGHT)
    projected = whitened - fitted.basis @ (fitted.basis.T @ whitened)
    assert_allclose(projected, fitted.whiten(column), **TIGHT)


def prepared(case):
    """The system, a sweep over the observed units, and the kernels' form of the parameters."""
    model, parameters, y, regressors = case
    system, scaling = build_system(model, y, regressors)
    sweep, used = new_sweep(system), np.isfinite(y)
    plan_sweep(system, sweep, used, used, False)
    return system, sweep, to_point(model, parameters, scaling.spread)


def derivatives(system, sweep, point):
    smoothed, scale = new_smoothed(system), run_filter(system, sweep, point).scale
    differentiate(system, sweep, smoothed, point, scale)
    return smoothed.derivatives[:, : len(point)], scale


def test_skipping_missing_units_or_going_backwards_changes_no_likelihood(case):
    system, sweep, point = prepared(case)
    used, expected = np.isfinite(case[2]), run_filter(system, sweep, point).value
    for visited, backwards in itertools.product([used, np.ones(90, bool)], [False, True]):
        plan_sweep(system, sweep, visited, used, backwards)
        assert_allclose(run_filter(system, sweep, point).value, expected, rtol=0, atol=1e-8)


def test_the_score_matches_finite_differences(case):
    system, sweep, point = prepared(case)
    score = derivatives(system, sweep, point)[0][SCORE] * point
    up, down = (
        np.array([run_filter(system, sweep, point + step).value for step in np.diag(size * point)])
        for size in (1e-4, -1e-4)
    )
    analytic = slice(len(point) - 3 * case[0].cycle)  # the optimizer differences for the cycle
    assert_allclose(score[analytic], (up - down)[analytic] / 2e-4, atol=1e-6)


def test_the_information_is_the_average_information(case):
    model, parameters, y, regressors = case
    system, sweep, point = prepared(case)
    ours, scale = derivatives(system, sweep, point)

    def whitened_slope(step):  # the derivative of My is -MVMy
        up, down = (dense(model, parameters * (1 + s), y, regressors)[1] for s in (step, -step))
        return (up - down) @ np.nan_to_num(y - np.nanmean(y)) / 2e-4

    slopes = np.column_stack([whitened_slope(step) for step in 1e-4 * np.eye(len(point))])
    if model.cycle:
        slopes[:, -1] *= -1  # by the frequency, not the period
    inverse = np.linalg.pinv(dense(*case)[1], rcond=1e-9, hermitian=True)
    expected = 0.5 * slopes.T @ inverse @ slopes / scale
    assert_allclose(ours[: len(point)] * np.outer(point, point), expected, rtol=1e-3, atol=1e-3)
