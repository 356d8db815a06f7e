"""The shared loop against a search written out with a full sort."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fsdash.search.loop import run_search, schedule, take_steps


def fit_mean(y, in_subset, scores, parameters):
    parameters[0] = y[in_subset].mean()
    scores.residual[:] = y - parameters[0]
    scores.distance[:] = scores.test[:] = np.abs(scores.residual)


def advance(y, trace, first, last):
    take_steps.py_func(fit_mean, y, trace, first, last)


@given(st.integers(0, 10**6), st.integers(12, 70), st.integers(6, 80), st.sampled_from([0, 8]))
def test_each_subset_holds_the_closest_units(seed, n, most, decimals):
    rng = np.random.default_rng(seed)
    y = rng.standard_t(2, n).round(decimals)
    start, eligible = np.arange(n) < 3, (np.arange(n) < 8) | (rng.random(n) < 0.9)
    steps = schedule(3, int(eligible.sum()), most, 3)
    path = run_search(advance, y, start, eligible, steps, ["mean"])

    subset, last_entry = start, np.where(start, 3, 0)
    for row, m in enumerate(steps):
        if row:
            distance = np.where(eligible, np.abs(y - y[subset].mean()), np.inf)
            chosen = np.isin(np.arange(n), np.lexsort((~subset, distance))[:m])
            last_entry[chosen & ~subset], subset = m, chosen
        residual = y - y[subset].mean()
        assert np.array_equal(path.subsets(row), subset)
        assert path.max_inside[row] == np.abs(residual[subset]).max()
        if m < steps[-1]:
            assert path.min_outside[row] == np.abs(residual[eligible & ~subset]).min()
        np.testing.assert_allclose(path.residuals[row], residual, rtol=1e-6)
    assert np.array_equal(path.last_entry, last_entry)
    assert sorted(path.entry_order) == list(np.flatnonzero(eligible) + 1)


@given(st.integers(1, 50), st.integers(0, 30_000), st.integers(10, 500))
def test_schedule_rises_from_first_to_last_and_ends_one_by_one(first, span, most):
    steps = schedule(first, first + span, most, most // 2)
    assert (steps[0], steps[-1], len(steps)) == (first, first + span, min(most, span + 1))
    assert (np.diff(steps) > 0).all()
    assert (np.diff(steps[-(most // 2) :]) == 1).all()
