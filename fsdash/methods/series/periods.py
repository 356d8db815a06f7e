"""The seasons that a series may have: from its dates or, without dates, from its values."""

import re

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from fsdash.arrays import FloatArray

LONGEST_PERIOD = 50_000
_DAY = 86_400
# For each base frequency: the name of one period, and the seasons' lengths in such periods.
_FREQUENCIES: dict[str, tuple[str, tuple[float, ...]]] = {
    "Y": ("year", ()),
    "Q": ("quarter", (4,)),
    "M": ("month", (12,)),
    "W": ("week", (365.25 / 7,)),
    "D": ("day", (7, 365.25)),
    "B": ("working day", (5, 365.25 * 5 / 7)),
    "h": ("hour", (24, 168, 8766)),
    "min": ("minute", (1440, 10_080, 525_960)),
    "s": ("second", (_DAY,)),
}
_LONGEST_SOUGHT = 200
_CLEAR = 1e-3  # the chance of a false season, over all the lengths tried


def period_name(frequency: str | None) -> str:
    """What people call the time from one observation to the next."""
    return _FREQUENCIES.get(frequency or "", ("period", ()))[0]


def calendar_periods(frequency: str | None) -> tuple[float, ...] | None:
    """The lengths of the day, week or year in observations; None if the dates do not say."""
    parts = re.fullmatch(r"(\d*)([A-Za-z]+)", frequency or "")
    if parts is None or parts[2] not in _FREQUENCIES:
        return None
    lengths = [length / int(parts[1] or 1) for length in _FREQUENCIES[parts[2]][1]]
    return tuple(round(x, 4) if x % 1 else int(x) for x in lengths if 2 <= x <= LONGEST_PERIOD)


def apparent_period(values: FloatArray) -> int | None:
    """The length at which the ranks of the changes repeat most clearly, if any is clear."""
    ranks = pd.Series(np.diff(values)).rank().to_numpy()
    times = np.flatnonzero(np.isfinite(ranks))
    if len(times) < 12:
        return None
    ranks = ranks[times] - ranks[times].mean()
    total = ranks @ ranks
    lengths = np.arange(2, min(len(times) // 3, _LONGEST_SOUGHT) + 1)
    if not total:
        return None
    shares = np.empty(len(lengths))
    for index, length in enumerate(lengths):
        sums, counts = np.bincount(times % length, ranks), np.bincount(times % length)
        shares[index] = min((sums**2 / counts.clip(1)).sum() / total, 1 - 1e-9)
    count = len(times)
    # Changes of pure noise have up to twice their mean variance at short periods.
    ratios = shares / (lengths - 1) / ((1 - shares) / (count - lengths)) / 2
    clear = fdtrc(lengths - 1, count - lengths, ratios) < _CLEAR / len(lengths)
    criterion = count * np.log1p(-shares) + 4 * lengths
    return int(lengths[clear][np.argmin(criterion[clear])]) if clear.any() else None
