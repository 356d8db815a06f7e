"""The compiled search against statsmodels."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.regression.linear_model import OLS

from fsdash.models.regression.design import Term, least_squares, make_design
from fsdash.models.regression.factor import follow
from fsdash.models.regression.search import regression_steps, search
from fsdash.models.regression.start import robust_start
from tests.regression.refits import leverages, minimum_deletion_residuals, refits

seeds = st.integers(0, 10**6)


def heavy_tailed(rng, n, p):
    columns = rng.standard_t(2, (p + 1, n))
    columns[0] = 1
    return columns, np.ones(n, np.bool_)


@given(seeds, st.integers(15, 90), st.integers(1, 7))
def test_every_step_equals_a_refit(seed, n, p):
    rng = np.random.default_rng(seed)
    columns, everyone = heavy_tailed(rng, n, p)
    x, y = columns[:-1].T, columns[-1]
    start = robust_start(columns, everyone, rng, draws=1)
    path = search(columns, everyone, start, regression_steps(p, n), keep_residuals=True)
    for row, (subset, fit, residual) in enumerate(refits(x, y, start)):
        assert np.array_equal(path.subsets(row), subset)
        np.testing.assert_allclose(path.residuals[row], residual, rtol=1e-5, atol=1e-8)
        if row > 1:
            ours = [values[row] for values in path.parameters.values()]
            np.testing.assert_allclose(ours, [*fit.params, fit.scale, fit.rsquared], 1e-7, 1e-10)
            spread = fit.scale * (1 - leverages(x[subset], fit))
            largest = (np.abs(fit.resid) / np.sqrt(spread)).max()
            assert path.max_inside[row] == pytest.approx(largest, rel=1e-6)
    np.testing.assert_allclose(
        path.min_outside[1:-1], minimum_deletion_residuals(x, y, start), 1e-6
    )


def test_a_large_search_skips_early_steps_and_ends_like_one_that_skips_none():
    rng, n, p = np.random.default_rng(0), 10_000, 5
    columns, everyone = heavy_tailed(rng, n, p)
    start = robust_start(columns, everyone, rng)
    coarse = search(columns, everyone, start, regression_steps(p, n))
    exact = search(columns, everyone, start, np.arange(p, n + 1))
    assert len(coarse.steps) < n / 8
    assert np.array_equal(coarse.members[-500:], exact.members[-500:])
    np.testing.assert_allclose(coarse.min_outside[-500:], exact.min_outside[-500:], 1e-9)


def test_the_start_is_the_least_median_of_squares():
    rng = np.random.default_rng(1)
    columns, everyone = heavy_tailed(rng, 13, 2)
    x, y = columns[:-1].T, columns[-1]

    def median(units):
        return np.sort(np.abs(y - x @ np.linalg.solve(x[units], y[units])))[(13 + 2 + 1) // 2 - 1]

    best = min(median(list(pair)) for pair in combinations(range(13), 2))
    assert median(robust_start(columns, everyone, rng)) == pytest.approx(best)


@given(seeds)
def test_rare_dummies_leave_no_step_undefined(seed):
    rng, n = np.random.default_rng(seed), 40
    groups = np.minimum(np.arange(n) // 2, 6)
    dummies = groups == np.arange(6)[:, None]
    columns = np.vstack([np.ones(n), dummies, rng.normal(size=n), rng.standard_t(1, n)])
    everyone = np.ones(n, np.bool_)
    start = robust_start(columns, everyone, rng, draws=1)
    assert np.linalg.matrix_rank(columns[:-1, start]) == 8
    path = search(columns, everyone, start, regression_steps(8, n))
    for row in range(4, n - 8):
        subset = path.subsets(row)
        x, y = columns[:-1, subset].T, columns[-1, subset]
        left = y - x @ np.linalg.lstsq(x, y)[0]
        variance = left @ left / (len(y) - np.linalg.matrix_rank(x))
        assert path.parameters["variance"][row] == pytest.approx(variance, rel=1e-7)
    assert np.isfinite(path.min_outside[4:-1]).all()


def test_a_singular_subset_borrows_the_unit_that_it_lacks():
    columns = np.array([np.ones(12), np.arange(12) == 11, np.arange(12.0) ** 1.5])
    path = search(columns, np.ones(12, np.bool_), np.arange(12) < 3, np.arange(3, 13))
    assert path.parameters["variance"][0] == pytest.approx(columns[-1, :3].var(ddof=1))
    assert path.last_entry[11] == 4


@given(seeds)
def test_sums_of_squares_survive_wild_units_entering_and_leaving(seed):
    rng = np.random.default_rng(seed)
    columns, _ = heavy_tailed(rng, 40, 4)
    columns[rng.integers(1, 5), 0] = 1e12
    subsets = rng.random((12, 40)) < 0.7
    subsets[:, 0] = np.arange(12) % 2 == 0
    sums = follow(columns, subsets)
    for p in (2, 4):
        for row in range(1, 12, 2):
            fit = OLS(columns[-1, subsets[row]], columns[:p, subsets[row]].T).fit()
            assert sums.residual(p)[row] == pytest.approx(fit.ssr, rel=1e-9)


def test_least_squares_in_the_units_of_the_data():
    rng = np.random.default_rng(2)
    x = rng.normal([1000, 0], [5, 1e-3], (30, 2))
    y, subset = x @ [3, 500] + rng.normal(size=30), np.arange(30) < 29
    design = make_design([Term("x", x.T, ("a", "b"))], y, np.zeros(30, np.bool_))
    x = np.column_stack([np.ones(30), x])
    ours, theirs = least_squares(design, subset), OLS(y[subset], x[subset]).fit()
    np.testing.assert_allclose(ours.coefficients, theirs.params, 1e-8)
    np.testing.assert_allclose(ours.standard_errors, theirs.bse, 1e-8)
    inside, whole = (
        fit.get_influence().resid_studentized_external for fit in (theirs, OLS(y, x).fit())
    )
    np.testing.assert_allclose(ours.deletion, [*inside, whole[-1]], 1e-6)
