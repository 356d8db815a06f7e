"""Checks of options against the data, shared by the methods."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.intake.roles import likeliest_series
from fsdash.wording import amount, quoted


def series_column(data: Dataset, column: str | None) -> tuple[str, list[str]]:
    """The column to analyse as a series, and a note if the choice was not the user's."""
    if column is not None:
        return data.find(column), []
    if not (names := data.series_columns):
        raise InputError("The data have no column of numbers to analyse.")
    chosen = data.column or likeliest_series(data.frame, names)
    others = [data.title(name) for name in data.numeric_columns if name != chosen]
    was_named = data.column is not None and data.varying(names) != [chosen]
    if was_named or not others:
        return chosen, []
    return chosen, [f"“{data.title(chosen)}” was analysed. The data also have {quoted(*others)}."]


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


def column_values(data: Dataset, names: Sequence[str]) -> FloatArray:
    """(n, v), with NaN for missing."""
    values = np.column_stack([data.numbers(name) for name in names])
    return np.where(np.isfinite(values), values, np.nan)


def transformed(
    data: Dataset, names: Sequence[str], power: float, used: BoolArray, shift: float = 0.0
) -> FloatArray:
    """(n, v) Box-Cox values of these columns, which must have one in every row used."""
    values = column_values(data, names) + shift
    if power == 1:
        return values
    if len(bad := np.argwhere(used[:, None] & (values <= 0))):
        row, column = bad[0]
        raise InputError(
            f"A log or power needs positive values, but “{names[column]}” is "
            f"{amount(values[row, column])} at {data.labels[row]}. Set transform to none, or "
            "leave such rows out."
        )
    values = special.boxcox(np.where(values > 0, values, np.nan), power)
    for name, column in zip(names, values[used].T, strict=True):
        if not np.isfinite(column).all() or np.ptp(column) < 1e-11:
            raise InputError(
                f"The power {power:g} takes “{name}” beyond the precision of the arithmetic. "
                "Choose a power nearer 0, or rescale the column."
            )
    return values
