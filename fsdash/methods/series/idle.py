"""Observations that carry no information: closed times, the time before a launch, a stuck value.

They are found from the values alone, and take no part in any fit.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.methods.series.sample import SHORTEST, STRAY_ZEROS, Sample, varies
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import FLAT, LEVEL_SHIFT, temporary
from fsdash.wording import runs

# The thresholds were set by trial. benchmarks/kinds.py measures what they achieve.
_CHANCE = 1e-3  # of a run as long, in a series like the rest of this one
_CYCLES = 4  # to either side, that say whether a time is closed
_NEARLY_ALWAYS = 0.88
_SELDOM = 0.15
_FEW_DAYS = 0.035
_SHORTEST_FLAT = 5
_MOST_FLATS = 6  # more are the nature of the series
_OCCASIONS, _FAR_BELOW = 4, 6.0  # the latter in typical changes
_REAL_OPENING = 0.25  # of the usual open value


class Given(NamedTuple):
    """An event that is plain from the values, and that no model could size."""

    shock: Shock
    before: float  # what was expected, in the data's units
    value: float
    t: float


class Idle(NamedTuple):
    closed: BoolArray  # with the forecast's units
    events: list[Given]
    blanks: int = 0  # zeros that are taken as missing


def as_flows(sample: Sample, forced: bool) -> Sample | None:
    """Each period's own amount, if the values are totals that start afresh each year."""
    timeline, values = sample.timeline, sample.observed
    if timeline.dates is None or timeline.frequency not in ("M", "Q"):
        return None
    months, changes = timeline.dates.month[: len(values)], np.diff(values, prepend=np.nan)
    falls = np.bincount(months, changes < 0, 13)
    first = np.asarray(months == (falls.argmax() if falls.any() else 1))
    flows = np.where(first, values, changes)
    resets, rises = changes[first & np.isfinite(changes)], changes[~first & np.isfinite(changes)]
    if not forced:
        if len(resets) < 2 or (resets >= 0).any() or np.mean(rises > 0) < 0.95:
            return None
        if not 0.25 < np.nanmedian(flows[first]) / np.median(rises) < 3:
            return None
    kept = np.where(np.isfinite(sample.values), flows, np.nan)
    return replace(sample, observed=flows, values=kept) if _is_enough(kept) else None


def without_idle(sample: Sample, periods: tuple[float, ...]) -> tuple[Sample, Idle]:
    values = sample.values.copy()
    events: list[Given] = []
    closed = np.zeros(sample.timeline.length, bool)
    for found in _edges(values, periods):
        rest = values.copy()
        rest[slice(found.shock.start) if found.before == 0 else slice(found.shock.start, None)] = (
            np.nan
        )
        if _is_enough(rest):
            values, events = rest, [*events, found]
    shut, openings = _closed_times(values, periods, len(closed))
    if _is_enough(rest := np.where(shut[: len(values)], np.nan, values)):
        values, closed, events = rest, shut, events + openings
    flats, rest = _flats(values), values.copy()
    for flat in flats:
        rest[flat.shock.start : flat.shock.stop] = np.nan
    if _is_enough(rest):
        values, events = rest, events + flats
    return replace(sample, values=values), Idle(closed, events)


def without_blanks(sample: Sample) -> tuple[Sample, int]:
    """Zeros that keep no calendar, and are too many to be events, stand for missing values.

    They must come on several occasions, and lie far below every other value. Gives their number.
    """
    zeros, known = sample.values == 0, sample.known
    rest = np.where(zeros, np.nan, sample.values)
    if zeros.sum() <= STRAY_ZEROS * len(known) or not _is_enough(rest):
        return sample, 0
    occasions = len(runs(np.flatnonzero(zeros).tolist()))
    if occasions < _OCCASIONS or np.nanmin(rest) < _FAR_BELOW * _spread(rest):
        return sample, 0
    return replace(sample, values=rest), int(zeros.sum())


def _is_enough(values: FloatArray) -> bool:
    known = values[np.isfinite(values)]
    return len(known) >= SHORTEST and varies(known)


def _spread(values: FloatArray) -> float:
    changes = np.abs(np.diff(values[np.isfinite(values) & (values != 0)]))
    return float(np.median(changes[changes > 0])) if changes.any() else 1.0


