"""The layout with years along one side and months or quarters along the other."""

import re
from dataclasses import replace

import numpy as np

from fsdash.intake.dates import spelling
from fsdash.intake.dates.spelling import parse_date, parse_period
from fsdash.intake.dates.weeks import week_dates
from fsdash.intake.dates.years import holds_years, names_year, period_cells, year_and_period
from fsdash.intake.grid import Cells, Codes, Grid, cells_of
from fsdash.intake.header import unique_names
from fsdash.intake.reading import Reading
from fsdash.intake.table import Table
from fsdash.intake.vocabulary import MONTH, NOT_THE_TIME, QUARTER, TOTAL, WEEK, fold, time_words
from fsdash.intake.wide import dates_across, header_rows, headings
from fsdash.intake.words import NUMBER, TEXT
from fsdash.wording import some

_IN_A_YEAR = MONTH | QUARTER | WEEK


def grid_table(grid: Grid, reading: Reading) -> Table | None:
    """Years down and months or quarters across, or the other way round."""
    for row in header_rows(grid, reading):
        table = _years_down(grid, row, reading) or _years_across(grid, row, reading)
        table = table or _keyed_years_across(grid, row, reading)
        if table is not None:
            reading.used |= {"layout": "grid", "header_row": str(grid.rows[row])}
            return table
    return _without_header(grid, reading) if reading.options.header_row in (None, "none") else None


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
    if not len(across):
        return None
    below = grid.take(slice(row + 1, None))
    valued = below.numeric[:, across].any(axis=1) & (below.codes != grid.codes[row]).any(axis=1)
    if not valued.any() or _are_dummies(below.codes[np.ix_(valued, across)], grid, reading):
        return None
    stubs = [c for c in range(len(periods)) if not periods[c]]
    named = [c for c in stubs if time_words(grid.row(row)[c])]
    candidates = dict.fromkeys(
        [*named, *(c for c in stubs if c < across[0]), stubs[-1]] if stubs else []
    )
    year = next((c for c in candidates if holds_years(below.column(c), valued)), None)
    if year is None or not _is_time(below.column(year).take(valued), grid.row(row)[year]):
        return None
    years = below.column(year)
    is_year = [names_year(text) for text in years.texts]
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
    groups["section"] = _sections(grid).take(down + row + 1)
    later = [c for c in stubs if c > across[0] and c != year and below.numeric[rows, c].any()]
    if left_out := [names[c] for c in later if not TOTAL.search(fold(names[c]))]:
        reading.note(
            f"Columns that are not periods were left out: {some(left_out)}. Set the option layout "
            "to long to read them."
        )
    codes = below.codes[np.ix_(rows, across)].reshape(-1, 1)
    table = Table(grid.words, codes, ["value"], [()], below.rows[down], "row", dates, groups, True)
    return _only_dated(table, reading)


def _are_dummies(codes: Codes, grid: Grid, reading: Reading) -> bool:
    """Columns such as jan, feb, mar that only mark which period each row is."""
    if not reading.revised or reading.options.layout:
        return False
    values = grid.words.point[codes]
    return bool(np.isin(values, (0, 1)).all() and values.sum(axis=1).max() == 1)


def _is_time(years: Cells, title: str) -> bool:
    """Tells years from a variable such as the year of birth, beside questions Q1 to Q4."""
    numbers = [int(found[0]) for text in years.tolist() if (found := re.search("[0-9]{4}", text))]
    runs = (np.abs(np.diff(numbers)) <= 1).sum() >= 0.5 * (len(numbers) - 1)
    return bool(runs) and not NOT_THE_TIME.search(fold(title))


def _without_header(grid: Grid, reading: Reading) -> Table | None:
    """Rows of a year and twelve numbers."""
    rows = np.flatnonzero((grid.codes > 0).sum(axis=1) > 1)
    if len(grid.columns) != 13 or len(rows) < 2 or (grid.kinds[rows] == TEXT).any():
        return None
    years = grid.column(0).take(rows)
    if not all(map(names_year, years.texts)) or not _is_time(years, ""):
        return None
    dates = cells_of([f"{year[:4]}-{month}" for year in years.tolist() for month in range(1, 13)])
    codes, places = grid.codes[rows, 1:].reshape(-1, 1), np.repeat(grid.rows[rows], 12)
    reading.used |= {"layout": "grid", "header_row": "none"}
    reading.note("Each row was read as a year and its twelve months.")
    return Table(grid.words, codes, ["value"], [()], places, dates=dates, all_series=True)


def _years_across(grid: Grid, row: int, reading: Reading) -> Table | None:
    if len(grid.rows) - row > 70 or (header := dates_across(grid, row)) is None:
        return None
    turned = grid.take(slice(row, None)).transposed()
    for column in range(min(3, int(np.argmax(header.dated)))):
        if table := _years_down(turned, column, reading):
            return replace(table, along="column")
    return None


def _keyed_years_across(grid: Grid, row: int, reading: Reading) -> Table | None:
    """Years across, and the same months or quarters down again under each key."""
    header = dates_across(grid, row) if reading.revised else None
    if header is None or header.measures is not None:
        return None
    across, below = np.flatnonzero(header.dated), grid.take(slice(row + 1, None))
    years, titles = header.dates.take(across), grid.row(row)
    valued = below.numeric[:, across].any(axis=1) & (below.codes != grid.codes[row]).any(axis=1)
    if not valued.any() or not all(map(names_year, years.texts)):
        return None
    stubs = (range(across[0]) or range(across[-1] + 1, len(titles)))[:20]
    for column in stubs:
        words = time_words(titles[column])
        periods = period_cells(below.column(column), valued, words, bare=bool(words & _IN_A_YEAR))
        if periods is not None and _period_header(periods.take(valued).texts):
            break
    else:
        return None
    is_period = periods.spread([bool(text) for text in _period_header(periods.texts)])
    if len(others := np.flatnonzero(valued & ~is_period)):
        left_out = some(below.column(column).take(others).texts)
        reading.note(f"Rows that are not periods were left out: {left_out}.")
    rows = np.flatnonzero(valued & is_period)
    down = np.tile(rows, len(across))
    each_year = years.take(np.repeat(np.arange(len(across)), len(rows)))
    dates, note = year_and_period(each_year, periods.take(down))
    if note:
        reading.note(note)
    names = unique_names(titles, grid.columns.tolist())
    groups = {names[c]: below.column(c).filled_down().take(down) for c in stubs if c != column}
    groups["section"] = _sections(grid).take(down + row + 1)
    codes = below.codes[np.ix_(rows, across)].T.reshape(-1, 1)
    table = Table(grid.words, codes, ["value"], [()], below.rows[down], "row", dates, groups, True)
    return _only_dated(table, reading)


def _sections(grid: Grid) -> Cells:
    return headings(grid, grid.numeric.any(axis=1) | ((grid.codes > 0).sum(axis=1) > 1))


def _only_dated(table: Table, reading: Reading) -> Table:
    """Week 53 has a column in every year, but does not occur in most."""
    assert table.dates is not None
    dates = week_dates(table.dates, table.words.kind[table.codes[:, 0]] == NUMBER, reading)
    real = dates.spread([parse_date(text) is not None for text in dates.texts])
    groups = {name: cells.take(real) for name, cells in table.groups.items()}
    codes, places, dates = table.codes[real], table.places[real], dates.take(real)
    return replace(table, codes=codes, places=places, dates=dates, groups=groups)
