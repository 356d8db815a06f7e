"""The dates of a series and of its forecast."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fsdash.arrays import BoolArray, IntArray
from fsdash.models.calendar.learning import Days

LONGEST_HORIZON = 60
_SECONDS = {"s": 1, "min": 60, "h": 3600}
_DAY = 86_400


@dataclass(frozen=True, eq=False)
class Timeline:
    count: int  # of the data's units; LONGEST_HORIZON more follow them
    known: pd.DatetimeIndex | None
    frequency: str | None

    @property
    def length(self) -> int:
        return self.count + LONGEST_HORIZON

    @cached_property
    def dates(self) -> pd.DatetimeIndex | None:
        if self.known is None:
            return None
        known, frequency = self.known.tz_localize(None).as_unit("s"), self.frequency or ""
        last, ahead = known.to_numpy()[-1], np.arange(1, LONGEST_HORIZON + 1)
        if months := {"M": 1, "Q": 3, "Y": 12}.get(frequency[-1:]):
            month = last.astype("datetime64[M]")
            later = month + ahead * months * int(frequency[:-1] or 1)
            future = later.astype("datetime64[s]") + (last - month)
        elif frequency == "B":
            future = np.busday_offset(last.astype("datetime64[D]"), ahead, "backward")
        else:
            future = last + ahead * np.sort(np.diff(known.to_numpy()))[(len(known) - 1) // 2]
        return pd.DatetimeIndex(np.append(known.to_numpy(), future.astype("datetime64[s]")))

    @cached_property
    def per_day(self) -> int:
        """Units in a day, if that is a whole number over 1; else 0."""
        parts = re.fullmatch(r"(\d*)(s|min|h)", self.frequency or "")
        count = _DAY / (int(parts[1] or 1) * _SECONDS[parts[2]]) if parts else 0
        return int(count) if count > 1 and count % 1 == 0 else 0

    @cached_property
    def days(self) -> Days | None:
        """For data that are weekly or finer, and long enough for a day of the month to recur."""
        if self.dates is None or not (self.per_day or self.frequency in ("D", "B", "W")):
            return None
        if (self.dates[self.count - 1] - self.dates[0]).days < 80:
            return None
        return Days.of(self.dates, self.frequency == "W")

    @property
    def weekend(self) -> BoolArray | None:
        return (
            np.asarray(self.dates.day_of_week >= 5)
            if self.dates is not None and self.per_day
            else None
        )

    def positions(self, periods: tuple[float, ...]) -> dict[str, IntArray]:
        """Each unit's place in the seasons by which the spread may differ."""
        if self.dates is None or self.frequency is None:
            whole = [int(period) for period in periods if period % 1 == 0 and period <= 24]
            return {"position": np.arange(self.count) % whole[0]} if whole else {}
        dates = self.dates[: self.count]
        if self.frequency in ("M", "Q") and not periods:
            return {}  # a season too faint for the model would pass for a noisy month
        places = {"month": dates.month} if self.frequency in ("M", "W", "D", "B") else {}
        places |= {"quarter": dates.quarter} if self.frequency == "Q" else {}
        places |= {"weekday": dates.day_of_week} if self.frequency in ("D", "B") else {}
        places |= {"hour": dates.hour} if self.per_day else {}
        if (dates[-1] - dates[0]).days < 3 * 365 - 31:  # else a noisy spell passes for a month
            places.pop("month", None)
        return {name: np.asarray(place, np.int64) for name, place in places.items()}
