"""The start of a regression search: the best of many exact fits to p units."""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import kernel
from fsdash.models.regression.factor import clear, leverage, rotate, solve
from fsdash.search.loop import kth_smallest

DRAWS = 1000
_MOST_JUDGES = 1000
_MOST_WORK = 100_000_000


def robust_start(
    columns: FloatArray, eligible: BoolArray, rng: np.random.Generator, draws: int = DRAWS
) -> BoolArray:
    """The p units whose exact fit has the least median of squares (Rousseeuw, 1984).

    Every draw has full rank, so a single draw is a random start. In a large sample the median
    is taken over a random thousand units.
    """
    p = len(columns) - 1
    units = rng.permutation(np.flatnonzero(eligible))
    shuffled = np.ascontiguousarray(columns[:, units])
    judges = np.ascontiguousarray(shuffled[:, : max(_MOST_JUDGES, 20 * p)])
    draws = min(draws, max(_MOST_WORK // p**3, 20))
    picks = rng.integers(len(units), size=(draws, p))
    best = picks[_least_median(shuffled, judges, picks)]
    start = np.zeros(len(eligible), np.bool_)
    start[units[best]] = True
    start[units[~start[units]][: p - start.sum()]] = True  # only if the data lack full rank
    return start


@kernel
def _least_median(columns: FloatArray, judges: FloatArray, picks: IntArray) -> int:
    """The best row of picks. A pick that adds no rank is changed to the next unit that does."""
    size, n = columns.shape
    triangle, row, coefficients = np.empty((size, size)), np.empty(size), np.empty(size)
    residual = np.empty(judges.shape[1])
    half = min((judges.shape[1] + size) // 2, judges.shape[1])
    best, least = 0, np.inf
    for draw in range(len(picks)):
        clear(triangle)
        for j in range(size - 1):
            unit = picks[draw, j]
            for _ in range(n):
                if leverage(triangle, columns, unit, row) == np.inf:
                    break
                unit = unit + 1 if unit + 1 < n else 0
            picks[draw, j] = unit
            rotate(triangle, columns, unit, 1.0, row)
        solve(triangle, judges, coefficients, residual)
        closer = 0
        for i in range(len(residual)):
            residual[i] = abs(residual[i])
            closer += residual[i] < least
        if closer >= half:  # counting is much cheaper than finding the median
            best, least = draw, kth_smallest(residual, half - 1)
    return best
