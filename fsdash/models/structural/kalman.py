"""The exact diffuse Kalman filter (Durbin and Koopman 2012, section 5.2), for `system.py`'s form.

Units outside the subset are missing values (Riani 2004, eq. 2.12). A sweep visits only the units
it is given, forwards or backwards, and crosses any run of others in one step.
"""

import math
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import inner_kernel, lean_kernel
from fsdash.models.structural.lanes import (
    LANES,
    aligned_matrices,
    clear,
    entry,
    keep_compact,
    load,
    pair,
    store,
    total,
    zero,
)
from fsdash.models.structural.system import System

_RESOLVED = 1e-12  # a diffuse variance below this is rounding
_SPANNED = 1e-16  # as is this share of a column's sum of squares


class Sweep(NamedTuple):
    """Room for the filter. Row j is about the jth unit visited; the first size[0] rows are set."""

    size: IntArray  # (1,)
    units: IntArray
    used: BoolArray
    diffuse: FloatArray  # F's diffuse part; positive if earlier units cannot predict this one
    variance: FloatArray  # F
    precision: FloatArray  # 1 / F; zero where diffuse or not used
    gain: FloatArray  # (T, padded states) K where used; elsewhere Pz, which moves no state
    errors: FloatArray  # (T, padded) the regressors' innovations made orthonormal, then y's
    triangle: FloatArray  # R of that QR decomposition, a zero row if not identified; 2 spare rows
    square: FloatArray  # (states + 8, padded states) scratch: a matrix, and vectors under it
    tall: FloatArray  # (2 states, 8) scratch: the states of eight columns


class Likelihood(NamedTuple):
    """For variances that are `scale` times those filtered with."""

    value: float  # the log-likelihood at the best scale, less the terms in 2 pi
    scale: float
    squares: float
    logdet: float
    degrees: int
    typical: float  # the geometric mean of F, at the best scale


def new_sweep(system: System) -> Sweep:
    (n, width), columns, states = (
        system.loading.shape,
        system.columns.shape[1],
        system.layout.states,
    )
    matrices = aligned_matrices(
        (n, width), (n, columns), (columns + 2, columns), (states + 8, width), (2 * states, LANES)
    )
    flags = np.zeros(1, np.int64), np.zeros(n, np.int64), np.zeros(n, bool)
    return Sweep(*flags, np.zeros(n), np.zeros(n), np.zeros(n), *matrices)


@lean_kernel
def plan_sweep(
    system: System,
    sweep: Sweep,
    visited: BoolArray,
    in_subset: BoolArray,
    backwards: bool | np.bool_,
) -> None:
    """List the units, and find the diffuse ones and their gains, which no parameter changes."""
    keep_compact()
    loading, states, units, gain = system.loading, system.layout.diffuse, sweep.units, sweep.gain
    n, width = 0, loading.shape[1]
    for step in range(len(visited)):
        t = len(visited) - 1 - step if backwards else step
        units[n], sweep.used[n], sweep.diffuse[n] = t, in_subset[t], 0.0
        n += visited[t]
    sweep.size[0] = n
    root, seen = sweep.square, states  # B, with BB' the diffuse variance; z'B
    clear(root)
    for i in range(states):
        root[i, i] = 1.0
    if system.layout.slope:
        root[0, 1] = -loading[units[0], 1]
    left = states
    for j in range(n):
        t, size = units[j], 0.0
        for b in range(0, width, LANES):
            part = zero()
            for i in range(states):
                part = part + loading[t, i] * load(root, i, b)
            store(root, seen, b, part)
            store(gain, j, b, zero())
            size += total(part * part)
        if size < _RESOLVED:
            continue
        sweep.diffuse[j] = size
        if not in_subset[t]:
            continue
        for i in range(states):
            products = zero()
            for b in range(0, width, LANES):
                products = products + load(root, i, b) * load(root, seen, b)
            gain[j, i] = total(products) / size
            for b in range(0, width, LANES):
                store(root, i, b, load(root, i, b) - gain[j, i] * load(root, seen, b))
        left -= 1
        if left == 0:
            break


