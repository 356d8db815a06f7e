"""Backward passes over a filtered sweep, and the likelihood's derivatives that they give.

With M the GLS precision matrix and V the derivative of y's covariance matrix by one parameter,
the score is (y'MVMy - trace MV) / 2 (Koopman and Shephard 1992), and the average information is
y'MVMVMy / 2 (Gilmour, Thompson and Cullis 1995). All of them take O(n).
"""

import math
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.compiled import inner_kernel, lean_kernel
from fsdash.models.structural.kalman import Sweep, damp_cycle, innovate, slope_times
from fsdash.models.structural.lanes import (
    LANES,
    aligned_matrices,
    clear,
    entry,
    keep_compact,
    load,
    store,
    total,
    zero,
)
from fsdash.models.structural.system import System

SCORE, TRACE = LANES, LANES + 1  # rows of Smoothed.derivatives


class Smoothed(NamedTuple):
    """Room for the backward passes. Eight lanes are one for each parameter."""

    error: FloatArray  # (T,) My where used; elsewhere y less its prediction from the units used
    variance: FloatArray  # (T,) of that, as if there were no regressors
    directions: FloatArray  # (T, 8) VMy, up to what the diffuse states span; My comes first
    derivatives: FloatArray  # (10, 8) the average information, the score, the variances' trace MV
    forms: FloatArray  # (8, padded regressors) scratch
    cross: FloatArray  # (padded regressors, 8) scratch


def new_smoothed(system: System) -> Smoothed:
    n, columns = system.columns.shape
    shapes = (n, LANES), (LANES + 2, LANES), (LANES, columns), (columns, LANES)
    return Smoothed(np.zeros(n), np.zeros(n), *aligned_matrices(*shapes))


@lean_kernel
def differentiate(
    system: System, sweep: Sweep, smoothed: Smoothed, point: FloatArray, scale: float
) -> None:
    """Differentiate at the point last filtered, at the best scale. Spoils the sweep's errors.

    The cycle's traces have no cheap recursion, so its scores lack that term.
    """
    keep_compact()
    layout, errors, precision = system.layout, sweep.errors, sweep.precision
    _, _, directions, derivatives, forms, cross = smoothed
    n, k = sweep.size[0], layout.regressors
    smooth(system, sweep, smoothed, point)
    innovate(system, sweep, point, directions)
    for column in range(k + 1):
        row = zero()
        for j in range(n):
            row = row + precision[j] * entry(errors, j, column) * load(directions, j, 0)
        store(cross, column, 0, row)
    for i in range(layout.parameters):
        row = zero()
        for j in range(n):
            row = row + precision[j] * entry(directions, j, i) * load(directions, j, 0)
        for column in range(k):
            row = row - entry(cross, column, i) * load(cross, column, 0)
        store(derivatives, i, 0, (0.5 / scale) * row)
    if k:
        smoothing_errors(system, sweep, point, errors, forms)
        for i in range(layout.variances):
            for column in range(k):
                derivatives[TRACE, i] -= entry(forms, i, column)
    quadratic = (1 / scale) * load(cross, k, 0)
    store(derivatives, SCORE, 0, 0.5 * (quadratic - load(derivatives, TRACE, 0)))


