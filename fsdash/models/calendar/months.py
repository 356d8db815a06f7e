"""Trading-day, Easter and length-of-period regressors (Marczak and Proietti 2015, section 2.1)."""

import numpy as np
import pandas as pd
from dateutil.easter import easter

from fsdash.arrays import FloatArray

MONTHS = {"M": 1, "Q": 3}
"""The frequencies that have calendar effects, and the months in one period."""

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
NAMES = (*(f"{day} against Sun" for day in _WEEKDAYS[:6]), "Easter", "length of period")
GROUPS = {"trading days": slice(0, 6), "Easter": slice(6, 7), "length of period": slice(7, 8)}

_EASTER_DAYS = 7
_MEAN_EASTER_SHARE = {3: 0.354, 4: 0.646}  # by month, over the years 1583 to 1982


def calendar_regressors(first: pd.Timestamp, count: int, frequency: str) -> FloatArray:
    """One column for each of NAMES, for `count` periods from the one that starts at `first`."""
    months = MONTHS[frequency]
    every_month = np.datetime64(first.date(), "M") + np.arange(count * months + 1)
    edges = every_month.astype("datetime64[D]")
    starts, ends = edges[:-1], edges[1:]
    days = [np.busday_count(starts, ends, weekmask=day) for day in _WEEKDAYS]
    monthly = np.column_stack(
        [
            *(day - days[-1] for day in days[:-1]),
            _easter_share(every_month[:-1], starts, ends),
            (ends - starts).astype(np.int64) - 365.25 / 12,
        ]
    )
    return monthly.reshape(count, months, len(NAMES)).sum(axis=1)


def _easter_share(months: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> FloatArray:
    """The share of the week before Easter that falls in each month, less its long-run mean."""
    years_since_1970, month_of_year = np.divmod(months.astype(np.int64), 12)
    years, position = np.unique(np.minimum(years_since_1970 + 1970, 9999), return_inverse=True)
    sundays = np.array([easter(int(year)) for year in years], "datetime64[D]")[position]
    overlap = np.minimum(ends, sundays) - np.maximum(starts, sundays - _EASTER_DAYS)
    mean = np.array([_MEAN_EASTER_SHARE.get(month, 0.0) for month in range(1, 13)])
    return np.maximum(overlap.astype(np.int64), 0) / _EASTER_DAYS - mean[month_of_year]


def days_by_period(
    dates: np.ndarray, first: pd.Timestamp, count: int, frequency: str
) -> FloatArray:
    """How many of these days fall in each of `count` periods, from the one at `first`."""
    months = (dates.astype("datetime64[M]") - np.datetime64(first.date(), "M")).astype(np.int64)
    periods = months // MONTHS[frequency]
    return np.bincount(periods[(periods >= 0) & (periods < count)], minlength=count).astype(float)
