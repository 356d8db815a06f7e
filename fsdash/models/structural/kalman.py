"""The exact diffuse Kalman filter (Durbin and Koopman 2012, section 5.2), for `system.py`'s form.

Units outside the subset are missing values (Riani 2004, eq. 2.12). A sweep visits only the units
it is given, forwards or backwards, and crosses any run of others in one step.
"""

import math
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import inlined, kernel
from fsdash.models.structural.lanes import LANES, aligned_zeros, load, pair, store, total, zero
from fsdash.models.structural.system import System

_RESOLVED = 1e-12  # a diffuse variance below this is rounding
_SPANNED = 1e-16  # as is this share of a column's sum of squares


class Sweep(NamedTuple):
    """The n units that the filter visits, and what its last run left for each."""

    units: IntArray
    used: BoolArray
    diffuse: BoolArray  # earlier units cannot predict this one
    diffuse_logdet: float
    gain: FloatArray  # (n, padded states) zero where not used
    variance: FloatArray  # F
    precision: FloatArray  # 1 / F; zero where diffuse or not used
    errors: FloatArray  # (n, padded) the regressors' innovations made orthonormal, then y's
    triangle: FloatArray  # R of that QR decomposition; a zero row for a column not identified


class Likelihood(NamedTuple):
    """For variances that are `scale` times those filtered with."""

    value: float  # the log-likelihood at the best scale, less the terms in 2 pi
    scale: float
    squares: float
    logdet: float
    degrees: int
    typical: float  # the geometric mean of F, at the best scale


@kernel
def plan_sweep(system: System, units: IntArray, in_subset: BoolArray) -> Sweep:
    """Find the diffuse units and their gains, which do not depend on the parameters."""
    loading, count, columns = system.loading, system.layout.diffuse, system.columns.shape[1]
    n, width = len(units), loading.shape[1]
    used, diffuse = np.empty(n, np.bool_), np.zeros(n, np.bool_)
    gain = aligned_zeros(n, width)
    root, seen = aligned_zeros(count + 1, width), count  # B, with BB' the diffuse variance; z'B
    for i in range(count):
        root[i, i] = 1.0
    if system.layout.slope and n:
        root[0, 1] = -loading[units[0], 1]
    left, logdet = count, 0.0
    for j in range(n):
        t = units[j]
        used[j] = in_subset[t]
        if left == 0:
            continue
        size = 0.0
        for b in range(0, width, LANES):
            part = zero()
            for i in range(count):
                part = part + loading[t, i] * load(root, i, b)
            store(root, seen, b, part)
            size += total(part * part)
        diffuse[j] = size > _RESOLVED
        if diffuse[j] and used[j]:
            left, logdet = left - 1, logdet + math.log(size)
            for i in range(count):
                gain[j, i] = dot(root, i, root, seen) / size
                for b in range(0, width, LANES):
                    store(root, i, b, load(root, i, b) - gain[j, i] * load(root, seen, b))
    errors, triangle = aligned_zeros(n, columns), aligned_zeros(columns, columns)
    return Sweep(units, used, diffuse, logdet, gain, np.zeros(n), np.zeros(n), errors, triangle)


@kernel
def run_filter(system: System, sweep: Sweep, point: FloatArray) -> Likelihood:
    """Fill the sweep for these parameters, and give the diffuse likelihood (de Jong 1991)."""
    units, errors, precision, columns = sweep.units, sweep.errors, sweep.precision, system.columns
    k = system.layout.regressors
    logdet, degrees = _run_gains(system, sweep, point)
    typical = math.exp(logdet / max(degrees, 1))
    for j in range(len(units)):
        for b in range(0, errors.shape[1], LANES):
            store(errors, j, b, load(columns, units[j], b))
    innovate(system, sweep, point, errors)
    if k:
        _orthogonalise(system, sweep, typical)
    for column in range(k):
        if sweep.triangle[column, column] > 0:
            logdet, degrees = logdet + 2 * math.log(sweep.triangle[column, column]), degrees - 1
    squares = 0.0
    for j in range(len(units)):
        squares += precision[j] * errors[j, k] * errors[j, k]
    scale = max(squares / max(degrees, 1), system.layout.floor / typical)
    logdet += sweep.diffuse_logdet
    value = -0.5 * (logdet + degrees * math.log(scale) + squares / scale)
    return Likelihood(value, scale, squares, logdet, degrees, typical * scale)


