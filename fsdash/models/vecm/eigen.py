"""The eigenvalues of a small symmetric matrix, inside a kernel."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.compiled import inner_kernel

_MOST_SWEEPS = 30


@inner_kernel
def orthogonalise(rows: FloatArray, turned: FloatArray) -> None:
    """Rotate the rows until they are orthogonal, longest first, and turn an identity with them.

    This is Jacobi's one-sided method: the rows' squared lengths become the eigenvalues of their
    matrix of products, and the rows of `turned` its eigenvectors.
    """
    size, length = rows.shape
    for j in range(size):
        for k in range(size):
            turned[j, k] = j == k
    for _ in range(_MOST_SWEEPS):
        settled = True
        for j in range(size - 1):
            for k in range(j + 1, size):
                first = second = cross = 0.0
                for i in range(length):
                    first += rows[j, i] * rows[j, i]
                    second += rows[k, i] * rows[k, i]
                    cross += rows[j, i] * rows[k, i]
                if first < second or cross * cross > 1e-28 * first * first:
                    settled = False
                    angle = np.arctan2(2 * cross, first - second) / 2
                    cosine, sine = np.cos(angle), np.sin(angle)
                    for matrix in (rows, turned):
                        for i in range(matrix.shape[1]):
                            one, other = matrix[j, i], matrix[k, i]
                            matrix[j, i] = cosine * one + sine * other
                            matrix[k, i] = cosine * other - sine * one
        if settled:
            return
