"""The components and fan views of a series."""

import numpy as np
import pytest
import statsmodels.api as sm

import fsdash
from fsdash.methods.series.fan import score
from fsdash.models.structural import Model
from tests import simulate
from tests.series.cases import PLAIN, benchmark, found, run, sample, view


def test_components_forecast_and_tests_are_those_of_statsmodels():
    options = {
        "period": 1,
        "trend": "slope",
        "cycle": False,
        "autoregression": False,
        "level": 1e-6,
        "noise": "steady",
        **PLAIN,
    }
    y = simulate.structural(np.random.default_rng(1), 100, period=1)
    result, parts = run(y, **options), view(y, "components", **options)
    assert result.events == []
    model = sm.tsa.UnobservedComponents(y, "lltrend", use_exact_diffuse=True)
    theirs = model.smooth(list(result.estimates.values())[:3])
    np.testing.assert_allclose(parts["trend"], theirs.level.smoothed, rtol=1e-8)
    ahead = theirs.get_forecast(8)
    np.testing.assert_allclose(parts["forecast"]["median"], ahead.predicted_mean, rtol=1e-8)
    half = parts["forecast"]["high_95"] - parts["forecast"]["median"]
    np.testing.assert_allclose(half, 1.98447 * ahead.se_mean, rtol=1e-5)  # t on 98 degrees
    assert parts["forecast"]["dates"][0].startswith("1908-05-01")
    statistics = [
        theirs.test_serial_correlation("ljungbox", 10)[0, 0, -1],
        theirs.test_normality("jarquebera")[0, 0],
        theirs.test_heteroskedasticity("breakvar")[0, 0],
    ]
    assert [test["statistic"] for test in parts["tests"]] == pytest.approx(statistics, rel=1e-6)
    variance = theirs.params[0] - theirs.smoothed_measurement_disturbance_cov[0, 0]
    auxiliary = theirs.smoothed_measurement_disturbance[0] / np.sqrt(variance)
    np.testing.assert_allclose(parts["auxiliary"]["irregular"][2:], auxiliary[2:], rtol=1e-6)


def test_lasting_events_carry_on_and_passing_ones_do_not():
    y = benchmark()
    plain = view(y, "components", **PLAIN)
    y[80:] += 30
    y[140] += 40
    moved = view(y, "components", **PLAIN)
    assert np.abs(moved["forecast"]["median"] - plain["forecast"]["median"] - 30).max() < 3
    assert np.abs(moved["trend"] - plain["trend"] - 30 * (np.arange(144) >= 80)).max() < 2
    np.testing.assert_allclose(moved["adjusted"] + moved["seasonal"], y)
    assert np.nanargmax(moved["auxiliary"]["level"]) == 80
    assert np.nanargmax(moved["auxiliary"]["irregular"]) == 140


def test_on_logs_the_season_is_in_percent():
    data = sample("uk_driver_deaths")
    parts = view(data, "components")
    restored = parts["adjusted"] * (1 + parts["seasonal"] / 100)
    np.testing.assert_allclose(restored, data.numbers("drivers"))


def test_the_fan_plot_finds_logs_for_air_passengers():
    fan = view(sample("air_passengers"), "fan")
    assert fan["best"] == fan["current"] == 0
    last = dict(zip(fan["powers"], fan["scores"][:, -1], strict=True))
    assert last[-1.0] > fan["band"] and last[1.0] < -fan["band"]


def test_with_a_fixed_trend_the_score_is_that_of_a_regression():
    time = np.arange(40.0)
    y = np.exp(1 + time / 20 + 0.1 * np.random.default_rng(0).standard_normal(40))
    constructed = y * (np.log(y) - np.log(y).mean() - 1)
    theirs = sm.OLS(y, np.column_stack([np.ones(40), time, constructed])).fit()
    fixed = {"irregular variance": 1.0, "level variance": 0.0, "slope variance": 0.0}
    ours = score(Model.basic(), fixed, np.log(y), 1, np.empty((40, 0)), time >= 0)
    assert ours == pytest.approx(-theirs.tvalues[-1], rel=1e-8)


def test_no_fan_plot_with_negative_values():
    fan = view(benchmark() - 100, "fan")
    assert fan["powers"] == [] and "0 or less" in fan["notes"][0]


def test_a_ramp_carries_on_and_an_episode_does_not():
    y = benchmark()
    plain = view(y, "components", **PLAIN)["forecast"]["median"]
    y[60:] += np.minimum(8 * np.arange(1, 85), 32)
    y[133:138] -= [15, 45, 30, 18, 10]
    assert sorted(found(run(y, **PLAIN))) == [("episode", 134, 138), ("ramp", 61, 64)]
    parts = view(y, "components", **PLAIN)
    assert np.abs(parts["forecast"]["median"] - plain - 32).mean() < 3
    assert np.abs(parts["cleaned"] - benchmark()).max() < 7


def test_a_forecast_takes_the_predictors_future_values_from_the_file(tmp_path):
    x = np.random.default_rng(0).standard_normal(150)
    frame = simulate.dated(benchmark(length=150) + 20 * x).to_frame().assign(x=x)
    actual = frame["y"].to_numpy(copy=True)[144:]
    frame.iloc[144:, 0] = np.nan
    frame.to_csv(tmp_path / "ahead.csv", index_label="month")
    data = fsdash.read(tmp_path / "ahead.csv")
    forecast = view(data, "components", column="y", predictors=["x"], calendar=True)["forecast"]
    assert (
        forecast["dates"][0].startswith("1912-01") and np.abs(forecast["median"] - actual).max() < 9
    )


def test_the_checks_along_the_search_jump_when_an_outlier_enters():
    y = benchmark()
    y[70] += 25
    checks = view(y, "checks", **PLAIN)
    assert checks["normality"][-2] < checks["normality_limit"] < checks["normality"][-1]
