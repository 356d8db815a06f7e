"""Prediction errors of y and their variances, from a filtered sweep with k regressors.

Both are NaN at a unit that loads on a state or a coefficient that is still unknown.
"""

import math

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.compiled import kernel
from fsdash.models.structural.kalman import Sweep

_NEGLIGIBLE = 1e-7


@kernel
def subset_errors(sweep: Sweep, k: int) -> tuple[FloatArray, FloatArray]:
    """With the coefficients of the whole subset, whose leverage counts as in a regression."""
    errors, triangle, n = sweep.errors, sweep.triangle, len(sweep.units)
    error, variance = np.empty(n), np.empty(n)
    for j in range(n):
        leverage = 0.0
        for column in range(k):
            if triangle[column, column] > 0:
                leverage += errors[j, column] * errors[j, column]
            elif abs(errors[j, column]) > _NEGLIGIBLE and not sweep.used[j]:
                leverage = np.inf
        size = sweep.variance[j] + (-leverage if sweep.used[j] else leverage)
        known = not sweep.diffuse[j] and _NEGLIGIBLE * sweep.variance[j] < size < np.inf
        error[j], variance[j] = (errors[j, k], size) if known else (np.nan, np.nan)
    return error, variance


@kernel
def recursive_errors(sweep: Sweep, k: int) -> tuple[FloatArray, FloatArray]:
    """With the coefficients of the earlier units alone, updated by Givens rotations."""
    n = len(sweep.units)
    error, variance = np.empty(n), np.empty(n)
    triangle, row = np.zeros((k, k + 1)), np.empty(k + 1)
    for j in range(n):
        deviation = math.sqrt(sweep.variance[j])
        for column in range(k + 1):
            row[column] = sweep.errors[j, column] / deviation
        cosines = 0.0 if sweep.diffuse[j] else 1.0
        for column in range(k):
            pivot = triangle[column, column]
            if sweep.diffuse[j] or (pivot == 0 and abs(row[column]) < _NEGLIGIBLE):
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
    return error, variance
