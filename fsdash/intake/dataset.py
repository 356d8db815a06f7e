"""What a file becomes once it is read."""

import difflib
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fsdash.arrays import FloatArray
from fsdash.codec import Tree, pack, plain, unpack
from fsdash.errors import InputError
from fsdash.intake.dates.periods import frequency_name, is_daily_or_finer, readable_labels
from fsdash.intake.roles import are_times, codes_things
from fsdash.wording import counted, quoted, some


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A table with one row per unit: dates are sorted and absent periods are filled as missing."""

    frame: pd.DataFrame  # a RangeIndex; float64 columns with NaN for missing, and text columns
    labels: tuple[str, ...]  # each unit's name: "Feb 1983", "1899", "1987-11-26", a row's name
    dates: pd.DatetimeIndex | None = None  # period starts
    frequency: str | None = None  # M, Q, Y, W, D, B or another pandas alias
    column: str | None = None  # the chosen or only series
    name: str = ""
    notes: tuple[str, ...] = ()
    reading: Mapping[str, str] = field(default_factory=dict)  # read option -> the value used
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # what this file offers
    keys: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # a column's other names
    descriptions: Mapping[str, str] = field(default_factory=dict)  # of columns named by a code
    auxiliary: tuple[str, ...] = ()  # numeric columns that only count, code or date the rows
    beyond: pd.DataFrame | None = None  # the numbers of any periods after the last unit

    def __len__(self) -> int:
        return len(self.frame)

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}: {self.summary}; columns {some(self.columns)}>"

    @property
    def columns(self) -> list[str]:
        """Every column, numeric or text."""
        return list(self.frame.columns)

    @property
    def numeric_columns(self) -> list[str]:
        return [name for name, dtype in self.frame.dtypes.items() if dtype == np.float64]

    @property
    def series_columns(self) -> list[str]:
        """The numeric columns, less counters, codes, and an undated table's first if it is t."""
        numeric, auxiliary = self.numeric_columns, set(self.auxiliary)
        names = [name for name in numeric if name not in auxiliary] or numeric
        if self.dates is not None or len(names) < 2 or len(self) < 4 or names[0] != numeric[0]:
            return names
        steps = np.diff(self.numbers(names[0]) / 2)
        counts = steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.02, atol=0)
        return names[1:] if counts else names

    @property
    def codes(self) -> tuple[str, ...]:
        """The counters and codes of an undated table that has two other columns of numbers."""
        is_table = self.dates is None and len(set(self.numeric_columns) - set(self.auxiliary)) > 1
        return self.auxiliary if is_table else ()

    @property
    def has_named_rows(self) -> bool:
        """Whether undated rows are things, such as countries or shops, and not a sequence."""
        if self.dates is not None:
            return False
        texts = self.frame.select_dtypes("str")
        naming = [
            (name, list(c.dropna())) for name, c in texts.items() if c.nunique() > 0.8 * len(self)
        ]
        if self.labels[-1:] != (str(len(self)),):
            naming.append(("", list(self.labels)))
        others = sorted(set(self.numeric_columns) - set(self.series_columns))
        codes = [name for name in others if codes_things(name, self.numbers(name))]
        keys = self.frame[[*texts.columns, *codes][:8]]
        if not naming and keys.shape[1] and not keys.duplicated().any():
            # Several columns may name a row together, such as origin and destination.
            return not any(are_times(name, list(c.dropna())) for name, c in texts.items())
        kinds = [are_times(name, labels) for name, labels in naming]
        return bool(kinds) and not any(kinds)

    def varying(self, names: Sequence[str]) -> list[str]:
        """Those of these numeric columns that are not constant."""
        values = self.frame[list(names)].to_numpy()
        varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
        return [name for name, wanted in zip(names, varies, strict=True) if wanted]

    def title(self, column: str) -> str:
        """A column's name, with its description if the name is a code."""
        return f"{column} ({self.descriptions[column]})" if column in self.descriptions else column

    @property
    def summary(self) -> str:
        """What was understood, such as "monthly, Jan 2019 to Dec 2023, 60 values, 1 missing"."""
        numeric = self.numeric_columns if self.column is None else [self.column]
        parts = ["no dates"]
        if self.frequency is not None and self.labels:
            parts = [frequency_name(self.frequency), f"{self.labels[0]} to {self.labels[-1]}"]
        if self.column is not None:
            parts.append(counted(len(self), "value"))
        elif self.frequency is not None:
            parts.append(f"{len(numeric):,} series of {counted(len(self), 'value')}")
        else:
            parts += [counted(len(self), "row"), counted(len(self.columns), "column")]
        if missing := int(np.isnan(self.frame[numeric].to_numpy(np.float64)).sum()):
            parts.append(f"{missing:,} missing" + (" over all columns" if len(numeric) > 1 else ""))
        if self.reading.get("decimal") == "comma":
            parts.append("decimal comma")
        if order := {"dmy": "day first", "mdy": "month first"}.get(
            self.reading.get("date_order", "")
        ):
            parts.append(order)
        return ", ".join(parts)

    def find(self, column: str) -> str:
        """The column that a user means by this name."""
        if column in self.frame.columns:
            return column
        return find_name(column, self.columns, self.keys)

    def numbers(self, column: str) -> FloatArray:
        """A copy of a numeric column."""
        name = self.find(column)
        if self.frame[name].dtype != np.float64:
            raise InputError(f"Column {quoted(name)} holds text. Choose a column of numbers.")
        return self.frame[name].to_numpy(np.float64, copy=True)

    def values_after(self, unit: int, names: Sequence[str]) -> FloatArray:
        """(h, k) values of these columns in each period after a unit, as far as the file goes.

        Predictors may run on past the chosen series, which ends the units.
        """
        inside = np.column_stack([np.empty((len(self), 0)), *map(self.numbers, names)])[unit:]
        if self.beyond is None:
            return inside
        later = self.beyond[[self.find(name) for name in names]]
        return np.vstack([inside, later.to_numpy(np.float64)])

    def with_readable_labels(self) -> "Dataset":
        """For what people read: days and times as "Thu 26 Nov 1987 14:30"."""
        if self.dates is None or not is_daily_or_finer(self.frequency):
            return self
        return replace(self, labels=readable_labels(self.dates.as_unit("us").asi8, self.frequency))

    def to_dict(self) -> dict[str, Any]:
        """What `fsdash read --json` prints."""
        values = None if self.column is None else self.numbers(self.column)
        first = last = None
        if self.dates is not None:
            whole_days = (self.dates == self.dates.normalize()).all()
            first, last = ((t.date() if whole_days else t).isoformat() for t in self.dates[[0, -1]])
        return {
            "frequency": self.frequency,
            "first": first,
            "last": last,
            "length": len(self),
            "missing": None if values is None else int(np.isnan(values).sum()),
            "columns": self.columns,
            "descriptions": dict(self.descriptions),
            "values": plain(values),
            "notes": list(self.notes),
        }


