"""Backward passes over a filtered sweep, and the likelihood's derivatives that they give.

With M the GLS precision matrix and V the derivative of y's covariance matrix by one parameter,
the score is (y'MVMy - trace MV) / 2 (Koopman and Shephard 1992), and the average information is
y'MVMVMy / 2 (Gilmour, Thompson and Cullis 1995). All of them take O(n).
"""

import cmath
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray, IntArray
from fsdash.compiled import kernel
from fsdash.models.structural.kalman import (
    Likelihood,
    Sweep,
    damp_cycle,
    innovate,
    run_filter,
    slope_times,
)
from fsdash.models.structural.lanes import LANES, aligned_zeros, load, store, total, zero
from fsdash.models.structural.system import System

_DIFFERENCE = 1e-7


class Derivatives(NamedTuple):
    """By each of up to 8 parameters, with the common scale at its best."""

    score: FloatArray
    trace: FloatArray  # of MV, for the variances
    information: FloatArray  # (8, 8)


class Smoothed(NamedTuple):
    diagonal: FloatArray  # (n,) of M, as if there were no regressors
    trace: FloatArray  # (1, 8) likewise
    directions: FloatArray  # (n, 8) VMy, up to what the diffuse states span; My comes first


@kernel
def differentiate(
    system: System, sweep: Sweep, point: FloatArray, likelihood: Likelihood
) -> Derivatives:
    """Differentiate at the point that the sweep was last filtered with. Spoils the sweep."""
    layout, errors, precision = system.layout, sweep.errors, sweep.precision
    k, count = layout.regressors, layout.parameters
    _, traces, directions = smooth(system, sweep, point)
    if layout.cycle:
        add_cycle_directions(sweep.units, point, layout.variances - 1, directions)
    innovate(system, sweep, point, directions)
    information, cross = aligned_zeros(LANES, LANES), aligned_zeros(k + 1, LANES)
    for j in range(len(precision)):
        weighted = precision[j] * load(directions, j, 0)
        for i in range(count):
            store(information, i, 0, load(information, i, 0) + directions[j, i] * weighted)
        for column in range(k + 1):
            store(cross, column, 0, load(cross, column, 0) + errors[j, column] * weighted)
    for i in range(count):
        row = load(information, i, 0)
        for column in range(k):
            row = row - cross[column, i] * load(cross, column, 0)
        store(information, i, 0, (0.5 / likelihood.scale) * row)
    score, trace = np.zeros(LANES), traces[0]
    if k:
        forms = smoothing_errors(system, sweep, point, errors)
        for i in range(count):
            for column in range(k):
                trace[i] -= forms[i, column]
    for i in range(count):
        quadratic = cross[k, i] / likelihood.scale
        score[i] = 0.5 * (quadratic - trace[i])
        if layout.cycle and i >= layout.variances - 1:  # these traces have no cheap recursion
            moved = point.copy()
            step = _DIFFERENCE * (likelihood.typical / likelihood.scale if i < count - 2 else 1.0)
            moved[i] += step
            score[i] = (run_filter(system, sweep, moved).value - likelihood.value) / step
            trace[i] = quadratic - 2 * score[i]
    return Derivatives(score, trace, information)


