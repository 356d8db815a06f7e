import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from fsdash.errors import InputError
from fsdash.models.structural import Model, Season, evaluate, fit
from tests.simulate import BENCHMARK, pesd, structural
from tests.structural.oracles import MODELS, simulate, some_parameters

MONTHLY = MODELS["monthly"]


def test_the_nile_has_the_variances_of_durbin_and_koopman():
    y = np.loadtxt("sample_data/nile.csv", delimiter=",", skiprows=1, usecols=1)
    assert_allclose(fit(MODELS["level"], y).parameters, [15099, 1469.1], rtol=2e-3)


def test_a_shift_in_the_nile_takes_the_level_variance_to_zero():
    y = np.loadtxt("sample_data/nile.csv", delimiter=",", skiprows=1, usecols=1)
    fitted = fit(MODELS["level"], y, np.arange(100) >= 28)
    assert fitted.parameters[1] == 0
    assert_allclose(fitted.coefficients, y[28:].mean() - y[:28].mean())


@pytest.mark.parametrize("name", MODELS)
def test_another_optimizer_finds_nothing_higher(name):
    model, rng = MODELS[name], np.random.default_rng(5)
    y, regressors = simulate(model, rng, 150), rng.normal(size=(150, 1))
    y[rng.choice(150, 10)] = np.nan
    fitted = fit(model, y, regressors)
    bounds = [(1e-9, None)] * model.variances + [(0.5, 0.995), (6, 75)] * model.cycle
    for start in (fitted.parameters, some_parameters(model)):
        found = minimize(
            lambda parameters: -evaluate(model, parameters, y, regressors).loglik,
            start,
            bounds=bounds,
            options={"maxfun": 200},
        )
        assert -found.fun < fitted.loglik + 0.01


def test_the_pesd_is_the_saturation_papers():
    y = structural(np.random.default_rng(0), 1200)
    assert_allclose(evaluate(MONTHLY, np.array(BENCHMARK), y).pesd, pesd(), rtol=1e-6)


@given(st.integers(0, 10_000), st.sampled_from([1e-9, 1e12]), st.sampled_from([1e-12, 1e9]))
def test_scaling_the_data_scales_the_fit(seed, scale, regressor_scale):
    rng = np.random.default_rng(seed)
    y, x = structural(rng, 72), rng.normal(size=(72, 2))
    plain, scaled = fit(MONTHLY, y, x), fit(MONTHLY, scale * (y + 1000), x * regressor_scale)
    assert_allclose(scaled.parameters / scale**2, plain.parameters, rtol=1e-5, atol=1e-9)
    assert_allclose(scaled.coefficients * regressor_scale / scale, plain.coefficients, atol=1e-6)


def test_regressors_that_the_subset_does_not_identify_change_nothing():
    rng = np.random.default_rng(6)
    y, x, time = structural(rng), rng.normal(size=144), np.arange(144)
    spanned = [np.full(144, 3.0), x, 2 * x + time, time % 12 == 3, time == 100, np.zeros(144)]
    plain, padded = (fit(MONTHLY, y, c, time != 100) for c in (x, np.column_stack(spanned)))
    assert padded.identified.tolist() == [False, True, False, False, False, False]
    assert padded.degrees == plain.degrees == 143 - 13 - 1
    assert_allclose(padded.loglik, plain.loglik)
    assert_allclose(padded.coefficients, [0, *plain.coefficients, 0, 0, 0, 0], atol=1e-8)


def test_a_dummy_for_a_unit_is_the_same_as_leaving_it_out():
    y, time = structural(np.random.default_rng(7)), np.arange(144)
    y[4] += 1e7
    dummy, gap = fit(MONTHLY, y, time == 4), fit(MONTHLY, y, None, time != 4)
    assert_allclose(dummy.parameters, gap.parameters, rtol=1e-4)


def test_an_exact_fit_says_so():
    y = 5 + 0.1 * np.arange(60) + np.tile(np.arange(12) ** 2, 5)
    assert fit(MONTHLY, y).exact
    assert not fit(MONTHLY, y + 1e-4 * np.random.default_rng(8).normal(size=60)).exact
    assert_allclose(fit(MONTHLY, y).forecast(1).mean, 11)


def test_a_month_never_observed_has_no_forecast():
    y = structural(np.random.default_rng(9))
    y[2::12] = np.nan
    assert np.flatnonzero(np.isnan(fit(MONTHLY, y).forecast(12).mean)).tolist() == [2]


def test_two_seasons_share_no_frequency():
    assert Model(seasons=(Season(24), Season(168))).harmonics[1] == [1, 2, 3, 4, 5, 6, 8]


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Season(1),
        lambda: Season(12, 0),
        lambda: Model(seasons=(Season(12), Season(4))),
        lambda: fit(MONTHLY, np.arange(13.0)),
        lambda: fit(MONTHLY, np.full(50, np.nan)),
    ],
)
def test_what_cannot_be_fitted_is_refused(attempt):
    with pytest.raises(InputError):
        attempt()
