"""Which days recur as unusual, learned from the data with no model but running medians.

A day's departure is clipped before it counts, and a rule must still hold without its strongest
day, so that what is seen once stays an event. benchmarks/calendar.py measures the false patterns.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fsdash.arrays import BoolArray, FloatArray, IntArray, richest_stretch
from fsdash.models.calendar.rules import Rules, date_name, families, ramadan
from fsdash.models.robust import NORMAL_MAD

_LEVEL = 0.004  # for each family, of a rule that is mere chance
_CLIP = 4.0
_COINCIDENT = 0.05  # the share of a family's rules that may be expected to hold by chance
_WITHOUT_STRONGEST = 2.7  # the t that must be left
_NEIGHBOUR = 3.3  # the t of the day next to a pattern, of which far fewer are tried
_PLATEAU = 3.0  # the least departure of days that are found against a wide window
_SHORTEST_STRETCH, _STRETCH = 6, 2.2  # its days, and their least departure in a weak year
_SLIGHT = 0.7  # a smaller departure changes no verdict, however many years confirm it
_YEAR = 365.25 / 7
_MOST_PATTERNS = 120


@dataclass(frozen=True, eq=False)
class Days:
    """The days that a series covers, and those of its forecast. A period is a day or a week."""

    days: pd.DatetimeIndex
    period_of_day: IntArray  # -1 for a day that none holds, such as a weekend among working days
    period_of_unit: IntArray  # for the series' units and the forecast's
    weekly: bool

    @classmethod
    def of(cls, dates: pd.DatetimeIndex, weekly: bool) -> "Days":
        """`dates` has the series' period starts, then the forecast's."""
        own = dates.tz_localize(None).to_numpy("datetime64[D]")
        starts, period_of_unit = np.unique(own, return_inverse=True)
        every = np.arange(starts[0], starts[-1] + (7 if weekly else 1))
        period = np.searchsorted(starts, every, side="right") - 1
        held = every - starts[period] < (9 if weekly else 1)
        days = pd.DatetimeIndex(every.astype("datetime64[s]"))
        return cls(days, np.where(held, period, -1), period_of_unit, weekly)

    @property
    def periods(self) -> int:
        return int(self.period_of_unit[-1]) + 1

    @cached_property
    def families(self) -> list[Rules]:
        return families(self.days)

    @cached_property
    def weekdays(self) -> IntArray:
        """Of each period; all the same for weeks."""
        found, held = np.zeros(self.periods, np.int64), self.period_of_day >= 0
        found[self.period_of_day[held]] = 0 if self.weekly else self.days.day_of_week[held]
        return found

    def periods_with(self, days: BoolArray) -> BoolArray:
        found = np.zeros(self.periods + 1, bool)
        found[self.period_of_day[days]] = True
        return found[:-1]

    def means(self, values: FloatArray) -> FloatArray:
        """Of each period. NaN where half of its units or more are missing."""
        periods, known = self.period_of_unit[: len(values)], np.isfinite(values)
        counts = np.bincount(periods, known, self.periods)
        sums = np.bincount(periods, np.where(known, values, 0), self.periods)
        return sums / np.where(2 * counts > counts.max(), counts, np.nan)


class Recurrence(NamedTuple):
    name: str  # by its rule: "the fourth Thursday of November"
    days: BoolArray
    yearly: bool
    closed: bool = False
    up: bool = False
    beside: "Recurrence | None" = None  # the one that it is next to; the name then says how
    holiday: bool = False  # whether it has the name of a public one


def closed_days(calendar: Days, zero: FloatArray) -> list[Recurrence]:
    """The rules whose days are nearly always zero. `zero` is 1, 0 or NaN for each period."""
    share = np.nanmean(zero)
    found: list[Recurrence] = []
    while 0 < share < 0.15 and len(found) < _MOST_PATTERNS:
        best, most = None, 0.0
        for rules in calendar.families:
            counts, zeros, _ = _tallies(calendar, rules, zero)
            evidence = zeros * -math.log(share) - 2 * (counts - zeros) - math.log(rules.tried)
            evidence[(zeros < 2) | (zeros < 0.7 * counts)] = 0
            if evidence.max() > max(most, 2.0):
                key, most = int(evidence.argmax()), evidence.max()
                best = Recurrence(rules.name(key), rules.keys == key, rules.yearly, closed=True)
        if best is None:
            break
        found.append(best)
        zero = np.where(calendar.periods_with(best.days), np.nan, zero)
        share = min(np.nanmean(zero), share)
    return found


def learn(calendar: Days, y: FloatArray, known: list[Recurrence], yearly: bool) -> list[Recurrence]:
    """The further rules whose days depart from their surroundings. `y` is by period.

    Without `yearly`, only those that come round every month are tried.
    """
    found: list[Recurrence] = []
    y = y.copy()
    narrow, wide = (3, 8) if calendar.weekly else (7, 30)

    def take(recurrence: Recurrence) -> None:
        found.append(recurrence)
        taken = calendar.periods_with(recurrence.days)
        y[taken] = z[taken] = np.nan

    for recurrence in known:
        y[calendar.periods_with(recurrence.days)] = np.nan
    z = _departures(calendar, y, 60 // (7 if calendar.weekly else 1))
    fast = Recurrence("Ramadan", ramadan(calendar.days), True)
    if side := _long_effect(calendar, z, fast.days):
        take(fast._replace(up=side > 0))
    while not calendar.weekly and (stretch := _stretch(calendar, z)):
        take(stretch)
    for reach, least in ((wide, _PLATEAU), (narrow, _SLIGHT), (narrow, _SLIGHT)):
        z, before = _departures(calendar, y, reach), len(found)
        while len(found) < _MOST_PATTERNS and (best := _best_rule(calendar, z, least, yearly)):
            take(best)
            # The Friday after a fourth Thursday is in most years a fourth or a last Friday too.
            for near in _next_to(calendar, best) if best.yearly and " of " in best.name else ():
                if side := _holds(z[calendar.periods_with(near.days)], _NEIGHBOUR):
                    take(near._replace(up=side > 0))
        if reach == narrow:
            for recurrence in _neighbours(calendar, [*known, *found]):
                if side := _holds(z[calendar.periods_with(recurrence.days)], _NEIGHBOUR):
                    take(recurrence._replace(up=side > 0))
            if len(found) == before:
                break
    return found


def _departures(calendar: Days, y: FloatArray, reach: int) -> FloatArray:
    """From the weekday's usual place beside the running median, in local standard deviations."""
    weekdays, series = calendar.weekdays, pd.Series(y)
    if np.isfinite(y).sum() < 4 * reach:
        return np.full(len(y), np.nan)
    if not calendar.weekly:
        level = series.rolling(29, center=True, min_periods=3).median()
        for _ in range(2):
            adjusted = series - (series - level).groupby(weekdays).transform("median")
            level = adjusted.rolling(15, center=True, min_periods=3).median()
        series = adjusted
    elif series.count() > 2 * _YEAR:
        series = series - _smooth_year(series)
    errors = series - _median_of_others(series.to_numpy(), reach)
    errors -= errors.median()
    sizes = errors.abs().clip(upper=errors.abs().quantile(0.9))
    local = sizes.rolling(20 * 7 + 1, center=True, min_periods=1).mean()
    spread = 1.33 * local * (sizes / local).groupby(weekdays).transform("mean")  # for a normal
    z = errors / spread.where(spread > 1e-9 * np.nanmax(np.abs(y)))
    return (z / np.fmax(z.abs().quantile(0.9) / 1.75, 1)).to_numpy(copy=True)  # for ties and skew


