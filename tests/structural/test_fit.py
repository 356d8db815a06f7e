import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from fsdash.errors import InputError
from fsdash.models.structural import Model, Observations, Season, evaluate, fit
from tests.simulate import BENCHMARK, pesd, structural
from tests.structural.oracles import MODELS, simulate, some_parameters

MONTHLY = MODELS["monthly"]


def fitted(y, regressors=None, in_subset=None, model=MONTHLY):
    return fit(model, Observations.of(y, regressors, in_subset))


def values(found):
    return np.array(list(found.parameters.values()))


def test_the_nile_has_the_variances_of_durbin_and_koopman():
    y = np.loadtxt("sample_data/nile.csv", delimiter=",", skiprows=1, usecols=1)
    expected = {"irregular variance": 15099, "level variance": 1469.1}
    assert fitted(y, model=MODELS["level"]).parameters == pytest.approx(expected, rel=2e-3)


def test_a_shift_in_the_nile_takes_the_level_variance_to_zero():
    y = np.loadtxt("sample_data/nile.csv", delimiter=",", skiprows=1, usecols=1)
    found = fitted(y, np.arange(100) >= 28, model=MODELS["level"])
    assert found.parameters["level variance"] == 0
    assert_allclose(found.coefficients, y[28:].mean() - y[:28].mean())


@pytest.mark.parametrize("name", MODELS)
def test_another_optimizer_finds_nothing_higher(name):
    model, rng = MODELS[name], np.random.default_rng(5)
    y, regressors = simulate(model, rng, 150), rng.normal(size=(150, 1))
    y[rng.choice(150, 10)] = np.nan
    found = fitted(y, regressors, model=model)
    declared = [each for part in model.components for each in part.parameters(150)]

    def loss(vector):
        parameters = dict(zip(model.parameter_names, vector, strict=True))
        return -evaluate(model, parameters, found.data).loglik

    bounds = [(each.lower or 1e-9, each.upper) for each in declared]
    for start in (values(found), list(some_parameters(model).values())):
        other = minimize(loss, start, bounds=bounds, options={"maxfun": 200})
        assert -other.fun < found.loglik + 0.01


def test_the_pesd_is_the_saturation_papers():
    data = Observations.of(structural(np.random.default_rng(0), 1200))
    parameters = dict(zip(MONTHLY.parameter_names, BENCHMARK, strict=True))
    assert_allclose(evaluate(MONTHLY, parameters, data).pesd, pesd(), rtol=1e-6)


@given(st.integers(0, 10_000), st.sampled_from([1e-9, 1e12]), st.sampled_from([1e-12, 1e9]))
def test_scaling_the_data_scales_the_fit(seed, scale, regressor_scale):
    rng = np.random.default_rng(seed)
    y, x = structural(rng, 72), rng.normal(size=(72, 2))
    plain, scaled = fitted(y, x), fitted(scale * (y + 1000), x * regressor_scale)
    assert_allclose(values(scaled) / scale**2, values(plain), rtol=1e-5, atol=1e-9)
    assert_allclose(scaled.coefficients * regressor_scale / scale, plain.coefficients, atol=1e-6)


def test_regressors_that_the_subset_does_not_identify_change_nothing():
    rng = np.random.default_rng(6)
    y, x, time = structural(rng), rng.normal(size=144), np.arange(144)
    spanned = [np.full(144, 3.0), x, 2 * x + time, time % 12 == 3, time == 100, np.zeros(144)]
    plain, padded = (fitted(y, c, time != 100) for c in (x, np.column_stack(spanned)))
    assert padded.identified.tolist() == [False, True, False, False, False, False]
    assert padded.degrees == plain.degrees == 143 - 13 - 1
    assert_allclose(padded.loglik, plain.loglik)
    assert_allclose(padded.coefficients, [0, *plain.coefficients, 0, 0, 0, 0], atol=1e-8)


def test_a_dummy_for_a_unit_is_the_same_as_leaving_it_out():
    y, time = structural(np.random.default_rng(7)), np.arange(144)
    y[4] += 1e7
    assert_allclose(values(fitted(y, time == 4)), values(fitted(y, None, time != 4)), rtol=1e-3)


def test_an_exact_fit_says_so():
    y = 5 + 0.1 * np.arange(60) + np.tile(np.arange(12) ** 2, 5)
    assert fitted(y).exact
    assert not fitted(y + 1e-4 * np.random.default_rng(8).normal(size=60)).exact
    assert_allclose(fitted(y).forecast(1).mean, 11)


def test_a_month_never_observed_has_no_forecast():
    y = structural(np.random.default_rng(9))
    y[2::12] = np.nan
    assert np.flatnonzero(np.isnan(fitted(y).forecast(12).mean)).tolist() == [2]


def test_two_seasons_share_no_frequency():
    assert Model.basic(24, 168).seasons[1].orders == [1, 2, 3, 4, 5, 6, 8]


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Season(1),
        lambda: Season(12, 0),
        lambda: Model.basic(12, 4),
        lambda: fitted(np.arange(13.0)),
        lambda: fitted(np.full(50, np.nan)),
    ],
)
def test_what_cannot_be_fitted_is_refused(attempt):
    with pytest.raises(InputError):
        attempt()
