"""What a file becomes once it is read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fsdash.arrays import FloatArray
from fsdash.codec import pack, plain, unpack
from fsdash.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A table with one row per unit: dates are sorted and absent periods are filled as missing."""

    frame: pd.DataFrame  # a RangeIndex; float64 columns with NaN for missing, and text columns
    labels: tuple[str, ...]  # what people call each unit: "Feb 1983", "1899", a row's name
    dates: pd.DatetimeIndex | None = None  # period starts
    frequency: str | None = None  # M, Q, Y, W, D, B or another pandas alias
    column: str | None = None  # the chosen or only series
    name: str = ""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.frame)

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}: {len(self)} units, columns {self.columns}>"

    @property
    def columns(self) -> list[str]:
        """Every column, numeric or text."""
        return list(self.frame.columns)

    @property
    def numeric_columns(self) -> list[str]:
        return [name for name, dtype in self.frame.dtypes.items() if dtype == np.float64]

    def find(self, column: str) -> str:
        """The column that a user means by this name."""
        if column not in self.columns:
            raise InputError(f"There is no column {column!r}. Choose from {self.columns}.")
        return column

    def numbers(self, column: str) -> FloatArray:
        """A copy of a numeric column."""
        name = self.find(column)
        if name not in self.numeric_columns:
            raise InputError(f"Column {name!r} holds text. Choose a column of numbers.")
        return self.frame[name].to_numpy(np.float64, copy=True)

    def to_dict(self) -> dict[str, Any]:
        """What `fsdash read --json` prints."""
        values = None if self.column is None else self.numbers(self.column)
        dates = self.dates
        return {
            "frequency": self.frequency,
            "first": None if dates is None else dates[0].date().isoformat(),
            "last": None if dates is None else dates[-1].date().isoformat(),
            "length": len(self),
            "missing": None if values is None else int(np.isnan(values).sum()),
            "columns": self.columns,
            "values": plain(values),
            "notes": list(self.notes),
        }


def pack_dataset(data: Dataset) -> bytes:
    """The same data always give the same bytes, so these can key a cache."""
    numeric = set(data.numeric_columns)
    columns = {
        name: column.to_numpy() if name in numeric else plain(column.tolist())
        for name, column in data.frame.items()
    }
    dates = None if data.dates is None else data.dates.to_numpy()
    return pack(vars(data) | {"frame": columns, "dates": dates})


def unpack_dataset(packed: bytes) -> Dataset:
    tree = unpack(packed)
    columns = {
        name: values if isinstance(values, np.ndarray) else pd.array(values, dtype="str")
        for name, values in tree["frame"].items()
    }
    restored = {
        "frame": pd.DataFrame(columns),
        "labels": tuple(tree["labels"]),
        "dates": None if tree["dates"] is None else pd.DatetimeIndex(tree["dates"]),
        "notes": tuple(tree["notes"]),
    }
    return Dataset(**tree | restored)
