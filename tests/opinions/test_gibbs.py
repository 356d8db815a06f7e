"""The samplers against exact enumeration, dense algebra and the paper's example."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.special import betaln

from fsdash.models.autoregression import gibbs, sampling
from fsdash.models.autoregression.gibbs import EVEN_ODDS, MISSING, ORDINARY, Chain, Problem
from fsdash.models.autoregression.model import (
    Autoregression,
    interpolation_errors,
    pad,
    standard_errors,
)
from fsdash.models.autoregression.pilot import fit_pilot
from fsdash.models.autoregression.sampling import find_patches, run_chain, sample


def autoregression(seed, phi, length=144):
    noise = np.random.default_rng(seed).standard_normal(length + 100)
    return lfilter([1], [1, *np.negative(phi)], noise)[100:]


def flagged(posterior):
    return np.flatnonzero(posterior.probability > 0.5).tolist()


def enumerate_posterior(problem):
    """Order 1. Sizes and the intercept are integrated exactly, phi and the variance on a grid."""
    n, roles = len(problem.values), problem.roles
    phi, variance = np.linspace(-3, 3, 49), np.exp(np.linspace(-5, 5, 21))
    filters = np.eye(n)[1:] - phi[:, None, None] * np.eye(n)[:-1]
    prior = -0.5 * np.log(variance) - problem.variance / (2 * variance)  # for a grid in logs
    total, probability, size = 0.0, np.zeros(n), np.zeros(n)
    for on in product(*([True] if role == MISSING else [False, True] for role in roles)):
        on = np.array(on)
        design = np.concatenate([filters[:, :, on], np.ones((len(phi), n - 1, 1))], axis=2)
        errors = filters @ (problem.values - on * problem.mean)
        weights = 1 / variance[:, None, None]
        precision = weights[..., None] * (design.mT @ design)
        precision += np.diag(np.append(problem.precision[on], 0))
        pull = weights * np.einsum("gti,gt->gi", design, errors)
        mean = np.linalg.solve(precision, pull[..., None])[..., 0]
        squares = (errors**2).sum(axis=1) / variance[:, None] - (pull * mean).sum(axis=2)
        log = -0.5 * (squares + np.linalg.slogdet(precision)[1])
        log += (prior - (n - 1) / 2 * np.log(variance))[:, None]
        log += 0.5 * np.log(problem.precision[on & (roles != MISSING)]).sum()
        ordinary = on[roles == ORDINARY]
        weight = np.exp(log + betaln(5 + ordinary.sum(), 95 + (~ordinary).sum()))
        total += weight.sum()
        probability[on] += weight.sum()
        size[on] += np.einsum("vg,vgi->i", weight, mean[..., :-1] + problem.mean[on])
    return probability / total, size / total


@pytest.mark.parametrize("adaptive", [False, True])
def test_a_tiny_series_agrees_with_exact_enumeration(adaptive):
    values = np.array([0.0, 0.3, -0.4, 0.1, 1.9, 2.4, 0.2, 0.0, -0.5, 0.4])
    roles = np.full(len(values), ORDINARY)
    mean, precision = np.zeros(len(values)), np.full(len(values), 1 / 9)
    roles[[0, 7]], precision[[0, 7]] = MISSING, [1.0, 0.0]
    blocks = np.empty((0, 2), np.int64)
    if adaptive:
        roles[4], mean[3:7], blocks = EVEN_ODDS, [0.2, 1.5, 2.0, -0.3], np.array([[0, 2], [3, 8]])
    problem = Problem(values, roles, mean, precision, 0.3, blocks)
    chain = Chain(roles == MISSING, np.zeros(len(values)), np.array([0, 0, 1, 0.05]))
    totals = gibbs.Totals(*(np.zeros(len(each)) for each in (*chain, chain.parameters)))
    sweeps = 300_000
    gibbs.advance(problem, chain, np.random.default_rng(0), sweeps, totals)
    probability, size = enumerate_posterior(problem)
    assert 0.1 < probability[5] < 0.95  # so that there is something to get wrong
    np.testing.assert_allclose(totals.probability / sweeps, probability, atol=0.01)
    np.testing.assert_allclose(totals.effects / sweeps, size, atol=0.04)


@given(st.integers(0, 4), st.integers(0, 10**6))
def test_interpolation_is_least_squares(order, seed):
    rng, n = np.random.default_rng(seed), 25
    model = Autoregression(rng.uniform(-0.5, 0.5, order + 1), 0.7)
    series = pad(np.where(np.arange(n) == 9, np.nan, rng.normal(size=n)), order)
    suspect = rng.random(n + order) < 0.3
    suspect[15:18] = True
    unknown = suspect | series.missing
    filters = np.column_stack(
        [np.convolve(e, model.polynomial, "valid") for e in np.eye(n + order)]
    )
    design = filters[:, unknown] / 0.7
    covariance = np.linalg.inv(design.T @ design + np.diag(series.precision[unknown]))
    expected = covariance @ design.T @ (filters @ series.values - model.coefficients[0]) / 0.7
    errors = interpolation_errors(model, series, suspect)
    np.testing.assert_allclose(errors[unknown], expected, atol=1e-9)
    assert not errors[~unknown].any()
    weights = np.isin(np.arange(n + order), [15, 16, 17])[unknown] / 3
    (error,) = standard_errors(model, series, suspect, [slice(15, 18)])
    assert error == pytest.approx(np.sqrt(weights @ covariance @ weights), rel=1e-9)


def test_patches_reach_the_farthest_doubtful_unit_and_merge():
    probability = np.zeros(40)
    probability[[3, 10, 12, 15, 17, 21, 30]] = [0.9, 0.35, 0.9, 0.8, 0.4, 0.4, 0.4]
    assert np.flatnonzero(find_patches(probability, 3)).tolist() == list(range(10, 18))


def test_patches_never_take_more_than_half_the_series():
    probability = np.tile([0.9, 0.0, 0.0, 0.35], 10)
    assert find_patches(probability, 4).sum() <= 20


@pytest.mark.parametrize("phi", [(0.6,), (1.2, -0.6), (0.3, 0.0, 0.5)])
def test_outliers_do_not_sway_the_order(phi):
    right = 0
    for seed in range(10):
        y = autoregression(seed, phi, 300)
        y[[40, 120, 121, 122, 250]] += [30, -15, -15, -15, 12]
        right += fit_pilot(y / 1.5, None).model.order == len(phi)
    assert right >= 8


def test_a_patch_of_sixty_is_found_whole():
    y = autoregression(0, (0.5,), 300)
    y[100:160] += 9
    found = sample(y, 1, 0)
    assert set(range(100, 160)) <= set(flagged(found.adaptive))
    assert len(flagged(found.adaptive)) <= 62
    assert len(flagged(found.standard)) < 10


@pytest.mark.parametrize("unit", [0, 1, 70, 143])
@pytest.mark.parametrize("size", [9, 1e4, 1e30])
def test_an_outlier_of_any_size_is_found_anywhere(unit, size):
    y = autoregression(3, (0.6, -0.3))
    y[unit] += size
    found = sample(y, 2, 0).adaptive
    assert found.probability[unit] > 0.95
    assert len(flagged(found)) <= 2
    assert found.size[unit] == pytest.approx(size, rel=1e-6, abs=3)


def test_a_run_that_is_cut_short_says_so(monkeypatch):
    y = autoregression(0, (0.5,))
    start = sampling.standard_run(pad(y, 1), fit_pilot(y, 1), sampling.Constants(tau=3))
    assert run_chain(*start, np.random.default_rng(0)).converged
    monkeypatch.setattr(sampling, "TOLERATED_ERROR", 1e-6)
    monkeypatch.setattr(sampling, "_MOST_SWEEPS", 16_000)
    posterior = run_chain(*start, np.random.default_rng(0))
    assert not posterior.converged
    assert posterior.sweeps == 8000


def test_r_hat_sees_a_drift():
    steady, drifting = np.zeros((20, 1)), np.linspace(0, 3, 20)[:, None]
    assert sampling._r_hat(steady, steady**2 + 1) == 1
    assert sampling._r_hat(drifting, drifting**2 + 1) > 1.3
