"""Where a table's data begin and end, and what its columns are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray
from fsdash.errors import InputError
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.grid import Grid, cells_of
from fsdash.intake.limits import check_rows
from fsdash.intake.vocabulary import TITLE, fold, time_words
from fsdash.intake.words import EMPTY, MEASURE, MISSING, NUMBER, TEXT

MOST_HEADER_ROWS = 60
NO_NAME = re.compile(
    r"|Unnamed: \d+|rownames|\.\.\.1|__index_level_\d__"
)  # as pandas and R write it
_PLAINLY_MISSING = {"na", "nan", "n/a", "#n/a", "null", ".", ".."}  # unlike x or -, never a name


class Header(NamedTuple):
    row: int | None  # in the grid
    names: list[str]  # empty where a column has none
    keys: list[tuple[str, ...]]  # everything that stands above each column


def value_columns(grid: Grid) -> BoolArray:
    """The columns that mostly hold numbers, judged on the rows that hold any."""
    rows = grid.numeric.any(axis=1)
    numbers = grid.numeric[rows].sum(axis=0)
    return (numbers > 0) & (numbers >= (grid.kinds[rows] == TEXT).sum(axis=0))


def data_rows(grid: Grid, values: BoolArray) -> BoolArray:
    """The rows whose cells in these columns are numbers or marks for missing, not words."""
    kinds = grid.kinds[:, values]
    with_units = (kinds == MEASURE).sum(axis=0) > (kinds == NUMBER).sum(axis=0)
    numbers = ((kinds == NUMBER) | ((kinds == MEASURE) & with_units)).sum(axis=1)
    words = ((kinds == TEXT) | ((kinds == MEASURE) & ~with_units)).sum(axis=1)
    return (numbers > words) | ((words == 0) & (kinds == MISSING).any(axis=1))


def first_data_row(grid: Grid, header_row: str | None) -> int:
    """Without help from dates."""
    if header_row not in (None, "none"):
        return given_header(grid, header_row) + 1
    if grid.named:
        return 1
    values = value_columns(grid)
    data = data_rows(grid, values)
    numbers = grid.numeric.any(axis=1)
    first = int(np.argmax(data & numbers if (data & numbers).any() else numbers))
    if header_row is None:
        first = _after_metadata(grid, values, data & numbers, first)
        if _numbered_header(grid, first):
            return first + 1
    check_rows(first)
    while first > 0 and _is_thin_data(grid, first - 1, values):
        first -= 1
    return first


def _is_thin_data(grid: Grid, row: int, values: BoolArray) -> bool:
    """Whether a row just above the numbers is data with values missing, not a header or units."""
    kinds, codes = grid.kinds[row, values], grid.codes[row, values]
    filled = (grid.kinds[max(row - 1, 0) : row + 2] != EMPTY).sum(axis=1)
    under_header = row > 0 and filled[0] >= filled[-1] / 2
    if (kinds == NUMBER).any():
        return bool(under_header and filled.min() >= filled[-1] and not grid.numeric[row - 1].any())
    if (kinds > MISSING).any():
        return False
    if not (kinds == MISSING).any():
        return bool(under_header and filled[0] >= filled[-1] > 1)
    marks = np.unique(codes[codes > 0])
    usual = {text.lower() for text in grid.words.texts(marks)} <= _PLAINLY_MISSING
    return usual or bool(
        under_header and np.isin(marks, grid.codes[row + 1 : row + 500, values]).all()
    )


def given_header(grid: Grid, header_row: str | None) -> int:
    found = np.flatnonzero(grid.rows == int(header_row or 0))
    if not len(found):
        raise InputError(f"Row {header_row} is empty, so it cannot be the header row.")
    return int(found[0])


def _after_metadata(grid: Grid, values: BoolArray, data: BoolArray, first: int) -> int:
    """Step over lines such as "Rows: 60" that stand above the real header."""
    filled = (grid.kinds[: first + MOST_HEADER_ROWS] != EMPTY).sum(axis=1)
    for row in range(first + 1, min(len(filled), len(data) - 2)):
        if data[first:row].sum() > 8:
            break
        kinds = grid.kinds[row, values]  # a column called x looks like a mark for missing
        names = np.isin(kinds, (TEXT, MISSING)).all() and TEXT in kinds
        names = names and data[row + 1 : row + 3].any()
        before = np.flatnonzero(data[:row])
        labelled = (grid.kinds[before, 0] == TEXT).all()
        apart = grid.rows[row] - grid.rows[row - 1] > 1
        if names and labelled and (apart or values[0] or filled[before].max() < filled[row]):
            return row + 1 + int(np.argmax(data[row + 1 :]))
    return first


def _numbered_header(grid: Grid, row: int) -> bool:
    """Columns called 0, 1, 2, as pandas writes them, or 2021, 2022, or 3M, 6M."""
    if row + 2 >= len(grid.rows):
        return False
    suffixed = grid.words.suffix[grid.codes[row : row + 3]] > 0
    if (
        suffixed[0].sum() > 1
        and not suffixed[1:].any()
        and not (grid.numeric[row] & ~suffixed[0]).any()
    ):
        return True
    cells = grid.kinds[row] == NUMBER
    names, below = (grid.words.point[grid.codes[r, cells]] for r in (row, slice(row + 1, row + 6)))
    if not len(names) or (np.diff(names) <= 0).any() or (names % 1).any():
        return False
    if names[0] == 0 and names[-1] == len(names) - 1:
        indexed = grid.kinds[row, 0] == EMPTY and grid.row(row + 1)[0] == "0"
        fractions = len(names) > 1 and bool((below % 1).any())
        return row == 0 and (indexed or len(names) > 3 or fractions)
    years = len(names) > 1 and names[0] >= 1800 and names[-1] <= 2100
    return bool(years and not ((below >= 1700) & (below <= 2200)).all())


def read_header(grid: Grid, first: int, values: BoolArray, header_row: str | None) -> Header:
    """Pick the row of names among titles, units and metadata above row `first`."""
    width = len(grid.columns)
    above = {row: grid.row(row) for row in range(max(0, first - MOST_HEADER_ROWS), first)}
    above = {row: [tidy(text) for text in texts] for row, texts in above.items()}
    above = {row: texts for row, texts in above.items() if _can_name(texts, values) or grid.named}
    if header_row not in (None, "none"):
        main = given_header(grid, header_row)
        above[main] = [tidy(text) for text in grid.row(main)]
    elif header_row == "none" or not above:
        return Header(None, [""] * width, [()] * width)
    else:
        main = max(above, key=lambda row: _merit(grid, row, above, values))
    others = [above[row] for row in sorted(above, key=lambda row: abs(row - main))[1:]]
    keys = [tuple(filter(None, cells)) for cells in zip(*above.values(), strict=True)]
    return Header(main, _told_apart(above[main], others, values), keys)


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _can_name(texts: list[str], values: BoolArray) -> bool:
    """A lone cell names a table of one column; above a wider one it is a title."""
    if all(re.fullmatch(r"[-=:_+ ]*|```\w*", text) for text in texts):
        return False
    named = np.array([bool(text) for text in texts])
    return bool((named & values).any() and (len(texts) == 1 or named[1:].any()))


def _merit(grid: Grid, row: int, above: dict[int, list[str]], values: BoolArray) -> tuple:
    texts = above[row]
    names = [text for text, wanted in zip(texts, values, strict=True) if wanted and text]
    if len(texts) == 1:
        return (not texts[0].startswith(("(", "[")), row)
    lower = np.array([other for other in above if other >= row])
    stubs = [text for text, wanted in zip(texts[:50], values, strict=False) if not wanted]
    return (
        not texts[0].endswith(":") and not texts[0].startswith("#"),
        len(set(names)),
        not all(parse_date(name) for name in names[:5]),
        any(time_words(text) for text in stubs),
        any(fold(text) in TITLE for text in stubs),
        grid.rows[lower.max()] - grid.rows[row] == lower.max() - row,  # no blank line follows
        sum(map(bool, texts)) if sum(map(bool, texts)) > 2 else 0,
        -row,
    )


def _told_apart(names: list[str], others: list[list[str]], values: BoolArray) -> list[str]:
    """Complete names that are absent or repeated from the header's other rows."""
    for texts in others:
        counts = Counter(name for name, wanted in zip(names, values, strict=True) if wanted)
        if max(counts.values(), default=1) == 1 and "" not in counts:
            break
        spanning = cells_of(texts).filled_down().tolist()
        longer = [
            ", ".join(dict.fromkeys(filter(None, (group, name)))) if wanted else name
            for name, group, wanted in zip(names, spanning, values, strict=True)
        ]
        if len(set(longer)) > len(set(names)):
            names = longer
    return [
        name or next((texts[column] for texts in others if time_words(texts[column])), "")
        for column, name in enumerate(names)
    ]


def unique_names(names: Sequence[str], numbers: Sequence[int], stem: str = "column") -> list[str]:
    """Name the nameless after their place, and number any repeats."""
    taken: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for name, number in zip(names, numbers, strict=True):
        name = base = name or f"{stem} {number}"
        while name in taken:
            repeats[base] += 1
            name = f"{base} ({repeats[base] + 1})"
        taken[name] = None
    return list(taken)
