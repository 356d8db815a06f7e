"""Checks of options against the data, shared by the methods."""

from collections.abc import Iterable, Sequence

import numpy as np

from fsdash.arrays import BoolArray
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.wording import listing


def series_column(data: Dataset, column: str | None) -> tuple[str, list[str]]:
    """The column to analyse as a series, and a note if the choice was not the user's."""
    if column is not None:
        return data.find(column), []
    if data.column is not None:
        return data.column, []
    names = data.series_columns
    if not names:
        raise InputError("The data have no column of numbers to analyse.")
    others = listing([f"“{name}”" for name in names[1:]])
    note = f"The first numeric column, “{names[0]}”, was analysed. The data also have {others}."
    return names[0], [note] if others else []


def named_columns(data: Dataset, names: Iterable[str]) -> list[str]:
    """Resolve a list of columns. "x1,x2" is two names, unless a column is called that."""
    pieces = [p for name in names for p in ([name] if name in data.columns else name.split(","))]
    return list(
        dict.fromkeys(data.find(p if p in data.columns else p.strip()) for p in pieces if p)
    )


def unit_mask(data: Dataset, units: Sequence[int]) -> BoolArray:
    """True at these units, which count from 1."""
    if max(units, default=0) > len(data):
        raise InputError(f"There is no unit {max(units)}: the data have {len(data)} units.")
    mask = np.zeros(len(data), np.bool_)
    mask[np.asarray(units, np.int64) - 1] = True
    return mask