def find_name(
    wanted: str, names: Sequence[str], keys: Mapping[str, Sequence[str]], what: str = "column"
) -> str:
    """Match exactly, then whatever the case and spaces, then by a key. Never pick among equals."""
    wanted = str(wanted)
    if wanted in names:
        return wanted
    loose = _loose(wanted)
    pieces = {_loose(piece) for piece in wanted.split(",")}
    loose_keys = {name: set(map(_loose, keys.get(name, ()))) for name in names}
    for matches in (
        lambda name: _loose(name) == loose,
        lambda name: wanted in keys.get(name, ()),
        lambda name: loose in loose_keys[name],
        lambda name: pieces <= loose_keys[name],
    ):
        found = [name for name in names if matches(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{quoted(wanted)} fits more than one {what}: {some(found)}. Name one."
            )
    close = difflib.get_close_matches(wanted[:100], [name[:100] for name in names[:2000]], 1, 0.7)
    hint = f"Did you mean {quoted(close[0])}?" if close else f"Choose from {some(names)}."
    raise InputError(f"There is no {what} {quoted(wanted)}. {hint}")


def _loose(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", "").split())


def pack_dataset(data: Dataset) -> bytes:
    """The same data always give the same bytes, so these can key a cache."""
    numeric = data.numeric_columns
    frame = {
        "columns": data.columns,
        "numeric": numeric,
        "values": _block(data.frame[numeric]),
        "text": {
            name: _pack_text(cells) for name, cells in data.frame.drop(columns=numeric).items()
        },
    }
    dates = None if data.dates is None else data.dates.as_unit("us").to_numpy()
    beyond = None if data.beyond is None else _block(data.beyond[numeric])
    return pack(vars(data) | {"frame": frame, "dates": dates, "beyond": beyond})


def _block(numbers: pd.DataFrame) -> FloatArray:
    """One block, since a file may hold thousands of series; and one bit pattern for NaN."""
    values = numbers.to_numpy(np.float64)
    return np.ascontiguousarray(np.where(np.isnan(values), np.nan, values))


def unpack_dataset(packed: bytes) -> Dataset:
    tree = unpack(packed)
    stored, later = tree["frame"], tree["beyond"]
    frame = pd.DataFrame(stored["values"], columns=stored["numeric"])
    text = {name: _unpack_text(**cells) for name, cells in stored["text"].items()}
    if text:
        frame = pd.concat([frame, pd.DataFrame(text)], axis=1)[stored["columns"]]
    restored = {
        "frame": frame,
        "beyond": None if later is None else pd.DataFrame(later, columns=stored["numeric"]),
        "labels": tuple(tree["labels"]),
        "dates": None if tree["dates"] is None else pd.DatetimeIndex(tree["dates"]),
        "notes": tuple(tree["notes"]),
        "auxiliary": tuple(tree["auxiliary"]),
        "choices": {name: tuple(values) for name, values in tree["choices"].items()},
        "keys": {name: tuple(values) for name, values in tree["keys"].items()},
    }
    return Dataset(**tree | restored)


def _pack_text(cells: pd.Series) -> Tree:
    """As arrays: a Python loop over millions of cells would hold up a server's other threads."""
    texts = pa.table([pa.array(cells.astype("str"), pa.large_string())], [""])[0].combine_chunks()
    whole = pa.LargeListArray.from_arrays([0, len(texts)], texts.fill_null(""))
    joined = pc.binary_join(whole, pa.scalar("", pa.large_string()))[0].as_buffer()
    sizes = pc.binary_length(texts).fill_null(-1).to_numpy().astype(np.int32)
    return {"sizes": sizes, "letters": np.frombuffer(joined, np.uint8)}


def _unpack_text(sizes: np.ndarray, letters: np.ndarray) -> Any:
    offsets = np.concatenate([[0], np.cumsum(sizes.clip(0), dtype=np.int64)])
    present = np.packbits(sizes >= 0, bitorder="little")
    texts = pa.LargeStringArray.from_buffers(
        len(sizes), *map(pa.py_buffer, (offsets, letters, present))
    )
    texts.validate(full=True)
    return pd.array(texts, dtype="str")
