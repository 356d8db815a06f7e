"""One sweep of the Gibbs sampler, compiled. Equation numbers are Justel, Peña and Tsay's.

A unit's effect is its indicator times its size. Sizes are integrated out whenever indicators are
drawn, which leaves the posterior as it is and spares the draws of sizes that are not in use.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import fast_kernel, inlined, inner_kernel, kernel
from fsdash.models.autoregression.banded import (
    factorise,
    normal_equations,
    solve_lower,
    solve_upper,
)

RATE_PRIOR = (5.0, 95.0)  # the Beta prior of the share of outliers
ORDINARY, EVEN_ODDS, MISSING = 0, 1, 2  # an indicator's prior: that share, a half, or certain


class Problem(NamedTuple):
    """The data and the prior."""

    values: FloatArray  # (n,)
    roles: IntArray  # (n,) ORDINARY, EVEN_ODDS or MISSING
    mean: FloatArray  # (n,) of each size
    precision: FloatArray  # (n,) of each size; may be zero where missing
    variance: float  # a guess at that of the innovations, worth one observation; 0 for none
    blocks: IntArray  # (k, 2) start and stop of the stretches that are drawn jointly
    rate_prior: tuple[float, float] = RATE_PRIOR


class Chain(NamedTuple):
    """The current draw."""

    on: BoolArray  # (n,)
    effects: FloatArray  # (n,)
    parameters: FloatArray  # intercept, phi_1 to phi_p, innovation variance, share of outliers


class Totals(NamedTuple):
    """Sums over sweeps, of conditional expectations where those are at hand."""

    probability: FloatArray  # (n,)
    effects: FloatArray  # (n,)
    parameters: FloatArray
    squares: FloatArray  # of the parameters


class _Work(NamedTuple):
    polynomial: FloatArray
    residuals: FloatArray
    band: FloatArray
    factor: FloatArray
    score: FloatArray
    whitened: FloatArray


@kernel
def advance(problem: Problem, chain: Chain, rng: Generator, sweeps: int, totals: Totals) -> None:
    count, width = len(problem.values), len(chain.parameters) - 2
    work = _Work(
        np.empty(width),
        np.empty(count),
        np.empty((count, width)),
        np.empty((count, width)),
        np.empty(count),
        np.empty(count),
    )
    clean, moments = np.empty(count), np.empty((width + 1, width + 1))
    for _ in range(sweeps):
        _update_residuals(problem.values, chain, clean, work.polynomial, work.residuals)
        for k in range(len(problem.blocks)):
            _draw_block(problem, chain, rng, work, problem.blocks[k, 0], problem.blocks[k, 1])
        _draw_units(problem, chain, rng, work, totals)
        for t in range(count):
            clean[t] = problem.values[t] - chain.effects[t]
        _factorise_moments(clean, moments)
        _draw_model(moments, count - width + 1, problem.variance, rng, chain.parameters)
        _draw_rate(problem, chain, rng)
        for i in range(width + 2):
            totals.parameters[i] += chain.parameters[i]
            totals.squares[i] += chain.parameters[i] ** 2


@inlined
def _update_residuals(
    values: FloatArray,
    chain: Chain,
    clean: FloatArray,
    polynomial: FloatArray,
    residuals: FloatArray,
) -> None:
    order = len(polynomial) - 1
    for i in range(order + 1):
        polynomial[i] = -chain.parameters[i] if i else 1.0
    for t in range(len(values)):
        clean[t] = values[t] - chain.effects[t]
        total = 0.0
        if t >= order:
            total = -chain.parameters[0]
            for i in range(order + 1):
                total += polynomial[i] * clean[t - i]
        residuals[t] = total


@inner_kernel
def _set_effect(
    unit: int, effect: float, effects: FloatArray, polynomial: FloatArray, residuals: FloatArray
) -> None:
    order, change = len(polynomial) - 1, effect - effects[unit]
    for i in range(max(order - unit, 0), min(order + 1, len(residuals) - unit)):
        residuals[unit + i] -= polynomial[i] * change
    effects[unit] = effect


@inner_kernel
def _draw_units(
    problem: Problem, chain: Chain, rng: Generator, work: _Work, totals: Totals
) -> None:
    """Each unit's indicator and size given all the others (eqs. 2.7 to 2.10)."""
    polynomial, residuals, effects = work.polynomial, work.residuals, chain.effects
    order, count = len(polynomial) - 1, len(residuals)
    weight, rate = 1 / chain.parameters[-2], chain.parameters[-1]
    odds_against = (1 - rate) / rate
    for t in range(count):
        score = information = 0.0
        for i in range(max(order - t, 0), min(order + 1, count - t)):
            score += polynomial[i] * residuals[t + i]
            information += polynomial[i] ** 2
        prior_mean, prior_precision = problem.mean[t], problem.precision[t]
        precision = weight * information + prior_precision
        pull = weight * (score + information * effects[t]) + prior_precision * prior_mean
        mean, probability = pull / precision, 1.0
        if problem.roles[t] != MISSING:
            against = math.exp(0.5 * (prior_precision * prior_mean**2 - pull * mean))
            against *= math.sqrt(precision / prior_precision)
            probability = 1 / (1 + against * (odds_against if problem.roles[t] == ORDINARY else 1))
        totals.probability[t] += probability
        totals.effects[t] += probability * mean
        on = rng.random() < probability
        if on or chain.on[t]:
            effect = mean + rng.standard_normal() / math.sqrt(precision) if on else 0.0
            _set_effect(t, effect, effects, polynomial, residuals)
            chain.on[t] = on


