"""x'v and x'Mx for the signature x of a shock at every date, in time that grows with n.

M is the GLS precision matrix of a fit, and a shock's statistic is (x'My)² / x'Mx (de Jong and
Penzer 1998). Shapes with the same recursion are sums of one base b, started at different dates, so
a band of the matrix b[s]'M b[t] serves them all.
"""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import fast_kernel, kernel, lean_kernel
from fsdash.models.statespace.kalman import Gains
from fsdash.models.statespace.system import premultiply
from fsdash.models.statespace.vectors import add_outer, add_product, fill, padded, widened, zeros
from fsdash.models.structural import Fit

_SINGULAR = 1e-7
_FIRST_WINS = 1.000001  # lets the earliest of equal shocks win, whatever the rounding


def band_of(fitted: Fit, recursion: FloatArray, width: int) -> FloatArray:
    """(n, width): b[t]'M b[t + j], as if there were no regressors. recursion[0] is not used."""
    gains, width = fitted.gains, max(width, len(recursion))
    band = np.zeros((len(fitted.data) + width, width))
    _fill_band(gains, *fitted.couplings, recursion, band, zeros(2 * gains.states + 1, width))
    return band[:-width] / fitted.deviation**2


@lean_kernel
def _fill_band(
    gains: Gains,
    diagonal: FloatArray,
    couplings: FloatArray,
    recursion: FloatArray,
    band: FloatArray,
    scratch: FloatArray,
) -> None:
    """Column s of a ring holds the smoother's r had the series been the base that starts at s."""
    m, width, ring = gains.states, band.shape[1], scratch.shape[1]
    r, spare, smoothed = scratch[:m], scratch[m : 2 * m], scratch[2 * m]
    for t in range(len(diagonal) - 1, -1, -1):
        fill(smoothed, 0.0)  # negated
        if gains.used[t]:
            add_product(smoothed, gains.gain[t], r)
            add_outer(r, -1.0, gains.loading[t], smoothed)
        here, own = t % ring, diagonal[t]
        for i in range(m):
            r[i, here] = couplings[t, i]
        for j in range(1, width):
            band[t, j] = -smoothed[here + j - ring * (here + j >= ring)]
        for lag in range(1, len(recursion)):
            if recursion[lag]:
                there = (t + lag) % ring
                own -= recursion[lag] * smoothed[there]
                for i in range(m):
                    r[i, here] += recursion[lag] * r[i, there]
                for j in range(1, width):
                    band[t, j] += recursion[lag] * band[t + min(lag, j), abs(lag - j)]
        for lag in range(1, len(recursion)):
            own += recursion[lag] * band[t, lag]
        band[t, 0] = own
        premultiply(gains.backward, r, spare)


@fast_kernel
def quadratic_forms(band: FloatArray, weights: FloatArray) -> FloatArray:
    """x'Mx at every start, for each row of weights on the base."""
    count = len(band)
    forms = np.zeros((len(weights), count))
    for row in range(len(weights)):
        for i in range(weights.shape[1]):
            for j in range(i, weights.shape[1] if weights[row, i] else 0):
                factor = weights[row, i] * weights[row, j] * (2 if j > i else 1)
                for t in range(count - j if factor else 0):
                    forms[row, t] += factor * band[t + i, j - i]
    return forms


@fast_kernel
def shape_sums(
    values: FloatArray, recursions: FloatArray, families: IntArray, weights: FloatArray
) -> FloatArray:
    """x'values at every start, for each row of weights on the base of its family."""
    count = len(values)
    bases = np.zeros((len(recursions), count + max(recursions.shape[1], weights.shape[1])))
    for family in range(len(recursions)):
        base, order = bases[family], 0
        for lag in range(recursions.shape[1]):
            order = lag if recursions[family, lag] else order
        for t in range(count - 1, -1, -1):
            total = values[t]
            for lag in range(1, order + 1):
                total += recursions[family, lag] * base[t + lag]
            base[t] = total
    sums = np.zeros((len(weights), count))
    for row in range(len(weights)):
        for lag in range(weights.shape[1]):
            weight, base, out = weights[row, lag], bases[families[row], lag:], sums[row]
            for t in range(count if weight else 0):
                out[t] += weight * base[t]
    return sums


@kernel
def row_maxima(scores: FloatArray, table: FloatArray, least: FloatArray) -> FloatArray:
    """For each row: the largest statistic whose information is above `least`, and its start."""
    found = np.zeros((len(table), 2))
    for row in range(len(table)):
        best = 0.0
        for t in range(table.shape[1]):
            square = scores[row, t] * scores[row, t]
            if square > _FIRST_WINS * best * table[row, t] and table[row, t] > least[row, t]:
                best = square / table[row, t]
                found[row, 0], found[row, 1] = best, t
    return found


@lean_kernel
def add_to_band(band: FloatArray, direction: FloatArray, sign: float) -> None:
    for t in range(len(band)):
        for j in range(min(band.shape[1], len(band) - t)):
            band[t, j] += sign * direction[t] * direction[t + j]


