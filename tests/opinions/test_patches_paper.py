"""Justel, Peña and Tsay as printed: their tables, their equations, and their constants."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.ar_model import AutoReg

import fsdash
from fsdash import methods
from fsdash.intake import as_dataset
from fsdash.resources import SAMPLE_DATA
from fsdash.web.panel import Scene, load_panel
from tests.opinions.plain_gibbs import patch_traces, plain_sampler

EXAMPLE = pd.read_csv(SAMPLE_DATA / "ar3_patch.csv")["observed"]
UNITS = np.array([27, 37, 38, 39, 40, 41, 42])


def run(y, **options):
    return methods.run(as_dataset(pd.Series(y)), "patches", {"variant": "paper", **options})


def parameters(run):
    *coefficients, deviation = run["estimates"].values()
    return np.array([*coefficients, deviation**2])


@pytest.fixture(scope="module")
def example():
    return run(EXAMPLE, order=3, tau=3)


def test_tables_2_and_3(example):
    standard, adaptive = example.details["standard"], example.details
    assert example.outliers == [27, 38, 39, 40, 41]
    np.testing.assert_allclose(parameters(standard), [-0.09, 2.16, -1.82, 0.58, 2.15], atol=0.15)
    np.testing.assert_allclose(parameters(adaptive), [-0.12, 2.13, -1.65, 0.45, 1.16], atol=0.15)
    printed = [7.09, -5.24, 5.11, 0.02, 0.01, 5.61, -2.71]
    np.testing.assert_allclose(standard["size"][UNITS - 1], printed, atol=0.3)
    printed = [7.28, -0.09, 17.35, 16.78, 15.01, 14.73, 0.02]
    np.testing.assert_allclose(adaptive["size"][UNITS - 1], printed, atol=0.7)


def test_both_runs_agree_with_a_transcription_of_the_equations():
    rng = np.random.default_rng(1)
    y = rng.normal(size=24)
    y[[5, 14, 15]] += [5, 4, 4.5]
    prior = {"tau": 4.0, "gammas": (3, 20)}
    found = run(y, order=1, tau=4, gamma1=3, gamma2=20, trend="level").details
    standard = found["standard"]
    assert np.flatnonzero(standard["probability"] > 0.5).tolist() == [5, 14, 15]
    assert standard["probability"][[4, 6, 13, 16]].max() < 0.3  # so the only patch is 14 and 15
    intercept, phi, _ = standard["estimates"].values()
    traces, means = patch_traces([1, -phi], [14, 15], 24), np.zeros(24)
    means[5] = standard["size"][5]
    means[14:16] = np.linalg.lstsq(traces, y[1:] - intercept - phi * y[:-1])[0]  # eq. 3.21
    for ours, theirs in (
        (standard, plain_sampler(y, 1, 4000, rng, **prior)),
        (found, plain_sampler(y, 1, 4000, rng, **prior, means=means, patch=[14, 15])),
    ):
        np.testing.assert_allclose(ours["probability"], theirs[0], atol=0.06)
        np.testing.assert_allclose(ours["size"], theirs[1], atol=0.25)
        np.testing.assert_allclose(parameters(ours), theirs[2], atol=0.08)


def test_a_patch_longer_than_the_window_needs_a_wider_one():
    y = np.random.default_rng(0).normal(size=80)
    for t in range(1, 80):
        y[t] += 0.9 * y[t - 1]
    y[40:48] += 12
    assert run(y, order=1, trend="level").outliers != list(range(41, 49))
    assert run(y, order=1, trend="level", h=9).outliers == list(range(41, 49))


@pytest.mark.parametrize("variant", ["default", "paper"])
def test_the_constants_are_resolved_and_repeat_the_analysis(variant):
    first = run(EXAMPLE, order=3, variant=variant, c1=0.9)
    assert first.options["tau"] == pytest.approx(3, rel=0.3)
    assert first.outliers == (np.flatnonzero(first.details["probability"] > 0.9) + 1).tolist()
    assert run(EXAMPLE, **first.options).to_dict()["details"] == first.to_dict()["details"]
    with pytest.raises(fsdash.InputError, match="c2 must not be above c1"):
        run(EXAMPLE, variant=variant, c1=0.2)


def test_gaps_at_the_start_and_inside():
    y = EXAMPLE.copy()
    y[[0, 2, 15]] = np.nan
    probability = run(y, order=3).details["probability"]
    assert np.flatnonzero(np.isnan(probability)).tolist() == [0, 2, 15]
    assert probability[[1, 3]].tolist() == [0, 0] and probability[26] > 0.9


def test_the_initial_fit_is_least_squares_and_the_panels_show_it(example):
    theirs, initial = AutoReg(EXAMPLE.to_numpy(), 3).fit(), example.details["initial"]
    np.testing.assert_allclose(parameters(initial)[:-1], theirs.params)
    np.testing.assert_allclose(initial["residuals"], [np.nan] * 3 + [*theirs.resid], atol=1e-9)
    assert np.nanmax(np.abs(example.details["residuals"])) < 4
    scene = Scene(as_dataset(EXAMPLE), example)
    assert len(load_panel("ar_residuals").draw(scene).to_tree()["layers"]) == 4
    assert np.shape(load_panel("ar_parameters").draw(scene).tables[0].rows) == (5, 4)
