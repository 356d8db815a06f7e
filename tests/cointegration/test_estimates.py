"""The estimator, the search's refits and the tests, each against something independent."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.stats.diagnostic import het_arch
from statsmodels.tsa.coint_tables import c_sjt
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen, select_order

import fsdash
from fsdash.models.vecm import diagnostics
from fsdash.models.vecm.outliers import deletion_chances, robust_start
from fsdash.models.vecm.search import search
from fsdash.models.vecm.selection import trace_critical_values
from fsdash.models.vecm.system import johansen, make_system
from fsdash.models.vecm.weights import critical_weight, student_weights
from fsdash.resources import SAMPLE_DATA
from tests.cointegration.plain import plain_search
from tests.cointegration.systems import paper_system, wider_system


def sample(name):
    return pd.read_csv(SAMPLE_DATA / f"{name}.csv").drop(columns="quarter").to_numpy()


def details(values, **options):
    return fsdash.analyze(pd.DataFrame(values), "cointegration", **options).to_dict()["details"]


def assert_same_coefficients(found, expected):
    for ours, theirs in (
        (found["alpha"], expected.alpha),
        (found["beta"], expected.beta),
        (np.hstack(found["gamma"]), expected.gamma),
    ):
        np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("name", ["danish_money", "us_macro"])
@pytest.mark.parametrize(("rank", "lags"), [(1, 1), (2, 3)])
def test_the_full_sample_matches_statsmodels(name, rank, lags):
    values = sample(name)
    found = fsdash.analyze(pd.DataFrame(values), "cointegration", rank=rank, lags=lags).to_dict()
    expected = VECM(values, k_ar_diff=lags, coint_rank=rank, deterministic="co").fit()
    assert_same_coefficients(found["details"], expected)
    trace = coint_johansen(values, 0, lags).trace_stat
    last = [found["search"]["parameters"][f"trace, rank {r}"][-1] for r in range(len(trace))]
    np.testing.assert_allclose([found["details"]["trace"], last], [trace, trace], 0, 1e-8)


def test_treated_events_are_statsmodels_dummies():
    values, units = sample("us_macro"), np.arange(1, 204)
    impulses = [20, 50, 51, 52, 90, 91, 100, 101, 150, 151]
    dummies = [*(units == t for t in impulses), (units >= 90) & (units <= 99), units >= 150]
    expected = VECM(values, np.array(dummies, float).T, k_ar_diff=1, deterministic="co").fit()
    treat = "innovation:20,additive:50,patch:90-99,level_shift:150"
    assert_same_coefficients(details(values, rank=1, lags=1, treat=treat), expected)


def test_seasonal_dummies_match_statsmodels():
    data = fsdash.read(SAMPLE_DATA / "danish_money.csv")
    found = fsdash.analyze(data, "cointegration", rank=1, lags=1, seasonal=True).to_dict()
    expected = VECM(sample("danish_money"), k_ar_diff=1, deterministic="co", seasons=4).fit()
    assert_same_coefficients(found["details"], expected)


def test_the_proposed_lags_are_statsmodels():
    values = wider_system(300, 3, 1, np.random.default_rng(0))
    values[4:] += 0.5 * values[:-4]
    proposed = fsdash.analyze(pd.DataFrame(values), "cointegration").options["lags"]
    assert proposed == select_order(values, 7, deterministic="co").hqic > 1


def test_the_critical_values_match_the_published_tables():
    tabulated = [c_sjt(trends, 0)[1] for trends in range(12, 0, -1)]
    np.testing.assert_allclose(trace_critical_values(12), tabulated, rtol=0.01)


@given(st.integers(0, 10**6), st.integers(2, 5), st.integers(0, 5), st.integers(0, 2))
def test_every_step_matches_a_plain_refit(seed, p, rank, lags):
    system = make_system(wider_system(90, p, 1, np.random.default_rng(seed)), lags)
    rank, start = min(rank, p), robust_start(system, system.complete)
    steps = np.arange(start.sum(), system.complete.sum() + 1)
    path = search(system, rank, system.complete, start, steps, keep_residuals=True)
    eigenvalues, distances = plain_search(system, rank, start)
    np.testing.assert_allclose(np.array(list(path.parameters.values())).T, eigenvalues, atol=1e-8)
    np.testing.assert_allclose(path.residuals[:, system.complete], distances, rtol=1e-5)


def test_the_tested_minimum_is_hotellings_deletion_distance():
    system = make_system(wider_system(700, 3, 3, np.random.default_rng(1)), 1)
    start = system.complete & (np.arange(700) != 600)
    path = search(system, 3, system.complete, start, np.array([697, 698]))
    degrees = 697 - 7
    chance = stats.f.sf(path.min_outside[0] ** 2 * (degrees - 2) / (3 * degrees), 3, degrees - 2)
    for fitted in (start, system.complete):
        found = deletion_chances(system, johansen(system, 3, fitted), fitted)[600]
        assert found == pytest.approx(chance, rel=1e-8)


def test_the_weights_maximise_the_student_likelihood():
    values = 30 * paper_system(80, np.random.default_rng(2))
    values[40] += 5
    system = make_system(values - values.mean(axis=0), 0)
    changes, levels = system.changes[1:], system.levels[1:]

    def squares(theta):
        errors = changes - np.outer(levels @ [1, theta[0]], theta[1:3]) - theta[3:5]
        return ((errors @ [[theta[5], 0], [theta[6], theta[7]]]) ** 2).sum(axis=1)

    def cost(theta):
        return 3.5 * np.log1p(squares(theta) / 5).sum() - 79 * np.log(abs(theta[5] * theta[7]))

    best = optimize.minimize(cost, [-2, 0.1, 0.2, 0, 0, 1, 0, 1], jac="3-point", tol=1e-9).x
    weights = student_weights(system, 1, system.complete, 5)
    np.testing.assert_allclose(weights[1:], np.sqrt(7 / (5 + squares(best))), atol=1e-5)
    assert (
        weights[40] < critical_weight(2, 5) == pytest.approx(np.sqrt(7 / (5 + 10.5966)), abs=1e-5)
    )


@pytest.mark.parametrize(
    ("skewness", "kurtosis", "printed"),
    [(0.156, 3.201, 1.203), (-0.273, 3.966, 5.314), (0.168, 2.507, 0.773), (0.499, 3.370, 3.217)],
)
def test_normality_matches_table_6_of_bellini(skewness, kurtosis, printed):
    statistic = diagnostics.normality_statistic(70, skewness, kurtosis)
    assert statistic == pytest.approx(printed, abs=0.01)


def test_arch_matches_statsmodels():
    errors = np.random.default_rng(3).standard_t(4, 200)
    found = diagnostics.arch(errors[:, None], np.ones(200, bool))
    assert (found.statistic, found.p_value) == pytest.approx(
        het_arch(errors, 2, result_object=False)[:2], rel=1e-9
    )


def test_the_residual_tests_are_chi_square_in_clean_systems():
    rng, found = np.random.default_rng(4), []
    for _ in range(150):
        system = make_system(wider_system(150, 2, 1, rng), 1)
        used = system.complete
        fit = johansen(system, 1, used)
        tests = (
            diagnostics.autocorrelation(system, fit, used),
            diagnostics.normality(fit.residuals[used]),
            diagnostics.arch(fit.residuals, used),
        )
        found.append([test.statistic / test.degrees for test in tests])
    np.testing.assert_allclose(np.mean(found, axis=0), 1, atol=0.2)


def test_the_restrictions_are_likelihood_ratios():
    rng = np.random.default_rng(5)
    system = make_system(wider_system(120, 3, 2, rng), 0)
    changes, levels = (block[1:] - block[1:].mean(axis=0) for block in system[:2])

    def least_volume(restrict):
        def volume(theta):
            alpha, beta = theta.reshape(2, 3, 2).copy()
            restrict(alpha, beta)
            errors = changes - levels @ beta @ alpha.T
            return 119 * np.linalg.slogdet(errors.T @ errors)[1]

        return min(optimize.minimize(volume, 0.3 * rng.normal(size=12)).fun for _ in range(3))

    free = least_volume(lambda alpha, beta: None)
    expected = [
        least_volume(lambda alpha, beta: beta[:, 0].put(range(3), [0, 1, 0])) - free,
        least_volume(lambda alpha, beta: alpha[1].fill(0)) - free,
        least_volume(lambda alpha, beta: alpha[:, 0].put(range(3), [0, 1, 0])) - free,
    ]
    found = diagnostics.restrictions(system, 2, system.complete)[1]
    np.testing.assert_allclose([test.statistic for test in found], expected, atol=1e-4)
    assert [test.degrees for test in found] == [1, 2, 1]
