"""The kinds of series that people bring: one file of each, and fresh draws."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fsdash
from tests.series import kinds
from tests.series.cases import found, run, sample

CASES = Path(__file__).parents[1] / "cases"
EVERY = (*kinds.TELLING, *kinds.NOISE, *kinds.CALENDAR)
EXPECTED = json.loads((CASES / "expected.json").read_text())
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def case(name, **options):
    return run(fsdash.read(CASES / f"{name}.csv"), **options)


@pytest.mark.parametrize(
    "name", [k.__name__ for k in EVERY if "must_find" in EXPECTED[f"{k.__name__}.csv"]]
)
def test_each_file_gets_its_verdict(name):
    expected = EXPECTED[f"{name}.csv"]
    wanted = [(each["kinds"], each["from"], each["to"]) for each in expected["must_find"]]
    result = case(name)
    assert kinds.is_right(result, wanted, expected["max_other_events"]), result.verdict


@pytest.mark.parametrize(
    ("name", "events"),
    [
        ("long_patch", [("level_shift", 41, None), ("level_shift", 341, None)]),
        ("opposite_events", [("ramp", 101, 102)]),
        ("policy_rate", []),
        ("rain_first", []),
    ],
)
def test_the_files_that_were_told_wrongly_or_refused(name, events):
    assert found(case(name)) == events


@pytest.mark.parametrize("kind", EVERY, ids=lambda kind: kind.__name__)
def test_fresh_draws(kind):
    """benchmarks/kinds.py has twenty of each."""
    draws = (kind(np.random.default_rng([1, seed])) for seed in range(4))
    assert sum(kinds.is_right(run(series), *expected) for series, *expected in draws) >= 3


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("short_monthly_december", "May 2022 could be the odd one instead"),
        ("month_end_peak", "on the last day of each month"),
        ("two_years_daily_december", "on 1 December to 24 December"),
        ("easter_weekly", "in the week of Easter"),
        ("lunar_new_year", "around the lunar New Year"),
        ("closed_sundays", "Zeros on Sundays are expected"),
        ("variance_change", "The series is noisier from"),
        ("year_to_date", "totals for the year to date"),
    ],
)
def test_the_verdict_names_the_cause(name, words):
    assert words in " ".join(case(name).verdict)


@pytest.mark.parametrize(
    "name",
    ["counts_mean3", "variance_change", "percent_near_100", "year_to_date", "hourly_closed_night"],
)
def test_resolved_options_repeat_the_analysis(name):
    first = case(name)
    assert found(case(name, **first.options)) == found(first)


def test_steady_noise_can_be_imposed():
    assert len(case("variance_change", noise="steady").events) > 3


def test_an_unexpected_closure_or_opening_is_an_event():
    series = kinds.closed_sundays(np.random.default_rng(0)).series
    series.iloc[[30, 62]] = [0, 900]  # a Wednesday and a Sunday
    assert sorted(run(series).outliers) == [31, 63, 151]


def test_a_holiday_unlike_its_other_years_is_an_event_and_forecasts_carry_the_rest():
    index = kinds.dates("2015-01-01", 2180, "D")
    series = pd.Series(kinds.shop(np.random.default_rng(0), index), index)
    series[(index.month == 12) & (index.day == 25) & (index.year != 2017)] *= 0.4
    result = fsdash.analyze(series)
    assert [index[unit - 1] for unit in result.outliers] == [pd.Timestamp("2017-12-25")]
    (pattern,) = result.to_dict()["details"]["patterns"]
    assert pattern["name"] == "Christmas Day"
    assert pattern["size"] == pytest.approx(np.log(0.4), abs=0.1)
    forecast = result.view("components")["forecast"]
    christmas = [day[:10] for day in forecast["dates"]].index("2020-12-25")
    week_later = forecast["median"][christmas + 7]
    assert forecast["median"][christmas] / week_later == pytest.approx(0.4, abs=0.08)


def test_a_country_can_be_imposed_and_holidays_switched_off():
    series = kinds.closed_holidays(np.random.default_rng(0)).series
    assert len(run(series, holidays="none").events) > 5
    assert "Assumption Day" not in [each.name for each in run(series).patterns]
    assert "Epiphany" in [each.name for each in run(series, holidays="DE-BY").patterns]


def test_a_disturbance_of_a_whole_day_is_one_episode():
    series = kinds.clean_hours(np.random.default_rng(0))
    series.iloc[600:630] *= 1 - 0.5 * np.sin(np.linspace(0.3, 2.84, 30))
    event = run(series).events[0]
    assert event.kind == "episode" and abs(event.start - 601) < 4 and abs(event.end - 630) < 4


def test_heavy_tails_are_named_and_only_the_extreme_is_listed():
    series = pd.Series(np.random.default_rng(0).standard_t(3, 2000))
    series[700] = 200
    result = run(series)
    assert found(result) == [("additive", 701, 701)]
    assert "Large moves are usual" in " ".join(result.verdict)


def test_a_crash_does_not_hide_in_the_spell_that_it_sets_off():
    steps = kinds.garch(np.random.default_rng(0), 3000, 6)
    steps.iloc[1500] = -30
    steps.iloc[1501:1540] *= np.linspace(8, 1, 39)
    event = run(100 * np.exp(steps.cumsum() / 100)).events[0]
    assert event.start == 1501 and event.size < 0


def test_a_random_walk_has_no_patterns():
    steps = kinds.garch(np.random.default_rng(1), 6000, 6)
    steps[steps.index.day == 1] += 0.3  # real, and too slight to matter
    assert run(100 + steps.cumsum()).patterns == []


def test_the_day_after_a_moving_holiday_moves_with_it():
    result = run(sample("us_births"))
    assert "the day after Thanksgiving Day" in [each.name for each in result.patterns]
    assert "Fri 23 Nov 2012" not in [result.labels[unit - 1] for unit in result.outliers]


def test_neither_rain_nor_the_turn_of_a_smooth_season_is_a_pattern():
    rng = np.random.default_rng(0)
    rain = (rng.random(1461) < 0.4) * rng.gamma(0.7, 9, 1461)
    assert run(pd.Series(rain.round(1), kinds.dates("2012", 1461, "D"))).patterns == []
    smooth = 300 + 3 * kinds.wave(2000, 365.25 / 7) + kinds.wave(2000, 365.25 / 14)
    weeks = pd.Series(smooth + rng.normal(0, 0.1, 2000), kinds.dates("1960", 2000, "7D"))
    assert run(weeks).patterns == []
