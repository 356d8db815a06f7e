"""Choosing among indicators from their normal equations, with the variances held.

One pass of the filter gives X'MX and X'My, where M is the GLS precision matrix. Every later
regression on some of the indicators X is a matter of sweeping that table.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from fsdash.arrays import FloatArray, IntArray
from fsdash.compiled import fast_kernel
from fsdash.models.structural import Fit

_SPANNED = 1e-8  # an indicator with less than this share of its information left adds nothing
_CELLS_AT_ONCE = 250_000


class Table(NamedTuple):
    """Indicator t is the impulse at index t, and indicator T + t the step that starts there."""

    gram: FloatArray  # (k, k) X'MX
    score: FloatArray  # (k,) X'My
    row: IntArray  # (2T,) each indicator's place in those
    noise: float  # information that is no more than rounding
    squares: float  # y'My
    degrees: int  # with no indicator


def tabulate(held: Fit, indicators: IntArray) -> Table:
    count, y = len(held.data), held.data.y
    is_step, starts = indicators >= count, indicators % count
    time = np.arange(count)[:, None]

    def times_indicators(columns: FloatArray) -> FloatArray:
        if not is_step.any():
            return columns[starts]
        return np.where(
            is_step[:, None], columns[::-1].cumsum(axis=0)[-1 - starts], columns[starts]
        )

    gram = np.empty((len(indicators), len(indicators)))
    width = max(_CELLS_AT_ONCE // count, 8)
    for first in range(0, len(indicators), width):
        some = slice(first, first + width)
        columns = (time >= starts[some]) & (time <= np.where(is_step, count, starts)[some])
        gram[:, some] = times_indicators(held.precision(columns.astype(np.float64)))
    centred = np.where(held.used, y - np.median(y[held.used]), 0)
    errors = held.precision(centred)
    row = np.zeros(2 * count, np.int64)
    row[indicators] = np.arange(len(indicators))
    noise = _SPANNED * float(held.gains.precision.max()) / held.deviation**2
    score = times_indicators(errors[:, None])[:, 0].copy()
    return Table(gram, score, row, noise, float(centred @ errors), held.degrees)


@lru_cache(4096)
def critical_value(level: float, degrees: int) -> float:
    return -float(stdtrit(max(degrees, 1), level / 2))


def select(table: Table, indicators: IntArray, level: float, sequential: bool) -> IntArray:
    """Those that stay of a joint fit: drop the weakest again and again, or all the weak at once.

    One cut is an ordinary t test, whose scale comes from the same regression. A sequence of cuts
    holds the scale too, which would otherwise shrink as the largest errors are kept.
    An indicator that the model and the earlier indicators span is dropped untested.
    """
    degrees = table.degrees if sequential else table.degrees - len(indicators)
    return _eliminate(table, indicators, critical_value(level, degrees), sequential)


@fast_kernel
def _eliminate(table: Table, indicators: IntArray, critical: float, sequential: bool) -> IntArray:
    total = len(indicators)
    inverse, size = np.empty((total, total)), np.empty(total)
    cross, direction = np.empty(total), np.empty(total)
    members, count, squares = np.empty(total, np.int64), 0, table.squares
    for k in range(total):  # border the inverse with one indicator at a time
        row = table.row[indicators[k]]
        for i in range(count):
            cross[i] = table.gram[row, table.row[indicators[members[i]]]]
        left, score = table.gram[row, row], table.score[row]
        for i in range(count):
            product = 0.0
            for j in range(count):
                product += inverse[i, j] * cross[j]
            direction[i] = product
            left -= product * cross[i]
            score -= size[i] * cross[i]
        if left > table.noise + _SPANNED * table.gram[row, row]:
            for i in range(count + 1):
                inverse[i, count] = inverse[count, i] = 0.0
            direction[count], size[count], members[count] = -1.0, 0.0, k
            count += 1
            squares -= score**2 / left
            _update(inverse, size, direction, count, 1 / left, -score / left)

    while sequential and count:
        weakest, least = -1, critical**2
        for i in range(count):
            if size[i] ** 2 <= least * inverse[i, i]:
                weakest, least = i, size[i] ** 2 / inverse[i, i]
        if weakest < 0:
            break
        for i in range(count):
            direction[i] = inverse[weakest, i]
        weight = -1 / direction[weakest]
        _update(inverse, size, direction, count, weight, weight * size[weakest])
        count -= 1  # the last member takes the freed place
        for i in range(count):
            inverse[weakest, i] = inverse[i, weakest] = inverse[count, i]
        inverse[weakest, weakest] = inverse[count, count]
        size[weakest], members[weakest] = size[count], members[count]

    scale = 1.0
    if not sequential and count < table.degrees:
        scale = max(squares, _SPANNED * table.squares) / (table.degrees - count)
    stays, kept = np.zeros(total), 0
    for i in range(count):
        stays[members[i]] = size[i] ** 2 > critical**2 * scale * inverse[i, i]
    for k in range(total):
        if stays[k]:
            members[kept] = indicators[k]
            kept += 1
    return members[:kept]


@fast_kernel
def _update(
    inverse: FloatArray,
    size: FloatArray,
    direction: FloatArray,
    count: int,
    weight: float,
    step: float,
) -> None:
    for i in range(count):
        size[i] += step * direction[i]
        scaled = weight * direction[i]
        for j in range(count):
            inverse[i, j] += scaled * direction[j]


def take_strongest(table: Table, indicators: IntArray, level: float, most: int) -> IntArray:
    """Add the most significant indicator again and again. Of equals, the first listed wins."""
    rows, critical = table.row[indicators], critical_value(level, table.degrees)
    gram, score = table.gram[np.ix_(rows, rows)], table.score[rows]
    least = table.noise + _SPANNED * gram.diagonal()
    left, directions, taken = gram.diagonal().copy(), np.zeros((0, len(rows))), []
    for _ in range(min(most, len(rows))):
        squares = score**2 / np.where(left > least, left, np.inf)
        best = int(np.argmax(squares >= (1 - 1e-6) * squares.max()))
        if squares[best] <= critical**2:
            break
        direction = (gram[best] - directions[:, best] @ directions) / np.sqrt(left[best])
        score = score - direction * score[best] / np.sqrt(left[best])
        left, directions = left - direction**2, np.vstack([directions, direction])
        taken.append(best)
    return np.sort(indicators[taken])


def union(groups: Sequence[IntArray]) -> IntArray:
    return np.array(sorted({k for group in groups for k in group.tolist()}), np.int64)
