"""Backward passes over a filtered series (Durbin and Koopman 2012, sections 4.5 and 5.3).

M is the precision matrix of the units used, with the diffuse states projected out. The smoother
multiplies by it, and finds its diagonal, in time that grows with n.
"""

import math
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.compiled import inlined, lean_kernel
from fsdash.models.statespace.kalman import Filtered, Gains, gains_of
from fsdash.models.statespace.system import System, premultiply, sandwich
from fsdash.models.statespace.vectors import add, add_outer, add_product, assign, dot, fill, zeros

_NEGLIGIBLE = 1e-7  # a unit's loading on a coefficient that nothing identifies
_ALONE = 1e-10  # a unit with this share of its precision left is the only one to bear on a state


@lean_kernel
def smooth_columns(gains: Gains, columns: FloatArray, scratch: FloatArray) -> None:
    """Replace each column of prediction errors by M times the column that they came from:

        u = v / F - K'r,    r = T'(r + Z'u)

    A unit not used gets its error of interpolation instead. The scratch has 2 m rows.
    """
    r, spare = scratch[: gains.states], scratch[gains.states :]  # negated
    fill(r, 0.0)
    for t in range(len(columns) - 1, -1, -1):
        if gains.used[t]:
            assign(columns[t], gains.precision[t], columns[t])
        add_product(columns[t], gains.gain[t], r)
        if gains.used[t]:
            add_outer(r, -1.0, gains.loading[t], columns[t])
        premultiply(gains.backward, r, spare)


@lean_kernel
def smooth_variances(
    gains: Gains, diagonal: FloatArray, couplings: FloatArray, scratch: FloatArray
) -> None:
    """M's diagonal D, and the r just before t had the series been an impulse at t:

        D = 1 / F + K'NK,    c = D Z' - NK,    N = T'(N + c Z - Z'K'N) T

    A unit not used gets K'NK alone: what the later units take off its F.
    The scratch has 2 m + 1 rows as wide as Z.
    """
    m = gains.states
    n_matrix, spare, moment = scratch[:m], scratch[m : 2 * m], scratch[2 * m]
    fill(n_matrix, 0.0)
    for t in range(len(diagonal) - 1, -1, -1):
        fill(moment, 0.0)
        add_product(moment, gains.gain[t], n_matrix)
        diagonal[t] = gains.precision[t] + dot(moment, gains.gain[t])
        fill(couplings[t], 0.0)
        if gains.used[t]:
            loading = gains.loading[t]
            add(couplings[t], diagonal[t], loading)
            add(couplings[t], -1.0, moment)
            add_outer(n_matrix, 1.0, couplings[t], loading)
            add_outer(n_matrix, -1.0, loading, moment)
        sandwich(gains.backward, n_matrix, spare)


class Predictions(NamedTuple):
    """Of every unit visited, and room to work them out. NaN where nothing predicts a unit."""

    error: FloatArray
    variance: FloatArray
    couplings: FloatArray
    square: FloatArray
    tall: FloatArray


def new_predictions(system: System) -> Predictions:
    n, m, k = len(system.loading), len(system.diffuse), system.regressors
    error, variance = np.full((2, n), np.nan)
    tall = zeros(max(2 * m, k) + k + 2, k + 1)
    return Predictions(error, variance, zeros(n, m), zeros(2 * m + 1, m), tall)


@lean_kernel
def predict_from_others(system: System, run: Filtered, found: Predictions) -> None:
    """Predict each unit from all the other units used (de Jong 1989). Spoils the run's errors.

    To have the earliest units predicted too, make every unknown starting value a regressor.
    """
    gains, k = gains_of(system, run), system.regressors
    smooth_variances(gains, found.variance, found.couplings, found.square)
    smooth_columns(gains, run.errors, found.tall)
    rotation, rotated = found.tall[: k + 1], found.tall[k + 1]
    for i in range(k + 1):
        for j in range(k + 1):
            rotation[i, j] = run.rotation[j, i]
    for t in range(len(run.used)):
        fill(rotated, 0.0)
        add_product(rotated, run.errors[t], rotation)
        error, leverage = rotated[k], 0.0
        for j in range(k):
            if run.identified[j]:
                leverage += rotated[j] ** 2
            elif abs(rotated[j]) > _NEGLIGIBLE and not run.used[t]:
                leverage = np.nan
        if run.used[t]:
            precision = found.variance[t] - leverage
            variance = 1 / precision if precision * run.variance[t] > _ALONE else np.nan
            found.error[t], found.variance[t] = error * variance, variance
        elif run.visited[t] and run.diffuse[t] == 0 and leverage >= 0:
            found.error[t] = error
            found.variance[t] = run.variance[t] - found.variance[t] + leverage
        else:
            found.error[t], found.variance[t] = np.nan, np.nan


@lean_kernel
def predict_from_earlier(system: System, run: Filtered, found: Predictions) -> None:
    """Predict each unit one step ahead, with the coefficients too from the earlier units alone."""
    k = system.regressors
    triangle, row = found.tall[:k], found.tall[k]
    fill(triangle, 0.0)
    for t in range(len(run.used)):
        found.error[t], found.variance[t] = np.nan, np.nan
        if run.visited[t] and run.diffuse[t] == 0:
            deviation = math.sqrt(run.variance[t])
            assign(row, 1 / deviation, run.errors[t])
            cosines = _rotate_in(triangle, row, run.used[t])
            if cosines > 0:
                deviation /= cosines
                found.error[t], found.variance[t] = row[k] * deviation, deviation**2


@inlined
def _rotate_in(triangle: FloatArray, row: FloatArray, keep: bool) -> float:
    """A step of recursive least squares by Givens rotations. Gives the product of the cosines."""
    k, cosines = len(triangle), 1.0
    for j in range(k):
        pivot = triangle[j, j]
        if pivot == 0 and abs(row[j]) < _NEGLIGIBLE:
            continue
        length = math.hypot(pivot, row[j])
        cosine, sine = pivot / length, row[j] / length
        cosines *= cosine
        for other in range(j, k + 1):
            above = triangle[j, other]
            if keep:
                triangle[j, other] = cosine * above + sine * row[other]
            row[other] = cosine * row[other] - sine * above
    return cosines


@lean_kernel
def accumulate_states(change: FloatArray, shocks: FloatArray) -> None:
    """Replace the rows by a[t] = a[t - 1] (I + change) + shocks[t]."""
    for t in range(1, len(shocks)):
        add(shocks[t], 1.0, shocks[t - 1])
        add_product(shocks[t], shocks[t - 1], change)