def _edges(values: FloatArray, periods: tuple[float, ...]) -> list[Given]:
    """A launch after zeros, and an end before them: if no run of one value is half as long."""
    present = np.flatnonzero(np.isfinite(values))
    active = np.flatnonzero(values[present] != 0)
    if values[present].min() < 0 or len(active) < SHORTEST:
        return []
    gaps, spread = np.diff(active) - 1, _spread(values)
    share = (gaps.sum() + 0.5) / (active[-1] - active[0] + 1)
    moves = np.flatnonzero(np.diff(values[present[active]], prepend=np.nan, append=np.nan))
    least = max(
        3, 2 * gaps.max() + 1, 2 * np.diff(moves).max(), math.log(_CHANCE) / math.log(share)
    )
    first, last = (float(np.median(values[present[own]])) for own in (active[:6], active[-6:]))
    found = []
    if active[0] >= least:
        found.append(Given(Shock(LEVEL_SHIFT, int(present[active[0]])), 0.0, first, first / spread))
    if len(present) - 1 - active[-1] >= least:
        found.append(
            Given(Shock(LEVEL_SHIFT, int(present[active[-1] + 1])), last, 0.0, -last / spread)
        )
    return found


def _closed_times(
    values: FloatArray, periods: tuple[float, ...], length: int
) -> tuple[BoolArray, list[Given]]:
    """Where the same time in the cycles around is mostly zero; and any real value there."""
    count, known = len(values), np.isfinite(values)
    zero = np.append(np.where(known, values == 0, np.nan), np.full(length - count, np.nan))
    best, fewest = np.zeros(length), np.nansum(zero) * 0.5
    for period in periods if np.nansum(zero) >= 4 else ():
        share = _share_around(zero, period)
        expected = (share[:count] > 0.5) & known
        misses = (expected != (values == 0))[known].sum()
        if not expected.any() or expected.sum() == known.sum() or misses >= fewest:
            continue
        if expected[known].mean() < _FEW_DAYS:
            continue  # single days of a year are found by the calendar, which names them
        if (
            zero[:count][expected].mean() > _NEARLY_ALWAYS
            and zero[:count][known & ~expected].mean() < _SELDOM
        ):
            best, fewest = share, misses
    # Near the edge of a night that lengthens, some zeros are expected and some small values.
    closed = np.where(np.isfinite(zero), (zero == 1) & (best > 0.3), best > 0.5)
    usual, spread = np.median(values[known & (values != 0)]), _spread(values)
    opened = known & (best[:count] > 0.8) & (values != 0)
    closed[:count] |= opened
    events = []
    for first, last in runs(
        np.flatnonzero(opened & (np.abs(values) > _REAL_OPENING * abs(usual))).tolist()
    ):
        value = float(values[first : last + 1].mean())
        events.append(Given(temporary(first, last - first + 1), 0.0, value, value / spread))
    return closed, events


def _share_around(zero: FloatArray, period: float) -> FloatArray:
    """The mean of the same position in the nearest other cycles; 0 with fewer than two."""
    sums, counts = np.zeros((2, len(zero)))
    flags, known = np.nan_to_num(zero), np.isfinite(zero)
    lags = [round(k * period) for k in range(1, 20 * _CYCLES) if round(k * period) < len(zero)]
    for lag in lags:
        if counts.min() >= 2 * _CYCLES:
            break
        wanted = counts < 2 * _CYCLES
        for here, there in ((slice(lag, None), slice(-lag)), (slice(-lag), slice(lag, None))):
            sums[here] += flags[there] * wanted[here]
            counts[here] += known[there] * wanted[here]
    return sums / np.where(counts >= 2, counts, np.inf)


def _flats(values: FloatArray) -> list[Given]:
    """Runs of one value, in a series that seldom repeats itself."""
    present = np.flatnonzero(np.isfinite(values))
    starts = np.flatnonzero(np.diff(values[present], prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(present))
    counted = np.minimum(lengths, 3)
    repeats = (counted.sum() - len(starts) + 0.5) / counted.sum()
    if repeats > 0.2:
        return []
    # Ties come more often where a series turns, so a run's chance is taken as if they were common.
    surprise = (lengths - 1) * -math.log(max(2 * repeats, 0.05)) - math.log(len(present))
    stuck = np.flatnonzero((lengths >= _SHORTEST_FLAT) & (surprise > -math.log(_CHANCE)))
    found = []
    for run in stuck.tolist() if len(stuck) <= _MOST_FLATS else ():
        first, last = present[[starts[run], starts[run] + lengths[run] - 1]].tolist()
        shock, value = Shock(FLAT, first, last - first + 1), float(values[first])
        if value == np.nanmin(values) and (values == value).sum() > lengths[run] + _SHORTEST_FLAT:
            continue  # a floor that the series often touches
        found.append(
            Given(shock, value, value, math.sqrt(2 * (surprise[run] + math.log(len(present)))))
        )
    return found
