"""The model follows from the dates and the data, and the user can overrule it."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import fsdash
from fsdash import methods
from fsdash.models.calendar.months import calendar_regressors
from tests import simulate
from tests.series.cases import PLAIN, benchmark, found, run, sample

CHOICES = ("transform", "trend", "seasonal", "cycle", "calendar")


def chosen(result):
    return [result.options[name] for name in CHOICES]


def test_calendar_regressors_against_the_days_themselves():
    days = pd.date_range("2015-01-01", "2018-12-31")
    counts = pd.crosstab(days.to_period("M"), days.day_of_week).to_numpy()
    monthly = calendar_regressors(days[0], 48, "M")
    np.testing.assert_array_equal(monthly[:, :6], counts[:, :6] - counts[:, 6:])
    np.testing.assert_allclose(monthly[:, 7], counts.sum(axis=1) - 365.25 / 12)
    # Easter Sunday was 5 April 2015, 27 March 2016, 16 April 2017 and 1 April 2018.
    easter = monthly[:, 6].reshape(4, 12)
    np.testing.assert_allclose(easter[:, 2], np.array([3 / 7, 1, 0, 1]) - 0.354)
    np.testing.assert_allclose(easter.sum(axis=1), 0, atol=1e-12)
    quarterly = calendar_regressors(days[0], 16, "Q")
    np.testing.assert_allclose(quarterly, monthly.reshape(16, 3, 8).sum(axis=1))


@pytest.mark.parametrize("spoiled", [False, True])
def test_outliers_do_not_sway_the_choice(spoiled):
    rng = np.random.default_rng(2)
    days = calendar_regressors(pd.Timestamp("1900-01-01"), 144, "M")[:, :7] @ [2, 1, 0, 0, 1, -2, 6]
    factors = np.ones(144)
    factors[[20, 75, 110, 130, 131]] = [0.2, 4, 5, 0.3, 3] if spoiled else 1
    cases = [
        (benchmark(), ["none", "slope", True, False, False]),
        (np.exp(benchmark() / 30), ["log", "slope", True, False, False]),
        (benchmark() + days, ["none", "slope", True, False, True]),
        (50 + rng.standard_normal(144), ["none", "level", False, False, False]),
    ]
    for values, expected in cases:
        assert chosen(run(values * factors)) == expected


def test_a_cycle_is_found_in_yearly_data():
    rng = np.random.default_rng(0)
    y = 5 * np.sin(2 * np.pi * np.arange(120) / 11) + rng.standard_normal(120)
    result = run(simulate.dated(y, 1))
    assert result.estimates["cycle period"] == pytest.approx(11, abs=0.3)


@pytest.mark.parametrize(
    ("frequency", "length", "periods"),
    [
        ("QS", 60, [4]),
        ("W", 200, [52.1786]),
        ("D", 200, [7]),
        ("D", 800, [7, 365.25]),
        ("B", 200, [5]),
        ("h", 200, [24]),
        (None, 100, [9]),
    ],
)
def test_seasons_follow_from_the_dates_or_the_values(frequency, length, periods):
    rng = np.random.default_rng(1)
    y = rng.standard_normal(length)
    y += sum(6 * np.sin(2 * np.pi * np.arange(length) / period) for period in periods)
    y[length // 2] += 10
    dates = frequency and pd.date_range("2001-01-01", periods=length, freq=frequency)
    result = run(pd.Series(y, dates))
    assert np.atleast_1d(result.options["period"]).tolist() == periods
    assert result.outliers == [length // 2 + 1]


def test_a_short_series_loses_its_season_with_a_note():
    result = run(benchmark(length=20))
    assert result.options["seasonal"] is False
    assert any("too short to fit a season" in note for note in result.notes)


@pytest.mark.parametrize("name", ["nile", "air_passengers"])
def test_resolved_options_repeat_the_analysis(name):
    first = run(sample(name), exclude=[3], treat="additive:60")
    again = run(sample(name), **first.options)
    assert again.events == first.events and again.options == first.options


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"trend": "local linear trend"}, {"trend": "slope"}),
        ({"trend": False}, {"trend": "level"}),
        ({"seasonal": "stochastic", "cycle": "no"}, {"seasonal": True, "cycle": False}),
        ({"period": "365.25,7"}, {"period": [7, 365.25]}),
        ({"period": 0}, {"period": 1}),
    ],
)
def test_other_spellings(given, meant):
    assert methods.canonical("series", given) == methods.canonical("series", meant)


def test_seasonal_takes_a_period_as_in_statsmodels():
    assert run(pd.Series(benchmark()), seasonal=12).options["period"] == 12


def test_excluded_units_are_gaps():
    y = benchmark()
    y[50] += 40
    without = run(y, exclude=[51], **PLAIN)
    y[50] = np.nan
    assert without.estimates == run(y, **PLAIN).estimates
    assert without.outliers == []


@pytest.mark.parametrize(
    ("treat", "event"),
    [
        ("additive:50", ("additive", 50, 50)),
        ("level_shift:50-60", ("level_shift", 50, None)),
        ("transitory:50", ("transitory", 50, None)),
        ("patch:50-60", ("patch", 50, 60)),
        ("slope_change:50", ("slope_change", 50, None)),
        ("ramp:50-53", ("ramp", 50, 53)),
        ("episode:50-53", ("episode", 50, 53)),
        ("seasonal_break:50", ("seasonal_break", 50, None)),
    ],
)
def test_a_treated_event_is_reported_however_weak(treat, event):
    y = benchmark()
    y[100] += 25
    result = run(y, treat=treat, **PLAIN)
    assert found(result) == [("additive", 101, 101), event]
    assert result.evidence.p_values[1] > 0.05


def test_a_treated_event_without_data_gets_a_note():
    result = run(benchmark(), treat="additive:50", exclude=[50], **PLAIN)
    assert result.events == []
    assert any("was not estimated" in note for note in result.notes)


def test_an_outlier_in_a_leap_february_is_not_a_calendar_effect():
    y = benchmark()
    y[97] += 30  # February 1908, one of two with 29 days
    result = run(y)
    assert result.options["calendar"] is False and result.outliers == [98]


@pytest.mark.parametrize("transform", ["none", "log"])
def test_a_long_series_gets_its_scale_despite_outliers(transform):
    rng = np.random.default_rng(4)
    y = np.linspace(20, 300, 1500) + rng.normal(size=1500)
    y[[200, 900]] += 12
    found = fsdash.analyze(np.exp(y / 50) if transform == "log" else y)
    assert (found.options["transform"], found.outliers) == (transform, [201, 901])


@pytest.mark.parametrize(
    ("options", "absent"),
    [
        ({"trend": "deterministic trend"}, {"level variance", "slope variance"}),
        ({"trend": "smooth trend"}, {"level variance"}),
        ({"trend": "slope", "seasonal": "fixed"}, {"seasonal variance"}),
    ],
)
def test_options_mean_what_they_say(options, absent):
    result = run(benchmark(), autoregression=False, **options, **PLAIN)
    every = {f"{name} variance" for name in ("irregular", "level", "slope", "seasonal")}
    assert set(result.search.parameters) == every - absent


def test_an_autoregression_is_chosen_where_errors_echo():
    errors = lfilter([1], [1, -0.7], np.random.default_rng(0).standard_normal(400))
    result = run(pd.Series(errors), cycle=False)
    assert result.options["autoregression"] and result.events == []
    assert result.estimates["autoregressive coefficient"] == pytest.approx(0.7, abs=0.12)


def test_a_model_that_fits_badly_says_so():
    assert "the model fits badly" in " ".join(
        run(benchmark(), seasonal=False, autoregression=False, cycle=False).verdict
    )


def test_the_printed_search_has_no_envelopes_and_the_same_events():
    result = run(sample("nile"), variant="paper")
    assert found(result) == [("level_shift", 29, None)] and not result.search.envelopes
