"""x'v and x'Mx for the signature x of every shock at every date, in O(T) for each shape.

M is the GLS precision matrix of a fit. A shock's statistic is (x'My)² / x'Mx (de Jong and Penzer
1998). The tables have a column for each starting date, and a row for each of `shapes`.
"""

from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.compiled import fast_kernel, kernel
from fsdash.models.structural.fitted import Fit, Gains
from fsdash.models.structural.shocks import DECAY, seasonal_waves, whole_period

_LASTING = ("level_shift", "transitory", "slope_change", "one_season")
_FIRST_TEMPORARY = len(_LASTING)
_SINGULAR = 1e-7


class Information(NamedTuple):
    table: FloatArray  # (shapes, T) x'Mx
    breaks: FloatArray  # (T, q, q) X'MX of a seasonal break, its lower triangle
    waves: FloatArray  # (T, q)
    period: int  # of `one_season`; 0 if there is none


def shapes(longest: int) -> list[tuple[str, int]]:
    """The kind and length of each row."""
    patches = [("patch", length) for length in range(2, longest + 1)]
    return [*((kind, 1) for kind in _LASTING), ("additive", 1), *patches]


def information(fitted: Fit, longest: int) -> Information:
    """x'Mx grows, as the start moves back to t, by M[t, t] and twice the rest of row t."""
    count, period = len(fitted.y), whole_period(fitted.model)
    gains, time = fitted.gains, np.arange(count)
    diagonal, couplings = _couplings(*gains)
    waves = seasonal_waves(fitted.model, count)

    def rows(columns: FloatArray, decay: float = 1.0, restart: bool = False) -> FloatArray:
        return _backward(gains, couplings, columns, np.zeros(columns.shape), decay, restart)

    table = np.zeros((_FIRST_TEMPORARY + longest, count))
    ones, to_end = np.ones((count, 1)), time - float(count)
    plain, timed = rows(np.column_stack([ones, to_end])).T
    table[0] = _from_end(diagonal + 2 * plain)
    table[1] = _tail_sums(diagonal + 2 * rows(ones, DECAY)[:, 0], DECAY**2, 1)
    twice = _from_end(table[0])
    table[2] = 2 * _from_end(twice) - twice + 2 * _from_end(_from_end(timed - to_end * plain))
    if period:
        same_season = rows(np.eye(period)[time % period])[time, time % period]
        table[3] = _tail_sums(diagonal + 2 * same_season, 1.0, period)
    _fill_patches(table, diagonal, rows(np.eye(longest)[time % longest], restart=True))
    found = Information(table, _break_information(diagonal, waves, rows(waves)), waves, period)
    weighted = np.ascontiguousarray(fitted.basis * np.sqrt(gains.precision)[:, None])
    for direction in _backward(gains, couplings, np.zeros(weighted.shape), weighted, 1.0, False).T:
        project(found, np.ascontiguousarray(direction), -1.0)
    return found


def project(known: Information, direction: FloatArray, sign: float) -> None:
    """Follow a change of M by sign * direction * direction', as a regressor enters or leaves."""
    _add_squares(known.table, _signature_sums(direction, known.period, len(known.table)), sign)
    _add_break_squares(known.breaks, known.waves, direction, sign)


def strongest(
    known: Information, least: FloatArray, errors: FloatArray
) -> tuple[FloatArray, np.ndarray]:
    """For each shape, the largest statistic and its start, given the smoothing errors My.

    A shock is passed over if its information is not above `least`.
    """
    scores = _signature_sums(errors, known.period, len(known.table))
    return _row_maxima(scores, known.table, least)


