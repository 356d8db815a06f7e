"""The layout with periods across the top and a series in each row."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, IntArray
from fsdash.intake.dates.codes import respell
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.dates.weeks import week_dates
from fsdash.intake.dates.years import holds_years, names_year, period_cells, year_and_period
from fsdash.intake.grid import Cells, Grid, coded_cells, joined, last_true
from fsdash.intake.header import MOST_HEADER_ROWS, given_header, tidy, unique_names
from fsdash.intake.reading import Reading
from fsdash.intake.table import Table
from fsdash.intake.vocabulary import TOTAL, fold
from fsdash.intake.words import MISSING, NUMBER, TEXT
from fsdash.wording import some

_PREFIXED = re.compile(r"(.*[^\W\d_].*?)[ _.-]((?:19|20)\d\d(?:[-_ ]?[A-Za-z]{0,2}\d\d?)?)")


class Across(NamedTuple):
    """A header of periods."""

    row: int  # its lowest row
    dates: Cells  # for every column
    dated: BoolArray
    measures: Cells | None = None  # what tells apart several columns of one period
    depth: int = 0  # how many rows of measures stand under the periods


def header_rows(grid: Grid, reading: Reading) -> Iterator[int]:
    """The rows down to the first that is full of numbers."""
    if reading.options.header_row not in (None, "none"):
        yield given_header(grid, reading.options.header_row)
    elif reading.options.header_row is None:
        counts = (grid.kinds[: 4 * MOST_HEADER_ROWS] == NUMBER).sum(axis=1)
        full = np.flatnonzero(counts > max(2, counts.max() / 2))
        last = min(full[0] + 1 if len(full) else MOST_HEADER_ROWS, len(grid.rows) - 2)
        yield from (row for row in range(last + 1) if (grid.codes[row] > 0).sum() >= 2)


def wide_table(grid: Grid, reading: Reading) -> Table | None:
    found = (_two_rows(grid, row) or dates_across(grid, row) for row in header_rows(grid, reading))
    header = next(filter(None, found), None)
    if header is None:
        return None
    header = _with_measures(grid, _two_rows(grid, header.row + 1) or header)
    valued = np.asarray(grid.numeric[header.row + 1 :].any(axis=0))
    if (weeks := week_dates(header.dates, valued, reading)) is not header.dates:
        dated = weeks.spread([parse_date(text) is not None for text in weeks.texts])
        header = header._replace(dates=weeks, dated=dated & (grid.codes[header.row] > 0))
    across = np.flatnonzero(header.dated)
    series, count = _series_rows(grid, header.row, across)
    # A few years over many rows are the variables of a table.
    if not count or (reading.options.layout is None and len(across) < min(6, count + 1)):
        return None
    names, keys = _row_names(grid, header.row, _stub_columns(grid, header, series, reading), series)
    reading.used |= {"layout": "wide", "header_row": str(grid.rows[header.row - header.depth])}
    groups = {} if header.measures is None else {"measure": header.measures.take(across)}
    codes, dates = grid.codes[np.ix_(series, across)].T, header.dates.take(across)
    places = grid.columns[across]
    return Table(grid.words, codes, names, keys, places, "column", dates, groups, all_series=True)


def _series_rows(grid: Grid, header: int, across: IntArray) -> tuple[BoolArray, int]:
    """The rows that are series, even if empty, and how many of them have values."""
    valued = grid.numeric[:, across].any(axis=1)
    labels = (grid.codes[:, : across[0]] > 0).sum(axis=1)
    series = valued | (grid.kinds[:, across] == MISSING).any(axis=1) | (labels > 1)
    footer = np.arange(len(series)) > np.flatnonzero(valued).max(initial=0)
    series &= ~footer | (labels > 2)
    series &= (grid.codes[:, across] != grid.codes[header, across]).any(axis=1)
    series[: header + 1] = False
    return series, int((series & valued).sum())


def dates_across(grid: Grid, row: int) -> Across | None:
    written = coded_cells(grid.words, grid.codes[row])
    if sum(any(map(str.isdigit, text)) for text in written.texts) < 2:
        return None
    dates, form = respell(written, frozenset())
    measures = None
    if sum(parse_date(text) is not None for text in dates.texts[:300]) < 2:
        split = [_PREFIXED.fullmatch(text[:200]) for text in written.texts]
        dates = written.respelt([hit[2] if hit else "" for hit in split])
        measures = written.respelt([hit[1] if hit else "" for hit in split])
        if len(dates.texts) < 7:
            return None
    dated = dates.spread([parse_date(text) is not None for text in dates.texts])
    filled = grid.codes[row, np.argmax(dated) :] > 0
    if len(dates.take(dated).texts) < 2 or dated.sum() < 0.5 * filled.sum():
        return None
    numbers = grid.words.point[grid.codes[row, dated]]
    if np.isfinite(numbers).mean() > 0.8 and not _steps_like_periods(numbers, form):
        return None
    if (grid.kinds[row + 1 : row + 4][:, dated] == TEXT).mean() > 0.8:
        return None
    return Across(row, dates, dated, measures)


def _steps_like_periods(numbers: np.ndarray, form: str) -> bool:
    """Tells a header of years from a row of data."""
    steps = np.diff(numbers[np.isfinite(numbers)])
    steps = steps[steps != 0]
    if len(steps) < 2 or max((steps > 0).mean(), (steps < 0).mean()) < 0.8:
        return False
    usual = np.median(np.abs(steps))
    if form in ("years", ""):
        return np.nanmin(numbers) >= 1500 and (np.isin(np.abs(steps), (1, 2, 5, 10)).mean() > 0.7)
    return len(steps) > 4 and (np.abs(np.abs(steps) - usual) <= 0.13 * usual).mean() > 0.7


def _two_rows(grid: Grid, row: int) -> Across | None:
    """Years in one row, often in merged cells, and months or quarters in the next."""
    if not 0 < row < len(grid.rows) - 1:
        return None
    years, periods = (coded_cells(grid.words, grid.codes[r]) for r in (row - 1, row))
    is_year = [names_year(text) for text in years.texts[:500]]
    if len(years.texts) > 500 or not any(is_year):
        return None
    under = (np.cumsum(years.spread(is_year)) > 0) & (grid.codes[row] > 0)
    if under.sum() < 4 or not holds_years(years, under):
        return None
    steps = np.diff(grid.words.point[grid.codes[row, under]])
    found = period_cells(periods, under, frozenset(), bare=(steps == 1).mean() > 0.7)
    if found is None or under.sum() <= sum(is_year):
        return None
    dates = year_and_period(years, found)[0]
    dated = under & dates.spread([parse_date(text) is not None for text in dates.texts])
    return Across(row, dates, dated) if dated.any() else None


def _with_measures(grid: Grid, header: Across) -> Across:
    """A row of words above or below the periods may name several measures of each."""
    if header.measures is not None:
        return header
    start = int(np.argmax(header.dated))
    below = header.row + 1
    spanned = header.dates.filled_down()
    if below + 1 < len(grid.rows) and (grid.kinds[below, start:] == TEXT).mean() > 0.9:
        dated = spanned.spread([parse_date(text) is not None for text in spanned.texts])
        measures = coded_cells(grid.words, grid.codes[below])
        return Across(below, spanned, dated, measures, 1)
    if header.row and (grid.kinds[header.row - 1, start:] == TEXT).sum() > 1:
        return header._replace(
            measures=coded_cells(grid.words, grid.codes[header.row - 1]).filled_down()
        )
    return header


def _stub_columns(grid: Grid, header: Across, series: BoolArray, reading: Reading) -> list[int]:
    """The columns that name the rows: those before the periods, or else those after."""
    across = np.flatnonzero(header.dated)
    stubs = list(range(across[0]))
    if not grid.codes[series][:, stubs].any():
        stubs = list(range(len(header.dated) - 1, across[-1], -1))
    others = ~header.dated & grid.numeric[series].any(axis=0)
    others[stubs] = False
    texts = grid.row(header.row)
    left_out = [texts[c] or f"column {grid.columns[c]}" for c in np.flatnonzero(others)]
    if left_out := [text for text in left_out if not TOTAL.search(fold(text))]:
        reading.note(f"Columns that are not periods were left out: {some(left_out)}.")
    return stubs[:50]


def headings(grid: Grid, content: BoolArray) -> Cells:
    """For each row, the last line above it that stands alone."""
    rows: IntArray = last_true(~content)
    position = np.unique(rows, return_inverse=True)
    titles = ["" if content[row] else tidy(max(grid.row(row), key=len)) for row in position[0]]
    return Cells(titles, position[1]).respelt(titles)


def _row_names(
    grid: Grid, header: int, stubs: list[int], series: BoolArray
) -> tuple[list[str], list[tuple[str, ...]]]:
    """Name each series by as few of its labels as tell it from the others."""
    whole = [grid.column(column).take(series) for column in stubs]
    whole = [cells.respelt([tidy(text) for text in cells.texts]) for cells in whole]
    titles = grid.row(header)
    labels = [p for c, cells in zip(stubs, whole, strict=True) for p in _unpacked(cells, titles[c])]
    numbers = grid.rows[series].tolist()
    if not labels:
        return unique_names([""] * len(numbers), numbers, "row"), [()] * len(numbers)
    fallback = labels[-1] if len(labels) > len(stubs) else labels[0]
    if len(joined(labels).texts) < len(numbers) or "" in labels[0].texts[1:]:
        labels = [*(cells.filled_down() for cells in labels[:-1]), labels[-1]]
        labels.append(headings(grid, series | ((grid.codes > 0).sum(axis=1) > 1)).take(series))
    names = joined(_distinguishing(labels) or [fallback], ", ").tolist()
    keys = zip(*(cells.tolist() for cells in (*labels, *whole)), strict=True)
    return unique_names(names, numbers, "row"), [
        tuple(dict.fromkeys(filter(None, k))) for k in keys
    ]


def _unpacked(cells: Cells, title: str) -> list[Cells]:
    """Under a title such as "freq,unit,geo", each cell holds several labels."""
    commas = title.count(",")
    if 0 < commas < 50 and all(text.count(",") == commas for text in cells.texts):
        parts = zip(*(text.split(",") for text in cells.texts), strict=True)
        return [cells.respelt(part) for part in parts]
    return [cells] if any(cells.texts) else []


def _distinguishing(labels: list[Cells]) -> list[Cells]:
    """From the left, the labels that each tell more rows apart; words come before numbers."""
    chosen: list[Cells] = []
    count = 1
    for cells in sorted(labels, key=lambda cells: all(map(str.isdigit, cells.texts))):
        if np.ptp(cells.position) and (finer := len(joined([*chosen, cells]).texts)) > count:
            chosen, count = [*chosen, cells], finer
    return chosen