@kernel
def smooth(system: System, sweep: Sweep, point: FloatArray) -> Smoothed:
    """The recursions for r and N (Durbin and Koopman 2012, sections 4.5 and 5.3), on y's errors."""
    layout, loading, noise = system.layout, system.loading, system.noise
    units, gain, precision, errors = sweep.units, sweep.gain, sweep.precision, sweep.errors
    n, states, width = len(units), layout.states, loading.shape[1]
    # N, then z and m of the unit after: N - zm' - mz' is formed on the way to the next NK.
    work = aligned_zeros(states + 8, width)
    last_loading, last, new, r = states, states + 1, states + 2, states + 3
    n_diagonal, n_sum, r_sum, effect = states + 4, states + 5, states + 6, states + 7
    diagonal, directions = np.empty(n), aligned_zeros(n, LANES)
    irregular_trace, slope_trace, slope, intercept = 0.0, 0.0, 0.0, 0.0
    for j in range(n - 1, -1, -1):
        t, after = units[j], units[min(j + 1, n - 1)]
        gap = float(after - t)
        if layout.cycle:
            damp_cycle(work, states, point[layout.variances] ** gap)
        quadratic, explained = zero(), zero()
        for b in range(0, width, LANES):
            z, m, moment = load(work, last_loading, b), load(work, last, b), zero()
            for i in range(states):
                row = load(work, i, b) - work[last_loading, i] * m - work[last, i] * z
                store(work, i, b, row)
                moment = moment + gain[j, i] * row
            store(work, new, b, moment)
            quadratic = quadratic + moment * load(gain, j, b)
            explained = explained + load(work, r, b) * load(gain, j, b)
            store(work, n_diagonal, b, load(work, n_diagonal, b) - 2.0 * z * m)
            store(work, n_sum, b, load(work, n_sum, b) + gap * load(work, n_diagonal, b))
            store(work, r_sum, b, load(work, r_sum, b) + gap * load(work, r, b))
            store(work, effect, b, load(work, r_sum, b) * load(loading, t, b))
        direction = zero()
        for i in range(states):
            direction = direction - work[effect, i] * load(noise, i, 0)
        store(directions, j, 0, direction)
        if layout.slope:
            middle, spread = slope_times(loading[t, 1], loading[after, 1])
            square = middle * middle + spread
            slope_trace += gap * (square * work[0, 0] - 2 * middle * work[0, 1] + work[1, 1])
            intercept += gap * (square * work[r, 0] - middle * work[r, 1])
            slope += gap * (work[r, 1] - middle * work[r, 0])
            directions[j, 2] = -intercept - slope * loading[t, 1]
        error = precision[j] * errors[j, layout.regressors] - total(explained)
        variance = precision[j] + total(quadratic)
        directions[j, 0], diagonal[j] = error, variance
        irregular_trace += variance
        for b in range(0, width, LANES):
            z = load(loading, t, b)
            store(work, last_loading, b, z)
            store(work, last, b, load(work, new, b) - 0.5 * variance * z)
            store(work, r, b, load(work, r, b) + error * z)
    trace = aligned_zeros(1, LANES)
    for i in range(states):
        store(trace, 0, 0, load(trace, 0, 0) + work[n_sum, i] * load(noise, i, 0))
    trace[0, 0] = irregular_trace
    if layout.slope:
        trace[0, 2] = slope_trace
    return Smoothed(diagonal, trace, directions)


@kernel
def smoothing_errors(
    system: System, sweep: Sweep, point: FloatArray, columns: FloatArray
) -> FloatArray:
    """Replace each column of innovations by u, which is M times the column they came from.

    Gives u'Vu, (8, padded), for each variance but the cycle's.
    """
    layout, loading, units, gain = system.layout, system.loading, sweep.units, sweep.gain
    n, states, precision = len(units), layout.states, sweep.precision
    forms = aligned_zeros(LANES, columns.shape[1])
    for b in range(0, columns.shape[1], LANES):
        r, squares = aligned_zeros(states, LANES), aligned_zeros(states, LANES)
        error, irregular, slope = zero(), zero(), zero()
        for j in range(n - 1, -1, -1):
            t, after = units[j], units[min(j + 1, n - 1)]
            gap, explained = float(after - t), zero()
            decay = point[layout.variances] ** gap if layout.cycle else 1.0
            lasting = states - 2 * layout.cycle
            for i in range(lasting):
                row = load(r, i, 0) + loading[after, i] * error
                store(r, i, 0, row)
                store(squares, i, 0, load(squares, i, 0) + gap * row * row)
                explained = explained + gain[j, i] * row
            for i in range(lasting, states):
                row = decay * (load(r, i, 0) + loading[after, i] * error)
                store(r, i, 0, row)
                explained = explained + gain[j, i] * row
            if layout.slope:
                middle, spread = slope_times(loading[t, 1], loading[after, 1])
                level = load(r, 0, 0)
                shock = load(r, 1, 0) - middle * level
                slope = slope + gap * (shock * shock + spread * level * level)
            error = precision[j] * load(columns, j, b) - explained
            store(columns, j, b, error)
            irregular = irregular + error * error
        store(forms, 0, b, irregular)
        store(forms, 2, b, slope)
        for parameter in range(1, layout.variances):
            for i in range(states):
                added = system.noise[i, parameter] * load(squares, i, 0)
                store(forms, parameter, b, load(forms, parameter, b) + added)
    return forms


@kernel
def add_cycle_directions(
    units: IntArray, point: FloatArray, first: int, directions: FloatArray
) -> None:
    """VMy for the cycle's three parameters. Its covariance at lag h is variance * Re(root^h)."""
    n, variance, damping = len(units), point[first], point[first + 1]
    log_root = complex(np.log(damping), point[first + 2])
    for backwards in range(2):
        plain, by_lag, before = 0j, 0j, units[(n - 1) * backwards]
        for step in range(n):
            j = n - 1 - step if backwards else step
            gap, before = float(abs(units[j] - before)), units[j]
            turn = cmath.exp(gap * log_root)
            plain, by_lag = turn * plain, turn * (by_lag + gap * plain)
            directions[j, first] += plain.real + 0.5 * directions[j, 0]
            directions[j, first + 1] += variance * by_lag.real / damping
            directions[j, first + 2] -= variance * by_lag.imag
            plain += directions[j, 0]
