"""The exact diffuse Kalman filter (Durbin and Koopman 2012, sections 4.3 and 5.2).

Units outside the subset are missing values (Riani 2004, eq. 2.12). The regressors are filtered
beside y, and their coefficients follow by generalised least squares (de Jong 1991).
"""

import math
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.compiled import inlined, inner_kernel, lean_kernel
from fsdash.models.statespace.system import (
    Matrices,
    System,
    Transition,
    new_matrices,
    premultiply,
    sandwich,
    set_parameters,
)
from fsdash.models.statespace.vectors import add, add_outer, add_product, assign, dot, fill, zeros

_RESOLVED = 1e-12  # a diffuse variance below this is rounding
_SPANNED = 1e-11  # as is this share of a filtered column's sum of squares
_VANISHED = 1e-18  # and this mean square of a filtered column that began near 1


class Filtered(NamedTuple):
    """What the filter finds at each of the n units."""

    used: BoolArray
    visited: BoolArray  # those used, and any others that are to be predicted
    diffuse: FloatArray  # F's diffuse part; positive if the earlier units cannot predict this one
    variance: FloatArray  # F
    precision: FloatArray  # 1 / F; zero where diffuse or not used
    gain: FloatArray  # (n, m) K = PZ' / F where used; PZ' at any other unit visited
    errors: FloatArray  # (n, k + 1) v, of each regressor and of y
    residual: FloatArray  # y's v, less the regressors' share
    # (k + 1, k + 1) The rows combine the errors: first to orthonormal columns, then to `residual`.
    rotation: FloatArray
    identified: BoolArray  # (k,) false for a regressor that the states and those before it span
    gram: FloatArray  # (k + 1, k + 1) scratch
    matrices: Matrices


class Likelihood(NamedTuple):
    """For variances that are `scale` times those filtered with."""

    value: float  # the log-likelihood at the best scale, less the terms in 2 pi
    scale: float
    squares: float
    logdet: float
    degrees: int
    typical: float  # the geometric mean of F, at the best scale


def new_filtered(system: System) -> Filtered:
    n, m, k = len(system.loading), len(system.diffuse), system.regressors
    used, visited = np.zeros((2, n), bool)
    diffuse, variance, precision, residual = np.zeros((4, n))
    tall = zeros(n + 2 * k + 2, k + 1)
    errors, rotation, gram = tall[:n], tall[n : n + k + 1], tall[n + k + 1 :]
    return Filtered(
        *(used, visited, diffuse, variance, precision, zeros(n, m)),
        *(errors, residual, rotation, np.zeros(k, bool), gram, new_matrices(system)),
    )


@lean_kernel
def choose_units(
    system: System, run: Filtered, parameters: FloatArray, used: BoolArray, visited: BoolArray
) -> None:
    """Set the units, and find the diffuse ones and their gains, which no parameter changes."""
    matrices = run.matrices
    set_parameters(system, matrices, parameters)
    root, row, left = matrices.moments, matrices.scratch[-1], 0  # root root' is P's diffuse part
    fill(root, 0.0)
    for i in range(len(root)):
        root[i, i] = system.diffuse[i]
        left += system.diffuse[i]
    started = False
    for t in range(len(used)):
        run.used[t], run.visited[t], run.diffuse[t] = used[t], visited[t], 0.0
        started |= visited[t]
        if not (left and started):
            continue
        fill(row, 0.0)
        add_product(row, system.loading[t], root)
        size = dot(row, row)
        run.diffuse[t] = size if size > _RESOLVED else 0.0
        if used[t] and size > _RESOLVED:
            fill(run.gain[t], 0.0)
            for i in range(len(root)):
                run.gain[t, i] = dot(row, root[i]) / size
            add_outer(root, -1.0, run.gain[t], row)
            left -= 1
        premultiply(matrices.forward, root, matrices.scratch)


@lean_kernel
def run_filter(system: System, run: Filtered, parameters: FloatArray) -> Likelihood:
    """Filter with these parameters, and give the diffuse likelihood."""
    logdet, diffuse_logdet, degrees = _recursions(system, run, parameters)
    typical = math.exp(logdet / max(degrees, 1))
    regressors_logdet, rank = _regress(run, typical, degrees)
    logdet, degrees = logdet + diffuse_logdet + regressors_logdet, degrees - rank
    squares = 0.0
    for t in range(len(run.used)):
        squares += run.precision[t] * run.residual[t] ** 2
    scale = max(squares / max(degrees, 1), system.floor / typical)
    value = -0.5 * (logdet + degrees * math.log(scale) + squares / scale)
    return Likelihood(value, scale, squares, logdet, degrees, typical * scale)