@fast_kernel
def strongest_stretches(
    band: FloatArray, errors: FloatArray, present: BoolArray, least: float
) -> FloatArray:
    """For each length less one: the largest chi-square of a free stretch, and its start.

    Each start takes one Cholesky factor of M's block, which grows by a unit at a time.
    """
    count, width = band.shape
    found, factor = np.zeros((width, 2)), np.zeros((width, width))
    solved, sizes, lags = np.zeros(width), np.zeros(width), np.zeros(width, np.int64)
    for start in range(count):
        total, i = 0.0, 0
        for lag in range(min(width, count - start) if present[start] else 0):
            if not present[start + lag]:
                continue
            pivot, score, lags[i] = band[start + lag, 0], errors[start + lag], lag
            for j in range(i):
                entry = band[start + lags[j], lag - lags[j]]
                for k in range(j):
                    entry -= factor[i, k] * factor[j, k]
                factor[i, j] = entry = entry * factor[j, j]
                pivot -= entry * entry
                score -= entry * solved[j]
            if pivot <= least:
                break
            factor[i, i] = 1 / np.sqrt(pivot)  # kept as its reciprocal
            solved[i] = score * factor[i, i]
            total, i = total + solved[i] * solved[i], i + 1
            if i > 1 and total > _FIRST_WINS * found[lag, 0]:
                for j in range(i - 1, -1, -1):
                    size = solved[j]
                    for k in range(j + 1, i):
                        size -= factor[k, j] * sizes[k]
                    sizes[j] = size * factor[j, j]
                if _is_one_hump(sizes[:i]):
                    found[lag, 0], found[lag, 1] = total, start
    return found


@lean_kernel
def _is_one_hump(sizes: FloatArray) -> bool:
    """All on one side, with no valley deeper than half: else they are separate events."""
    highest, lowest_since = 0.0, np.inf
    for size in sizes:
        height = size if sizes[0] > 0 else -size
        if height <= 0 or lowest_since < 0.5 * min(highest, height):
            return False
        lowest_since = np.inf if height > highest else min(lowest_since, height)
        highest = max(highest, height)
    return True


def tail_information(fitted: Fit, waves: FloatArray) -> FloatArray:
    """(n, q, q): the lower triangle of X'MX, for the waves cut off before each date."""
    gains, (diagonal, couplings) = fitted.gains, fitted.couplings
    table = np.zeros((len(waves) + 1, waves.shape[1], waves.shape[1]))
    scratch = zeros(2 * gains.states + 1, padded(waves.shape[1]))
    _fill_tails(gains, diagonal, couplings, widened(waves), table, scratch)
    return table[:-1] / fitted.deviation**2


@lean_kernel
def _fill_tails(
    gains: Gains,
    diagonal: FloatArray,
    couplings: FloatArray,
    waves: FloatArray,
    table: FloatArray,
    scratch: FloatArray,
) -> None:
    m = gains.states
    r, spare, smoothed = scratch[:m], scratch[m : 2 * m], scratch[2 * m]
    for t in range(len(waves) - 1, -1, -1):
        fill(smoothed, 0.0)  # negated, and of the later dates alone
        if gains.used[t]:
            add_product(smoothed, gains.gain[t], r)
            add_outer(r, -1.0, gains.loading[t], smoothed)
            add_outer(r, 1.0, couplings[t], waves[t])
        for i in range(table.shape[1]):
            for j in range(i + 1):
                added = (diagonal[t] * waves[t, i] - smoothed[i]) * waves[t, j]
                table[t, i, j] = table[t + 1, i, j] + added - waves[t, i] * smoothed[j]
        premultiply(gains.backward, r, spare)


@kernel
def add_to_tails(table: FloatArray, waves: FloatArray, direction: FloatArray, sign: float) -> None:
    sums = np.zeros(waves.shape[1])
    for t in range(len(direction) - 1, -1, -1):
        for i in range(len(sums)):
            sums[i] += waves[t, i] * direction[t]
            for j in range(i + 1):
                table[t, i, j] += sign * sums[i] * sums[j]


@fast_kernel
def strongest_tail(
    table: FloatArray, waves: FloatArray, least: FloatArray, errors: FloatArray
) -> tuple[float, int]:
    """The largest chi-square of the waves from some date on, by Cholesky's method at each."""
    width = waves.shape[1]
    scores, solved, factor = np.zeros(width), np.zeros(width), np.zeros((width, width))
    best, start = 0.0, 0
    for t in range(len(errors) - 1, -1, -1):
        for i in range(width):
            scores[i] += waves[t, i] * errors[t]
        total = 0.0
        for i in range(width if least[t] < np.inf else 0):
            pivot, score = table[t, i, i], scores[i]
            for j in range(i):
                entry = table[t, i, j]
                for k in range(j):
                    entry -= factor[i, k] * factor[j, k]
                factor[i, j] = entry = entry * factor[j, j]
                pivot -= entry * entry
                score -= entry * solved[j]
            if pivot <= least[t] + _SINGULAR * table[t, i, i]:
                total = 0.0
                break
            factor[i, i] = 1 / np.sqrt(pivot)  # kept as its reciprocal
            solved[i] = score * factor[i, i]
            total += solved[i] * solved[i]
        if total > _FIRST_WINS * best:
            best, start = total, t
    return best, start
