"""Times across a clock change, put on one steady clock."""

import zoneinfo

import numpy as np
import pandas as pd

from fsdash.arrays import IntArray
from fsdash.intake.dates.periods import DAY, HOUR, SECOND, Calendar, infer_calendar, parse_frequency
from fsdash.intake.dates.stamps import Stamps
from fsdash.intake.reading import Reading

# One zone for each widespread rule of when the clocks change.
_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)


def with_offsets(stamps: Stamps, reading: Reading) -> IntArray:
    """Days keep the date as written; shorter periods are counted in elapsed time."""
    moments, offsets = stamps.moments, stamps.offsets
    if np.isnan(offsets).any():
        return moments
    if infer_calendar(moments).counts != "moment":
        if not offsets.any() and np.isin(moments % DAY, (22 * HOUR, 23 * HOUR)).all():
            reading.note(
                "Times of 22:00 or 23:00 UTC were read as the local midnight that follows."
            )
            return (moments // DAY + 1) * DAY
        return moments
    shifts = ((offsets - offsets[moments.argmin()]) * SECOND).astype(np.int64)
    asked = reading.options.frequency
    by_days = asked is not None and parse_frequency(asked)[0] != "moment"
    if reading.revised and (by_days or _keeps_local_hours(moments, moments - shifts)):
        return moments
    if shifts.any():
        reading.note("The clocks change within the data. All times are on the first value's clock.")
    return moments - shifts


def without_clock_changes(
    moments: IntArray, series: IntArray, calendar: Calendar, reading: Reading
) -> IntArray:
    """Local times with no offset: mend an hour that is skipped or repeated as the clocks change."""

    def count(times: IntArray) -> int:
        """Each break counts once: a night or a weekend is no better for being an hour shorter."""
        sizes = _faults(times, series, calendar)
        return int(np.count_nonzero(sizes) if reading.revised else sizes.sum())

    faults = count(moments)
    if not faults or (reading.revised and reading.options.aggregates and faults > len(moments) / 4):
        return moments
    newest_first = np.median(np.sign(np.diff(moments))) < 0
    pairs = pd.DataFrame({"series": series, "moment": moments})
    summer = ~pairs.duplicated(keep="last" if newest_first else "first").to_numpy()
    local = pd.DatetimeIndex(moments.astype("datetime64[us]"))
    best = moments
    for name in _ZONES:
        try:
            zoned = local.tz_localize(zoneinfo.ZoneInfo(name), ambiguous=summer, nonexistent="NaT")
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OverflowError):
            continue
        if zoned.hasnans:
            continue
        steady = zoned.asi8 - zoned.asi8.min() + moments.min()
        if reading.revised and _keeps_local_hours(moments, steady):
            continue
        if (left := count(steady)) < faults:
            best, faults = steady, left
    if best is not moments:
        reading.note(
            "An hour is skipped or repeated just when the clocks change, so the times were read "
            "as local time. All are shown on the first value's clock."
        )
    return best


def _keeps_local_hours(local: IntArray, steady: IntArray) -> bool:
    """Whether the hours of the day are fewer as written, as when a place is closed at night."""
    written, shifted = (len(np.unique(times % DAY // HOUR)) for times in (local, steady))
    return bool(written < shifted and np.ptp(local) > 3 * DAY)


def _faults(moments: IntArray, series: IntArray, calendar: Calendar) -> IntArray:
    """How many periods are absent or repeated at each step."""
    order = np.lexsort((moments, series))
    steps = np.diff(calendar.periods(moments[order]))[np.diff(series[order]) == 0]
    return np.abs(steps - 1)
