"""Envelopes against FSDA and simulation, and the rule against a step-by-step reading of it."""

import json
import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fsdash.search.envelopes import envelope_table, mahalanobis_envelope, regression_envelope
from fsdash.search.loop import schedule
from fsdash.search.signal import Signal, find_signal, first_regression_step, refine_steps


def cases(reference, name):
    return json.loads((reference / "expected" / f"{name}.json").read_text()).values()


def test_envelopes_match_fsda(reference):
    for case in cases(reference, "envelopes"):
        envelope = (
            regression_envelope(case["p"]) if "p" in case else mahalanobis_envelope(case["v"])
        )
        table = envelope_table(envelope, np.array(case["m"]), case["n"])
        for quantile, values in case["quantiles"].items():
            np.testing.assert_allclose(table[quantile], values, rtol=0, atol=1e-7)


def test_the_multivariate_rule_matches_fsda_on_its_own_paths(reference):
    for case in cases(reference, "fsm"):
        steps, values = (
            np.append(case["mmd"]["m"], case["n"]),
            np.append(case["mmd"]["value"], np.nan),
        )
        envelope = mahalanobis_envelope(case["v"])
        signal = find_signal(steps, values, envelope, case["first_monitored_m"], multivariate=True)
        assert signal == (case["signal_m"], case["n"] - len(case["outliers"]))


def test_the_median_envelope_follows_ordered_normal_errors():
    n, m = 400, np.array([200, 300, 390, 399])
    errors = np.sort(np.abs(np.random.default_rng(0).normal(size=(2000, n))))
    ratios = errors[:, m] / np.sqrt(np.cumsum(errors**2, axis=1)[:, m - 1] / m)
    np.testing.assert_allclose(regression_envelope(0)(0.5, m, n), np.median(ratios, axis=0), 0.015)


def step_by_step(r, n, first, envelope):
    """The regression rule with one comparison at a time; r maps a step to its value."""

    @cache
    def limit(quantile, m, size):
        return envelope(quantile, np.array([m]), size)[0]

    def over(quantile, *steps):
        return all(r[m] > limit(quantile, m, n) for m in steps)

    final, is_triggered = n - math.floor(13 * math.sqrt(n / 200)), False
    for m in range(first + 2, n):
        beyond = r[m] > limit(0.99, n - 1, n)
        if m < final:
            fires = over(0.9999, m - 1, m, m + 1) or over(0.99999, m) or beyond
        elif m < n - 2:
            pair = any(over(0.999, m, m + side) and over(0.99, m - side) for side in (1, -1))
            fires = pair or over(0.99999, m) or beyond
        else:
            fires = over(0.999, m) or beyond if m == n - 2 else over(0.99, m)
        is_triggered |= fires
        if is_triggered and (
            (fires and m >= final)
            or beyond
            or m >= n - 2
            or sum(over(0.9999, k) for k in range(first, n)) >= 10
            or over(0.99999, m - 1, m, m + 1)
            or sum(r[k] < limit(0.01, k, n) for k in range(m + 1, min(m + 32, n))) >= 2
            or r[m] >= limit(0.01, m, m + 1)
        ):
            return Signal(m, clean_size(r, n, m, limit))
    return None


def clean_size(r, n, signal, limit):
    for size in range(signal, n + 1):
        steps = range(signal - 1, size)
        if above := [k for k in steps if r[k] > limit(0.99 if k >= size - 3 else 0.999, k, size)]:
            dips = [k for k in range(above[0] + 1, size) if r[k] < limit(0.01, k, size)]
            if len(dips) < 2:
                return dips[0] if dips else size - 1
            return max(range(signal, dips[0]), key=r.get, default=signal)
    return n - 1


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(12, 120), st.floats(0, 3))
def test_the_rule_equals_its_step_by_step_reading(seed, n, height):
    rng, envelope = np.random.default_rng(seed), regression_envelope(3)
    steps = np.arange(4, n + 1)
    bump = height * np.exp(-(((steps - rng.integers(4, n)) / rng.uniform(1, 15)) ** 2))
    values = envelope_table(envelope, steps, n, [0.5])["0.5"] + bump + rng.normal(0, 0.2, n - 3)
    first = first_regression_step(n, 3)
    wanted = step_by_step(dict(zip(steps.tolist(), values, strict=True)), n, first, envelope)
    assert find_signal(steps, values, envelope, first) == wanted


@pytest.mark.parametrize(("level", "found"), [(0.001, None), (0.01, None), (0.05, Signal(99, 99))])
def test_the_level_moves_the_threshold(level, found):
    envelope, steps = regression_envelope(2), np.arange(3, 101)
    table = envelope_table(envelope, steps, 100, [0.5, 0.97])
    values = np.where(steps < 99, table["0.5"], table["0.97"])
    assert find_signal(steps, values, envelope, 7, level) == found


def test_wide_steps_are_filled_in_around_the_clean_size():
    steps = schedule(5, 20_000, 800, 400)
    finer = refine_steps(steps, Signal(int(steps[100]), int(steps[200])))
    assert set(steps) | set(range(steps[199], steps[201])) <= set(finer)
    assert len(finer) < len(steps) + 300
    assert np.array_equal(refine_steps(steps, Signal(19_900, 19_990)), steps)
