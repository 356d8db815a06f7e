"""Justel, Peña and Tsay's samplers in plain NumPy: an oracle, and a baseline for speed."""

from itertools import product

import numpy as np
from scipy.special import expit, softmax


def plain_sampler(y, order, sweeps, rng, tau=3.0, gammas=(5, 95), means=None, patch=()):
    """Proposition 1, and theorems 1 and 2 for the indices in `patch`.

    It gives the means of the indicators, the effects, and the coefficients with the variance.
    """
    n, rate, variance, patch = len(y), gammas[0] / sum(gammas), 1.0, list(patch)
    means = np.zeros(n) if means is None else means
    on, size, draws = means != 0, means.copy(), []
    singles = [t for t in range(order, n) if t not in patch]
    states = np.array(list(product([0, 1], repeat=len(patch))))
    for _ in range(sweeps):
        x = y - on * size
        lags = np.column_stack(
            [np.ones(n - order), *(x[order - i : -i] for i in range(1, order + 1))]
        )
        inverse = np.linalg.inv(lags.T @ lags)
        noise = np.linalg.cholesky(variance * inverse) @ rng.standard_normal(order + 1)
        phi = inverse @ lags.T @ x[order:] + noise
        residuals = x[order:] - lags @ phi
        variance = residuals @ residuals / rng.chisquare(n - order)
        polynomial = np.append(1, -phi[1:])
        uniform, normal = rng.random(n), rng.standard_normal(n)
        for t in singles:
            reached = residuals[t - order : t + 1]
            weights = polynomial[: len(reached)]
            if on[t]:
                reached += size[t] * weights
            score, information = reached @ weights / variance, weights @ weights / variance
            evidence = size[t] * (score - size[t] * information / 2)
            on[t] = uniform[t] < expit(evidence + np.log(rate / (1 - rate)))
            precision = on[t] * information + tau**-2
            pull = on[t] * score + means[t] / tau**2
            size[t] = pull / precision + normal[t] / np.sqrt(precision)
            if on[t]:
                reached -= size[t] * weights
        if patch:
            traces = patch_traces(polynomial, patch, n)
            bare = residuals + traces @ (on * size)[patch]
            squares = ((bare - (states * size[patch]) @ traces.T) ** 2).sum(axis=1)
            odds = states.sum(axis=1) * np.log(rate / (1 - rate)) - squares / (2 * variance)
            on[patch] = states[rng.choice(len(states), p=softmax(odds))]
            traces *= on[patch]
            covariance = np.linalg.inv(traces.T @ traces / variance + np.eye(len(patch)) / tau**2)
            mean = covariance @ (traces.T @ bare / variance + means[patch] / tau**2)
            size[patch] = mean + np.linalg.cholesky(covariance) @ normal[patch]
        rate = rng.beta(gammas[0] + on.sum(), gammas[1] + n - order - on.sum())
        draws.append([*on, *on * size, *phi, variance])
    return np.split(np.mean(draws, axis=0), [n, 2 * n])


def patch_traces(polynomial, patch, n):
    """How an effect of 1 at each index moves the residuals."""
    return np.column_stack([np.convolve(np.eye(n)[t], polynomial, "valid") for t in patch])
