"""Selection from one table, against regressions that are each fitted from scratch."""

from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fsdash.models.events.kind import Shock, named
from fsdash.models.events.problem import Problem
from fsdash.models.saturation.forecasts import adjusted_statistic, recursive_errors
from fsdash.models.saturation.search import Settings, candidates, saturate, search, split
from fsdash.models.saturation.selection import select, tabulate
from fsdash.models.structural import Model, Observations, evaluate, fit
from tests.simulate import BENCHMARK, pesd, structural
from tests.structural.oracles import dense

MODEL = Model.basic(12)
PARAMETERS = dict(zip(MODEL.parameter_names, BENCHMARK, strict=True))
SEEDS = st.integers(0, 10**6)


def problem(y, model=MODEL):
    return Problem(model, Observations.of(y))


def columns(indicators, count):
    return np.hstack([np.eye(count), np.tri(count)])[:, indicators]


def held_fit(seed, count=72):
    rng = np.random.default_rng(seed)
    y = structural(rng, count)
    y[rng.integers(count) :] += 8
    y[rng.integers(count)] = np.nan
    return evaluate(MODEL, PARAMETERS, Observations.of(y, rng.normal(size=(count, 1))))


def refiltered(held, indicators, level, sequential):
    kept = list(indicators)
    while kept:
        data = held.data.beside(columns(kept, len(held.data)))
        fitted = evaluate(MODEL, PARAMETERS, data, rescale=not sequential)
        t = np.abs(fitted.coefficients / np.sqrt(fitted.covariance.diagonal()))[1:]
        critical = stats.t.isf(level / 2, held.degrees if sequential else fitted.degrees)
        if not sequential or t.min() > critical:
            return [k for k, value in zip(kept, t, strict=True) if value > critical]
        del kept[t.argmin()]
    return kept


@given(SEEDS, st.sampled_from(["additive", "level_shift"]), st.booleans(), st.integers(0, 2))
def test_selection_matches_a_filter_run_for_every_regression(seed, kind, sequential, block):
    held = held_fit(seed)
    every = candidates(held, kind)
    some = split(every, 3)[block]
    kept = select(tabulate(held, every), some, 0.2, sequential)
    assert kept.tolist() == refiltered(held, some, 0.2, sequential)


@pytest.mark.parametrize("sequential", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_cross_block_search_tries_every_pair(seed, sequential):
    held = held_fit(seed)
    blocks = split(candidates(held, "level_shift"), 5)
    survivors = [refiltered(held, block, 0.1, sequential) for block in blocks]
    pairs = [refiltered(held, a + b, 0.1, sequential) for a, b in combinations(survivors, 2)]
    expected = refiltered(held, sorted({k for pair in pairs for k in pair}), 0.1, sequential)
    assert search(held, Settings("step", sequential, 5), 0.1, 72).tolist() == expected


def test_a_mixed_table_is_the_gls_cross_products():
    held, indicators = held_fit(0), np.array([3, 40, 72 + 10, 72 + 41])
    x, precision = columns(indicators, 72), dense(MODEL, PARAMETERS, held.data)[1]
    table = tabulate(held, indicators)
    np.testing.assert_allclose(table.gram, x.T @ precision @ x, atol=1e-10)
    np.testing.assert_allclose(table.score, x.T @ precision @ np.nan_to_num(held.data.y), atol=1e-8)


def test_an_indicator_that_the_others_span_is_dropped():
    y = structural(np.random.default_rng(0), 72)
    y[30] += 40
    indicators = np.array([30, 72 + 30, 72 + 31])
    table = tabulate(evaluate(MODEL, PARAMETERS, Observations.of(y)), indicators)
    assert select(table, indicators, 1e-4, True).tolist() == [30]


@pytest.mark.parametrize("kind", ["additive", "level_shift"])
@pytest.mark.parametrize("start", [2, 7, 47, 71, 72, 136, 142])
def test_defaults_find_events_at_the_ends_and_at_block_edges(kind, start):
    rng, found = np.random.default_rng(start), 0
    for _ in range(20):
        y = structural(rng)
        y[start : start + 1 if kind == "additive" else None] += 7 * pesd()
        found += Shock(named(kind), start) in saturate(problem(y), Settings()).shocks
    assert found >= 18


def test_a_gross_outlier_masks_others_only_at_fixed_variances():
    y = structural(np.random.default_rng(0))
    y[[40, 100]] += np.array([1e9, 7]) * pesd()
    lesser = Shock(named("additive"), 100)
    assert lesser not in saturate(problem(y), Settings(variances="fixed")).shocks
    for variances in ("auto", "re-estimated"):
        assert lesser in saturate(problem(y), Settings(variances=variances)).shocks


@pytest.mark.parametrize("blocks", [None, 7, 1500])
def test_a_long_series_is_searched_in_windows(blocks):
    y = np.random.default_rng(0).normal(size=1500)
    y[375:] += 6  # where two windows meet
    y[1200] += 9
    found = saturate(problem(y, Model.basic(slope=False)), Settings(blocks=blocks, level=1e-5))
    assert found.shocks == [Shock(named("additive"), 1200), Shock(named("level_shift"), 375)]


@given(SEEDS, st.integers(0, 11))
def test_the_adjusted_statistic_is_a_t_test_with_newey_west_errors(seed, lags):
    plain, saturated = np.random.default_rng(seed).normal(size=(2, 48))
    gain = plain**2 - (saturated**2 - (plain - saturated) ** 2)
    fitted = sm.OLS(gain, np.ones(48)).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    assert adjusted_statistic(plain, saturated, lags) == pytest.approx(fitted.tvalues[0], rel=1e-9)


def test_forecasts_use_nothing_after_their_origin():
    y = structural(np.random.default_rng(0))
    y[95:] += 8 * pesd()
    later = y + 100.0 * (np.arange(144) > 100)
    first, second = (
        recursive_errors(problem(v), Settings(), np.array([100]), 6) for v in (y, later)
    )
    np.testing.assert_allclose(np.subtract(second, first), 100)
    np.testing.assert_allclose(
        first.plain[0], y[101:107] - fit(MODEL, Observations.of(y[:101])).forecast(6).mean
    )
    assert np.abs(first.saturated).max() < 4 * pesd()
