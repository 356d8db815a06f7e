"""What the search for a table's dates looks at, and what it finds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.grid import Cells, Grid

_SAMPLE = 24


class Timing(NamedTuple):
    """One way to date the rows."""

    columns: tuple[int, ...]
    cells: Cells  # spelt for parse_date, for every row of the grid
    certain: bool = True  # False for bare numbers, which may be ordinary data after all
    likely: bool = True  # False for what is only offered, such as a date of birth
    note: str = ""
    spare: tuple[int, ...] = ()  # columns that are no data once these dates are used


class Search(NamedTuple):
    grid: Grid
    data: BoolArray  # the rows that hold numbers
    names: Sequence[str]
    words: Sequence[frozenset[str]]  # the calendar words that head each column
    revised: bool  # as in Reading

    def sample(self, column: int) -> list[str]:
        codes = self.grid.codes[self.data, column]
        codes = codes[codes > 0]
        return self.grid.words.texts(codes[:: len(codes) // _SAMPLE + 1])


def dated_share(cells: Cells, rows: BoolArray) -> float:
    sample = cells.position[rows][:: int(rows.sum()) // 200 + 1]
    return float(
        np.mean([parse_date(cells.texts[entry]) is not None for entry in sample] or [False])
    )


def column_values(search: Search, column: int) -> np.ndarray:
    words, codes = search.grid.words, search.grid.codes[search.data, column]
    values = np.where(np.isnan(words.point[codes]), words.comma[codes], words.point[codes])
    return values[np.isfinite(values)]
