"""The patches method as a user meets it."""

import json

import numpy as np
import pandas as pd
import pytest

import fsdash
from fsdash.resources import SAMPLE_DATA
from tests.simulate import dated, pesd, structural

pytestmark = pytest.mark.filterwarnings("error")
TRUE = [27, 38, 39, 40, 41]


@pytest.fixture(scope="module")
def example():
    return fsdash.read(SAMPLE_DATA / "ar3_patch.csv", column="observed")


def above_half(run):
    return [unit for unit, p in enumerate(run["probability"], 1) if p > 0.5]


@pytest.mark.parametrize("seed", range(10))
def test_the_adaptive_sampler_repeats_the_papers_table_3(example, seed):
    details = fsdash.analyze(example, "patches", order=3, seed=seed).to_dict()["details"]
    assert above_half(details) == TRUE
    sizes = [details["size"][unit - 1] for unit in TRUE]
    np.testing.assert_allclose(sizes, [7.28, 17.35, 16.78, 15.01, 14.73], atol=1.5)
    assert details["convergence"]["converged"]


def test_the_standard_sampler_is_masked_and_swamped_as_in_the_paper(example):
    standard = fsdash.analyze(example, "patches", order=3).to_dict()["details"]["standard"]
    assert above_half(standard) == [27, 37, 38, 41, 42]
    sizes = [standard["size"][unit - 1] for unit in (27, *range(37, 43))]
    np.testing.assert_allclose(sizes, [7.09, -5.24, 5.11, 0.02, 0.01, 5.61, -2.71], atol=0.3)
    *coefficients, deviation = standard["estimates"].values()
    np.testing.assert_allclose(
        [*coefficients, deviation**2], [-0.09, 2.16, -1.82, 0.58, 2.15], atol=0.1
    )


def test_the_defaults_find_the_same_and_repeat_themselves(example):
    result = fsdash.analyze(example, "patches")
    assert sorted((e.kind, e.start, e.end) for e in result.events) == [
        ("additive", 27, 27),
        ("patch", 38, 41),
    ]
    assert "Observations 38 to 41 are on average" in result.verdict
    assert not any("adjusted" in note for note in result.notes)
    assert fsdash.analyze(example, "patches").to_dict() == result.to_dict()
    assert (
        fsdash.analyze(example, "patches", **result.options).to_dict()["details"]
        == (result.to_dict()["details"])
    )
    cleaned = result.table("cleaned")["cleaned"]
    np.testing.assert_allclose(cleaned, example.numbers("clean"), atol=2.5)


def test_a_seasonal_trending_series_is_adjusted_first():
    y = structural(np.random.default_rng(1))
    y[70:75] += 7 * pesd()
    result = fsdash.analyze(dated(y), "patches")
    assert (result.events[0].kind, result.events[0].start, result.events[0].end) == (
        "patch",
        71,
        75,
    )
    assert any("adjusted for the season and the trend" in note for note in result.notes)


def test_a_fast_moving_season_does_not_take_the_noise_with_it():
    result = fsdash.analyze(fsdash.read(SAMPLE_DATA / "uk_gas.csv"), "patches")
    assert result.to_dict()["details"]["estimates"]["innovation standard deviation"] > 10


def test_a_shift_is_not_taken_for_the_end_of_a_patch():
    data = fsdash.read(SAMPLE_DATA / "elec_equip_altered.csv")
    result = fsdash.analyze(data, "patches", transform="log")
    assert (result.events[0].start, result.events[0].end) == (207, 216)
    assert len(result.outliers) < 18
    assert any("shift for good at Jan 2009" in note for note in result.notes)


def test_gaps_empty_ends_and_exclusions_keep_their_places():
    y = np.random.default_rng(2).normal(size=90)
    y[[30, 60]] += 10
    y[[0, 1, 31, 45, 46, 47, 89]] = np.nan
    data = fsdash.Dataset(pd.DataFrame({"y": y}), tuple(map(str, range(1, len(y) + 1))))
    found = fsdash.analyze(data, "patches", exclude=[61]).to_dict()
    json.dumps(found, allow_nan=False)
    unknown = [unit for unit, p in enumerate(found["details"]["probability"], 1) if p is None]
    assert unknown == [1, 2, 32, 46, 47, 48, 61, 90]
    assert found["events"][0]["start"] == 31


@pytest.mark.parametrize(
    "pattern", [np.ones, np.arange, lambda n: np.sin(np.arange(n) * np.pi / 6)]
)
def test_an_exact_pattern_gives_only_its_spike(pattern):
    assert fsdash.analyze(dated(pattern(60) + 9.0 * (np.arange(60) == 30)), "patches").outliers == [
        31
    ]


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (np.arange(20.0) % 7, {"order": 12}, "too short for order 12"),
        (np.ones(30), {}, "constant"),
        (np.arange(100_001.0), {}, "100,000"),
    ],
)
def test_refusals_name_the_cause(values, options, words):
    with pytest.raises(fsdash.InputError, match=words):
        fsdash.analyze(values, "patches", **options)