def auxiliary_residuals(fitted: Fit) -> dict[str, FloatArray]:
    """The t of an outlier, a level shift and a change of slope at each date; NaN if there is none.

    These are the standardised smoothed disturbances of Harvey and Koopman (1992).
    """
    table = information(fitted, 1).table
    errors = fitted.smoothing_errors()
    scores = _signature_sums(errors, 0, len(table))
    testable = fitted.used & (table > _SINGULAR * table[_FIRST_TEMPORARY].max())
    t = scores / np.sqrt(np.where(testable, table, np.nan))
    t[2, np.flatnonzero(fitted.used)[:2]] = np.nan  # the slope itself, and lost in rounding
    return {"irregular": t[_FIRST_TEMPORARY], "level": t[0], "slope": t[2]}


def _from_end(values: FloatArray) -> FloatArray:
    return np.cumsum(values[::-1])[::-1]


def _backward(
    gains: Gains,
    couplings: FloatArray,
    columns: FloatArray,
    out: FloatArray,
    decay: float,
    restart: bool,
) -> FloatArray:
    damping = decay * gains.damping
    _carry_back(gains.loading, gains.gain, damping, couplings, columns, out, restart)
    return out


@fast_kernel
def _couplings(
    loading: FloatArray, gain: FloatArray, precision: FloatArray, damping: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """M's diagonal, and the smoother's r just before t had the series been an impulse at t.

    The recursion for N is that of Durbin and Koopman (2012, section 4.5), without regressors.
    """
    count, states = loading.shape
    diagonal, couplings = np.zeros(count), np.zeros((count, states))
    variance, moment = np.zeros((states, states)), np.zeros(states)
    for t in range(count - 1, -1, -1):
        total = precision[t]
        for i in range(states):
            product = 0.0
            for j in range(states):
                variance[i, j] *= damping[i] * damping[j]
                product += variance[i, j] * gain[t, j]
            moment[i] = product
            total += product * gain[t, i]
        diagonal[t] = total
        for i in range(states):
            coupling, z = total * loading[t, i] - moment[i], loading[t, i]
            couplings[t, i] = coupling
            for j in range(states):
                variance[i, j] += coupling * loading[t, j] - z * moment[j]
    return diagonal, couplings


@fast_kernel
def _carry_back(
    loading: FloatArray,
    gain: FloatArray,
    damping: FloatArray,
    couplings: FloatArray,
    columns: FloatArray,
    out: FloatArray,
    restart: bool,
) -> None:
    """The smoother's recursion for r, on many columns at once.

    From zeros, out[t] becomes the sum of M[t, j] * columns[j] over j > t; with `restart`, over the
    nearest j where the column is not zero. With zero columns, out is smoothed in place.
    """
    (count, states), width = loading.shape, columns.shape[1]
    r = np.zeros((states, width))
    for t in range(count - 1, -1, -1):
        for i in range(states):
            shrink, weight = damping[i], gain[t, i]
            for c in range(width):
                r[i, c] *= shrink
                out[t, c] -= weight * r[i, c]
        for i in range(states):
            z, coupling = loading[t, i], couplings[t, i]
            for c in range(width):
                kept = 1.0 - restart * columns[t, c]
                r[i, c] = kept * (r[i, c] + z * out[t, c]) + coupling * columns[t, c]


@kernel
def _fill_patches(table: FloatArray, diagonal: FloatArray, ring: FloatArray) -> None:
    """ring[t, j % longest] is M[t, j] for the `longest` dates j after t."""
    count, longest = ring.shape
    for t in range(count - 1, -1, -1):
        added = diagonal[t]
        table[_FIRST_TEMPORARY, t] = added
        for lag in range(1, min(longest, count - t)):
            added += 2 * ring[t, (t + lag) % longest]
            table[_FIRST_TEMPORARY + lag, t] = table[_FIRST_TEMPORARY + lag - 1, t + 1] + added


@kernel
def _break_information(diagonal: FloatArray, waves: FloatArray, rows: FloatArray) -> FloatArray:
    count, width = waves.shape
    breaks = np.zeros((count, width, width))
    for t in range(count - 1, -1, -1):
        for i in range(width):
            for j in range(i + 1):
                added = (diagonal[t] * waves[t, i] + rows[t, i]) * waves[t, j]
                later = breaks[t + 1, i, j] if t + 1 < count else 0.0
                breaks[t, i, j] = later + added + waves[t, i] * rows[t, j]
    return breaks


@kernel
def _tail_sums(values: FloatArray, decay: float, lag: int) -> FloatArray:
    sums = np.zeros(len(values))
    for t in range(len(values) - 1, -1, -1):
        sums[t] = values[t] + (decay * sums[t + lag] if t + lag < len(values) else 0.0)
    return sums


@kernel
def _signature_sums(values: FloatArray, period: int, rows: int) -> FloatArray:
    count = len(values)
    sums = np.zeros((rows, count))
    step, fading, ramp = 0.0, 0.0, 0.0
    for t in range(count - 1, -1, -1):
        step += values[t]
        ramp += step
        fading = values[t] + DECAY * fading
        sums[0, t], sums[1, t], sums[2, t], sums[_FIRST_TEMPORARY, t] = (
            step,
            fading,
            ramp,
            values[t],
        )
        if period:
            sums[3, t] = values[t] + (sums[3, t + period] if t + period < count else 0.0)
    for lag in range(1, rows - _FIRST_TEMPORARY):
        shorter, longer = sums[_FIRST_TEMPORARY + lag - 1], sums[_FIRST_TEMPORARY + lag]
        last = values[lag:]
        for t in range(count - lag):
            longer[t] = shorter[t] + last[t]
    return sums


@kernel
def _add_squares(table: FloatArray, sums: FloatArray, sign: float) -> None:
    for row in range(table.shape[0]):
        for t in range(table.shape[1]):
            table[row, t] += sign * sums[row, t] * sums[row, t]


@kernel
def _add_break_squares(
    breaks: FloatArray, waves: FloatArray, direction: FloatArray, sign: float
) -> None:
    sums = np.zeros(waves.shape[1])
    for t in range(len(direction) - 1, -1, -1):
        for i in range(len(sums)):
            sums[i] += waves[t, i] * direction[t]
            for j in range(i + 1):
                breaks[t, i, j] += sign * sums[i] * sums[j]


@kernel
def _row_maxima(
    scores: FloatArray, table: FloatArray, least: FloatArray
) -> tuple[FloatArray, np.ndarray]:
    rows, count = table.shape
    largest, starts = np.zeros(rows), np.zeros(rows, np.int64)
    for row in range(rows):
        best = 0.0
        for t in range(count):
            square = scores[row, t] * scores[row, t]
            # The margin lets the earliest of equal shocks win, whatever the rounding.
            if square > 1.000001 * best * table[row, t] and table[row, t] > least[row, t]:
                best, starts[row] = square / table[row, t], t
        largest[row] = best
    return largest, starts


@fast_kernel
def strongest_break(
    breaks: FloatArray, waves: FloatArray, least: FloatArray, errors: FloatArray
) -> tuple[float, int]:
    """The largest chi-square of a seasonal break, by Cholesky's method at each start."""
    width = waves.shape[1]
    scores, solved, factor = np.zeros(width), np.zeros(width), np.zeros((width, width))
    best, start = 0.0, 0
    for t in range(len(errors) - 1, -1, -1):
        for i in range(width):
            scores[i] += waves[t, i] * errors[t]
        total = 0.0
        for i in range(width if least[t] < np.inf else 0):
            pivot, score = breaks[t, i, i], scores[i]
            for j in range(i):
                entry = breaks[t, i, j]
                for k in range(j):
                    entry -= factor[i, k] * factor[j, k]
                factor[i, j] = entry = entry * factor[j, j]
                pivot -= entry * entry
                score -= entry * solved[j]
            if pivot <= least[t] + _SINGULAR * breaks[t, i, i]:
                total = 0.0
                break
            factor[i, i] = 1 / np.sqrt(pivot)  # kept as its reciprocal
            solved[i] = score * factor[i, i]
            total += solved[i] * solved[i]
        if total > 1.000001 * best:
            best, start = total, t
    return best, start
