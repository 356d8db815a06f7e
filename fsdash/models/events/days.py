"""Disturbances that last hours or days, in data finer than daily.

A level that moves every half hour follows a blizzard down and up again, and sees nothing. So each
stretch is also set beside a level that cannot move that fast, and the size of all its departures
beside that of the other stretches. benchmarks/calendar.py measures the false alarms.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from fsdash.arrays import FloatArray, richest_stretch
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import EPISODE
from fsdash.models.robust import NORMAL_MAD
from fsdash.wording import runs

_LEVEL_DAYS = 21  # the running median's window; it follows a shift that lasts half as long
_FEWEST_DAYS = 10
_WINDOWS = (1.0, 0.25)  # in days
_SHARE = 0.1  # of the chance of a false alarm, for each window and each of its two tests
_ORDINARY = 1.5  # the mean departure, in typical ones, that a stretch must keep above
_MANY_TIES = 0.2
_AT_THE_END = 0.7
_VALLEY = 0.45
_SHORTEST = 4  # units; what is briefer is left to the scan


class Disturbance(NamedTuple):
    shock: Shock
    false_alarms: float
    strength: float  # the size of all its departures, as a t value
    errors: FloatArray  # of each of its units from the slow level; 0 in a gap


def unusual_days(y: FloatArray, per_day: int, level: float) -> list[Disturbance]:
    """`y` is free of its season, with NaN in the gaps."""
    days = np.isfinite(y).sum() / per_day
    if len(y) < _FEWEST_DAYS * per_day or days < 3:
        return []
    series = pd.Series(y)
    slow = series.rolling(_LEVEL_DAYS * per_day + 1, center=True, min_periods=1).median()
    errors = series - slow
    sizes, place = errors.abs(), np.arange(len(y)) % per_day
    by_hour = sizes.groupby(place).transform("median")
    spread = (by_hour + sizes.median() * 20 / days) / (1 + 20 / days) / NORMAL_MAD
    if (sizes <= 1e-9 * sizes.max()).mean() > _MANY_TIES:  # a median would be zero, or nearly
        spread = np.maximum(spread, np.sqrt((sizes**2).mean()))
    if not (spread > 0).all():
        return []
    z = (errors / spread).to_numpy()
    # Near either end the median looks one way only, and so lags a level that wanders.
    to_end = np.minimum(np.arange(len(y)), np.arange(len(y))[::-1]) / (_LEVEL_DAYS * per_day / 2)
    chance, doubt = np.ones(len(y)), 1 + _AT_THE_END * np.maximum(1 - to_end, 0)
    for window in _WINDOWS:
        if (width := round(window * per_day)) >= _SHORTEST:
            chance = np.fmin(chance, _false_alarms(z, width, doubt))
    excess = np.nan_to_num(np.abs(z) - _ORDINARY, nan=-0.01)
    found, memory = [], _memory(z)
    stretches = _joined(
        [_grown(excess, a, b, per_day) for a, b in runs(np.flatnonzero(chance < level).tolist())],
        per_day // 4,
    )
    daily = pd.Series(np.abs(z)).rolling(per_day, center=True, min_periods=1).mean().fillna(0)
    parts = [part for each in stretches for part in _parted(daily.to_numpy(), *each)]
    for first, last in parts:
        own = np.nan_to_num(z[first : last + 1])
        if (np.abs(own) > 0.25 * np.abs(own).max()).sum() >= _SHORTEST:
            strength = np.abs(own).sum() / math.sqrt(len(own) * min(memory, len(own)))
            shock, p_value = (
                Shock(EPISODE, first, len(own)),
                min(chance[max(first - per_day, 0) : last + per_day].min(), level),
            )
            found.append(
                Disturbance(
                    shock,
                    float(p_value),
                    float(strength),
                    np.nan_to_num(errors.to_numpy()[first : last + 1]),
                )
            )
    return found


def _false_alarms(z: FloatArray, width: int, doubt: FloatArray) -> FloatArray:
    """Of the window around each unit: by its mean departure, and by the log of their mean size.

    Either is about normal over the windows.
    """
    clipped = pd.Series(np.clip(z, -width / 2, width / 2))  # so that no one value makes a stretch
    means, sizes = (
        each.rolling(width, center=True, min_periods=width // 3).mean()
        for each in (clipped, clipped.abs())
    )
    strengths = np.fmax(np.abs(_robust_z(means)), _robust_z(np.log(sizes + 1e-9)))
    windows = means.count() / width
    return stdtr(max(windows, 3), -strengths / doubt) * 4 * windows / _SHARE


def _robust_z(values: pd.Series) -> FloatArray:
    centred = values - values.median()
    return (centred / (centred.abs().median() / NORMAL_MAD + 1e-9)).to_numpy()


def _grown(excess: FloatArray, first: int, last: int, reach: int) -> tuple[int, int]:
    """The stretch with the largest total excess that is near these units."""
    start = max(first - reach, 0)
    begin, stop = richest_stretch(excess[start : last + reach + 1])
    return start + begin, start + stop - 1


def _parted(daily: FloatArray, first: int, last: int) -> list[tuple[int, int]]:
    """Two humps with a much calmer day between them are two disturbances."""
    own = daily[first : last + 1]
    rims = np.minimum(np.maximum.accumulate(own), np.maximum.accumulate(own[::-1])[::-1])
    valley = int((own / (rims + 1e-9)).argmin())
    if own[valley] >= _VALLEY * rims[valley]:
        return [(first, last)]
    return [*_parted(daily, first, first + valley - 1), *_parted(daily, first + valley + 1, last)]


def _joined(stretches: list[tuple[int, int]], gap: int) -> list[tuple[int, int]]:
    found: list[tuple[int, int]] = []
    for first, last in sorted(stretches):
        if found and first <= found[-1][1] + gap:
            found[-1] = found[-1][0], max(last, found[-1][1])
        else:
            found.append((first, last))
    return found


def _memory(z: FloatArray) -> float:
    """How many neighbouring departures count as one, as in a first-order autoregression."""
    clipped = np.nan_to_num(np.clip(z, -3, 3))
    correlation = float(np.clip(clipped[1:] @ clipped[:-1] / (clipped @ clipped), 0, 0.98))
    return (1 + correlation) / (1 - correlation)
