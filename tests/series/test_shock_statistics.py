"""The O(T) statistics of every shock, against dense generalised least squares."""

import numpy as np
import pytest

from fsdash.models.structural import Model, Season, evaluate
from fsdash.models.structural.shocks import Shock, on_one_degree, signature, tail_probability
from fsdash.models.structural.shocks_information import information, shapes
from fsdash.models.structural.shocks_scan import Scan
from tests import simulate

COUNT = 70
CASES = {
    "level": (Model(slope=False), [1, 0.3]),
    "monthly": (Model(seasons=(Season(12),)), [1, 0.08, 1e-3, 0.05]),
    "no irregular": (Model(seasons=(Season(4),)), [0, 1, 0, 0.1]),
    "cycle": (Model(seasons=(Season(7),), cycle=True), [1, 0.1, 0.01, 0.02, 2, 0.9, 15]),
    "long season": (Model(seasons=(Season(26.1, 3),)), [1, 0.1, 1e-3, 0.01]),
}


@pytest.fixture(params=CASES)
def fitted(request):
    model, parameters = CASES[request.param]
    rng = np.random.default_rng(0)
    y = simulate.structural(rng, COUNT)
    y[[3, 30, 31]] = np.nan
    return evaluate(model, np.array(parameters, float), y, rng.standard_normal((COUNT, 2)))


def test_information_of_every_shock(fitted):
    precision = fitted.precision(np.eye(COUNT))
    known = information(fitted, 12)
    for row, (kind, length) in enumerate(shapes(12)):
        if kind == "one_season" and not known.period:
            continue
        starts = range(COUNT - length + 1)
        x = np.hstack([signature(Shock(kind, t, length), fitted.model, COUNT) for t in starts])
        expected = np.einsum("ti,ts,si->i", x, precision, x)
        np.testing.assert_allclose(known.table[row, starts], expected, rtol=1e-7, atol=1e-7)
    for start in range(COUNT):
        x = signature(Shock("seasonal_break", start), fitted.model, COUNT)
        np.testing.assert_allclose(known.breaks[start], np.tril(x.T @ precision @ x), atol=1e-8)


def test_updates_agree_with_a_fresh_fit(fitted):
    model, y = fitted.model, fitted.y
    shocks = [Shock("level_shift", 20), Shock("patch", 40, 5), Shock("additive", 1)]
    passing = [Shock("seasonal_break" if model.seasons else "slope_change", 28)]
    scan = Scan(fitted, [shocks[0], *passing, *shocks[1:]])
    scan.remove(passing[0])
    columns = np.hstack([fitted.regressors, *(signature(s, model, COUNT) for s in shocks)])
    fresh = evaluate(model, fitted.parameters, y, columns)
    for index, shock in enumerate(shocks, start=2):
        size, variance = scan.estimate(shock)
        assert size[0] == pytest.approx(fresh.coefficients[index], rel=1e-7)
        assert variance[0, 0] == pytest.approx(fresh.covariance[index, index], rel=1e-7)
    for _, chi_square, shock in scan.candidates():
        x = fresh.whiten(signature(shock, model, COUNT))
        explained = x @ np.linalg.lstsq(x, np.nan_to_num(fresh.residuals))[0]
        assert chi_square == pytest.approx(on_one_degree(explained @ explained, x.shape[1]), 1e-6)


def test_a_shock_that_others_span_is_refused(fitted):
    scan = Scan(fitted, [Shock("level_shift", 20), Shock("level_shift", 25)])
    assert not scan.add(Shock("patch", 20, 5))
    assert not scan.add(Shock("additive", 30))  # a gap
    assert not scan.add(Shock("level_shift", 0))


def test_the_tail_probability_is_exact_in_a_regression():
    import statsmodels.api as sm

    rng = np.random.default_rng(1)
    x, y = rng.standard_normal((20, 3)), rng.standard_normal(20)
    full = sm.OLS(y, x).fit()
    deviance = 20 * np.log(y @ y / full.ssr)
    assert tail_probability(deviance, 3, 17) == pytest.approx(full.f_pvalue, rel=1e-10)