@kernel
def _run_gains(system: System, sweep: Sweep, point: FloatArray) -> tuple[float, int]:
    """The variance recursion. Gives the sum of log F, and the number of its terms."""
    layout, loading, units, gain = system.layout, system.loading, sweep.units, sweep.gain
    used, diffuse, variance, precision = sweep.used, sweep.diffuse, sweep.variance, sweep.precision
    states, width = layout.states, loading.shape[1]
    # P, then K and M = Pz of the unit before: P - KM' is formed on the way to the next M.
    work, last_gain, last, new = aligned_zeros(states + 3, width), states, states + 1, states + 2
    noise = aligned_zeros(states, width)
    for i in range(states):
        for parameter in range(layout.variances):
            noise[i, i] += system.noise[i, parameter] * point[parameter]
    logdet, product, count = 0.0, 1.0, 0
    for j in range(len(units)):
        t, before = units[j], units[max(j - 1, 0)]
        gap = float(abs(t - before))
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
            pending, moment = load(work, last, b), zero()
            for i in range(states):
                row = load(work, i, b) + gap * load(noise, i, b) - work[last_gain, i] * pending
                store(work, i, b, row)
                moment = moment + loading[t, i] * row
            store(work, new, b, moment)
            quadratic = quadratic + moment * load(loading, t, b)
        variance[j] = total(quadratic) + point[0]
        if used[j] and diffuse[j]:
            # P - KM' - MK' + FKK', in two halves
            for b in range(0, width, LANES):
                store(work, last_gain, b, load(gain, j, b))
                store(work, last, b, load(work, new, b) - 0.5 * variance[j] * load(gain, j, b))
            for b in range(0, width, LANES):
                for i in range(states):
                    store(work, i, b, load(work, i, b) - work[last, i] * load(gain, j, b))
            continue
        weight = 1 / variance[j] if used[j] else 0.0
        precision[j] = weight
        for b in range(0, width, LANES):
            moment = load(work, new, b)
            store(work, last, b, moment)
            store(work, last_gain, b, weight * moment)
            store(gain, j, b, weight * moment)
        if used[j]:
            product, count = product * variance[j], count + 1
            if not 1e-100 < product < 1e100:  # a logarithm for each unit would cost a tenth
                logdet, product = logdet + math.log(product), 1.0
    return logdet + math.log(product), count


@kernel
def innovate(system: System, sweep: Sweep, point: FloatArray, columns: FloatArray) -> None:
    """Replace each column (n, padded) by its one-step prediction errors."""
    layout, loading, units, gain = system.layout, system.loading, sweep.units, sweep.gain
    states = layout.states
    for b in range(0, columns.shape[1], LANES):
        state, error = aligned_zeros(states, LANES), zero()
        for j in range(1, len(units)):
            t, error = units[j], load(columns, j - 1, b)
            decay = point[layout.variances] ** float(abs(t - units[j - 1])) if layout.cycle else 1.0
            predicted, lasting = zero(), states - 2 * layout.cycle
            for i in range(lasting):
                row = load(state, i, 0) + gain[j - 1, i] * error
                store(state, i, 0, row)
                predicted = predicted + loading[t, i] * row
            for i in range(lasting, states):
                row = decay * (load(state, i, 0) + gain[j - 1, i] * error)
                store(state, i, 0, row)
                predicted = predicted + loading[t, i] * row
            store(columns, j, b, load(columns, j, b) - predicted)


@kernel
def _orthogonalise(system: System, sweep: Sweep, typical: float) -> None:
    """Modified Gram-Schmidt, weighted by precision, which leaves y's GLS residuals in its column.

    Units not used get the same column operations, and so their own residuals and leverages.
    """
    errors, triangle, precision, used = sweep.errors, sweep.triangle, sweep.precision, sweep.used
    n, width = errors.shape
    k, columns, units = system.layout.regressors, system.columns, sweep.units
    step = aligned_zeros(2, width)  # the multiples to subtract; the raw sums of squares
    for b in range(0, width, LANES):
        squares = zero()
        for j in range(n):
            if used[j]:
                squares = squares + load(columns, units[j], b) * load(columns, units[j], b)
        store(step, 1, b, squares)
    for column in range(k):
        first = column - column % LANES
        for b in range(first, width, LANES):
            products = zero()
            for j in range(n):
                products = products + precision[j] * errors[j, column] * load(errors, j, b)
            store(triangle, column, b, products)
        size = triangle[column, column]
        inverse = 1 / math.sqrt(size) if size * typical > _SPANNED * step[1, column] else 0.0
        for other in range(first, width):
            triangle[column, other] *= inverse if other >= column else 0.0
            step[0, other] = triangle[column, other] * inverse
        if inverse == 0:
            continue
        step[0, column] = 0.0
        for j in range(n):
            value = errors[j, column]
            for b in range(first, width, LANES):
                store(errors, j, b, load(errors, j, b) - value * load(step, 0, b))
            errors[j, column] = value * inverse


@inlined
def dot(left: FloatArray, i: int, right: FloatArray, j: int) -> float:
    """The product of row i of one matrix and row j of another."""
    products = zero()
    for b in range(0, left.shape[1], LANES):
        products = products + load(left, i, b) * load(right, j, b)
    return total(products)


@kernel
def slope_times(origin: float, end: float) -> tuple[float, float]:
    """The mean and variance of the times of the slope's shocks on the way from origin to end."""
    gap = end - origin
    return 0.5 * (origin + end + math.copysign(1.0, gap)), (gap * gap - 1) * (1 / 12)


@kernel
def damp_cycle(work: FloatArray, states: int, decay: float) -> None:
    """Shrink the cycle's rows and columns of a square matrix, and of the vectors under it."""
    for state in range(states - 2, states):
        for i in range(len(work)):
            work[i, state] *= decay
        for i in range(states):
            work[state, i] *= decay
