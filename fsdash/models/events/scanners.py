"""The statistics of every shock at every date, kept up to date as shocks enter and leave."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.events import information as kernels
from fsdash.models.events.kind import KINDS, Frame, Kind, Shock
from fsdash.models.events.kinds import ADDITIVE, EPISODE, LEVEL_SHIFT, SEASONAL_BREAK, SLOPE_CHANGE
from fsdash.models.structural import Fit

SPANNED = 1e-7  # a shock with less than this share of its information left adds nothing new


class Statistic(NamedTuple):
    shock: Shock
    chi_square: float
    columns: int = 1


class Scanner(Protocol):
    def project(self, direction: FloatArray, sign: float) -> None:
        """Follow a change of M by sign * direction * direction', as a regressor comes or goes."""

    def strongest(self, errors: FloatArray) -> list[Statistic]:
        """The best start of each kind, or of each of its lengths, given the smoothing errors My."""


def scanners(fitted: Fit, frame: Frame, rounding: float) -> list[Scanner]:
    """`rounding` is the information that is no more than that."""
    longest = max(int(frame.present.sum()) // 3, 2)
    found: list[Scanner] = [Shapes(fitted, frame, _scanned(frame, tuple(KINDS.values())), rounding)]
    found.append(Stretches(fitted, frame, min(longest, EPISODE.lengths[-1]), rounding))
    if SEASONAL_BREAK.allowed(1, frame).any():
        found.append(Breaks(fitted, frame, rounding))
    for direction in np.ascontiguousarray(fitted.directions.T):
        for scanner in found:
            scanner.project(direction, -1.0)
    return found


Rows = tuple[tuple[Kind, int], ...]


@lru_cache(maxsize=8)
def _scanned(frame: Frame, kinds: tuple[Kind, ...]) -> Rows:
    longest = max(int(frame.present.sum()) // 3, 2)
    return tuple(
        (kind, length)
        for kind in kinds
        for length in kind.lengths
        if kind.share and length <= longest and kind.shape(length, frame) is not None
    )


class _Layout(NamedTuple):
    """What the rows of a table owe to the frame alone."""

    recursions: FloatArray  # one for each family of shapes
    families: IntArray  # (rows,)
    weights: FloatArray  # (rows, lags)
    allowed: BoolArray  # (rows, n)
    costs: FloatArray  # (rows,) of choosing the length, in chi-square
    kinds: list[IntArray]  # the rows of each


@lru_cache(maxsize=8)
def _layout(frame: Frame, rows: Rows) -> _Layout:
    shapes = [shape for kind, length in rows if (shape := kind.shape(length, frame))]
    recursions = list({str(shape.recursion): shape.recursion for shape in shapes}.values())
    return _Layout(
        _dense(recursions),
        np.array([recursions.index(shape.recursion) for shape in shapes]),
        _dense([shape.weights for shape in shapes]),
        np.array([kind.allowed(length, frame) for kind, length in rows]),
        2 * np.log([kind.tests(length) for kind, length in rows]),
        [np.flatnonzero([own is kind for own, _ in rows]) for kind in dict(rows)],
    )


class Shapes:
    """Every kind that has a shape. The table has a row for each kind and length."""

    def __init__(self, fitted: Fit, frame: Frame, rows: Rows, rounding: float) -> None:
        self.rows, self._layout = rows, _layout(frame, rows)
        recursions, families, weights, allowed, *_ = self._layout
        self.table = np.empty((len(rows), frame.count))
        for family, recursion in enumerate(recursions):
            own = _trimmed(weights[families == family])
            band = kernels.band_of(fitted, _trimmed(recursion[None])[0], own.shape[1])
            self.table[families == family] = kernels.quadratic_forms(band, own)
        self._least = np.where(allowed, rounding + SPANNED * np.abs(self.table), np.inf)
        trend, parameters = fitted.model.trend, fitted.parameters
        self._sizes = np.array(
            [kind.least_size(n, trend.wander(parameters, n)) for kind, n in rows]
        )

    def sums(self, values: FloatArray) -> FloatArray:
        return kernels.shape_sums(values, *self._layout[:3])

    def project(self, direction: FloatArray, sign: float) -> None:
        sums = self.sums(direction)
        sums *= sums
        (np.add if sign > 0 else np.subtract)(self.table, sums, out=self.table)

    def strongest(self, errors: FloatArray) -> list[Statistic]:
        squares, starts = kernels.row_maxima(self.sums(errors), self.table, self._least).T
        information = self.table[np.arange(len(starts)), starts.astype(np.int64)]
        squares = np.where(squares >= information * self._sizes**2, squares, 0.0)
        merits = np.where(squares > 0, squares - self._layout.costs, -np.inf)
        best = [own[merits[own].argmax()] for own in self._layout.kinds]
        return [
            Statistic(Shock(self.rows[r][0], int(starts[r]), self.rows[r][1]), float(squares[r]))
            for r in best
            if squares[r]
        ]


class Stretches:
    """Episodes: every unit of a stretch has its own size."""

    def __init__(self, fitted: Fit, frame: Frame, longest: int, rounding: float) -> None:
        self._band = kernels.band_of(fitted, np.zeros(1), longest)
        self._frame, self._least = frame, rounding + SPANNED * float(self._band.max())

    def project(self, direction: FloatArray, sign: float) -> None:
        kernels.add_to_band(self._band, direction, sign)

    def strongest(self, errors: FloatArray) -> list[Statistic]:
        present, after = self._frame.present, self._frame.after
        found = kernels.strongest_stretches(self._band, errors, present, self._least).tolist()
        return [
            Statistic(
                Shock(EPISODE, int(start), lag + 1),
                chi_square,
                int(after[int(start)] - after[int(start) + lag]) + 1,
            )
            for lag, (chi_square, start) in enumerate(found)
            if chi_square
        ]


class Breaks:
    """Seasonal breaks in several harmonics."""

    def __init__(self, fitted: Fit, frame: Frame, rounding: float) -> None:
        self._waves = Shock(SEASONAL_BREAK, 0).signature(frame)
        self._table = kernels.tail_information(fitted, self._waves)
        self._least = np.where(SEASONAL_BREAK.allowed(1, frame), rounding, np.inf)

    def project(self, direction: FloatArray, sign: float) -> None:
        kernels.add_to_tails(self._table, self._waves, direction, sign)

    def strongest(self, errors: FloatArray) -> list[Statistic]:
        chi_square, start = kernels.strongest_tail(self._table, self._waves, self._least, errors)
        found = Statistic(Shock(SEASONAL_BREAK, start), chi_square, self._waves.shape[1])
        return [found] if chi_square else []


def auxiliary_residuals(fitted: Fit) -> dict[str, FloatArray]:
    """The t of an outlier, a level shift and a change of slope at each date; NaN if there is none.

    These are the standardised smoothed disturbances of Harvey and Koopman (1992).
    """
    rows = tuple((kind, 1) for kind in (ADDITIVE, LEVEL_SHIFT, SLOPE_CHANGE))
    shapes = Shapes(fitted, Frame(fitted.model, fitted.used), rows, 0.0)
    for direction in np.ascontiguousarray(fitted.directions.T):
        shapes.project(direction, -1.0)
    testable = fitted.used & (shapes.table > SPANNED * shapes.table[0].max())
    t = shapes.sums(fitted.smoothing_errors) / np.sqrt(np.where(testable, shapes.table, np.nan))
    t[2, np.flatnonzero(fitted.used)[:2]] = np.nan  # the slope itself, and lost in rounding
    return dict(zip(("irregular", "level", "slope"), t, strict=True))


def _trimmed(table: FloatArray) -> FloatArray:
    """Without its last columns of zeros."""
    return table[:, : np.flatnonzero(table.any(axis=0)).max(initial=0) + 1].copy()


def _dense(rows: Sequence[Mapping[int, float]]) -> FloatArray:
    table = np.zeros((len(rows), max(max(row, default=0) for row in rows) + 1))
    for index, row in enumerate(rows):
        for lag, value in row.items():
            table[index, lag] = value
    return table
