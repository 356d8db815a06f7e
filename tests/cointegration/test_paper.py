"""Bellini (2015) as printed, simulated envelopes, and the constant inside the relations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.tsa.vector_ar.vecm import VECM

import fsdash
from fsdash import codec, methods
from fsdash.intake import as_dataset
from fsdash.methods.result import RECORDS
from fsdash.models.vecm import diagnostics, simulation
from fsdash.models.vecm.outliers import robust_start
from fsdash.models.vecm.search import search
from fsdash.models.vecm.selection import trace_critical_values
from fsdash.models.vecm.system import johansen, make_system
from fsdash.resources import SAMPLE_DATA
from fsdash.web.panel import Scene, load_panel
from tests.cointegration.plain import plain_search
from tests.cointegration.systems import PRINTED, paper_system, wider_system

PAPER = {"variant": "paper", "constant": "restricted", "rank": 1, "lags": 2}


def run(values, **options):
    return methods.run(as_dataset(pd.DataFrame(values)), "cointegration", options)


@given(st.integers(0, 10**6), st.integers(2, 4), st.integers(0, 4), st.booleans())
def test_the_monitored_statistic_is_equation_8(seed, p, rank, is_restricted):
    system = make_system(wider_system(70, p, 1, np.random.default_rng(seed)), 1)
    system, rank = system.restricted() if is_restricted else system, min(rank, p)
    start = robust_start(system, system.complete)
    path = search(system, rank, system.complete, start, np.arange(start.sum(), 69), as_printed=True)
    plain = system._replace(short_run=system.short_run[:, int(is_restricted) :])
    eigenvalues, distances = plain_search(plain, rank, start)
    minima = np.where(path.subsets()[:, system.complete], np.inf, distances).min(axis=1)
    np.testing.assert_allclose(path.min_outside[:-1], minima[:-1], rtol=1e-6)
    np.testing.assert_allclose([*path.parameters.values()], eigenvalues.T[:p], atol=1e-8)


def test_the_envelope_is_equation_11_and_the_additive_example_is_found():
    values = paper_system(75, np.random.default_rng(0))
    values[31, 0] += 0.1
    result = run(values, **PAPER)
    assert result.outliers == [32, 33]
    m, n = result.search.steps[:-1], 72
    share = (m + 1) / (m + 1 + (n - m) * stats.f.ppf(0.01, 2 * (n - m), 2 * (m + 1)))
    scaled = 2 * (m**2 - 1) / (m * (m - 2)) * stats.f.ppf(share, 2, m - 2)
    consistency = m / n / stats.chi2.cdf(stats.chi2.ppf(m / n, 2), 4)
    np.testing.assert_allclose(result.search.envelopes["0.99"][:-1] ** 2, scaled * consistency)


@pytest.mark.parametrize("design", PRINTED)
def test_tables_3_and_4_at_rank_1(design):
    """The paper does not give its simulated systems, so equation 9 stands in for them."""
    spoil, true, false = PRINTED[design]
    rng, counts = np.random.default_rng(0), []
    for _ in range(20):
        values, planted = spoil(paper_system(100, rng), rng=rng)
        found = set(run(values, **PAPER).outliers)
        counts.append((len(found & planted), len(found - planted)))
    ours = np.mean(counts, axis=0)
    assert ours[0] == pytest.approx(true, rel=0.25)
    assert ours[1] <= false + 0.3


def test_simulated_systems_follow_the_fitted_equations():
    values = paper_system(60, np.random.default_rng(1))
    values[20] = np.nan
    system = make_system(values, 2).restricted()
    fit = johansen(system, 1, system.complete)
    errors = []
    for made in simulation.simulate(system, fit, 200, np.random.default_rng(2)):
        expected = made.levels @ fit.beta @ fit.alpha.T + made.short_run @ fit.short_run.T
        errors.append((made.changes - expected)[system.complete])
    np.testing.assert_allclose(np.cov(np.vstack(errors).T), fit.covariance, rtol=0.05)
    rebuilt = make_system(made.levels[25:, :2], 2)
    np.testing.assert_allclose(rebuilt.changes[3:], made.changes[27:-1])
    np.testing.assert_allclose(rebuilt.short_run[3:, 1:], made.short_run[27:-1, 1:])


def test_simulated_envelopes_hold_fresh_searches_where_the_formula_does_not(monkeypatch):
    monkeypatch.setattr(simulation, "RUNS", 300)
    rng = np.random.default_rng(3)
    result = run(paper_system(50, rng), **PAPER, envelopes="simulated")
    fresh = [run(paper_system(50, rng), **PAPER).search for _ in range(60)]
    minima = np.array([path.min_outside[:-1] for path in fresh])
    simulated = result.search.envelopes
    assert (minima > simulated["0.5"][:-1]).mean() == pytest.approx(0.5, abs=0.1)
    assert (minima > simulated["0.99"][:-1]).mean() < 0.04
    assert (minima > fresh[0].envelopes["0.99"][:-1]).mean() > 0.1
    stored = codec.unpack(codec.pack(result), RECORDS)
    again = methods.load("cointegration").envelopes(stored, 47)
    np.testing.assert_allclose(again["0.99"], simulated["0.99"])


def test_a_system_too_large_to_simulate_is_refused():
    with pytest.raises(fsdash.InputError, match="too large to search 1,000 times"):
        run(wider_system(3000, 2, 1, np.random.default_rng(0)), envelopes="simulated")


def test_nu_sets_the_weights_and_their_critical_value():
    values = paper_system(75, np.random.default_rng(0))
    heavy, light = (run(values, nu=nu).details for nu in (3, 100))
    assert heavy["critical_weight"] == pytest.approx((5 / (3 + stats.chi2.isf(0.005, 2))) ** 0.5)
    assert np.nanstd(heavy["weights"]) > 10 * np.nanstd(light["weights"])


def test_the_restricted_constant_matches_statsmodels():
    data = fsdash.read(SAMPLE_DATA / "danish_money.csv")
    options = {"rank": 2, "lags": 1, "seasonal": True, "constant": "restricted"}
    result = methods.run(data, "cointegration", options)
    values = data.frame[result.options["columns"]].to_numpy()
    theirs = VECM(values, k_ar_diff=1, coint_rank=2, deterministic="ci", seasons=4).fit()
    found = result.details
    np.testing.assert_allclose(found["alpha"], theirs.alpha, atol=1e-7)
    np.testing.assert_allclose(found["beta"], theirs.beta, atol=1e-7)
    np.testing.assert_allclose(found["constants"], theirs.det_coef_coint[0], atol=1e-7)
    np.testing.assert_allclose(found["gamma"][0], theirs.gamma, atol=1e-7)
    tables = load_panel("model_tests").draw(Scene(data, result, {"before": result})).tables
    assert sum(row[0] == "Constant" for table in tables for row in table.rows) == 2


def test_the_restricted_trace_test_holds_its_level():
    rng, limits, rejected = np.random.default_rng(0), trace_critical_values(3, True), []
    for _ in range(600):
        for p in (1, 3):
            system = make_system(rng.normal(size=(300, p)).cumsum(axis=0), 0).restricted()
            rejected.append(johansen(system, 0, system.complete).trace[0] > limits[-p])
    np.testing.assert_allclose(np.reshape(rejected, (-1, 2)).mean(axis=0), 0.05, atol=0.025)


def test_stationarity_about_a_restricted_constant_is_a_likelihood_ratio():
    system = make_system(wider_system(120, 2, 1, np.random.default_rng(5)) + 3, 0).restricted()
    changes, levels = system.changes[1:], system.levels[1:]

    def volume(beta):
        relation = (levels @ beta)[:, None]
        errors = changes - relation @ np.linalg.lstsq(relation, changes)[0]
        return 119 * np.linalg.slogdet(errors.T @ errors)[1]

    free = optimize.minimize(lambda b: volume([1, *b]), [-1, 0]).fun
    alone = min(volume([1, 0, -mean]) for mean in np.linspace(-30, 30, 1201))
    found = diagnostics.restrictions(system, 1, system.complete)[0].stationarity
    assert found.statistic == pytest.approx(alone - free, abs=0.01)
