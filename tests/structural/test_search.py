import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fsdash.errors import InputError
from fsdash.models.structural import Model, Observations, evaluate
from fsdash.models.structural.search import printed_search
from tests.simulate import pesd, structural
from tests.structural.oracles import (
    LONG_PERIODS,
    MODELS,
    best_of_statsmodels,
    dense,
    exact_diffuse,
    simulate,
)
from tests.structural.searching import forward_search

MONTHLY = MODELS["monthly"]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:fsdash")


def estimate(path, row):
    return {name: values[row] for name, values in path.parameters.items()}


def assert_sound(path, y):
    observed = np.isfinite(y)
    assert sorted(path.entry_order) == list(np.flatnonzero(observed) + 1)
    assert np.array_equal(path.subsets().sum(axis=1), path.steps)
    assert np.isfinite(list(path.parameters.values())).all()
    assert np.isfinite(path.max_inside).all()
    assert not np.isinf(path.residuals).any()
    assert np.isnan(path.residuals[:, ~observed]).all()
    lowest, middle, high, highest = (values[:-1] for values in path.envelopes.values())
    assert np.all((lowest >= 0) & (lowest <= middle) & (middle <= high) & (high <= highest))


@pytest.mark.parametrize("name", ["trend", "monthly", "twelve parameters"])
def test_residuals_are_the_deletion_residuals_of_a_dense_gaussian(name):
    model, rng = MODELS[name], np.random.default_rng(1)
    y, x = simulate(model, rng, 60), rng.normal(size=(60, 2))
    y[[1, 30]] = np.nan
    y[3] += 15
    path = forward_search(model, y, x)
    for row in (-20, -2):
        inside, expected = path.subsets(row), np.full(60, np.nan)
        for t in np.flatnonzero(np.isfinite(y)):
            values = np.where(inside | (np.arange(60) == t), y, np.nan)
            precision = dense(model, estimate(path, row), Observations.of(values, x))[1]
            expected[t] = precision[t] @ np.nan_to_num(values) / np.sqrt(precision[t, t])
        assert_allclose(path.min_outside[row], np.nanmin(np.abs(expected[~inside])), rtol=1e-6)
        assert_allclose(path.max_inside[row], np.abs(expected[inside]).max(), rtol=1e-6)
        shown = path.residuals[row]
        assert_allclose(shown * expected[3] / shown[3], expected, rtol=1e-5, atol=1e-5)


def test_sampled_steps_reach_the_maximum_that_statsmodels_finds():
    y = structural(np.random.default_rng(2), 80, period=4)
    y[40:44] += 12
    model = MODELS["quarterly"]
    path = forward_search(model, y)
    for row in (20, 45, -3, -1):
        values = np.where(path.subsets(row), y, np.nan)
        ours = evaluate(model, estimate(path, row), Observations.of(values)).loglik
        assert ours > best_of_statsmodels(model, values) - 0.05


def test_ten_raised_months_are_the_last_ten_to_enter():
    rng, hits = np.random.default_rng(3), 0
    for first in rng.integers(0, 135, 100):
        y = structural(rng)
        y[first : first + 10] += 7 * pesd()
        hits += set(forward_search(MONTHLY, y).entry_order[-10:] - 1 - first) == set(range(10))
    assert hits >= 95


@pytest.mark.parametrize("unit", [1, 7, 13, 144])
def test_an_outlier_at_either_end_is_the_last_to_enter(unit):
    rng = np.random.default_rng(unit)
    for _ in range(5):
        y = structural(rng)
        y[unit - 1] -= 7 * pesd()
        path = forward_search(MONTHLY, y)
        assert path.entry_order[-1] == unit
        members_by_month = np.tile(path.subsets().reshape(-1, 12, 12).sum(axis=1), 12)
        has_company = members_by_month > path.subsets()
        assert np.isfinite(path.residuals[has_company & (path.steps >= 72)[:, None]]).all()


def test_units_leave_as_well_as_enter():
    subsets = forward_search(MONTHLY, structural(np.random.default_rng(4))).subsets()
    assert (subsets[:-1] & ~subsets[1:]).sum(axis=1).max() == 1


@given(st.integers(0, 10_000), st.sampled_from([1e-9, 1e12]))
def test_scaling_changes_no_order(seed, scale):
    y = structural(np.random.default_rng(seed), 60)
    plain, scaled = forward_search(MONTHLY, y), forward_search(MONTHLY, y * scale)
    assert np.array_equal(plain.entry_order, scaled.entry_order)
    assert_allclose(scaled.min_outside, plain.min_outside, rtol=1e-4)
    for name, value in estimate(plain, -1).items():
        assert estimate(scaled, -1)[name] / scale**2 == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_every_length_from_the_minimum_works(name):
    model, rng = MODELS[name], np.random.default_rng(5)
    for k in (0, 2):
        least = model.minimum_length(k)
        for length in range(least, least + 12):
            y = simulate(model, rng, length)
            assert_sound(forward_search(model, y, rng.normal(size=(length, k))), y)
        with pytest.raises(InputError, match=f"needs at least {least}"):
            forward_search(model, y[: least - 1], np.ones((least - 1, k)))


