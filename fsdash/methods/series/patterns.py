"""Recurring days: found before the fit, left out of it, and sized from its errors afterwards."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.methods.series.sample import SHORTEST, Sample
from fsdash.models.calendar import naming
from fsdash.models.calendar.learning import Recurrence, closed_days, learn
from fsdash.models.calendar.profile import seasonal_profile
from fsdash.models.robust import NORMAL_MAD
from fsdash.models.structural.fitted import Errors

# The thresholds were set by trial. benchmarks/calendar.py measures what they achieve.
_LEAST_VARIATION = 0.12  # of a pattern's effect from year to year, as a share of it
_SHARE = 0.15  # of the chance of a false alarm, for a day unlike its other years
_MANY_ZEROS = 0.15
_MOST_LEFT_OUT = 0.45


@dataclass(frozen=True, eq=False)
class Recurring:
    name: str
    occurrences: list[IntArray]  # the indices of each; the last may be the forecast's
    closed: bool
    holiday: bool


class Unlike(NamedTuple):
    """An occurrence that differs from the others."""

    name: str
    indices: IntArray
    size: float
    standard_error: float
    false_alarms: float


class Effects(NamedTuple):
    values: FloatArray  # what the patterns add to each unit, the forecast's too
    variances: FloatArray  # of that, from one occurrence to the next
    sizes: list[float]  # of each pattern
    unlike: list[Unlike]


def without_patterns(
    sample: Sample, holidays: str, periods: tuple[float, ...]
) -> tuple[Sample, list[Recurring], str]:
    """The sample less the units that recur as unusual, the patterns, and their country if known."""
    calendar, values = sample.timeline.days, sample.values
    if calendar is None or holidays == "none":
        return sample, [], ""
    country = "" if holidays == "auto" else holidays
    zero = calendar.means(np.where(np.isfinite(values), values == 0, np.nan))
    found = closed_days(calendar, np.where(np.isfinite(zero), zero > 0.9, np.nan))
    found += naming.imposed(calendar, country) if country else []
    positive = np.where(values > 0, values, np.nan)
    y = np.log(positive) if np.nanmin(values) >= 0 and np.nanmean(zero) < 0.1 else values
    # Beside so many zeros every wet day is far out, and any few of them would make a holiday.
    if is_sparse := np.nanmean(zero) > _MANY_ZEROS:
        y = pd.Series(values).rank().to_numpy()
    if per_day := sample.timeline.per_day:
        y = y - seasonal_profile(y, (per_day,), None, required=True).values
    found += learn(calendar, calendar.means(y), found, yearly=not is_sparse)
    found, country = naming.named(calendar, found, country)
    patterns, taken = [], np.zeros(calendar.periods, bool)
    for each in found:
        own = calendar.periods_with(each.days) & ~taken
        pattern = _recurring(each, own, calendar.period_of_unit)
        if sum(np.isfinite(values[i[i < len(values)]]).any() for i in pattern.occurrences) > 1:
            patterns.append(pattern)
            taken |= own
    rest = np.where(taken[calendar.period_of_unit[: len(values)]], np.nan, values)
    left = np.isfinite(rest).sum()
    if left < max((1 - _MOST_LEFT_OUT) * np.isfinite(values).sum(), SHORTEST):
        return sample, [], ""
    return replace(sample, values=rest), patterns, country


def _recurring(found: Recurrence, periods: BoolArray, period_of_unit: IntArray) -> Recurring:
    indices = np.flatnonzero(periods[period_of_unit])
    occurrences = np.split(indices, np.flatnonzero(np.diff(period_of_unit[indices])) + 1)
    return Recurring(found.name, occurrences, found.closed, found.holiday)


def pattern_effects(
    patterns: list[Recurring], errors: Errors, weekly: FloatArray, level: float, per_day: int
) -> Effects:
    """`errors` are those of the patterns' units from the fit; `weekly` is what the season adds.

    A holiday may add to its weekday, or take its place: then it is no lower on a Sunday.
    """
    effects = Effects(np.zeros(len(weekly)), np.zeros(len(weekly)), [], [])
    error, variance = (np.append(each, np.full(len(weekly) - len(each), np.nan)) for each in errors)
    tests = sum(len(pattern.occurrences) for pattern in patterns) / _SHARE
    for pattern in patterns:
        seen = [
            i[np.isfinite(error[i])] for i in pattern.occurrences if np.isfinite(error[i]).any()
        ]
        if pattern.closed or not seen:
            effects.sizes.append(0.0)
            continue
        means, usual, noise = (
            np.array([each[i].mean() for i in seen]) for each in (error, weekly, variance)
        )
        undone = _share_undone(means, usual, noise)
        sizes = means + undone * usual
        centre = float(np.median(sizes))
        scatter = float(np.median(np.abs(sizes - centre))) / NORMAL_MAD if len(seen) > 3 else 0.0
        variation = max(scatter**2 - noise.mean(), (_LEAST_VARIATION * np.median(means)) ** 2)
        deviations = np.sqrt((noise + variation) * (1 + 1.5 / max(len(seen) - 1, 1)))
        odd = np.zeros(len(seen), bool)
        doubtful = np.flatnonzero(np.abs(sizes - centre) > 1.5 * deviations)
        for k in doubtful if len(seen) > 2 else ():
            gap = sizes[k] - np.median(np.delete(sizes, k))
            alarms = 2 * float(stdtr(4 * len(seen), -abs(gap) / deviations[k])) * tests
            if alarms < level and abs(sizes[k] - centre) > abs(gap) / 1.5:
                odd[k] = True
                effects.unlike.append(Unlike(pattern.name, seen[k], gap, deviations[k], alarms))
        every = np.concatenate(pattern.occurrences)
        typical = np.concatenate(
            [i for i, is_odd in zip(seen, odd, strict=True) if not is_odd] or seen
        )
        slots = max(per_day, 1)
        sums = np.bincount(typical % slots, error[typical] + undone * weekly[typical], slots)
        shape = sums / np.maximum(np.bincount(typical % slots, minlength=slots), 1)
        effects.values[every] = shape[every % slots] - undone * weekly[every]
        effects.variances[every] = variation + float(noise.mean()) / len(seen)
        effects.sizes.append(float(effects.values[typical].mean()))
    return effects


def _share_undone(means: FloatArray, usual: FloatArray, noise: FloatArray) -> float:
    """How much of the weekday's own effect a pattern takes away."""
    if len(means) < 3:
        return 0.0
    shares = np.array([0.0, 0.5, 1.0])
    sizes = means + shares[:, None] * usual
    misfits = np.abs(sizes - np.median(sizes, axis=1, keepdims=True)).sum(axis=1)
    return float(shares[np.argmin(misfits + shares * math.sqrt(noise.mean()))])
