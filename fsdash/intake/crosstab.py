"""Layouts with periods across: series in rows, or years by months."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, IntArray
from fsdash.intake.dates import spelling
from fsdash.intake.dates.codes import respell
from fsdash.intake.dates.columns import holds_years, period_cells, year_and_period
from fsdash.intake.dates.spelling import parse_date, parse_period
from fsdash.intake.grid import Cells, Grid, cells_of, coded_cells, joined, last_true
from fsdash.intake.header import MOST_HEADER_ROWS, given_header, tidy, unique_names
from fsdash.intake.phrases import some
from fsdash.intake.reading import Reading
from fsdash.intake.table import Table
from fsdash.intake.vocabulary import TOTAL, fold, time_words
from fsdash.intake.words import EMPTY, MISSING, NUMBER, TEXT

_PREFIXED = re.compile(r"(.*[^\W\d_].*?)[ _.-]((?:19|20)\d\d(?:[-_ ]?[A-Za-z]{0,2}\d\d?)?)")


class Across(NamedTuple):
    """A header of periods."""

    row: int  # its lowest row
    dates: Cells  # for every column
    dated: BoolArray
    measures: Cells | None = None  # what tells apart several columns of one period
    depth: int = 0  # how many rows of measures stand under the periods


def _header_rows(grid: Grid, reading: Reading) -> Iterator[int]:
    """The rows down to the first that is full of numbers."""
    if reading.options.header_row not in (None, "none"):
        yield given_header(grid, reading.options.header_row)
    elif reading.options.header_row is None:
        counts = (grid.kinds[: 4 * MOST_HEADER_ROWS] == NUMBER).sum(axis=1)
        full = np.flatnonzero(counts > max(2, counts.max() / 2))
        last = min(full[0] + 1 if len(full) else MOST_HEADER_ROWS, len(grid.rows) - 2)
        yield from (row for row in range(last + 1) if (grid.codes[row] > 0).sum() >= 2)


def grid_table(grid: Grid, reading: Reading) -> Table | None:
    """Years down and months or quarters across, or the other way round."""
    for row in _header_rows(grid, reading):
        table = _years_down(grid, row, reading) or _years_across(grid, row, reading)
        if table is not None:
            reading.used |= {"layout": "grid", "header_row": str(grid.rows[row])}
            return table
    return None


def _period_header(texts: list[str]) -> list[str]:
    """The finest periods among the texts, with all else blank."""
    for count, marker in ((12, "M"), (4, "Q")):
        numerals = [spelling.roman(text) for text in texts]
        numbers = [int(t) if t.isascii() and t.isdigit() and len(t) < 3 else None for t in texts]
        for counts in (numerals, numbers) if count == 12 else (numerals,):
            if [each for each in counts if each] == list(range(1, count + 1)):
                return [f"{marker}{each}" if each else "" for each in counts]
    periods = [parse_period(text) for text in texts]
    periods = [
        p if not re.search(r"\w{3} ?[-–] ?\w{3}", t) else None
        for p, t in zip(periods, texts, strict=True)
    ]
    for grain, least in ((spelling.WEEK, 40), (spelling.MONTH, 6), (spelling.QUARTER, 4)):
        found = [period for period in periods if period and period[0] == grain]
        if len(set(found)) == len(found) >= least:
            return [t if p and p[0] == grain else "" for t, p in zip(texts, periods, strict=True)]
    return []


def _years_down(grid: Grid, row: int, reading: Reading) -> Table | None:
    periods = _period_header(grid.row(row)) if len(grid.columns) < 100 else []
    across = np.flatnonzero([bool(text) for text in periods])
    below = grid.take(slice(row + 1, None))
    valued = below.numeric[:, across].any(axis=1) & (below.codes != grid.codes[row]).any(axis=1)
    if not valued.any():
        return None
    stubs = [c for c in range(len(periods)) if not periods[c]]
    named = [c for c in stubs if time_words(grid.row(row)[c])]
    candidates = dict.fromkeys(
        [*named, *(c for c in stubs if c < across[0]), stubs[-1]] if stubs else []
    )
    year = next((c for c in candidates if holds_years(below.column(c), valued)), None)
    if year is None:
        return None
    years = below.column(year)
    is_year = [holds_years(cells_of([text]), np.ones(1, np.bool_)) for text in years.texts]
    rows = np.flatnonzero(valued & years.spread(is_year))
    if len(strays := np.flatnonzero(valued & ~years.spread(is_year))):
        reading.note(f"Row {below.rows[strays[0]]} has no year and was left out.")
    down = np.repeat(rows, len(across))
    parts = cells_of([periods[column] for column in across])
    dates, note = year_and_period(
        years.take(down), parts.take(np.tile(np.arange(len(across)), len(rows)))
    )
    if note:
        reading.note(note)
    names = unique_names(grid.row(row), grid.columns.tolist())
    groups = {names[c]: below.column(c).take(down) for c in stubs if c < across[0] and c != year}
    headings = _headings(grid, grid.numeric.any(axis=1) | ((grid.codes > 0).sum(axis=1) > 1))
    groups["section"] = headings.take(down + row + 1)
    codes = below.codes[np.ix_(rows, across)].reshape(-1, 1)
    table = Table(grid.words, codes, ["value"], [()], below.rows[down], "row", dates, groups, True)
    return _only_dated(table)


def _years_across(grid: Grid, row: int, reading: Reading) -> Table | None:
    if len(grid.rows) - row > 70 or (header := _dates_across(grid, row)) is None:
        return None
    turned = grid.take(slice(row, None)).transposed()
    for column in range(min(3, int(np.argmax(header.dated)))):
        if table := _years_down(turned, column, reading):
            return replace(table, along="column")
    return None


def _only_dated(table: Table) -> Table:
    """Week 53 has a column in every year, but does not occur in most."""
    assert table.dates is not None
    real = table.dates.spread([parse_date(text) is not None for text in table.dates.texts])
    groups = {name: cells.take(real) for name, cells in table.groups.items()}
    codes, places, dates = table.codes[real], table.places[real], table.dates.take(real)
    return replace(table, codes=codes, places=places, dates=dates, groups=groups)


def wide_table(grid: Grid, reading: Reading) -> Table | None:
    """Periods across the top and a series in each row."""
    rows = list(_header_rows(grid, reading))
    headers = (found for row in rows if (found := _two_rows(grid, row) or _dates_across(grid, row)))
    header = next(headers, None)
    if header is None:
        return None
    header = _with_measures(grid, _two_rows(grid, header.row + 1) or header)
    across = np.flatnonzero(header.dated)
    valued = grid.numeric[:, across].any(axis=1)
    series = valued | (grid.kinds[:, across] == MISSING).any(axis=1)
    series |= (grid.codes[:, : across[0]] > 0).sum(axis=1) > 1
    series &= (np.arange(len(series)) <= np.flatnonzero(valued).max(initial=0)) | (
        (grid.codes[:, : across[0]] > 0).sum(axis=1) > 2
    )
    series[: header.row + 1] = False
    series &= (grid.codes[:, across] != grid.codes[header.row, across]).any(axis=1)
    count = int((series & valued).sum())
    if not count or (reading.options.layout is None and len(across) < min(6, count + 1)):
        return None
    stubs = _stub_columns(grid, header, series, reading)
    names, keys = _row_names(grid, header.row, stubs, series)
    reading.used |= {"layout": "wide", "header_row": str(grid.rows[header.row - header.depth])}
    groups = {} if header.measures is None else {"measure": header.measures.take(across)}
    codes = grid.codes[np.ix_(series, across)].T
    dates = header.dates.take(across)
    return Table(
        grid.words, codes, names, keys, grid.columns[across], "column", dates, groups, True
    )


def _dates_across(grid: Grid, row: int) -> Across | None:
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
    is_year = [holds_years(cells_of([text]), np.ones(1, np.bool_)) for text in years.texts[:500]]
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


def _headings(grid: Grid, content: BoolArray) -> Cells:
    """For each row, the last line above it that stands alone."""
    rows: IntArray = last_true(~content)
    position = np.unique(rows, return_inverse=True)
    titles = ["" if content[row] else tidy(max(grid.row(row), key=len)) for row in position[0]]
    return Cells(titles, position[1]).respelt(titles)


def _row_names(
    grid: Grid, header: int, stubs: list[int], series: BoolArray
) -> tuple[list[str], list[tuple[str, ...]]]:
    """Name each series by as few of its labels as tell it from the others."""
    labels: list[Cells] = []
    whole: list[Cells] = []
    for column in stubs:
        cells = grid.column(column).take(series)
        cells = cells.respelt([tidy(text) for text in cells.texts])
        whole.append(cells)
        packed = grid.row(header)[column].count(",")  # as in "freq,unit,geo"
        if packed and all(text.count(",") == packed for text in cells.texts):
            labels += [
                cells.respelt([t.split(",")[i] for t in cells.texts]) for i in range(packed + 1)
            ]
        elif any(cells.texts):
            labels.append(cells)
    numbers = grid.rows[series].tolist()
    if not labels:
        return unique_names([""] * len(numbers), numbers, "row"), [()] * len(numbers)
    if len(joined(labels).texts) < len(numbers) or ("" in labels[0].texts[1:] and len(labels) > 1):
        content = series | ((grid.kinds != EMPTY).sum(axis=1) > 1)
        labels = [*(cells.filled_down() for cells in labels[:-1]), labels[-1]]
        labels.append(_headings(grid, content).take(series))
    chosen = (
        distinguishing(labels) or labels[-1:]
        if len(labels) > len(stubs)
        else distinguishing(labels) or labels[:1]
    )
    keys = zip(*(cells.tolist() for cells in (*labels, *whole)), strict=True)
    names = unique_names(joined(chosen, ", ").tolist(), numbers, "row")
    return names, [tuple(dict.fromkeys(filter(None, each))) for each in keys]


def distinguishing(labels: list[Cells]) -> list[Cells]:
    """From the left, the labels that each tell more rows apart; words come before numbers."""
    chosen: list[Cells] = []
    count = 1
    for cells in sorted(labels, key=lambda cells: all(map(str.isdigit, cells.texts))):
        if (finer := len(joined([*chosen, cells]).texts)) > count and len(
            set(cells.position.tolist())
        ) > 1:
            chosen, count = [*chosen, cells], finer
    return chosen
