import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fsdash
from fsdash.models.multivariate.normal import deletion_chances, fit_normal
from fsdash.models.multivariate.search import search
from fsdash.resources import SAMPLE_DATA
from tests.multivariate.plain import plain_search


def analyze(values, **options):
    return fsdash.analyze(pd.DataFrame(values), "multivariate", **options)


@pytest.mark.parametrize("name", ["swiss_forged", "mussels", "swiss_banknotes", "geyser"])
def test_distances_signal_and_outliers_match_fsda(reference, name):
    expected = json.loads((reference / "expected/fsm.json").read_text())[name]
    found = analyze(pd.read_csv(reference / "data" / expected["data"])).to_dict()
    path, curve = found["search"], expected["mmd"]
    assert (path["signal"], found["outliers"]) == (expected["signal_m"], expected["outliers"])
    minima = dict(zip(path["steps"], path["min_outside"], strict=True))
    for m, value in zip(curve["m"], curve["value"], strict=True):
        if m >= curve["random_starts_agree_from_m"]:
            assert minima[m] == pytest.approx(value, abs=1e-7)
    assert path["entry_order"][-10:] == [step["units"][0] for step in expected["last_to_enter"]]


@pytest.mark.parametrize(("n", "v"), [(100, 6), (82, 5)])
def test_the_envelopes_are_the_scaled_f(n, v):
    path = analyze(np.random.default_rng(0).normal(size=(n, v))).to_dict()["search"]
    m = np.array(path["steps"][:-1])
    shrinkage = n / m * stats.chi2.cdf(stats.chi2.ppf(m / n, v), v + 2)
    for level, envelope in path["envelopes"].items():
        f = stats.f.ppf(stats.beta.ppf(float(level), m + 1, n - m), v, m - v)
        expected = np.sqrt(v * (m**2 - 1) / (m * (m - v)) * f / shrinkage)
        np.testing.assert_allclose(envelope[:-1], expected, rtol=1e-7)


@pytest.mark.parametrize(("n", "v"), [(40, 2), (60, 3), (700, 4), (50, 7)])
def test_every_step_matches_a_plain_refit(n, v):
    values, start = np.random.default_rng(v).normal(size=(n, v)), np.arange(n) <= v + 1
    columns = np.vstack([np.ones(n), values.T])
    path = search(columns, np.ones(n, bool), start, np.arange(v + 2, n + 1))
    minima, subsets = plain_search(values, start)
    np.testing.assert_allclose(path.min_outside[:-1], minima, rtol=1e-8)
    assert all(path.subsets(row)[units].all() for row, units in enumerate(subsets))
    last = [curve[-1] for curve in path.parameters.values()]
    np.testing.assert_allclose(last, [*values.mean(0), *values.std(0, ddof=1)], atol=1e-10)


def test_the_masked_outliers_of_hawkins_bradu_and_kass():
    result = fsdash.analyze(fsdash.read(SAMPLE_DATA / "hbk.csv"), "multivariate")
    assert result.outliers == list(range(1, 15))
    assert result.verdict.startswith("14 of 75 observations do not fit: rows 1 to 14.")


def test_an_odd_combination_is_named():
    rng = np.random.default_rng(1)
    a = rng.normal(size=120)
    table = pd.DataFrame({"a": a, "b": a + 0.1 * rng.normal(size=120), "c": rng.normal(size=120)})
    table.iloc[9] = 1, -1, 0
    result = analyze(table)
    assert result.outliers == [10]
    assert "mainly in a and b" in result.verdict or "mainly in b and a" in result.verdict
    assert "No single column gives it away" in result.verdict


def test_a_third_of_the_data_in_a_tight_cluster_does_not_mask_itself():
    values = np.random.default_rng(2).normal(size=(200, 8))
    values[:66] = 4 + 0.2 * values[:66]
    assert set(range(1, 67)) <= set(analyze(values).outliers)
    assert len(analyze(values).outliers) < 72


def test_coarse_steps_still_count_the_outliers_exactly():
    values = np.random.default_rng(3).uniform(-1, 1, (9000, 2))
    values[:2500] += 40
    result = analyze(values)
    assert result.outliers == list(range(1, 2501))
    assert len(result.to_dict()["search"]["steps"]) < 5000


@pytest.mark.parametrize(("n", "v"), [(100, 5), (60, 15)])
def test_clean_samples_seldom_get_an_outlier(n, v):
    rng = np.random.default_rng(4)
    assert sum(bool(analyze(rng.normal(size=(n, v))).outliers) for _ in range(100)) <= 5


@given(st.integers(0, 10**6), st.integers(-100, 100))
def test_units_and_origin_do_not_matter(seed, exponent):
    values = np.random.default_rng(seed).normal(size=(50, 3))
    values[7] += 9
    moved = (values + 1000) * [10.0**exponent, -3, 1]
    assert analyze(moved).outliers == analyze(values).outliers


@given(st.integers(0, 10**6), st.integers(2, 6))
def test_contributions_add_up_to_the_distance(seed, v):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(30, v)) @ (np.eye(v) + np.triu(rng.normal(size=(v, v)), 1))
    fit, gaps = fit_normal(values, np.ones(30, bool)), values - values.mean(axis=0)
    squared = np.einsum("ij,ij->i", gaps @ np.linalg.inv(np.cov(values.T)), gaps)
    np.testing.assert_allclose((fit.contributions(values) ** 2).sum(1), squared, rtol=1e-7)
    density = stats.multivariate_normal(*fit).logpdf(values)
    np.testing.assert_allclose(fit.log_density(values), density, rtol=1e-7)


def test_a_units_chance_is_the_same_inside_the_fit_and_outside():
    values = np.random.default_rng(5).normal(size=(25, 3))
    inside, outside = (
        deletion_chances(fit_normal(values, fitted).distances(values), fitted, 3)[0]
        for fitted in (np.arange(25) >= 0, np.arange(25) > 0)
    )
    assert inside == pytest.approx(outside, rel=1e-9)


def test_auto_takes_logs_only_of_skewed_data():
    values = np.random.default_rng(6).normal(size=(150, 3))
    assert analyze(np.exp(values), transform="auto").options["transform"] == "log"
    assert analyze(values + 5, transform="auto").options["transform"] == "none"


def test_ratings_raise_no_alarm():
    ratings = np.random.default_rng(7).normal(3, 0.8, (300, 4)).round()
    result = analyze(ratings)
    assert result.outliers == []
    assert any("moved at random" in note for note in result.notes)


def test_rows_that_break_an_exact_relation_are_outliers():
    values = np.random.default_rng(8).normal(size=(80, 3))
    values[3:, 2] = values[3:, 0] + values[3:, 1]
    result = analyze(values)
    assert result.outliers == [1, 2, 3]
    assert any("exact relation" in note for note in result.notes)
