"""Orthonormal coordinates of many units at once, from the triangle of a subset."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.compiled import fast_kernel

BLOCK = 512
"""Units are taken so many at a time, to stay in the processor's cache."""
FLOOR = 1e-12
"""The least sum of squares. Units off the plane of a singular subset are far, not infinitely."""


@fast_kernel
def eliminate(
    triangle: FloatArray, columns: FloatArray, first: int, count: int, out: FloatArray
) -> None:
    """Fill out[j, :count] with what the columns before j leave of column j, from unit `first` on.

    The triangle is that of `regression.factor`. Over the subset these remainders are orthogonal,
    and their sums of squares are its diagonal.
    """
    offset = np.uint64(first)  # an unsigned index lets the loop vectorise
    for j in range(1, len(triangle)):
        mean = triangle[0, j]  # the first column is all ones
        for i in range(np.uint64(count)):
            out[j, i] = columns[j, offset + i] - mean
        for k in range(1, j - 1, 2):
            one, other = triangle[k, j], triangle[k + 1, j]
            for i in range(count):
                out[j, i] -= one * out[k, i] + other * out[k + 1, i]
        if j % 2 == 0:
            one = triangle[j - 1, j]
            for i in range(count):
                out[j, i] -= one * out[j - 1, i]


@fast_kernel
def add_squares(values: FloatArray, weight: float, total: FloatArray) -> None:
    for i in range(len(total)):
        total[i] += weight * values[i] * values[i]