@lean_kernel
def smooth(system: System, sweep: Sweep, smoothed: Smoothed, point: FloatArray) -> None:
    """The recursions for r and N (Durbin and Koopman 2012, sections 4.5 and 5.3), on y's errors."""
    keep_compact()
    layout, loading, noise = system.layout, system.loading, system.noise
    units, gain, precision, errors = sweep.units, sweep.gain, sweep.precision, sweep.errors
    n, states, width = sweep.size[0], layout.states, loading.shape[1]
    # N, then z and m of the unit after: N - zm' - mz' is formed on the way to the next NK.
    work, used, directions = sweep.square, sweep.used, smoothed.directions
    clear(work)
    last_loading, last, new, r = states, states + 1, states + 2, states + 3
    n_diagonal, n_sum, r_sum, effect = states + 4, states + 5, states + 6, states + 7
    irregular_trace, slope_trace, slope, intercept = 0.0, 0.0, 0.0, 0.0
    for j in range(n - 1, -1, -1):
        t, after = units[j], units[min(j + 1, n - 1)]
        gap = float(abs(after - t))
        if layout.cycle:
            damp_cycle(work, states, point[layout.variances] ** gap)
        quadratic, explained = zero(), zero()
        for b in range(0, width, LANES):
            z, m, moment = load(work, last_loading, b), load(work, last, b), zero()
            for i in range(states):
                row = load(work, i, b) - entry(work, last_loading, i) * m - entry(work, last, i) * z
                store(work, i, b, row)
                moment = moment + entry(gain, j, i) * row
            store(work, new, b, moment)
            quadratic = quadratic + moment * load(gain, j, b)
            explained = explained + load(work, r, b) * load(gain, j, b)
            store(work, n_diagonal, b, load(work, n_diagonal, b) - 2.0 * z * m)
            store(work, n_sum, b, load(work, n_sum, b) + gap * load(work, n_diagonal, b))
            store(work, r_sum, b, load(work, r_sum, b) + gap * load(work, r, b))
            store(work, effect, b, load(work, r_sum, b) * load(loading, t, b))
        direction = zero()
        for i in range(states):
            direction = direction - entry(work, effect, i) * load(noise, i, 0)
        store(directions, j, 0, direction)
        if layout.slope:
            middle, spread = slope_times(loading[t, 1], loading[after, 1])
            square = middle * middle + spread
            slope_trace += gap * (square * work[0, 0] - 2 * middle * work[0, 1] + work[1, 1])
            intercept += gap * (square * work[r, 0] - middle * work[r, 1])
            slope += gap * (work[r, 1] - middle * work[r, 0])
            directions[j, 2] = -intercept - slope * loading[t, 1]
        if used[j]:
            error = precision[j] * errors[j, layout.regressors] - total(explained)
            variance, weight = precision[j] + total(quadratic), 1.0
            smoothed.error[j], smoothed.variance[j] = error, variance
        else:
            error, variance, weight = 0.0, 0.0, 0.0
            smoothed.error[j] = errors[j, layout.regressors] - total(explained)
            smoothed.variance[j] = sweep.variance[j] - total(quadratic)
        directions[j, 0] = error
        irregular_trace += variance
        for b in range(0, width, LANES):
            z = load(loading, t, b)
            store(work, last_loading, b, z)
            store(work, last, b, weight * load(work, new, b) - 0.5 * variance * z)
            store(work, r, b, load(work, r, b) + error * z)
    trace = zero()
    for i in range(states):
        trace = trace + entry(work, n_sum, i) * load(noise, i, 0)
    store(smoothed.derivatives, TRACE, 0, trace)
    smoothed.derivatives[TRACE, 0] = irregular_trace
    smoothed.derivatives[TRACE, 2] += slope_trace
    if layout.cycle:
        _add_cycle_directions(sweep, point, layout.variances - 1, directions)


@lean_kernel
def smoothing_errors(
    system: System, sweep: Sweep, point: FloatArray, columns: FloatArray, forms: FloatArray
) -> None:
    """Replace each column of innovations by u, which is M times the column they came from.

    A unit not used gets its error of interpolation instead.
    Writes u'Vu to forms (8, padded), for each variance but the cycle's.
    """
    keep_compact()
    layout, loading, units, gain = system.layout, system.loading, sweep.units, sweep.gain
    n, states, precision = sweep.size[0], layout.states, sweep.precision
    r, lasting = sweep.tall, states - 2 * layout.cycle  # under r, the sums of its squares
    for b in range(0, columns.shape[1], LANES):
        clear(r)
        error, irregular, slope = zero(), zero(), zero()
        for j in range(n - 1, -1, -1):
            t, after = units[j], units[min(j + 1, n - 1)]
            gap, explained = float(abs(after - t)), zero()
            for i in range(lasting):
                row = load(r, i, 0) + entry(loading, after, i) * error
                store(r, i, 0, row)
                store(r, states + i, 0, load(r, states + i, 0) + gap * row * row)
                explained = explained + entry(gain, j, i) * row
            if layout.cycle:
                decay = point[layout.variances] ** gap
                for i in (lasting, lasting + 1):
                    row = decay * (load(r, i, 0) + entry(loading, after, i) * error)
                    store(r, i, 0, row)
                    explained = explained + entry(gain, j, i) * row
            if layout.slope:
                middle, spread = slope_times(loading[t, 1], loading[after, 1])
                level = load(r, 0, 0)
                shock = load(r, 1, 0) - middle * level
                slope = slope + gap * (shock * shock + spread * level * level)
            error = (precision[j] if sweep.used[j] else 1.0) * load(columns, j, b) - explained
            store(columns, j, b, error)
            error = error if sweep.used[j] else zero()
            irregular = irregular + error * error
        store(forms, 0, b, irregular)
        for parameter in range(1, layout.variances):
            form = slope if parameter == 2 else zero()
            for i in range(lasting):
                form = form + entry(system.noise, i, parameter) * load(r, states + i, 0)
            store(forms, parameter, b, form)


@inner_kernel
def _add_cycle_directions(
    sweep: Sweep, point: FloatArray, first: int, directions: FloatArray
) -> None:
    """VMy for the cycle's three parameters. Its covariance at lag h is variance * Re(root^h)."""
    keep_compact()
    n, units = sweep.size[0], sweep.units
    variance, damping, frequency = point[first], point[first + 1], point[first + 2]
    root = damping * complex(math.cos(frequency), math.sin(frequency))
    for backwards in range(2):
        plain, by_lag, before = 0j, 0j, units[(n - 1) * backwards]
        for step in range(n):
            j = n - 1 - step if backwards else step
            for _ in range(abs(units[j] - before)):
                plain, by_lag = root * plain, root * (by_lag + plain)
            directions[j, first] += plain.real + 0.5 * directions[j, 0]
            directions[j, first + 1] += variance * by_lag.real / damping
            directions[j, first + 2] -= variance * by_lag.imag
            plain, before = plain + directions[j, 0], units[j]
