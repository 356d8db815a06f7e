"""Read a file, or take what is already in memory."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset
from fsdash.intake.options import check_options


def read(source: Any, *, name: str | None = None, **options: Any) -> Dataset:
    """Read a path, bytes or an open file."""
    chosen = check_options(options)
    try:
        if isinstance(source, str | os.PathLike):
            name, source = name or Path(source).name, Path(source).read_bytes()
        content = source if isinstance(source, bytes) else source.read()
        frame = pd.read_csv(io.BytesIO(content.encode() if isinstance(content, str) else content))
    except (OSError, ValueError) as error:
        raise InputError(f"The file cannot be read: {error}") from None
    return _from_frame(frame, name or "", chosen.column)


def as_dataset(data: Any) -> Dataset:
    """Take a Dataset, a pandas Series or DataFrame, an array or a list."""
    if isinstance(data, Dataset):
        return data
    frame = pd.DataFrame(data).rename(columns=lambda c: c if isinstance(c, str) else f"x{c + 1}")
    return _from_frame(frame, "", None)


def _from_frame(frame: pd.DataFrame, name: str, column: str | None) -> Dataset:
    known = {"month": "M", "quarter": "Q", "year": "Y"}
    periods = None
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        index = frame.index
        periods = index if isinstance(index, pd.PeriodIndex) else index.to_period()
    elif (first := frame.columns[0]) in known:
        periods = pd.PeriodIndex(frame.pop(first).astype(str), freq=known[first])
    numeric = list(frame.select_dtypes("number").columns)
    frame = frame.astype(dict.fromkeys(numeric, np.float64)).reset_index(drop=True)
    column = column or (numeric[0] if len(numeric) == 1 else None)
    if periods is None:
        labels = tuple(str(row + 1) for row in range(len(frame)))
        return Dataset(frame, labels, column=column, name=name)
    frequency = periods.freqstr[0]
    form = {"M": "%b %Y", "Q": "%Y Q%q", "Y": "%Y"}.get(frequency, "%Y-%m-%d")
    labels = tuple(periods.strftime(form))
    return Dataset(frame, labels, periods.to_timestamp(), frequency, column, name)