@inner_kernel
def _recursions(system: System, run: Filtered, parameters: FloatArray) -> tuple[float, float, int]:
    """Gives the sums of log F and of the log of F's diffuse part, and the count of the former.

    With P and the negated states side by side, one product and one update serve them all:

        [M' v] = Z [P -a] + [0 y],    F = Z M + H,    K = M / F
        [P -a] = T ([P -a] - K [M' v]),    P = P T' + Q
    """
    transition, _, disturbance, moments, scratch, _ = run.matrices
    irregular = set_parameters(system, run.matrices, parameters)
    m, row, started = len(moments), scratch[-1], False
    logdet, diffuse_logdet, product, count = 0.0, 0.0, 1.0, 0
    for t in range(len(run.used)):
        run.precision[t] = 0.0
        if started:
            sandwich(transition, moments, scratch)
            for i in range(m):
                moments[i, i] += system.state_weight[t] * disturbance[i, i]
        if not run.visited[t]:
            continue
        if not started:
            assign(moments, system.state_weight[t], moments)
        started, loading, gain = True, system.loading[t], run.gain[t]
        assign(row, 1.0, system.columns[t])
        add_product(row, loading, moments)
        variance = run.variance[t] = dot(loading, row) + system.observation_weight[t] * irregular
        for column in range(system.regressors + 1):
            run.errors[t, column] = row[m + column]
        if run.used[t] and run.diffuse[t] > 0:  # K is given, and P becomes P - KM' - MK' + FKK'
            add_outer(moments, -1.0, gain, row)
            add(row, -variance, gain)
            add_outer(moments, -1.0, row, gain)
            diffuse_logdet += math.log(run.diffuse[t])
        elif run.used[t]:
            run.precision[t] = 1 / variance
            add_outer(moments, -1 / variance, row, row)
            assign(gain, 1 / variance, row)
            product, count = product * variance, count + 1
            if not 1e-100 < product < 1e100:  # far fewer logarithms than one for each unit
                logdet, product = logdet + math.log(product), 1.0
        else:
            assign(gain, 1.0, row)
    return logdet + math.log(product), diffuse_logdet, count


@inlined
def _regress(run: Filtered, typical: float, count: int) -> tuple[float, int]:
    """Least squares of y's errors on the regressors'. Gives the log determinant and the rank."""
    errors, gram, rotation, k = run.errors, run.gram, run.rotation, len(run.identified)
    fill(gram, 0.0)
    fill(rotation, 0.0)
    for t in range(len(errors) if k else 0):
        if run.precision[t] > 0:
            add_outer(gram[:k], run.precision[t], errors[t], errors[t])
    for j in range(k + 1):
        rotation[j, j], gram[k, j] = 1.0, gram[j, j]  # the spare row keeps the first diagonal
    logdet, rank = 0.0, 0
    for j in range(k):
        size = gram[j, j]
        run.identified[j] = size > _SPANNED * gram[k, j] and size * typical > _VANISHED * count
        if run.identified[j]:
            add_outer(rotation[j + 1 :], -1 / size, gram[j, j + 1 :], rotation[j])
            add_outer(gram[j + 1 : k], -1 / size, gram[j, j + 1 :], gram[j])
            assign(rotation[j], 1 / math.sqrt(size), rotation[j])
            logdet, rank = logdet + math.log(size), rank + 1
    for t in range(len(errors)):
        if run.visited[t]:
            run.residual[t] = dot(errors[t], rotation[k]) if k else errors[t, 0]
    return logdet, rank


class Gains(NamedTuple):
    """The filter as a linear map: v = y[t] - Z[t] a, then a = T (a + K[t] v)."""

    loading: FloatArray  # (n, m)
    gain: FloatArray  # (n, m) as in Filtered; only the first m columns are meaningful
    precision: FloatArray  # (n,)
    used: BoolArray
    forward: Transition
    backward: Transition
    states: int


@inlined
def gains_of(system: System, run: Filtered) -> Gains:
    return Gains(
        system.loading,
        run.gain,
        run.precision,
        run.used,
        run.matrices.forward,
        run.matrices.backward,
        len(system.diffuse),
    )


@lean_kernel
def innovate(gains: Gains, columns: FloatArray, scratch: FloatArray) -> None:
    """Replace each column by its one-step prediction errors. The scratch has 2 m rows."""
    states, spare = scratch[: gains.states], scratch[gains.states :]  # negated, as in the filter
    fill(states, 0.0)
    for t in range(len(columns)):
        add_product(columns[t], gains.loading[t], states)
        if gains.used[t]:
            add_outer(states, -1.0, gains.gain[t], columns[t])
        premultiply(gains.forward, states, spare)
