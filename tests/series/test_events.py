"""Events of every kind are found, dated and sized, in simulated and in real series."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

import fsdash
from fsdash.methods.series.options import TRENDS
from fsdash.models.events.joining import join
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import ADDITIVE, EPISODE, PATCH, TRANSITORY
from fsdash.models.events.problem import Problem
from fsdash.models.events.selection import Selection
from fsdash.models.structural import Irregular, Model, Observations
from tests import simulate
from tests.series.cases import PLAIN, benchmark, found, run, sample

TIME = np.arange(144)
PESD = simulate.pesd()
AFTER = TIME >= 70
SHAPES = {
    ("additive", 71, 71): 7 * (TIME == 70),
    ("additive", 1, 1): 9 * (TIME == 0),
    ("additive", 7, 7): -9 * (TIME == 6),
    ("level_shift", 71, None): -5 * AFTER,
    ("level_shift", 6, None): 9 * (TIME >= 5),
    ("transitory", 71, None): 9 * AFTER * 0.7 ** (TIME - 70.0),
    ("patch", 71, 80): 6 * (AFTER & (TIME < 80)),
    ("patch", 41, 100): 6 * ((TIME >= 40) & (TIME < 100)),
    ("seasonal_break", 71, None): 9 * (AFTER & (TIME % 12 == 10)),
}


@pytest.mark.parametrize("event", SHAPES, ids=str)
def test_each_kind_has_its_dates_and_size(event):
    shape = PESD * SHAPES[event]
    result = run(benchmark() + shape, **PLAIN)
    assert found(result) == [event]
    only = result.events[0]
    assert abs(only.size - shape[event[1] - 1]) < 3 * abs(only.size / only.t)
    assert result.outliers == list(range(event[1], (event[2] or event[1]) + 1))


def test_a_change_of_slope():
    (event,) = run(benchmark() + 1.5 * np.maximum(TIME - 69, 0), **PLAIN).events
    assert (event.kind, event.end) == ("slope_change", None)
    assert abs(event.start - 71) <= 2 and event.size == pytest.approx(1.5, abs=0.2)
    assert event.effect.endswith(" per month")


def test_a_break_in_the_whole_seasonal_pattern():
    waves = 15 * np.cos(np.pi * (TIME - 70) / 6) + 12 * np.cos(np.pi * (TIME - 70) / 2)
    result = run(benchmark() + AFTER * waves, **PLAIN)
    assert found(result) == [("seasonal_break", 71, None)]
    assert abs(result.events[0].size) == pytest.approx(27, abs=5)


def test_several_events_do_not_mask_each_other():
    y = benchmark()
    spikes = [5, 19, 33, 47, 62, 76, 88, 101, 117, 135]
    y[spikes] += 8 * PESD
    y[55:] += 6 * PESD
    y[110:] -= 12 * PESD
    expected = {("additive", t + 1, t + 1) for t in spikes}
    expected |= {("level_shift", 56, None), ("level_shift", 111, None)}
    result = run(y)
    assert set(found(result)) == expected
    strengths = [abs(event.t) for event in result.events]
    assert strengths == sorted(strengths, reverse=True)


def test_joint_sizes_are_those_of_statsmodels():
    y = benchmark()
    columns = np.column_stack([TIME == 30, TIME == 42, AFTER, (TIME >= 100) & (TIME < 106)]) * 1.0
    result = run(y + columns @ [20, -25, 15, -18], noise="steady", **PLAIN)
    events = sorted(result.events, key=lambda event: event.start)
    assert [event.start for event in events] == [31, 43, 71, 101]

    # The same variances in a dense generalised least squares regression.
    irregular, level, slope, seasonal = list(result.estimates.values())[:4]
    transition, loading, noise = simulate.system(
        simulate.Variances(irregular, level, slope, seasonal)
    )
    rows = np.array([loading @ np.linalg.matrix_power(transition, t) for t in TIME])
    covariance = irregular * np.eye(144)
    for t in range(1, 144):
        covariance[t:, t:] += (rows[:-t] * noise) @ rows[:-t].T
    observed = result.curves.observed
    gls = sm.GLS(observed, np.hstack([columns, rows]), sigma=covariance).fit()
    np.testing.assert_allclose([event.size for event in events], gls.params[:4], rtol=1e-7)
    np.testing.assert_allclose([event.t for event in events], gls.tvalues[:4], rtol=1e-6)
    np.testing.assert_allclose(result.curves.cleaned, observed - columns @ gls.params[:4])


def test_the_last_observation_has_its_caveat():
    result = run(benchmark() + 9 * PESD * (TIME == 143), **PLAIN)
    assert found(result) == [("additive", 144, 144)]
    assert "cannot be told apart yet" in " ".join(result.verdict)
    assert result.evidence.latest.t == pytest.approx(result.events[0].t, rel=1e-6)
    assert result.evidence.latest.expected == pytest.approx(result.curves.cleaned[-1])


def test_the_level_decides_between_event_and_near_miss():
    nile = sample("nile")
    (p_value,) = run(nile).evidence.p_values
    assert found(run(nile, level=1.1 * p_value)) == [("level_shift", 29, None)]
    strict = run(nile, level=0.9 * p_value)
    assert strict.events == [] and strict.near_misses[0].start == 29
    assert strict.evidence.p_value == pytest.approx(p_value, rel=1e-3)
    assert run(benchmark() + 9 * PESD * AFTER, level=1e-7).evidence.p_values[0] < 1e-7


@settings(max_examples=6)
@given(st.integers(0, 1000), st.integers(0, 143), st.sampled_from([1e-9, 1e12]))
def test_events_do_not_depend_on_the_units(seed, index, factor):
    y = benchmark(seed)
    y[index : index + seed % 12 + 1] += 4 * PESD
    ours, scaled = run(y), run(factor * y)
    assert found(scaled) == found(ours)
    assert [e.t for e in scaled.events] == pytest.approx([e.t for e in ours.events], rel=1e-3)


@settings(max_examples=8)
@given(st.sets(st.integers(0, 143), max_size=30))
def test_a_gap_is_never_flagged_and_hides_nothing(gaps):
    y = benchmark()
    y[70] += 12 * PESD
    y[list((gaps | {69, 71}) - {70})] = np.nan
    result = run(y, **PLAIN)
    assert ("additive", 71, 71) in found(result)
    dates = [unit for e in result.events + result.near_misses for unit in (e.start, e.end) if unit]
    assert np.isfinite(y[np.array(dates + result.outliers) - 1]).all()


def test_a_shift_inside_a_gap_starts_at_the_next_observation():
    y = benchmark() + 8 * PESD * AFTER
    y[68:73] = np.nan
    assert found(run(y, **PLAIN)) == [("level_shift", 74, None)]


def test_the_nile():
    result = run(sample("nile"))
    assert result.verdict == ["The level falls by 248 from 1899.", "Nothing else stands out."]
    flow = result.curves.observed
    assert result.events[0].size == pytest.approx(flow[28:].mean() - flow[:28].mean())


def test_the_seat_belt_law():
    result = run(sample("uk_driver_deaths"))
    assert result.verdict[0] == "The level falls by 21% from Feb 1983."
    assert result.events[0].impact == pytest.approx(-450, abs=100)


def test_the_altered_sample_has_one_patch_more():
    real, altered = (run(sample(name)) for name in ("elec_equip", "elec_equip_altered"))
    assert [(kind, end) for kind, _, end in found(real)] == [("ramp", 170)]  # the fall of 2008
    assert [(kind, end) for kind, _, end in found(altered)] == [("patch", 216), ("ramp", 170)]
    assert altered.events[0].start == 207
    assert altered.events[0].size == pytest.approx(np.log(1.2), abs=0.02)


@pytest.mark.parametrize("country", ["ES", "FR", "DE", "IT"])
def test_the_recession_in_manufacturing(reference, country):
    result = run(fsdash.read(reference / "data" / "ipi_manufacturing.csv"), column=country)
    dated = {(e.kind, result.labels[e.start - 1], e.size > 0) for e in result.events}
    months = ("Aug 2008", "Sep 2008", "Oct 2008", "Nov 2008", "Dec 2008", "Jan 2009")
    assert dated & {(kind, month, False) for month in months for kind in ("level_shift", "ramp")}
    assert country != "FR" or ("additive", "May 2011", True) in dated


def test_a_shift_that_the_trend_hides_is_not_called_a_fall():
    y = 100 + 10.0 * np.arange(80) + np.random.default_rng(0).normal(0, 0.3, 80)
    result = run(y - 8 * (np.arange(80) >= 40), period=1)
    assert found(result) == [("level_shift", 41, None)]
    assert "below the path of its trend" in result.verdict[0]
    assert "falls by" in run(y - 30 * (np.arange(80) >= 40), period=1).verdict[0]


def test_a_great_smooth_swing_is_named_though_it_is_no_event():
    steps = np.arange(150)
    noise = np.random.default_rng(0).normal(0, 0.3, 150)
    result = run(200 - 40 / (1 + np.exp((75 - steps) / 6)) + noise, period=1, transform="none")
    assert not [event for event in result.events if 50 < event.start < 100]
    assert result.verdict[1].startswith("The fall of") and "step by step" in result.verdict[1]
    assert "step by step" not in " ".join(run(200 + steps + noise, period=1).verdict)


def test_the_troughs_of_a_wide_cycle_are_not_outliers_of_its_logs():
    roots = 20 + 17 * np.sin(np.arange(140) / 1.75) + np.random.default_rng(0).normal(0, 1.2, 140)
    result = run(roots**2, period=1)
    assert (result.options["transform"], result.events) == (0.5, [])


def test_many_irregular_zeros_are_named_once_and_hide_no_event():
    rng = np.random.default_rng(0)
    y = rng.normal(260, 10, 120).round()
    y[rng.choice(np.arange(5, 80), 14, replace=False)] = 0
    y[100] += 80
    result = run(y, period=1)
    assert found(result) == [("additive", 101, 101)]
    assert "14 values are exactly zero" in result.verdict[1]


def test_a_collapse_does_not_decide_against_the_logs_in_which_it_shows():
    told = []
    for seed in range(10):
        logs = 6 + np.random.default_rng(seed).normal(0, 0.3, 144) + 0.8 * np.cos(TIME / 23)
        logs[130:134] -= [1.5, 4.2, 2.7, 1.0]
        result = run(np.exp(logs))
        told.append((result.options["transform"], 132 in result.events[0].units))
    assert set(told) == {("log", True)}


def joined(y, *shocks):
    model = Model((Irregular(), TRENDS["level"]))
    problem = Problem(model, Observations.of(y + np.random.default_rng(0).normal(size=144)))
    selection = Selection(list(shocks), problem.fit(shocks, None), dict.fromkeys(shocks, 0.0))
    return join(problem, selection).shocks


@pytest.mark.parametrize(("dip", "kind"), [(5, PATCH), (11, EPISODE)])
def test_a_slight_flaw_does_not_turn_a_patch_into_an_episode(dip, kind):
    y = 12.0 * (AFTER & (TIME < 76)) - dip * (TIME == 73)
    assert joined(y, Shock(PATCH, 70, 6), Shock(ADDITIVE, 73)) == [Shock(kind, 70, 6)]


def test_an_episode_that_grows_over_another_event_takes_it_in():
    y = 90 * AFTER * 0.7 ** (TIME - 70.0) + 40 * (TIME == 70) - 25 * (TIME == 76)
    (episode,) = joined(y, Shock(ADDITIVE, 70), Shock(TRANSITORY, 70), Shock(ADDITIVE, 76))
    assert (episode.kind, episode.start) == (EPISODE, 70) and episode.stop > 76


def test_a_wrong_scale_gives_a_verdict_whose_events_do_not_overlap():
    for seed in range(4):
        logs = 8 + np.random.default_rng(seed).normal(0, 0.5, 133)
        events = run(np.exp(logs + 7 * np.clip((TIME[:133] - 88) / 4, 0, 1)), transform=0.5).events
        units = [unit for each in events if each.kind == "episode" for unit in each.units]
        assert events and len(units) == len(set(units)) and all(each.t for each in events)


def test_a_turn_of_the_trend_is_not_told_again_as_a_swing():
    rng = np.random.default_rng(1)
    y = 100 + np.minimum(TIME, 60) + np.cumsum(rng.normal(0, 0.01, 144).cumsum())
    result = run(y + rng.normal(0, 0.05, 144), transform="none")
    assert result.events[0].kind == "slope_change"
    assert "step by step" not in " ".join(result.verdict)


def test_with_no_noise_the_largest_event_leads():
    y = np.repeat([90.0, 105, 120, 130, 120, 115], [60, 1, 1, 60, 60, 60])
    assert [round(event.size) for event in run(y, period=1, transform="none").events] == [
        40,
        -10,
        -5,
    ]


def test_a_crash_is_an_event_and_the_sharpest_other_move_is_named():
    moves = np.random.default_rng(0).standard_t(5, 3000) * np.exp(np.sin(np.arange(3000) / 150))
    moves[1180] = -90
    result = run(moves.cumsum(), period=1)
    assert found(result)[0] == ("level_shift", 1181, None)
    told = {event.start - 1 + lag for event in result.events for lag in range(-2, 9)}
    other = max(set(range(3000)) - told, key=lambda t: abs(moves[t]))
    (sentence,) = [text for text in result.verdict if text.startswith("The sharpest move")]
    assert f"at {result.labels[other]}," in sentence


def test_two_of_many_far_days_on_one_date_are_no_pattern():
    rng = np.random.default_rng(0)
    days = pd.Series(rng.normal(100, 3, 730), pd.date_range("2021-01-01", periods=730))
    days.iloc[[140, 505]] += 30
    assert [pattern.name for pattern in run(days).patterns] == ["21 May"]
    days.iloc[np.arange(11, 730, 41)] += 30
    assert not run(days).patterns


def test_a_series_that_goes_on_rising_does_not_slump():
    y = 3.0 * TIME + np.random.default_rng(0).normal(0, 0.3, 144)
    y[-7:] -= [4, 9, 8, 14, 11, 17, 12]
    assert "falls behind its trend" in run(y, period=1, transform="none").verdict[0]


def test_whole_numbers_that_grow_a_thousandfold_are_taken_in_logs():
    logs = 1.5 + 0.05 * TIME + np.random.default_rng(0).normal(0, 0.1, 144)
    result = run(np.exp(logs).round(), period=1)
    assert (result.options["transform"], result.events) == ("log", [])