@lean_kernel
def run_filter(system: System, sweep: Sweep, point: FloatArray) -> Likelihood:
    """Fill the sweep for these parameters, and give the diffuse likelihood (de Jong 1991)."""
    keep_compact()
    units, errors, precision, columns = sweep.units, sweep.errors, sweep.precision, system.columns
    n, k = sweep.size[0], system.layout.regressors
    logdet, diffuse_logdet, degrees = _run_gains(system, sweep, point)
    typical = math.exp(logdet / max(degrees, 1))
    for b in range(0, errors.shape[1], LANES):
        for j in range(n):
            store(errors, j, b, load(columns, units[j], b))
    innovate(system, sweep, point, errors)
    if k:
        regressors_logdet, identified = _orthogonalise(system, sweep, typical)
        logdet, degrees = logdet + regressors_logdet, degrees - identified
    squares = 0.0
    for j in range(n):
        squares += precision[j] * errors[j, k] * errors[j, k]
    scale = max(squares / max(degrees, 1), system.layout.floor / typical)
    logdet += diffuse_logdet
    value = -0.5 * (logdet + degrees * math.log(scale) + squares / scale)
    return Likelihood(value, scale, squares, logdet, degrees, typical * scale)


@inner_kernel
def _run_gains(system: System, sweep: Sweep, point: FloatArray) -> tuple[float, float, int]:
    """The variance recursion. Sums log F, and log F's diffuse part, and counts the former."""
    keep_compact()
    layout, loading, units, gain = system.layout, system.loading, sweep.units, sweep.gain
    used, diffuse, variance, precision = sweep.used, sweep.diffuse, sweep.variance, sweep.precision
    states, width = layout.states, loading.shape[1]
    # P is the matrix in `work` plus the time elapsed times diag(noise). Under it are K and M = Pz
    # of the unit before: P - KM' is formed on the way to the next M.
    work, last_gain, last, new, noise = sweep.square, states, states + 1, states + 2, states + 3
    clear(work)
    for i in range(states):
        for parameter in range(layout.variances):
            work[noise, i] += system.noise[i, parameter] * point[parameter]
    logdet, diffuse_logdet, product, count = 0.0, 0.0, 1.0, 0
    for j in range(sweep.size[0]):
        t, before = units[j], units[max(j - 1, 0)]
        gap, elapsed = float(abs(t - before)), float(abs(t - units[0]))
        if layout.slope:
            middle, spread = slope_times(loading[before, 1], loading[t, 1])
            shock = gap * point[2]
            square = shock * (middle * middle + spread)
            store(work, 0, 0, load(work, 0, 0) + pair(square, -shock * middle))
            store(work, 1, 0, load(work, 1, 0) + pair(-shock * middle, shock))
        if layout.cycle:
            size, frequency = point[layout.variances - 1], point[layout.variances + 1]
            decay = point[layout.variances] ** gap if j else 0.0
            damp_cycle(work, states, decay)
            work[states - 2, states - 2] += size * (1 - decay * decay)
            work[states - 1, states - 1] += size * (1 - decay * decay)
            loading[t, states - 2] = math.cos(frequency * t)
            loading[t, states - 1] = math.sin(frequency * t)
        quadratic = zero()
        for b in range(0, width, LANES):
            z, pending = load(loading, t, b), load(work, last, b)
            moment = elapsed * load(work, noise, b) * z
            for i in range(states):
                row = load(work, i, b) - entry(work, last_gain, i) * pending
                store(work, i, b, row)
                moment = moment + entry(loading, t, i) * row
            store(work, new, b, moment)
            quadratic = quadratic + moment * z
        variance[j] = total(quadratic) + point[0]
        if used[j] and diffuse[j] > 0:  # P - KM' - MK' + FKK', in two halves
            precision[j], diffuse_logdet = 0.0, diffuse_logdet + math.log(diffuse[j])
            for b in range(0, width, LANES):
                store(work, last_gain, b, load(gain, j, b))
                store(work, last, b, load(work, new, b) - 0.5 * variance[j] * load(gain, j, b))
            for b in range(0, width, LANES):
                for i in range(states):
                    store(work, i, b, load(work, i, b) - entry(work, last, i) * load(gain, j, b))
            continue
        weight = 1 / variance[j] if used[j] else 0.0
        precision[j] = weight
        for b in range(0, width, LANES):
            moment = load(work, new, b)
            store(work, last, b, moment)
            store(work, last_gain, b, weight * moment)
            store(gain, j, b, (weight if used[j] else 1.0) * moment)
        if used[j]:
            product, count = product * variance[j], count + 1
            if not 1e-100 < product < 1e100:  # far fewer logarithms than one for each unit
                logdet, product = logdet + math.log(product), 1.0
    return logdet + math.log(product), diffuse_logdet, count


