"""The O(T) statistics of every shock, against dense generalised least squares."""

import numpy as np
import pytest

from fsdash.models.events import kinds
from fsdash.models.events.kind import KINDS, Shock
from fsdash.models.events.problem import Problem
from fsdash.models.events.scan import Scan
from fsdash.models.events.scanners import Shapes
from fsdash.models.events.significance import on_one_degree, tail_probability
from fsdash.models.structural import Observations, Weights
from tests import simulate
from tests.structural.oracles import MODELS, dense, some_parameters

COUNT = 70


@pytest.fixture(params=["level", "monthly", "random walk", "fractional", "twelve parameters"])
def problem(request):
    rng = np.random.default_rng(0)
    y = simulate.structural(rng, COUNT)
    y[[3, 30, 31]] = np.nan
    weights = Weights(*rng.uniform(0.5, 2, (2, COUNT)))
    return Problem(
        MODELS[request.param], Observations.of(y, rng.normal(size=(COUNT, 2)), None, weights)
    )


def test_information_of_every_shape(problem):
    parameters, frame = some_parameters(problem.model), problem.frame
    fitted, precision = (
        problem.held([], parameters),
        dense(problem.model, parameters, problem.data)[1],
    )
    rows = [(k, n) for k in KINDS.values() if k.share for n in k.lengths if k.shape(n, frame)]
    shapes = Shapes(fitted, frame, tuple(rows), 0.0)
    for direction in np.ascontiguousarray(fitted.directions.T):
        shapes.project(direction, -1.0)
    for row, (kind, length) in enumerate(rows):
        starts = [t for t in range(COUNT - length + 1) if frame.present[t]]
        x = np.hstack([Shock(kind, t, length).signature(frame) for t in starts])
        expected = np.einsum("ti,ts,si->i", x, precision, x)
        np.testing.assert_allclose(shapes.table[row, starts], expected, rtol=1e-6, atol=1e-6)


def test_updates_agree_with_dense_least_squares(problem):
    parameters = some_parameters(problem.model)
    shocks = [Shock(kinds.LEVEL_SHIFT, 20), Shock(kinds.PATCH, 40, 5), Shock(kinds.ADDITIVE, 1)]
    passing = Shock(kinds.EPISODE, 52, 4)
    scan = Scan(problem, parameters, [shocks[0], passing, *shocks[1:]])
    scan.remove(passing)
    data = problem.data.beside(*map(problem.signature, shocks))
    _, precision, sizes, covariance = dense(problem.model, parameters, data)
    for index, shock in enumerate(shocks, start=2):
        size, variance = scan.estimate(shock)
        assert size[0] == pytest.approx(sizes[index], rel=1e-6)
        assert variance[0, 0] == pytest.approx(covariance[index, index], rel=1e-6)
    assert len(scan.candidates()) >= 7
    for merit, shock, _ in scan.candidates():
        x = problem.signature(shock)
        scores = x.T @ precision @ np.nan_to_num(data.y)
        chi_square = scores @ np.linalg.solve(x.T @ precision @ x, scores)
        expected = on_one_degree(chi_square, x.shape[1]) - problem.penalty(shock)
        assert merit == pytest.approx(expected, abs=1e-4)


def test_a_shock_that_others_span_is_refused(problem):
    steps = [Shock(kinds.LEVEL_SHIFT, 20), Shock(kinds.LEVEL_SHIFT, 25)]
    scan = Scan(problem, some_parameters(problem.model), steps)
    assert not scan.add(Shock(kinds.PATCH, 20, 5))
    assert not scan.add(Shock(kinds.ADDITIVE, 30))  # a gap
    assert not scan.add(Shock(kinds.LEVEL_SHIFT, 0))


def test_the_tail_probability_is_exact_in_a_regression():
    import statsmodels.api as sm

    rng = np.random.default_rng(1)
    x, y = rng.standard_normal((20, 3)), rng.standard_normal(20)
    full = sm.OLS(y, x).fit()
    deviance = 20 * np.log(y @ y / full.ssr)
    assert tail_probability(deviance, 3, 17) == pytest.approx(full.f_pvalue, rel=1e-10)
