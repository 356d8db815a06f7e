"""Awkward data get a sound result, with a note, or a refusal that names the cause."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fsdash import InputError, methods
from fsdash.codec import pack
from fsdash.models.structural import Cycle, Model
from tests import simulate
from tests.series.cases import PLAIN, benchmark, dataset, found, run

pytestmark = pytest.mark.filterwarnings("error")
TIME = np.arange(60.0)


def assert_sound(data, **options):
    data = dataset(data)
    result = run(data, **options)
    json.dumps(result.to_dict(), allow_nan=False)
    for event in result.events + result.near_misses:
        assert np.isfinite([event.size, event.t]).all()
    assert "nan" not in " ".join(result.verdict + result.notes).split()
    assert 0 <= result.evidence.p_value <= 1
    assert pack([result, methods.view(data, result, "components")])
    return result


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (np.arange(7.0) ** 2, {}, "too short: it has 7 observations"),
        (benchmark(length=20), {"period": 12}, "too short for this model.*at least 24"),
        (np.full(60, 3.5), {}, "constant: every value is 3.5"),
        (np.append(benchmark(), -1), {"transform": "log"}, "zero or negative at Jan 1912"),
        (1e200 * benchmark(), {}, "too large or too small"),
        (benchmark(), {"exclude": "1-140"}, "4 observations left of 144"),
        (benchmark(), {"treat": "level_shift:145"}, "no unit 145"),
        (benchmark(), {"treat": "additive:1-140"}, "Treat fewer"),
        (benchmark(), {"period": 1, "seasonal": True}, "needs a period"),
        (benchmark(), {"predictors": "y"}, "cannot explain itself"),
        (benchmark(), {"period": 1.5}, "option period must be"),
    ],
)
def test_refusals_name_the_cause(values, options, cause):
    with pytest.raises(InputError, match=cause):
        run(values, **options)


@pytest.mark.parametrize(
    ("values", "events"),
    [
        (5 + 4 * (TIME == 20), [("additive", 21, 21)]),
        (4.0 * (TIME == 20), [("additive", 21, 21)]),
        (5 + 4 * (TIME >= 20), [("level_shift", 21, None)]),
        (
            5 + 4 * (TIME >= 20) + (TIME >= 45),
            [("level_shift", 21, None), ("level_shift", 46, None)],
        ),
        (5 + 2 * TIME, []),
        (5 + 2 * TIME + 30 * (TIME == 40), [("additive", 41, 41)]),
        (5 + TIME % 12 + 3 * (TIME == 40), [("additive", 41, 41)]),
    ],
)
def test_a_series_without_noise(values, events):
    result = assert_sound(values.astype(float))
    assert sorted(found(result)) == events
    assert any("no noise" in note for note in result.notes)


@pytest.mark.parametrize("values", [np.where(TIME % 4 == 1, TIME, 0), TIME // 4])
def test_zeros_and_ties_are_not_refused(values):
    assert assert_sound(values).events == []


def test_zeros_keep_the_data_from_logs():
    result = assert_sound(np.maximum(benchmark() - 80, 0))
    assert result.options["transform"] == "none"
    assert any("logs were not tried" in note for note in result.notes)


@pytest.mark.parametrize("code", [-9999, 1e9, 1e30])
def test_a_code_for_missing_hides_nothing(code):
    y = benchmark()
    y[90:] += 15
    y[[40, 41, 120]] = code
    result = assert_sound(y)
    assert result.outliers == [41, 42, 91, 121]
    assert np.abs(result.curves.cleaned - benchmark()).max() < 8


def test_a_fifth_of_the_values_are_outliers():
    rng = np.random.default_rng(3)
    y, spoiled = benchmark(), rng.choice(144, 28, replace=False)
    y[spoiled] += rng.choice([-1, 1], 28) * rng.uniform(30, 60, 28)
    assert set(assert_sound(y).outliers) == set(spoiled + 1)


def test_hundreds_of_outliers_in_a_long_series():
    rng = np.random.default_rng(0)
    y, spoiled = rng.standard_normal(3000), np.arange(7, 3000, 15)
    y[spoiled] += rng.choice([-12, 12], len(spoiled))
    y[2000:] += 4
    result = assert_sound(pd.Series(y), cycle=False)
    assert result.outliers == sorted([*(spoiled + 1), 2001])
    assert any("very many events" in note for note in result.notes)


def test_redundant_predictors_are_dropped():
    x = np.random.default_rng(1).standard_normal(144)
    frame = simulate.dated(benchmark() + 5 * x).to_frame().assign(x=x, twice=2 * x, one=1.0)
    result = assert_sound(frame, column="y", predictors=["x", "twice", "one"])
    assert result.options["predictors"] == ["x"]
    assert sum("redundant" in note for note in result.notes) == 2
    assert result.estimates["effect of x"] == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (Model.basic(slope=False), {}),
        (Model.basic(4), {"period": 4, "trend": "slope"}),
        (Model.basic(12), {"period": 12, "trend": "slope", "calendar": True}),
        (Model.basic().plus(Cycle()), {"trend": "slope", "cycle": True}),
    ],
)
def test_every_length_from_the_minimum_works(model, options):
    least = model.minimum_length(8 * ("calendar" in options))
    with pytest.raises(InputError, match=f"at least {least}"):
        run(benchmark(length=least - 1), **options)
    for length in range(least, least + 8):
        y = benchmark(length, length)
        y[length // 2] += 50 * (length % 2)
        assert len(assert_sound(y, **options).search.entry_order) == length


@settings(max_examples=40)
@given(
    st.lists(
        st.integers(0, 9).map(float) | st.floats(-1e6, 1e6) | st.just(np.nan),
        min_size=8,
        max_size=50,
    )
)
def test_any_numbers_get_a_result_or_a_refusal(values):
    try:
        assert_sound(simulate.dated(np.array(values), 4))
    except InputError as error:
        assert str(error).endswith(".")


def test_empty_ends_keep_their_units():
    y = np.concatenate([np.full(30, np.nan), benchmark(), np.full(5, np.nan)])
    y[100] += 25
    result = assert_sound(
        simulate.dated(y).to_frame().assign(longer=benchmark(1, len(y))), column="y", **PLAIN
    )
    assert found(result) == [("additive", 101, 101)]
    assert np.array_equal(np.isnan(result.curves.fitted), np.isnan(y))