@inner_kernel
def _draw_block(
    problem: Problem, chain: Chain, rng: Generator, work: _Work, start: int, stop: int
) -> None:
    """Offer to flip a stretch of indicators (Metropolis), then draw the sizes (theorem 2).

    This stands in for theorem 1, whose 2^k configurations are too many in a long patch.
    """
    weight = 1 / chain.parameters[-2]
    for t in range(start, stop):
        _set_effect(t, 0.0, chain.effects, work.polynomial, work.residuals)
    normal_equations(work.polynomial, work.residuals, start, stop, work.band, work.score)
    for t in range(start, stop):
        for lag in range(len(work.polynomial)):
            work.band[t, lag] *= weight
        work.band[t, 0] += problem.precision[t]
        work.score[t] = weight * work.score[t] + problem.precision[t] * problem.mean[t]

    # Cubes put the stretch's ends near the block's, where a patch is likely to begin and end.
    first = start + int((stop - start) * rng.random() ** 3)
    last = stop - 1 - int((stop - start) * rng.random() ** 3)
    first, last = min(first, last), max(first, last)
    present = _evidence(problem, chain, work, start, stop)
    _flip(problem.roles, chain.on, first, last)
    if not math.log(rng.random()) < _evidence(problem, chain, work, start, stop) - present:
        _flip(problem.roles, chain.on, first, last)
        _evidence(problem, chain, work, start, stop)

    for t in range(start, stop):
        if chain.on[t]:
            work.whitened[t] += rng.standard_normal()
    solve_upper(work.factor, start, stop, work.whitened)
    for t in range(start, stop):
        _set_effect(t, work.whitened[t], chain.effects, work.polynomial, work.residuals)


@inner_kernel
def _flip(roles: IntArray, on: BoolArray, first: int, last: int) -> None:
    for t in range(first, last + 1):
        on[t] = roles[t] == MISSING or not on[t]


@inner_kernel
def _evidence(problem: Problem, chain: Chain, work: _Work, start: int, stop: int) -> float:
    """The log posterior of a block's indicators, up to a constant. Leaves its factor in work."""
    factorise(work.band, chain.on, start, stop, work.factor)
    solve_lower(work.factor, chain.on, start, stop, work.score, work.whitened)
    rate, total = chain.parameters[-1], 0.0
    for t in range(start, stop):
        if chain.on[t]:
            scale = 1 / work.factor[t, 0]
            if problem.roles[t] != MISSING:
                scale *= math.sqrt(problem.precision[t])
            if problem.roles[t] == ORDINARY:
                scale *= rate / (1 - rate)
            total += math.log(scale)
            total += 0.5 * (work.whitened[t] ** 2 - problem.precision[t] * problem.mean[t] ** 2)
    return total


@fast_kernel
def _factorise_moments(clean: FloatArray, moments: FloatArray) -> None:
    """The lower Cholesky factor of the cross-products of 1, lags 1 to p, and the series."""
    width = len(moments) - 1
    order, count = width - 1, len(clean) - width + 1
    for i in range(width + 1):
        left = clean[order - i % width :]
        for j in range(i + 1):
            right, total = clean[order - j % width :], 0.0
            if j:
                for t in range(count):
                    total += left[t] * right[t]
            else:
                for t in range(count):
                    total += left[t] if i else 1.0
            least = 1e-13 * (total + 1)  # an exact pattern leaves nothing but rounding
            for k in range(j):
                total -= moments[i, k] * moments[j, k]
            moments[i, j] = total / moments[j, j] if j < i else math.sqrt(max(total, least))


@inlined
def _draw_model(
    factor: FloatArray, rows: int, guess: float, rng: Generator, parameters: FloatArray
) -> None:
    """The variance with the coefficients integrated out, then the coefficients (eq. 2.6)."""
    width = len(factor) - 1
    squares = factor[width, width] ** 2 + guess
    parameters[width] = squares / (2 * rng.standard_gamma((rows + (guess > 0) - width) / 2))
    for i in range(width - 1, -1, -1):
        total = factor[width, i] + math.sqrt(parameters[width]) * rng.standard_normal()
        for k in range(i + 1, width):
            total -= factor[k, i] * parameters[k]
        parameters[i] = total / factor[i, i]


@inlined
def _draw_rate(problem: Problem, chain: Chain, rng: Generator) -> None:
    roles, (outlying, others) = problem.roles, problem.rate_prior
    for t in range(len(roles)):
        if roles[t] == ORDINARY:
            outlying += chain.on[t]
            others += not chain.on[t]
    share = rng.standard_gamma(outlying)
    chain.parameters[-1] = share / (share + rng.standard_gamma(others))
