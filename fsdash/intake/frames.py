"""Data that are already in memory: pandas objects, arrays and lists."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api import types

from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset
from fsdash.intake.dates import spelling
from fsdash.intake.dates.periods import SECOND
from fsdash.intake.dates.stamps import Stamps
from fsdash.intake.grid import Grid, cell_text, grid_of_cells
from fsdash.intake.header import unique_names
from fsdash.intake.layouts import finished, read_grid
from fsdash.intake.limits import check_cells
from fsdash.intake.options import Options, Question, read_options
from fsdash.intake.reading import Reading
from fsdash.intake.records import Records, by_position
from fsdash.intake.roles import auxiliary_columns
from fsdash.intake.series import as_series
from fsdash.intake.vocabulary import mentions_time
from fsdash.intake.words import TYPED


def as_dataset(data: Any, **options: Any) -> Dataset:
    """Take a Dataset, a pandas Series or DataFrame, an array or a list. Options are `read`'s."""
    if isinstance(data, Dataset) and not options:
        return data
    try:
        return _from_frame(_frame(data), Reading(read_options(options), typed=True))
    except Question as question:
        cause = f"{question.cause} Pass the data through fsdash.read, which takes options."
        raise Question(
            question.cause if options else cause, question.option, question.answers
        ) from None


def _from_frame(frame: pd.DataFrame, reading: Reading) -> Dataset:
    """Plain numbers are taken as they are; anything else is searched for dates and keys."""
    if frame.empty:
        raise InputError("The data are empty: there are no rows to analyse.")
    names, index = list(frame.columns), frame.index
    plain = all(map(_is_number, frame.dtypes)) and reading.options == Options()
    undated = _is_count(index) and not any(map(mentions_time, names))
    if not (plain and (undated or _is_dated(index))):
        return read_grid(frame_grid(frame), reading)
    values = frame.to_numpy(np.float64, na_value=np.nan, copy=True)
    if (infinite := np.isinf(values)).any():
        values[infinite] = np.nan
        reading.note("Infinite values were read as missing.")
    numbers = pd.DataFrame(values, columns=names, copy=False)
    records = Records(numbers, {}, names, np.arange(1, len(frame) + 1), all_series=True)
    records = replace(records, auxiliary=auxiliary_columns(numbers, dated=not undated))
    data = by_position(records, reading) if undated else as_series(records, _stamps(index), reading)
    return finished(data, reading)


def _frame(data: Any) -> pd.DataFrame:
    """With a distinct text name for each column."""
    if isinstance(data, Dataset):
        data = data.frame if data.dates is None else data.frame.set_index(data.dates)
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(np.float64), np.nan)
    try:
        if isinstance(data, str | bytes | set) or np.isscalar(data) or data is None:
            raise TypeError
        frame = pd.DataFrame(data)
    except (ValueError, TypeError):
        raise InputError(
            "The data must be a Dataset, a pandas Series or DataFrame, or an array or list with "
            f"one or two dimensions, not this {type(data).__name__}. Use fsdash.read for a file."
        ) from None
    check_cells(*frame.shape)
    named = isinstance(data, pd.DataFrame | Mapping) or getattr(data, "name", None) is not None
    if named or not isinstance(frame.columns, pd.RangeIndex):
        names = [", ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    else:
        names = ["value"] if frame.shape[1] == 1 else [f"x{n + 1}" for n in frame.columns]
    return frame.set_axis(unique_names(names, range(1, len(names) + 1)), axis=1)


def _is_number(dtype: Any) -> bool:
    return types.is_numeric_dtype(dtype) and not types.is_complex_dtype(dtype)


def _is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and not index.hasnans


def _is_count(index: pd.Index) -> bool:
    """Whether an index only numbers the rows, perhaps after some were filtered out."""
    if index.name is not None or not types.is_integer_dtype(index.dtype) or index.hasnans:
        return False
    return not (len(index) and index.min() >= 1600 and index.max() <= 2100)


def _stamps(index: pd.Index) -> Stamps:
    index = (index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index).as_unit("us")
    moments = index.tz_localize(None).asi8
    offsets = np.full(len(index), np.nan) if index.tz is None else (moments - index.asi8) / SECOND
    return Stamps(moments, np.full(len(index), spelling.DAY), offsets)


def frame_grid(frame: pd.DataFrame) -> Grid:
    """A typed table as cells, so that dates and stacked series are found as in any file."""
    names = [str(name) for name in frame.columns]
    columns = [frame.iloc[:, place] for place in range(len(names))]
    if not _is_count(frame.index):
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        names = ["" if level.name is None else str(level.name) for level in levels] + names
        columns = [pd.Series(level) for level in levels] + columns
    rows, width = len(frame), len(names)
    check_cells(rows, width)
    cells = pa.concat_arrays([pa.array([], pa.string()), *map(_cells, columns)])
    by_rows = cells.take(np.arange(rows * width).reshape(width, rows).T.ravel())
    header = pa.array([cell_text(name) for name in names], pa.string())
    return grid_of_cells([header, by_rows], np.full(rows + 1, width), named=True)


def _cells(column: pd.Series) -> pa.Array:
    if _is_number(column.dtype):
        values = column.to_numpy(np.float64, na_value=np.nan)
        whole = (np.abs(values) < 1e18) & (values == np.floor(values))
        integers = pc.cast(pa.array(np.where(whole, values, 0).astype(np.int64)), pa.string())
        decimals = pc.cast(pa.array(values, from_pandas=True), pa.string())
        typed = pc.binary_join_element_wise(TYPED, decimals, "")
        return pc.if_else(whole, integers, typed).fill_null("")
    try:
        position, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):  # lists or records in the cells
        position, distinct = pd.factorize(column.map(str))
    texts = [cell_text(float(each) if isinstance(each, np.floating) else each) for each in distinct]
    return pa.array([*texts, ""], pa.string()).take(position % (len(texts) + 1))