@lean_kernel
def innovate(system: System, sweep: Sweep, point: FloatArray, columns: FloatArray) -> None:
    """Replace each column (T, padded) by its one-step prediction errors."""
    keep_compact()
    layout, loading, units, gain = system.layout, system.loading, sweep.units, sweep.gain
    state, used, lasting = sweep.tall, sweep.used, layout.states - 2 * layout.cycle
    for b in range(0, columns.shape[1], LANES):
        clear(state)
        error = load(columns, 0, b)
        for j in range(1, sweep.size[0]):
            t, predicted = units[j], zero()
            error = error if used[j - 1] else zero()
            for i in range(lasting):
                row = load(state, i, 0) + entry(gain, j - 1, i) * error
                store(state, i, 0, row)
                predicted = predicted + entry(loading, t, i) * row
            if layout.cycle:
                decay = point[layout.variances] ** float(abs(t - units[j - 1]))
                for i in (lasting, lasting + 1):
                    row = decay * (load(state, i, 0) + entry(gain, j - 1, i) * error)
                    store(state, i, 0, row)
                    predicted = predicted + entry(loading, t, i) * row
            error = load(columns, j, b) - predicted
            store(columns, j, b, error)


@inner_kernel
def _orthogonalise(system: System, sweep: Sweep, typical: float) -> tuple[float, int]:
    """Modified Gram-Schmidt, weighted by precision, which leaves y's GLS residuals in its column.

    Units not used get the same column operations, and so their own residuals and leverages.
    Gives the log determinant of R'R, and its rank.
    """
    keep_compact()
    errors, triangle, precision, used = sweep.errors, sweep.triangle, sweep.precision, sweep.used
    n, width, columns, units = sweep.size[0], errors.shape[1], system.columns, sweep.units
    multiples, raw_squares = width, width + 1
    for b in range(0, width, LANES):
        squares = zero()
        for j in range(n):
            if used[j]:
                squares = squares + load(columns, units[j], b) * load(columns, units[j], b)
        store(triangle, raw_squares, b, squares)
    logdet, rank = 0.0, 0
    for column in range(system.layout.regressors):
        first = column - column % LANES
        for b in range(first, width, LANES):
            products = zero()
            for j in range(n):
                products = products + precision[j] * entry(errors, j, column) * load(errors, j, b)
            store(triangle, column, b, products)
        size = triangle[column, column]
        identified = size * typical > _SPANNED * triangle[raw_squares, column]
        inverse = 1 / math.sqrt(size) if identified else 0.0
        for other in range(first, width):
            triangle[column, other] *= inverse if other >= column else 0.0
            triangle[multiples, other] = triangle[column, other] * inverse
        if not identified:
            continue
        logdet, rank = logdet + math.log(size), rank + 1
        triangle[multiples, column] = 0.0
        for b in range(width - LANES, first - 1, -LANES):
            multiple = load(triangle, multiples, b)
            for j in range(n):
                store(errors, j, b, load(errors, j, b) - entry(errors, j, column) * multiple)
        for j in range(n):
            errors[j, column] *= inverse
    return logdet, rank


@inner_kernel
def slope_times(origin: float, end: float) -> tuple[float, float]:
    """The mean and variance of the times of the slope's shocks on the way from origin to end."""
    gap = end - origin
    return 0.5 * (origin + end + math.copysign(1.0, gap)), (gap * gap - 1) * (1 / 12)


@inner_kernel
def damp_cycle(work: FloatArray, states: int, decay: float) -> None:
    """Shrink the cycle's rows and columns of a square matrix, and of the vectors under it."""
    keep_compact()
    for i in range(len(work)):
        work[i, states - 2] *= decay
        work[i, states - 1] *= decay
    for b in range(0, work.shape[1], LANES):
        store(work, states - 2, b, decay * load(work, states - 2, b))
        store(work, states - 1, b, decay * load(work, states - 1, b))
