"""Prediction errors of y and their variances, from a filtered sweep.

Both are NaN at a unit that loads on a state or a coefficient that is still unknown.
"""

import math

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.compiled import inlined, lean_kernel
from fsdash.models.structural.kalman import Sweep
from fsdash.models.structural.lanes import entry, keep_compact
from fsdash.models.structural.smoother import Smoothed, smooth, smoothing_errors
from fsdash.models.structural.system import System

_NEGLIGIBLE = 1e-7
_ALONE = 1e-10  # a unit this uncertain is the only one to bear on some state or coefficient


@inlined
def deletion_errors(
    system: System,
    sweep: Sweep,
    smoothed: Smoothed,
    point: FloatArray,
    error: FloatArray,
    variance: FloatArray,
) -> None:
    """Predict each unit visited from all the other units used (de Jong 1989).

    Spoils the sweep's errors. Leaves alone a unit not used that is diffuse in this direction.
    """
    smooth(system, sweep, smoothed, point)
    if system.layout.regressors:
        smoothing_errors(system, sweep, point, sweep.errors, smoothed.forms)
    _allow_for_leverage(system, sweep, smoothed, point, error, variance)


@lean_kernel
def _allow_for_leverage(
    system: System,
    sweep: Sweep,
    smoothed: Smoothed,
    point: FloatArray,
    error: FloatArray,
    variance: FloatArray,
) -> None:
    keep_compact()
    k, noise = system.layout.regressors, 0.0
    for i in range(system.layout.variances):
        noise += point[i]
    for j in range(sweep.size[0]):
        t, used, leverage = sweep.units[j], sweep.used[j], 0.0
        for column in range(k):
            value = entry(sweep.errors, j, column)
            if entry(sweep.triangle, column, column) > 0:
                leverage += value * value
            elif abs(value) > _NEGLIGIBLE and not used:
                leverage = np.nan
        if used:
            precision = smoothed.variance[j] - leverage
            variance[t] = 1 / precision if precision * noise > _ALONE else np.nan
            error[t] = smoothed.error[j] * variance[t]
        elif sweep.diffuse[j] == 0:
            variance[t] = smoothed.variance[j] + leverage
            error[t] = smoothed.error[j] if variance[t] > 0 else np.nan


def recursive_errors(sweep: Sweep, k: int) -> tuple[FloatArray, FloatArray]:
    """With the coefficients of the earlier units alone."""
    error, variance = np.empty((2, len(sweep.units)))
    _rotate_in(sweep, np.zeros((k, k + 1)), np.empty(k + 1), error, variance)
    return error, variance


@lean_kernel
def _rotate_in(
    sweep: Sweep, triangle: FloatArray, row: FloatArray, error: FloatArray, variance: FloatArray
) -> None:
    """Recursive least squares by Givens rotations."""
    keep_compact()
    k = len(triangle)
    for j in range(len(error)):
        deviation = math.sqrt(sweep.variance[j])
        for column in range(k + 1):
            row[column] = sweep.errors[j, column] / deviation
        cosines = 0.0 if sweep.diffuse[j] > 0 else 1.0
        for column in range(k):
            pivot = triangle[column, column]
            if sweep.diffuse[j] > 0 or (pivot == 0 and abs(row[column]) < _NEGLIGIBLE):
                continue
            length = math.hypot(pivot, row[column])
            cosine, sine = pivot / length, row[column] / length
            cosines *= cosine
            for other in range(column, k + 1):
                above = triangle[column, other]
                if sweep.used[j]:
                    triangle[column, other] = cosine * above + sine * row[other]
                row[other] = cosine * row[other] - sine * above
        deviation = deviation / cosines if cosines > 0 else np.nan
        error[j], variance[j] = row[k] * deviation, deviation * deviation
