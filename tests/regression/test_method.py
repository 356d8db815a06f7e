"""What a user gets from method="regression", from good tables and awkward ones."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fsdash import methods
from fsdash.codec import pack, unpack
from fsdash.errors import InputError
from fsdash.methods.result import RECORDS
from tests.regression.tables import dataset, linear, regress, sample, view

pytestmark = pytest.mark.filterwarnings("error")


def planted(frame, units, shift=12.0):
    return frame.assign(y=frame.y + shift * np.isin(np.arange(1, len(frame) + 1), units))


def said(result):
    return " ".join(result.verdict + result.notes)


def test_the_giant_stars_are_found_and_their_effect_is_told():
    result = regress(sample("stars").frame)
    assert (result.search.signal, result.outliers) == (43, [11, 20, 30, 34])
    assert "log_temperature from -0.413 to 2.05" in said(result)
    assert "“log_light”, was taken as the response" in said(result)
    assert [event.start for event in result.events] == [34, 30, 20, 11]


def test_the_ozone_model_of_the_paper():
    result = regress(sample("ozone").frame, transform="log", predictors="trend,x3,x7")
    assert (result.search.signal, result.outliers) == (322, [286, 327])
    path, smaller = result.search, methods.load("regression").envelopes
    watched = path.steps >= 321
    for n, crosses in ((328, False), (329, True)):  # figures 7 and 8
        assert (path.min_outside > smaller(result, n)["0.999"])[watched].any() == crosses


def test_the_resolved_options_repeat_the_analysis_and_the_result_can_be_stored():
    frame = planted(linear().assign(copy=lambda f: f.x1), [5]).assign(y=lambda f: np.exp(f.y / 5))
    first = regress(frame, response="y", transform="auto", exclude=[9])
    again = unpack(pack(regress(frame, **first.options)), RECORDS)
    assert first.options["transform"] == "log"
    assert again.to_dict() | {"notes": []} == first.to_dict() | {"notes": []}
    json.dumps(first.to_dict(), allow_nan=False)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(-150, 150), st.floats(-1e6, 1e6))
def test_units_of_measurement_change_nothing(seed, exponent, offset):
    frame = planted(linear(seed=seed), [3, 30, 31])
    plain, moved = regress(frame), regress((frame + offset) * 10.0**exponent)
    assert moved.outliers == plain.outliers
    np.testing.assert_allclose(moved.search.min_outside[10:], plain.search.min_outside[10:], 1e-6)


def test_masked_outliers_at_high_leverage():
    frame = linear(150)
    frame.loc[:29, "x1"] += 8
    assert regress(frame).outliers == list(range(1, 31))


def test_wild_values_do_not_disturb_the_rest():
    frame = linear()
    frame.loc[5, "y"], frame.loc[7, "x1"] = 1e18, -9e15
    result, without = regress(frame), regress(frame, exclude=[6, 8])
    assert (result.outliers, without.outliers) == ([6, 8], [])
    assert result.details["coefficients"] == pytest.approx(without.details["coefficients"])
    assert without.search.last_entry[5] == 0


def test_outliers_among_wide_steps_are_counted_exactly():
    assert regress(planted(linear(6000), range(1, 1235))).outliers == list(range(1, 1235))


def test_text_becomes_dummies_and_names_are_left_out():
    frame = planted(linear(90), [40])
    frame = frame.assign(shop=["a", "b", "c"] * 30, name=[f"n{i}" for i in range(90)])
    frame.loc[frame.shop == "c", "y"] += 20
    result = regress(frame)
    assert result.outliers == [40]
    assert result.details["coefficients"]["shop = c"] == pytest.approx(20, abs=1)
    assert "“name” holds 90 different texts" in said(result)


def test_rows_with_gaps_are_named_and_the_rest_keep_their_numbers():
    frame = planted(linear(), [50]).assign(shop=["a", "b"] * 40)
    frame.loc[2, "x1"], frame.loc[9, "y"], frame.loc[20, "shop"] = np.nan, np.nan, None
    result = regress(frame)
    assert result.outliers == [50]
    assert "3 rows (3, 10 and 21)" in said(result)
    assert set(range(1, 81)) - set(result.search.entry_order) == {3, 10, 21}


def test_redundant_columns_are_named_and_dropped():
    frame = linear().assign(total=lambda f: f.x1 + 0.1 * f.x2, one=1.0, word="same")
    result = regress(frame, response="y")
    assert result.options["predictors"] == ["x1", "x2", "x3"]
    assert "“total”, “one” and “word” were dropped as redundant" in said(result)


@pytest.mark.parametrize("off", [[], [4, 10], list(range(1, 25))])
def test_an_exact_fit(off):
    frame = linear().assign(y=lambda f: 0.1 + f.x1 / 3 + 2 * f.x2)
    result = regress(planted(frame, off, 0.01))
    assert result.outliers == off
    assert "exact" in said(result)
    assert all(np.isfinite(event.t) for event in result.events)


def test_a_copy_of_an_outlier_is_one_too():
    frame = planted(linear(), [7])
    assert regress(pd.concat([frame, frame[6:7]])).outliers == [7, 81]


def test_a_table_pasted_five_times_is_judged_once():
    result = regress(pd.concat([planted(linear(30), [7])] * 5))
    assert result.outliers == [7, 37, 67, 97, 127]


@pytest.mark.parametrize("deviation", [0.4, 0.8, 2])
def test_a_rounded_response_raises_no_mass_alarm(deviation):
    y = np.random.default_rng(0).normal(5, deviation, 600).round()
    assert regress(planted(linear(600).assign(y=y), [9], 20)).outliers == [9]


def test_an_unstable_verdict_says_so():
    assert "depends on where the search starts" in regress(sample("wool").frame).verdict[1]


def test_few_clean_samples_get_an_outlier():
    assert sum(bool(regress(linear(100, 4, seed)).outliers) for seed in range(40)) <= 2


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (linear(8), {}, "needs at least 9 rows, and the data have 8"),
        (linear()[["y"]], {}, "use the method series"),
        (linear().assign(y=2.0), {}, "never changes"),
        (linear().assign(y=np.nan), {}, "the data have 0"),
        (linear(predictors=1).assign(x1=3.0), {}, "Every predictor is constant"),
        (linear(), {"transform": "log"}, "needs positive values"),
        (linear() + 1e9, {"transform": -3}, "beyond the precision"),
        (linear(), {"predictors": ["y"]}, "is the response"),
        (linear(), {"force": ["x9"]}, "no column"),
        (linear(), {"exclude": [81]}, "no unit 81"),
        (linear().assign(word="a"), {"response": "word"}, "holds text"),
        (linear().assign(name=list(map(str, range(80)))), {"predictors": "name"}, "too many"),
    ],
)
def test_bad_input_names_its_cause(frame, options, message):
    with pytest.raises(InputError, match=message):
        regress(frame, **options)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(6, 40), st.integers(1, 3), st.integers(2, 4))
def test_any_small_table_of_ties_and_gaps_gets_an_answer_or_a_reason(seed, n, width, values):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.integers(1, values + 1, (n, width + 1))).add_prefix("c")
    frame = frame.mask(rng.random(frame.shape) < 0.03)
    try:
        result = regress(frame)
        views = [methods.view(dataset(frame), result, name) for name in ("fan", "added_t")]
        views.append(view(frame, "candlestick"))
    except InputError:
        return
    assert "nan" not in said(result)
    assert set(result.outliers) <= set(np.flatnonzero(frame.notna().all(axis=1)) + 1)
    assert np.isfinite(views[-1]["cp"]).all()
