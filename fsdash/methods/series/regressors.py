"""Named blocks of regressors that know their future values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from fsdash.arrays import FloatArray
from fsdash.methods.series.sample import Sample
from fsdash.methods.series.timeline import LONGEST_HORIZON, Timeline
from fsdash.models.calendar import feasts, months
from fsdash.models.robust import NORMAL_MAD
from fsdash.models.structural import Fit, Season

# The thresholds were set by trial. benchmarks/kinds.py measures what they achieve.
_LEAP_DAYS_TO_TEST = 3  # with fewer, an outlier in one of them would pass for their effect
_FEW_DAYS = 21
_FEAST_T, _WITHOUT_STRONGEST_T = 4.5, 3.0
_FEAST_WINDOWS = {  # the days around each that may matter; the data choose one
    feasts.LUNAR_NEW_YEAR: [
        (first, last)
        for first in (0, -3, -7, -14)
        for last in (-1, 0, 3, 6, 9, 13, 20)
        if first <= last
    ],
    feasts.EID_AL_FITR: [(-feasts.RAMADAN_DAYS, -1), (0, 2), (0, 6)],
    feasts.EID_AL_ADHA: [(0, 3), (0, 6)],
}


@dataclass(frozen=True, eq=False)
class Regressors:
    name: str  # in a sentence
    role: Literal["predictor", "calendar", "holiday", "season"]
    columns: FloatArray  # (n + horizon, k), NaN where the future is not known
    labels: Sequence[str]  # of the columns whose coefficients are reported
    period: float = 0.0  # of a season


def stacked(blocks: Sequence[Regressors], length: int) -> FloatArray:
    return np.hstack([np.empty((length, 0)), *(block.columns[:length] for block in blocks)])


def places(blocks: Sequence[Regressors]) -> list[slice]:
    """Where each block's columns stand in `stacked`."""
    stops = np.cumsum([0, *(block.columns.shape[1] for block in blocks)]).tolist()
    return [slice(first, stop) for first, stop in pairwise(stops)]


def predictors(sample: Sample) -> list[Regressors]:
    known = np.vstack([sample.predictors, sample.future[:LONGEST_HORIZON]])
    columns = np.pad(
        known, ((0, sample.timeline.length - len(known)), (0, 0)), constant_values=np.nan
    )
    return [
        Regressors(name, "predictor", columns[:, [index]], [name])
        for index, name in enumerate(sample.predictor_names)
    ]


def trading_days(sample: Sample, for_test: bool) -> Regressors:
    timeline = sample.timeline
    assert timeline.dates is not None and timeline.frequency is not None
    columns = months.calendar_regressors(timeline.dates[0], timeline.length, timeline.frequency)
    dates = timeline.dates[: timeline.count]
    has_february = dates.month == (2 if timeline.frequency == "M" else 1)
    leap_days = (dates.is_leap_year & has_february & np.isfinite(sample.values)).sum()
    if for_test and leap_days < _LEAP_DAYS_TO_TEST:
        columns[:, months.GROUPS["length of period"]] = 0
    return Regressors("calendar effects", "calendar", columns, months.NAMES)


def harmonics(period: float, earlier: tuple[float, ...], length: int) -> Regressors:
    """A season that does not change. Over a few cycles nothing could show that it did."""
    season = Season(period, earlier=earlier)
    waves = [wave for order in season.orders for wave in season.waves(order, length)]
    return Regressors(
        f"a season of period {period:g}", "season", np.column_stack(waves), [], period
    )


def weekend(sample: Sample) -> Regressors | None:
    """The week of a few weeks of days, if it is no more than weekdays and weekends.

    Each day has then more than two or three others to be judged by.
    """
    timeline = sample.timeline
    if timeline.dates is None or timeline.frequency != "D" or len(sample.known) >= _FEW_DAYS:
        return None
    days = np.asarray(timeline.dates.day_of_week)
    values, own = (
        pd.Series(np.sqrt(sample.values - min(sample.known.min(), 0))),
        days[: timeline.count],
    )
    errors = values - values.groupby(own >= 5).transform("median")
    by_day, spread = errors.groupby(own), errors.abs().median() / NORMAL_MAD
    if (np.maximum(by_day.min(), -by_day.max()) > 1.5 * spread).any():
        return None
    return Regressors("a weekend effect", "season", (days >= 5)[:, None].astype(float), [], 7)


def country_holidays(timeline: Timeline, country: str) -> Regressors:
    """For months and quarters: how many holidays fall on working days."""
    assert timeline.dates is not None and timeline.frequency is not None
    years = range(timeline.dates[0].year, timeline.dates[-1].year + 1)
    days = np.array(list(feasts.public_holidays(country, years)), "datetime64[D]")
    counts = months.days_by_period(
        days[np.is_busday(days)], timeline.dates[0], timeline.length, timeline.frequency
    )
    name = f"{country} holidays on working days"
    return Regressors(name, "holiday", counts[:, None], [name])


def moving_feasts(timeline: Timeline, fit_without: Callable[[list[int]], Fit]) -> list[Regressors]:
    """For months: the feasts that move between them, if their effect shows in several years."""
    assert timeline.dates is not None and timeline.frequency is not None
    dates, fitted, found = timeline.dates, fit_without([]), []
    for feast, windows in _FEAST_WINDOWS.items():
        days = feasts.feast_days(feast, dates[0].year - 1, dates[-1].year + 1)
        spans = [(days[:, None] + np.arange(first, last + 1)).ravel() for first, last in windows]
        shares = np.column_stack(
            [
                months.days_by_period(span, dates[0], len(dates), timeline.frequency)
                for span in spans
            ]
        ) / [last - first + 1 for first, last in windows]
        t, shares_in_score = _t_values(fitted, shares[: timeline.count])
        best = int(np.abs(t).argmax())
        if abs(t[best]) > _FEAST_T:
            strongest = int((shares_in_score[:, best] * np.sign(t[best])).argmax())
            year = [i for i in range(strongest - 1, strongest + 2) if 0 <= i < timeline.count]
            left = _t_values(fit_without(year), shares[: timeline.count, [best]])[0][0]
            if left * np.sign(t[best]) > _WITHOUT_STRONGEST_T:
                name = "Ramadan" if windows[best][0] == -feasts.RAMADAN_DAYS else feast
                found.append(Regressors(name, "holiday", shares[:, [best]], [name]))
    return found


def _t_values(fitted: Fit, columns: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Of each column as one further regressor, and each unit's share in them."""
    products = fitted.precision(columns)
    information = (columns * products).sum(axis=0)
    usable = information * fitted.total_variance > 1e-6
    scores = fitted.smoothing_errors @ columns
    squares = np.minimum(scores**2 / np.where(usable, information, np.inf), 0.999 * fitted.degrees)
    t = np.sign(scores) * np.sqrt(squares * (fitted.degrees - 1) / (fitted.degrees - squares))
    return t, products * fitted.smoothing_errors[:, None]
