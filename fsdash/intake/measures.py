"""Which numeric columns of a dated table are data, and which only describe it."""

import re

import numpy as np
import pandas as pd

from fsdash.arrays import FloatArray, IntArray
from fsdash.intake.records import Records
from fsdash.intake.stacking import Stack, is_fixed
from fsdash.intake.vocabulary import time_words

_ATTRIBUTE = re.compile(r"(?i)(\b|_)(id|code|decimals|mult|scalar|status|flags?|base|fk)(\b|_)")


def measures(records: Records, stack: Stack, moments: IntArray) -> list[str]:
    names = [name for name in records.numbers.columns if name not in stack.keys]
    if records.all_series or not 1 < len(names) <= 200:
        return names
    if standard := [name for name in names if name.upper().startswith("OBS_VALUE")]:
        return standard
    described = any(name in stack.keys or name not in records.implied for name in stack.fixed)
    rows = slice(None, None, len(moments) // 500 + 1)
    dates = pd.DatetimeIndex(moments[rows].astype("datetime64[us]"))
    with_year, within_year = _date_parts(dates)

    def is_data(name: str) -> bool:
        values = records.numbers[name].to_numpy()
        if np.isnan(values).all():
            return not stack.keys  # an empty series is reported later
        if (described or _ATTRIBUTE.search(name)) and is_fixed(values, stack.series):
            return False
        parts = np.vstack([with_year, within_year]) if time_words(name) else with_year
        return not (np.abs(parts - values[rows]) < 0.09).all(axis=1).any()

    data = [name for name in names if is_data(name)]
    return data if records.numbers[data].notna().any(axis=None) else names


def _date_parts(dates: pd.DatetimeIndex) -> tuple[FloatArray, FloatArray]:
    """Numbers that only restate the dates: those that hold the year, and those that do not."""
    year, month, week = dates.year, dates.month, dates.isocalendar()["week"]
    with_year = [year, year + (month - 1) / 12, 10 * year + dates.quarter, 100 * year + month]
    within_year = [dates.quarter, month, week, dates.day, dates.hour]
    return np.array(with_year, np.float64), np.array(within_year, np.float64)
