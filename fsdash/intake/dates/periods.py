"""Calendars: which period each moment falls in. Moments are microseconds since 1970."""

import re
from typing import NamedTuple

import numpy as np

from fsdash.arrays import IntArray
from fsdash.errors import InputError
from fsdash.intake.vocabulary import MONTH_LABELS

SECOND = 10**6
HOUR = 3600 * SECOND
DAY = 24 * HOUR
_UNITS = {  # a frequency's letters -> what is counted, and how many make one period
    "Y": ("month", 12),
    "Q": ("month", 3),
    "M": ("month", 1),
    "W": ("day", 7),
    "D": ("day", 1),
    "B": ("weekday", 1),
    "h": ("moment", HOUR),
    "min": ("moment", 60 * SECOND),
    "s": ("moment", SECOND),
    "ms": ("moment", 1000),
    "us": ("moment", 1),
}
_NAMES = {"Y": "yearly", "6M": "half-yearly", "Q": "quarterly", "M": "monthly", "W": "weekly"}
_NAMES |= {"D": "daily", "B": "Monday to Friday", "h": "hourly"}
_NOUNS = {"Y": "years", "Q": "quarters", "M": "months", "W": "weeks", "D": "days", "h": "hours"}
_NOUNS |= {"min": "minutes", "s": "seconds", "ms": "milliseconds", "us": "microseconds"}
_SYNONYMS = {name.lower(): alias for alias, name in _NAMES.items()}
_SYNONYMS |= {"annual": "Y", "a": "Y", "1": "Y", "2": "6M", "4": "Q", "12": "M", "52": "W"}
_SYNONYMS |= {"ys": "Y", "ye": "Y", "qs": "Q", "qe": "Q", "me": "M", "business": "B"}
_MONDAY = 4  # 5 January 1970
_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class Calendar(NamedTuple):
    counts: str  # month, day, weekday, moment, or week of the year
    step: int
    origin: int = 0  # a count at which a period starts
    slack: int = 0  # how early a moment may come and still belong to a period

    @property
    def alias(self) -> str:
        if self.counts == "week of the year":
            return "W"
        letters, size = next(
            (letters, size)
            for letters, (counts, size) in _UNITS.items()
            if counts == self.counts and self.step % size == 0 and (size != 3 or self.step == 3)
        )
        return letters if self.step == size else f"{self.step // size}{letters}"

    @property
    def length(self) -> float:
        """Of an average period, in microseconds."""
        unit = {"month": 30.44 * DAY, "day": DAY, "weekday": 1.4 * DAY, "moment": 1}
        return self.step * unit.get(self.counts, 7 * DAY)

    def periods(self, moments: IntArray) -> IntArray:
        return (_count(moments, self.counts) - self.origin + self.slack) // self.step

    def starts(self, periods: IntArray) -> IntArray:
        counts = periods * self.step + self.origin
        if self.counts == "month":
            return counts.astype("datetime64[M]").astype("datetime64[us]").astype(np.int64)
        if self.counts == "week of the year":
            years = (counts // 52).astype("datetime64[Y]")
            counts = years.astype("datetime64[D]").astype(np.int64) + counts % 52 * 7
        if self.counts == "weekday":
            counts = counts // 5 * 7 + counts % 5 + _MONDAY
        return counts if self.counts == "moment" else counts * DAY

    def labels(self, periods: IntArray) -> list[str]:
        starts = self.starts(periods)
        if self.counts != "month":
            return moment_labels(starts, timed=self.counts == "moment")
        months = [(m // 12 + 1970, m % 12) for m in _count(starts, "month").tolist()]
        if self.step % 12 == 0:
            return [str(year) for year, _ in months]
        if letter := {3: "Q", 6: "H"}.get(self.step):
            return [f"{year:04} {letter}{month // self.step + 1}" for year, month in months]
        return [f"{MONTH_LABELS[month]} {year:04}" for year, month in months]

    def fill(self, moments: IntArray) -> float:
        """The share of the periods from first to last that hold a moment."""
        periods = np.unique(self.periods(moments))
        return len(periods) / (int(periods[-1]) - int(periods[0]) + 1)


WEEKS_FROM_JANUARY = Calendar("week of the year", 1)  # 52 in every year


def moment_labels(moments: IntArray, *, timed: bool) -> list[str]:
    units = (("m", 60 * SECOND), ("s", SECOND), ("ms", 1000), ("us", 1))
    unit = next(name for name, size in units if not (moments % size).any()) if timed else "D"
    texts = moments.astype("datetime64[us]").astype(f"datetime64[{unit}]").astype(str)
    return [text.replace("T", " ") for text in texts.tolist()]


def is_daily_or_finer(frequency: str | None) -> bool:
    return frequency is not None and Calendar(*parse_frequency(frequency)).length < 7 * DAY


def readable_labels(starts: IntArray, frequency: str | None) -> tuple[str, ...]:
    """Such as "Thu 26 Nov 1987", with the time of day where periods are shorter than days."""
    written = moment_labels(starts, timed=parse_frequency(frequency or "D")[0] == "moment")
    return tuple(
        f"{_DAY_NAMES[day]} {int(text[8:10])} {MONTH_LABELS[int(text[5:7]) - 1]} "
        f"{text[:4]}{text[10:]}"
        for day, text in zip(weekdays(starts).tolist(), written, strict=True)
    )


def frequency_name(alias: str) -> str:
    letters = alias.lstrip("0123456789")
    if alias in _NAMES or letters not in _NOUNS:
        return _NAMES.get(alias, alias)
    count = alias.removesuffix(letters)
    return f"every {count} {_NOUNS[letters]}" if count else f"every {_NOUNS[letters][:-1]}"


def weekdays(moments: IntArray) -> IntArray:
    """Monday is 0."""
    return (moments // DAY - _MONDAY) % 7


def days_of_year(moments: IntArray) -> IntArray:
    """1 January is 0."""
    days = moments.astype("datetime64[us]").astype("datetime64[D]")
    return (days - days.astype("datetime64[Y]")).astype(np.int64)


def infer_calendar(moments: IntArray) -> Calendar:
    """The longest period that keeps the moments apart. `fill` says how well it suits them."""
    moments = np.unique(moments)
    if len(moments) == 1:
        return Calendar("day", 1)
    if np.median(np.diff(moments)) < 20 * HOUR:
        step = int(np.gcd.reduce(np.diff(moments)))
        return Calendar("moment", step, int(moments[0] % step))
    days, months = np.unique(moments // DAY), np.unique(_count(moments, "month"))
    gaps = np.diff(days)
    if not len(gaps):
        return Calendar("day", 1)
    usual, step = np.median(gaps), int(np.gcd.reduce(gaps))
    same_day = len(np.unique(moments // DAY - _month_starts(moments))) == 1
    if usual == step > 1 and not same_day and (step < 27 or len(days) > 5):
        return Calendar("day", step, int(days[0] % step))
    if usual >= 27 and len(months) >= 0.9 * len(days):
        return _in_months(int(np.gcd.reduce(np.diff(months))), int(months[0]))
    by_weekday = np.bincount(days % 7, minlength=7)
    if usual >= 6 and by_weekday.max() >= 0.75 * len(days):  # holidays move a few days
        return Calendar("day", 7, int(by_weekday.argmax()), slack=3)
    skips_weekends = weekdays(moments).max() < 5 and gaps.max() > 2
    return Calendar("weekday" if skips_weekends else "day", 1)


def named_calendar(frequency: str, moments: IntArray) -> Calendar:
    """The calendar that a user asks for, lined up with the moments."""
    counts, step = parse_frequency(frequency)
    inferred = infer_calendar(moments)
    if (inferred.counts, inferred.step) == (counts, step):
        return inferred
    moments = np.unique(moments)
    first = int(_count(moments[:1], counts)[0])
    if counts == "month":
        return _in_months(step, first)
    calendar = Calendar(counts, step, _MONDAY if counts == "day" and step % 7 == 0 else 0)
    if len(moments) > 1 and np.median(np.diff(moments)) < 0.75 * calendar.length:
        return calendar
    if counts == "moment" and len(moments) > 1:  # a logger's times scatter about the full step
        return calendar._replace(slack=step // 2)
    return Calendar(counts, step, first % step, step // 2)


def parse_frequency(frequency: str) -> tuple[str, int]:
    text = "M" if frequency == "MS" else _SYNONYMS.get(frequency.lower(), frequency)
    units = {letters.lower(): unit for letters, unit in _UNITS.items()}
    parts = re.fullmatch(r"([1-9][0-9]{0,5})? ?([a-z]+)", text.lower())
    if parts is None or parts[2] not in units or (parts[1] and parts[2] == "b"):
        raise InputError(
            "The option frequency must be Y, Q, M, W, D, B, h, min, s or a multiple such as 6M, "
            f"not {frequency[:60]!r}."
        )
    counts, size = units[parts[2]]
    if Calendar(counts, step := size * int(parts[1] or 1)).length > 36_600 * DAY:
        raise InputError("The option frequency must be a century or less.")
    return counts, step


def _in_months(step: int, first: int) -> Calendar:
    origin = 0 if 12 % step == 0 else first // 12 * 12 if step % 12 == 0 else first
    return Calendar("month", step, origin)


def _month_starts(moments: IntArray) -> IntArray:
    return _count(moments, "month").astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _count(moments: IntArray, counts: str) -> IntArray:
    if counts == "month":
        return moments.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)
    if counts == "week of the year":
        return _count(moments, "month") // 12 * 52 + np.minimum(days_of_year(moments) // 7, 51)
    if counts == "weekday":
        weeks, day = np.divmod(moments // DAY - _MONDAY, 7)
        return 5 * weeks + np.minimum(day, 4)
    return moments if counts == "moment" else moments // DAY
