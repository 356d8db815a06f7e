"""A quick robust fit. It chooses the order, scales the prior and points out flat patches."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.autoregression.model import (
    Autoregression,
    interpolation_errors,
    pad,
    robust_deviation,
)

HIGHEST_CHOSEN_ORDER = 6
LONGEST_PATCH = 100
_SCAN_LEVEL = 0.01  # roughly the chance that the scan finds anything in clean data
_EDGE_LEVEL = 0.02  # the chance that a lone jump finds a partner within a patch's length
_SHORTEST_SHIFT = 8  # a jump nearer the end than this counts as a patch
_ROUNDS = 6
_PASSES = 30
_LEAST_DEVIATION = 1e-6


class Suspects(NamedTuple):
    """One flag per unit."""

    single: BoolArray
    in_patch: BoolArray
    shift: BoolArray  # a jump that does not return, which outliers cannot describe


class Pilot(NamedTuple):
    model: Autoregression
    suspects: Suspects


def fit_pilot(y: FloatArray, order: int | None) -> Pilot:
    """Fit and scan in turn. y has NaN at its gaps, and a robust spread of about 1."""
    seen = np.isfinite(y)
    orders = [order] if order is not None else _orders(int(seen.sum()))
    cleaned, trusted = np.clip(pad(y, 0).values, -5, 5), seen
    for _ in range(_ROUNDS):
        model = _least_squares(cleaned, trusted, orders)
        series, p = pad(y, model.order), model.order
        calm = pad(np.where(seen, cleaned, np.nan), p)  # so that no outlier leaks into a gap
        guesses = calm.values - interpolation_errors(model, calm, calm.missing)
        filled = np.where(series.missing, guesses, series.values)
        found = _scan(model, model.residuals(filled), ~series.missing)
        outlying = found.single | found.in_patch
        cleaned = (series.values - interpolation_errors(model, series, outlying))[p:]
        before, trusted = trusted, seen & ~(outlying | found.shift)[p:]
        if np.array_equal(before, trusted) or trusted.sum() < seen.sum() / 2:
            break
    if order is None:  # start again, so that asking for this order gives the same answer
        return fit_pilot(y, p)
    return Pilot(model, Suspects(*(flags[p:] for flags in found)))


def _orders(count: int) -> list[int]:
    return list(range(1, min(max(count // 12, 1), HIGHEST_CHOSEN_ORDER) + 1))


def _least_squares(values: FloatArray, trusted: BoolArray, orders: list[int]) -> Autoregression:
    """The order with the best BIC, fitted to the rows that hold no suspect if there are enough."""
    width = orders[-1] + 1
    rows = sliding_window_view(trusted, width).all(axis=1)
    if rows.sum() < max(trusted.sum() / 3, 3 * width):
        rows = trusted[width - 1 :]
    lagged = sliding_window_view(values, width)[rows, ::-1]
    design = np.column_stack([np.ones(len(lagged)), lagged[:, 1:]])
    count, fits = len(lagged), []
    for order in orders:
        coefficients = np.linalg.lstsq(design[:, : order + 1], lagged[:, 0], rcond=1e-9)[0]
        errors = lagged[:, 0] - design[:, : order + 1] @ coefficients
        criterion = count * np.log(np.mean(errors**2) + _LEAST_DEVIATION**2) + order * np.log(count)
        deviation = robust_deviation(errors) * np.sqrt(count / max(count - order - 1, 1))
        fits.append((criterion, Autoregression(coefficients, max(deviation, _LEAST_DEVIATION))))
    return min(fits, key=lambda entry: entry[0])[1]


def _scan(model: Autoregression, residuals: FloatArray, seen: BoolArray) -> Suspects:
    """Take out the strongest flat patches that do not touch one another, and look again."""
    count = len(residuals)
    found = Suspects(*np.zeros((3, count), bool))
    longest = min(LONGEST_PATCH, count // 3)
    for _ in range(_PASSES):
        merit, lengths, sizes = _best_from_each_start(model, residuals, seen, longest)
        starts = np.flatnonzero(merit > 0)
        if not starts.size:
            break
        touched = np.zeros(count, bool)
        for start in starts[np.argsort(-merit[starts])]:
            length = lengths[start]
            trace = np.convolve(np.ones(length or longest), model.polynomial)
            trace = trace[: count - start] if length else trace[: min(longest, count - start)]
            reach = slice(start, start + len(trace))
            if not touched[reach].any():
                residuals[reach] -= sizes[start] * trace
                flags = (found.shift, found.single, found.in_patch)[min(length, 2)]
                flags[start : start + max(length, 1)] = True
            touched[reach] = True  # even by one passed over, whose start is not yet judged
    return Suspects(found.single & ~found.in_patch, found.in_patch & seen, found.shift)


def _best_from_each_start(
    model: Autoregression, residuals: FloatArray, seen: BoolArray, longest: int
) -> tuple[FloatArray, IntArray, FloatArray]:
    """t² less its critical value, the length (0 for a lasting shift), and the size."""
    count, variance = len(residuals), model.deviation**2
    band, unit_scores = model.equations(residuals)
    growth = 2 * band.cumsum(axis=1) - band[:, :1]  # of the information, as a patch takes a unit
    critical = ndtri(_SCAN_LEVEL / (2 * count)) ** 2

    sizes, information = _jumps(model, residuals, longest)
    merit = sizes**2 * information / variance - critical - 2
    merit[: 2 * model.order + 2] = merit[-_SHORTEST_SHIFT:] = -np.inf
    lengths = np.zeros(count, np.int64)
    edges = _Edges(model, residuals)

    score, information = np.zeros(count), np.zeros(count)
    for length in range(1, longest + 1):
        score = score[: count - length + 1] + unit_scores[length - 1 :]
        information = information[: len(score)] + growth[length - 1 :, min(length - 1, model.order)]
        size = score / np.maximum(information, 1e-12)
        gain = size * score / variance - critical - 3 * np.log(length)
        if length > model.order + 1:
            gain[gain > 0] *= edges.enclose(np.flatnonzero(gain > 0), length, size[gain > 0])
        better = np.flatnonzero((gain > merit[: len(score)]) & seen[length - 1 :])
        merit[better], lengths[better], sizes[better] = gain[better], length, size[better]
    return np.where(seen, merit, -np.inf), lengths, sizes


class _Edges:
    """The jump at each unit. A long patch is told from a swing or a shift by its two edges."""

    def __init__(self, model: Autoregression, residuals: FloatArray) -> None:
        self._reach = model.order + 1
        self._sizes, information = _jumps(model, residuals, self._reach)
        self._error = model.deviation / np.sqrt(information[0])
        # Inside a patch of size 1 the residuals are not zero, and look like a jump of this size.
        self._inside = model.polynomial.sum() * model.polynomial.cumsum().sum() / information[0]

    def enclose(self, starts: IntArray, length: int, sizes: FloatArray) -> BoolArray:
        """Whether each patch has a clear jump at both ends, alike in size, and none between."""
        stops, last = starts + length, len(self._sizes) - 1
        up = self._sizes[starts] * np.sign(sizes)
        inside = self._inside * sizes
        down = (inside - self._sizes[np.minimum(stops, last)]) * np.sign(sizes)
        down[stops > last] = up[stops > last]
        clear = -ndtri(_EDGE_LEVEL / length) * self._error
        enclosed = np.minimum(up, down) > np.maximum(np.maximum(up, down) / 2, clear)
        if length > 2 * self._reach and enclosed.any():
            windows = sliding_window_view(self._sizes, length - 2 * self._reach)
            inner = np.abs(windows[starts[enclosed] + self._reach] - inside[enclosed, None]).max(
                axis=1
            )
            enclosed[enclosed] = inner < np.maximum(0.75 * np.abs(sizes[enclosed]), 1.2 * clear)
        return enclosed


def _jumps(
    model: Autoregression, residuals: FloatArray, rows: int
) -> tuple[FloatArray, FloatArray]:
    """The size of a shift at each unit, judged by the next few residuals, and its information."""
    trace = np.convolve(np.ones(rows), model.polynomial)[:rows]
    score = np.correlate(residuals, trace, "full")[rows - 1 :]
    information = np.correlate(np.ones(len(residuals)), trace**2, "full")[rows - 1 :]
    return score / information, information