def _smooth_year(weeks: pd.Series) -> FloatArray:
    """Three harmonics, without which a season's turning points would pass for patterns."""
    angles = 2 * np.pi * np.outer(np.arange(len(weeks)), [1, 2, 3]) / _YEAR
    waves = np.hstack([np.cos(angles), np.sin(angles)])
    rest = (weeks - weeks.rolling(53, center=True, min_periods=1).median()).to_numpy()
    kept = known = np.isfinite(rest)
    for _ in range(3):
        fitted = waves @ np.linalg.lstsq(waves[kept], rest[kept])[0]
        sizes = np.abs(np.nan_to_num(rest) - fitted)
        kept = known & (sizes <= 3.5 * np.median(sizes[known]))
    return fitted


def _median_of_others(values: FloatArray, reach: int) -> FloatArray:
    padded = np.pad(values, reach, constant_values=np.nan)
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1)
    ordered = np.sort(np.delete(windows, reach, axis=1), axis=1)
    counts, rows = np.isfinite(ordered).sum(axis=1), np.arange(len(values))
    return (ordered[rows, np.maximum(counts - 1, 0) // 2] + ordered[rows, counts // 2]) / 2


def _tallies(calendar: Days, rules: Rules, values: FloatArray) -> tuple[FloatArray, ...]:
    """For each rule: how many of its days have a value, their sum, and their sum of squares."""
    by_day = np.append(values, np.nan)[calendar.period_of_day]
    usable = (rules.keys >= 0) & np.isfinite(by_day)
    keys, size = rules.keys[usable], max(int(rules.keys.max()) + 1, 1)
    return tuple(
        np.bincount(keys, by_day[usable] ** power, size).astype(float) for power in range(3)
    )


def _best_rule(
    calendar: Days, z: FloatArray, least_departure: float, yearly: bool
) -> Recurrence | None:
    clipped, candidates = np.clip(z, -_CLIP, _CLIP), []
    if not np.isfinite(z).any():
        return None
    clipped -= np.nanmean(clipped)
    inflation = max(float(np.nanmean(np.clip(z, -3, 3) ** 2)), 1.0)
    high, low = ((side * z > _CLIP - 1).sum() / np.isfinite(z).sum() for side in (1, -1))
    for order, rules in enumerate(calendar.families):
        if rules.yearly and not yearly:
            continue
        counts, sums, _ = _tallies(calendar, rules, clipped)
        squares = sums**2 / np.maximum(counts, 1) / inflation
        merits = squares - 2 * math.log(rules.tried / _LEVEL) + np.log(1.57 * squares + 1)
        good = (merits > 0) & (counts >= 2) & (np.abs(sums) >= least_departure * counts)
        # Where far days are common, some fall on the same date of two years by chance.
        good &= rules.tried * np.where(sums > 0, high, low) ** counts < _COINCIDENT * good.sum()
        candidates += [(-merits[key], order, key) for key in np.flatnonzero(good).tolist()]
    for _, order, key in sorted(candidates):
        rules = calendar.families[order]
        if side := _holds(z[calendar.periods_with(rules.keys == key)], 0.0):
            return Recurrence(rules.name(key), rules.keys == key, rules.yearly, up=side > 0)
    return None


def _stretch(calendar: Days, z: FloatArray) -> Recurrence | None:
    """Dates that follow each other and are high, or low, in every year, with a step at each end.

    A smooth peak is left to the yearly season.
    """
    days = calendar.days
    places = np.asarray(days.day_of_year + (~days.is_leap_year & (days.month > 2))) - 1
    by_date = pd.Series(np.append(z, np.nan)[calendar.period_of_day]).groupby(places)
    usual = by_date.quantile([0.25, 0.75], interpolation="nearest").unstack()
    usual = usual[by_date.count() > 1].reindex(range(366)).to_numpy()
    for side, heights in ((1, usual[:, 0]), (-1, -usual[:, 1])):
        first, stop = _best_run(np.clip(heights, -_CLIP, _CLIP) - 1.5)
        weak = np.tile(heights, 2)[first:stop]
        if not _SHORTEST_STRETCH <= len(weak) <= 62 or np.nanmean(weak) < _STRETCH:
            continue
        # Its ends are where the mean of the years crosses half its height.
        means = side * by_date.mean().reindex(range(366)).to_numpy()
        height = np.nanmedian(np.tile(means, 2)[first:stop])
        near = (np.arange(366) - first + 3) % 366 < len(weak) + 6
        first, stop = _best_run(np.where(near, np.minimum(means, height) - height / 2, -height))
        inside, around = np.tile(means, 2)[first:stop], np.nan_to_num(np.roll(means, 3 - first))
        ends = around[: len(inside) + 6]
        steps = ends[3:6].mean() - ends[:3].mean(), ends[-6:-3].mean() - ends[-3:].mean()
        if min(steps) > 0.55 * np.nanmean(inside):
            dates = pd.Timestamp("2000-01-01") + pd.to_timedelta(
                [first % 366, (stop - 1) % 366], "D"
            )
            name = " to ".join(map(date_name, dates))
            return Recurrence(name, (places - first) % 366 < len(inside), False, up=side > 0)
    return None


def _best_run(gains: FloatArray) -> tuple[int, int]:
    """The first place and the stop of the largest total, round the New Year too."""
    first, stop = richest_stretch(np.tile(np.nan_to_num(gains, nan=-0.5), 2))
    return first % len(gains), first % len(gains) + stop - first


def _holds(z: FloatArray, least: float) -> int:
    """1 or -1 if most of these departures, and not just the largest, lie on that side; else 0."""
    z = np.clip(z[np.isfinite(z)], -_CLIP, _CLIP)
    if len(z) < 2:
        return 0
    side = 1 if z.sum() > 0 else -1
    z = np.sort(side * z)
    repeats = z[:-1].sum() / math.sqrt(len(z) - 1) > _WITHOUT_STRONGEST
    usual = z[(len(z) - 1) // 2] > 0.4 * z.mean()
    return (
        side
        if repeats and usual and z.mean() > _SLIGHT and z.sum() / math.sqrt(len(z)) > least
        else 0
    )


def _long_effect(calendar: Days, z: FloatArray, days: BoolArray) -> int:
    """As `_holds` for a stretch of weeks, whose mean is set beside those of all such stretches."""
    length = 4 if calendar.weekly else 28 * len(z) // len(calendar.days)
    means = pd.Series(np.clip(z, -_CLIP, _CLIP)).rolling(length, min_periods=length // 2).mean()
    inside = calendar.periods_with(days)
    ends = np.flatnonzero(inside[:-1] & ~inside[1:])
    return _holds((means / (means.abs().median() / NORMAL_MAD + 1e-9)).to_numpy()[ends], 4.2)


def _next_to(calendar: Days, own: Recurrence) -> list[Recurrence]:
    step, word = (7, "week") if calendar.weekly else (1, "day")
    return [
        Recurrence(f"the {word} {side}", _moved(own.days, lag), own.yearly, beside=own)
        for side, lag in (("after", step), ("before", -step))
    ]


def _neighbours(calendar: Days, found: list[Recurrence]) -> list[Recurrence]:
    """The periods next to each pattern, and the weekdays on which weekend holidays are taken."""
    near = [each for recurrence in found for each in _next_to(calendar, recurrence)]
    lows = [each.days for each in found if each.yearly and not each.up and not each.beside]
    if calendar.weekly or not lows:
        return near
    weekday = np.asarray(calendar.days.day_of_week)
    fixed = np.any([days for days in lows if len(set(weekday[days])) > 1] or [weekday < 0], axis=0)
    observed = _moved(fixed & (weekday == 6), 1) | _moved(fixed & (weekday == 5), -1)
    bridges = _moved(fixed & (weekday == 3), 1) | _moved(fixed & (weekday == 1), -1)
    return [
        Recurrence("the weekday next to a holiday that falls on a weekend", observed, True),
        Recurrence("a day between a holiday and a weekend", bridges, True),
        *near,
    ]


def _moved(days: BoolArray, lag: int) -> BoolArray:
    moved = np.roll(days, lag)
    moved[slice(lag) if lag > 0 else slice(lag, None)] = False
    return moved
