"""The rules by which a day may recur: a date, a weekday of a month, a distance from a feast."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from fsdash.arrays import IntArray
from fsdash.models.calendar import feasts

_ORDINALS = ("first", "second", "third", "fourth", "last")
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_REACH = {  # the days before and after each feast that are tried
    feasts.EASTER: (50, 61),
    feasts.LUNAR_NEW_YEAR: (10, 15),
    feasts.EID_AL_FITR: (3, 4),
    feasts.EID_AL_ADHA: (2, 4),
}


class Rules(NamedTuple):
    """A family of rules, of which each day meets at most one."""

    keys: IntArray  # (days,) the rule that each day meets, or -1
    name: Callable[[int], str]
    yearly: bool
    tried: float  # about how many rules it counts for: the fewer, the less evidence one needs


def families(days: pd.DatetimeIndex) -> list[Rules]:
    """The simplest first, since of rules that pick the same days the first is taken."""
    month, day, weekday = (
        np.asarray(part, np.int64) for part in (days.month, days.day, days.day_of_week)
    )
    left = np.asarray(days.days_in_month) - day
    in_month = (month - 1) * 7 + weekday
    found = [
        Rules((month - 1) * 31 + day - 1, _date_name, True, 366),
        Rules(np.where(day <= 28, in_month * 5 + (day - 1) // 7, -1), _weekday_name, True, 700),
        Rules(np.where(left < 7, in_month * 5 + 4, -1), _weekday_name, True, 700),
        Rules(np.where(left < 3, left, -1), _month_end_name, False, 20),
        Rules(day - 1, lambda key: f"day {key + 1} of each month", False, 100),
        Rules(_paydays(days), _PAYDAYS.__getitem__, False, 40),
    ]
    dates = days.to_numpy("datetime64[D]")
    for feast, (before, after) in _REACH.items():
        keys = np.full(len(days), -1)
        for place in (
            feasts.feast_days(feast, days[0].year - 1, days[-1].year + 1) - dates[0]
        ).astype(int):
            near = np.arange(max(place - before, 0), min(place + after + 1, len(days)))
            keys[near] = near - place + before
        found.append(
            Rules(
                keys, _distance_name(feast, before), True, 300 if feast == feasts.EASTER else 1000
            )
        )
    return found


def ramadan(days: pd.DatetimeIndex) -> np.ndarray:
    """Whether each day falls in it."""
    ends = feasts.feast_days(feasts.EID_AL_FITR, days[0].year, days[-1].year + 1)
    fasting = (ends[:, None] - np.arange(1, feasts.RAMADAN_DAYS + 1)).ravel()
    return np.isin(days.to_numpy("datetime64[D]"), fasting)


def date_name(day: pd.Timestamp) -> str:
    return f"{day.day} {_MONTHS[day.month - 1]}"


def _date_name(key: int) -> str:
    return f"{key % 31 + 1} {_MONTHS[key // 31]}"


def _weekday_name(key: int) -> str:
    month, weekday = divmod(key // 5, 7)
    return f"the {_ORDINALS[key % 5]} {_WEEKDAYS[weekday]} of {_MONTHS[month]}"


def _month_end_name(key: int) -> str:
    return f"the {('last', 'second last', 'third last')[key]} day of each month"


def _distance_name(feast: str, before: int) -> Callable[[int], str]:
    def name(key: int) -> str:
        days, side = abs(key - before), "after" if key > before else "before"
        return f"{'the day' if days == 1 else f'{days} days'} {side} {feast}" if days else feast

    return name


_PAYDAYS = (
    "the first working day of each month",
    "the last working day of each month",
    "the working day by the 15th of each month",
    "the working day by the 25th of each month",
)


def _paydays(days: pd.DatetimeIndex) -> IntArray:
    months = np.unique(days.to_numpy("datetime64[M]"))
    firsts, lasts = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]") - 1
    paid = [np.busday_offset(firsts, 0, "forward")]
    paid += [np.busday_offset(each, 0, "backward") for each in (lasts, firsts + 14, firsts + 24)]
    dates = days.to_numpy("datetime64[D]")
    return np.select([np.isin(dates, each) for each in paid], range(len(paid)), -1)
