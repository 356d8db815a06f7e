"""Least squares for the effects of outliers, whose normal equations are banded.

The polynomial is (1, -phi_1, ..., -phi_p). Taking b from unit j takes polynomial[i] * b from the
residual of unit j + i. The first p units have no residual. band[j, i] is entry (j, j - i).
"""

from fsdash.arrays import BoolArray, FloatArray
from fsdash.compiled import lean_kernel


@lean_kernel
def normal_equations(
    polynomial: FloatArray,
    residuals: FloatArray,
    start: int,
    stop: int,
    band: FloatArray,
    score: FloatArray,
) -> None:
    """Fill rows start to stop of the matrix and the right-hand side of equation 3.21."""
    order = len(polynomial) - 1
    for j in range(start, stop):
        first, last = max(order - j, 0), min(order, len(residuals) - 1 - j)
        score[j] = 0.0
        for i in range(first, last + 1):
            score[j] += polynomial[i] * residuals[j + i]
        for lag in range(order + 1):
            band[j, lag] = 0.0
            for i in range(first, min(last, order - lag) + 1):
                band[j, lag] += polynomial[i] * polynomial[i + lag]


@lean_kernel
def factorise(band: FloatArray, on: BoolArray, start: int, stop: int, factor: FloatArray) -> None:
    """The Cholesky factor of the rows and columns that are on. The others get the identity's."""
    for j in range(start, stop):
        reach = min(band.shape[1] - 1, j - start)
        for lag in range(reach, 0, -1):
            total = 0.0
            if on[j] and on[j - lag]:
                total = band[j, lag]
                for i in range(lag + 1, reach + 1):
                    total -= factor[j, i] * factor[j - lag, i - lag]
            factor[j, lag] = total / factor[j - lag, 0]
        total = band[j, 0]
        for i in range(1, reach + 1):
            total -= factor[j, i] ** 2
        factor[j, 0] = max(total, 1e-14 * band[j, 0]) ** 0.5 if on[j] else 1.0


@lean_kernel
def solve_lower(
    factor: FloatArray, on: BoolArray, start: int, stop: int, right: FloatArray, out: FloatArray
) -> None:
    for j in range(start, stop):
        total = right[j] if on[j] else 0.0
        for i in range(1, min(factor.shape[1] - 1, j - start) + 1):
            total -= factor[j, i] * out[j - i]
        out[j] = total / factor[j, 0]


@lean_kernel
def solve_upper(factor: FloatArray, start: int, stop: int, values: FloatArray) -> None:
    for j in range(stop - 1, start - 1, -1):
        for i in range(1, min(factor.shape[1], stop - j)):
            values[j] -= factor[j + i, i] * values[j + i]
        values[j] /= factor[j, 0]
