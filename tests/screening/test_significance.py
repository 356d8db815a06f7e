"""One p-value for a regression's outliers."""

import math

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import fsdash
from fsdash import methods
from fsdash.methods.screening.regressions import REGRESSIONS, confirm, subset_bound
from fsdash.models.regression.design import Term, make_design
from tests.jobs.many import trade


def design_of(x, y):
    return make_design([Term("x", x[None], ("x",))], y, np.zeros(len(y), np.bool_))


@given(st.integers(0, 1000), st.integers(12, 60), st.integers(1, 4))
def test_the_bound_is_that_of_f_tests_on_dummies(seed, n, count):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(2, n))
    y[:count] += 40.0 / 2 ** np.arange(count)
    others = sm.OLS(y[count:], sm.add_constant(x)[count:]).fit()
    ahead = others.get_prediction(sm.add_constant(x)[:count])
    order = np.argsort(-np.abs(y[:count] - ahead.predicted_mean) / ahead.se_obs)
    bounds = [1.0]
    for k in range(1, count + 1):
        full = sm.OLS(y, np.column_stack([np.ones(n), x, np.eye(n)[:, order[:k]]])).fit()
        bounds.append(full.f_test(np.eye(k + 2)[2:]).pvalue * math.comb(n, k) * k * (k + 1))
    assert subset_bound(design_of(x, y), np.arange(count)) == pytest.approx(min(bounds), rel=1e-6)


def test_suspects_picked_from_clean_data_are_not_significant():
    rng, small = np.random.default_rng(0), 0
    for _ in range(100):
        x, y = rng.normal(size=(2, 40))
        small += subset_bound(design_of(x, y), np.argsort(-np.abs(y))[:12]) < 0.1
    assert small <= 10


def test_an_exact_fit_and_a_vast_table():
    x = np.arange(1.0, 20_001)
    y = 3 * x - (x % 10 == 0) * x
    noise = np.random.default_rng(0).normal(size=len(x))
    for values in (y, y + noise):
        p_value, outliers = confirm(design_of(x, values), np.flatnonzero(x % 10 == 0))
        assert p_value < 1e-100 and len(outliers) == 2000


def test_a_spread_that_grows_unseen_makes_no_discovery():
    """With one spread assumed, the search finds outliers among the large values of most."""
    alarms, p_values = 0, []
    for _, rows in trade(20, noise="in proportion").groupby("product"):
        data = fsdash.read(rows[["quantity", "value"]])
        result = methods.run(data, "regression", {"noise": "steady"})
        alarms += bool(result.outliers)
        p_values.append(REGRESSIONS.keep(data, result).whole.p_value)
    assert alarms >= 8 and min(p_values) > 0.05 / 20
