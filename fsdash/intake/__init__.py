"""Bytes to Dataset: encodings, layouts, dates and numbers."""

from fsdash.intake.dataset import Dataset
from fsdash.intake.frames import as_dataset
from fsdash.intake.limits import (
    MAX_BYTES,
    MAX_SERIES_POINTS,
    MAX_TABLE_COLUMNS,
    MAX_TABLE_ROWS,
    MAX_UNPACKED_BYTES,
    check_column_count,
    check_file_size,
    check_series_size,
    check_table_size,
)
from fsdash.intake.options import READ_OPTIONS, Question
from fsdash.intake.reader import read

__all__ = [
    "MAX_BYTES",
    "MAX_SERIES_POINTS",
    "MAX_TABLE_COLUMNS",
    "MAX_TABLE_ROWS",
    "MAX_UNPACKED_BYTES",
    "READ_OPTIONS",
    "Dataset",
    "Question",
    "as_dataset",
    "check_column_count",
    "check_file_size",
    "check_series_size",
    "check_table_size",
    "read",
]