@pytest.mark.parametrize("name", LONG_PERIODS)
def test_long_periods_work_at_their_minimum_length(name):
    model = LONG_PERIODS[name]
    y = simulate(model, np.random.default_rng(6), model.minimum_length())
    y[10] += 100
    path = forward_search(model, y)
    assert_sound(path, y)
    assert path.entry_order[-1] == 11


@given(st.integers(0, 10_000), st.floats(0, 0.6), st.sampled_from([1e-3, 10, 40]))
def test_gaps_and_ties_give_a_sound_search(seed, missing, grain):
    rng = np.random.default_rng(seed)
    y = np.round(structural(rng, 96) / grain)
    y[rng.random(96) < missing] = np.nan
    assert_sound(forward_search(MONTHLY, y), y)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
@pytest.mark.parametrize("exact", [np.zeros(72), np.arange(72) / 7 + np.arange(72) % 12])
def test_departures_from_an_exact_fit_enter_last(exact, scale):
    y = exact.copy()
    y[[5, 40]] += [3, -2]
    path = forward_search(MONTHLY, y * scale)
    assert_sound(path, y)
    assert path.entry_order[-2:].tolist() == [41, 6]
    assert np.nanmax(path.min_outside[:-3]) == 0


def test_a_wild_value_costs_the_others_no_precision():
    y = structural(np.random.default_rng(7))
    large, wild = (
        forward_search(MONTHLY, y + size * (np.arange(144) == 70)) for size in (1e4, 1e12)
    )
    assert wild.entry_order[-1] == 71
    assert_allclose(wild.min_outside[:-2], large.min_outside[:-2], rtol=1e-5)


def test_a_regressor_that_the_start_does_not_identify_hides_nothing():
    y, time = structural(np.random.default_rng(8)), np.arange(144)
    x = np.column_stack([time == 2, time >= 138, time % 48 == 25])
    y += x @ [80, -60, 40] + 25 * (time == 90)
    path = forward_search(MONTHLY, y, x)
    assert_sound(path, y)
    assert path.entry_order[-1] == 91
    assert path.min_outside[-3] < 4


def test_a_long_series_takes_single_steps_at_the_end():
    y = structural(np.random.default_rng(9), 1000)
    y[[3, 500, 501]] += 20
    path = forward_search(MONTHLY, y)
    assert_sound(path, y)
    assert len(path.steps) == 300
    assert set(path.entry_order[-3:]) == {4, 501, 502}


@pytest.mark.parametrize("name", ["trend", "quarterly", "monthly"])
def test_the_printed_search_is_a_plain_loop_over_statsmodels_filter(name):
    """From the same start and at the same estimates, which another test shows to be maxima."""
    model = MODELS[name]
    y = simulate(model, np.random.default_rng(11), 60)
    y[[30, 31, 45]] += [12, 12, -9]
    path, d = printed_search(model, Observations.of(y)), model.diffuse
    inside = path.subsets(0)
    assert inside[:d].all() and not path.envelopes
    for row, size in enumerate(path.steps[:-1]):
        theirs = exact_diffuse(model, estimate(path, row), Observations.of(y, in_subset=inside))
        states, variances = theirs.predicted_state[:, :-1], theirs.predicted_state_cov[..., :-1]
        z = theirs.design[0, :, 0]
        variance = np.einsum("i,ijt,j->t", z, variances, z) + theirs.obs_cov[0, 0]
        residuals = (y - z @ states)[d:] / np.sqrt(variance[d:])
        assert path.min_outside[row] == pytest.approx(np.abs(residuals[~inside[d:]]).min(), 1e-5)
        inside = np.arange(60) < d
        inside[d + np.argsort(residuals**2)[: size + 1 - d]] = True
        assert np.array_equal(inside, path.subsets(row + 1))


def test_the_printed_search_reaches_the_maximum_that_statsmodels_finds():
    model, y = MODELS["quarterly"], structural(np.random.default_rng(2), 80, period=4)
    path = printed_search(model, Observations.of(y))
    for row in (30, 50, -1):
        values = np.where(path.subsets(row), y, np.nan)
        ours = evaluate(model, estimate(path, row), Observations.of(values)).loglik
        assert ours > best_of_statsmodels(model, values) - 0.05


def test_clean_series_keep_to_the_envelopes():
    rng = np.random.default_rng(10)
    paths = [forward_search(MONTHLY, structural(rng, 72)) for _ in range(200)]
    last_half = (paths[0].steps >= 36) & (paths[0].steps < 72)
    for quantile, (least, most) in {
        "0.01": (0.975, 0.997),
        "0.5": (0.42, 0.58),
        "0.99": (0.003, 0.025),
    }.items():
        above = [(path.min_outside > path.envelopes[quantile])[last_half] for path in paths]
        assert least < np.mean(above) < most


def test_the_middle_of_a_patch_waits_for_its_ends():
    """In a random walk it is less unusual than a lone outlier, though its ends are more so."""
    y = np.random.default_rng(0).normal(size=200).cumsum()
    y[100:116] += 9
    y[40] += 4.5
    path = forward_search(Model.basic(slope=False), y)
    assert set(path.entry_order[-16:]) == set(range(101, 117))
