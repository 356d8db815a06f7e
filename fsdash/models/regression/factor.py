"""Least squares on a subset that gains and loses units.

The data are `columns`, (k, n), scaled to about 1, with the response last. Their cross-products
over the subset are held as U'DU in one (k, k) array: D on the diagonal, the unit triangle U
above it. So D[j] is the residual sum of squares of column j on the columns before it, and is
exactly 0 where they explain it fully. Units enter and leave by Givens rotations without square
roots (Gentleman, 1973), which never square the condition number.
"""

from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import fast_kernel, inlined, lean_kernel
from fsdash.search.loop import list_flagged, new_flags

NEGLIGIBLE = 1e-9
"""On the scale of `columns`, what is left of a value after elimination is rounding below this."""
_MOST_CANCELLATION = 1e3


class Factor(NamedTuple):
    columns: FloatArray  # (k, n)
    triangle: FloatArray  # (k, k)
    held: BoolArray  # (n,) the units in the triangle
    row: FloatArray  # (k,) scratch, as are the next two
    flags: BoolArray
    found: IntArray


def empty_factor(columns: FloatArray) -> Factor:
    k, n = columns.shape
    return Factor(
        columns=np.ascontiguousarray(columns),
        triangle=np.zeros((k, k)),
        held=np.zeros(n, np.bool_),
        row=np.empty(k),
        flags=new_flags(n),
        found=np.empty(n + 1, np.int64),
    )


class Sums(NamedTuple):
    """The sequential analysis of variance on each of S subsets."""

    left: FloatArray  # (S, k) the sum of squares of each column that those before it leave
    slope: FloatArray  # (S, k) of the response on that remainder; 1 for the response itself

    def residual(self, first: int) -> FloatArray:
        """The response's residual sum of squares on the first so many columns."""
        return (self.left[:, first:] * self.slope[:, first:] ** 2).sum(1)

    def rank(self, first: int) -> IntArray:
        return np.count_nonzero(self.left[:, :first], axis=1)


def factorise(columns: FloatArray, subset: BoolArray) -> FloatArray:
    """The triangle of one subset."""
    factor = empty_factor(columns)
    move_to(factor, subset)
    return factor.triangle


def follow(columns: FloatArray, subsets: BoolArray) -> Sums:
    """Fit the columns on (S, n) subsets in turn, such as those of another model's search."""
    shape = len(subsets), len(columns)
    sums = Sums(np.empty(shape), np.ones(shape))
    _follow(empty_factor(columns), np.ascontiguousarray(subsets), sums)
    return sums


@lean_kernel
def _follow(factor: Factor, subsets: BoolArray, sums: Sums) -> None:
    last = len(factor.triangle) - 1
    for step in range(len(subsets)):
        move_to(factor, subsets[step])
        for j in range(last):
            sums.left[step, j] = factor.triangle[j, j]
            sums.slope[step, j] = factor.triangle[j, last]
        sums.left[step, last] = factor.triangle[last, last]


@lean_kernel
def move_to(factor: Factor, subset: BoolArray) -> float:
    """Make the factor that of this subset. No leverage grows by more than the ratio returned."""
    columns, triangle, held, row, flags, found = factor
    for i in range(len(subset)):
        flags[i] = subset[i] != held[i]
    count, growth = list_flagged(flags, found), 1.0
    for j in range(count):
        held[found[j]] = subset[found[j]]
        if subset[found[j]]:
            rotate(triangle, columns, found[j], 1.0, row)
    for j in range(count):
        if not subset[found[j]] and growth < np.inf:
            growth *= rotate(triangle, columns, found[j], -1.0, row)
    if growth == np.inf:
        clear(triangle)
        for i in range(len(subset)):
            if subset[i]:
                rotate(triangle, columns, i, 1.0, row)
    return growth


@fast_kernel
def rotate(
    triangle: FloatArray, columns: FloatArray, unit: int, weight: float, row: FloatArray
) -> float:
    """Add a unit (weight 1) or remove it (weight -1).

    A removal returns at least 1 / (1 - leverage). If it would cancel too many digits it returns
    infinity, and the triangle must be built afresh.
    """
    size = np.uint64(len(row))  # unsigned indices spare the inner loop a test for negative ones
    for j in range(size):
        row[j] = columns[j, unit]
    for j in range(size):
        value, before = row[j], triangle[j, j]
        if before == 0 and (weight < 0 or _is_rounding(value, columns[j, unit])):
            continue
        after = before + weight * value * value
        if weight < 0 and after * _MOST_CANCELLATION < -weight * before:
            return np.inf
        triangle[j, j] = after
        kept, taken = before / after, weight * value / after
        for k in range(j + np.uint64(1), size):
            entry = row[k]
            row[k] = entry - value * triangle[j, k]
            triangle[j, k] = kept * triangle[j, k] + taken * entry
        weight *= kept
        if weight == 0:
            break
    return -weight


@fast_kernel
def leverage(triangle: FloatArray, columns: FloatArray, unit: int, row: FloatArray) -> float:
    """x'(X'X)⁻¹x over all columns but the last; infinite if the unit would raise their rank."""
    size, total = np.uint64(len(row) - 1), 0.0
    for j in range(size):
        row[j] = columns[j, unit]
    for j in range(size):
        value = row[j]
        if triangle[j, j] > 0:
            total += value * value / triangle[j, j]
            for k in range(j + np.uint64(1), size):
                row[k] -= value * triangle[j, k]
        elif not _is_rounding(value, columns[j, unit]):
            return np.inf
    return total


@fast_kernel
def solve(
    triangle: FloatArray, columns: FloatArray, coefficients: FloatArray, residual: FloatArray
) -> None:
    """Regress the last column on the others, and fill in the residual of every unit."""
    last = len(triangle) - 1
    for j in range(last - 1, -1, -1):
        total = triangle[j, last]
        for k in range(j + 1, last):
            total -= triangle[j, k] * coefficients[k]
        coefficients[j] = total
    constant = coefficients[0]
    for i in range(len(residual)):
        residual[i] = columns[last, i] - constant * columns[0, i]
    for j in range(1, last - 1, 2):  # two columns a pass halves the traffic
        first, second = coefficients[j], coefficients[j + 1]
        for i in range(len(residual)):
            residual[i] -= first * columns[j, i] + second * columns[j + 1, i]
    if last % 2 == 0:
        first = coefficients[last - 1]
        for i in range(len(residual)):
            residual[i] -= first * columns[last - 1, i]


@inlined
def clear(triangle: FloatArray) -> None:
    for j in range(len(triangle)):
        for k in range(len(triangle)):
            triangle[j, k] = 0.0


@inlined
def _is_rounding(left: float, original: float) -> bool:
    return abs(left) <= NEGLIGIBLE * (1 + abs(original))
