"""The usual layout: a row for each observation, under a header."""

import re
from dataclasses import replace

import numpy as np

from fsdash.arrays import BoolArray, IntArray
from fsdash.errors import InputError
from fsdash.intake import vocabulary
from fsdash.intake.dates.search import Timing
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.dates.stamps import BY_POSITION
from fsdash.intake.dates.weeks import week_dates
from fsdash.intake.grid import Cells, Grid, cells_of, coded_cells, last_true
from fsdash.intake.header import (
    MOST_HEADER_ROWS,
    NO_NAME,
    Header,
    data_rows,
    first_data_row,
    read_header,
    unique_names,
    value_columns,
)
from fsdash.intake.limits import MAX_SERIES_POINTS, check_rows
from fsdash.intake.options import Question
from fsdash.intake.reading import Reading
from fsdash.intake.table import Table
from fsdash.intake.vocabulary import TOTAL, fold
from fsdash.intake.words import EMPTY, MISSING, NUMBER, TEXT
from fsdash.wording import counted, quoted


def dated_table(grid: Grid, timing: Timing, reading: Reading) -> Table:
    columns = np.ones(len(grid.columns), np.bool_)
    columns[[*timing.columns, *timing.spare]] = False
    values = value_columns(grid) & columns
    valued = np.asarray(grid.numeric[:, values].any(axis=1))
    dates = week_dates(_dates_filled_down(timing.cells, valued), valued, reading)
    dated = dates.spread([parse_date(text) is not None for text in dates.texts])
    if reading.options.header_row not in (None, "none") or grid.named:
        dated[: first_data_row(grid, reading.options.header_row)] = False
    if not (dated & valued).any():
        raise InputError("No row has both a date and a number, so there are no data to read.")
    first, last = _dated_span(grid, dates, dated, valued, values)
    header = read_header(grid, first, values, reading.options.header_row)
    inside = (np.arange(len(dated)) >= first) & (np.arange(len(dated)) <= last)
    wordy = (grid.kinds[:, values] == TEXT).any(axis=1) & ~valued
    body = np.flatnonzero(inside & dated)
    _check_undated_rows(grid, dates, valued & ~dated & inside, header, reading)
    # Metadata may hold numbers too, but the row next to the data may be a mistyped date.
    near = np.arange(len(dated)) >= first - (header.row != first - 1)
    _note_left_out(grid, valued & ~inside & near, reading)
    _check_widths(grid, header, body, values, reading)
    columns &= ~_row_numbers(grid, header, body, dated=True)
    if timing.note:
        reading.note(timing.note)
    table = _table(grid, header, body, columns, reading)
    return replace(
        table, dates=dates.take(body), groups=_sections(grid, ~dated & ~valued & ~wordy, body)
    )


def undated_table(grid: Grid, reading: Reading) -> Table:
    first = first_data_row(grid, reading.options.header_row)
    values = value_columns(grid)
    header = read_header(grid, first, values, reading.options.header_row)
    data = data_rows(grid, values) | grid.numeric[:, values].any(axis=1) | grid.named
    data |= (grid.kinds != EMPTY).sum(axis=1) > max(1, len(values) / 2)
    if not data[first:].any():
        raise InputError("The file has a header but no data rows.")
    body = np.arange(first, np.flatnonzero(data)[-1] + 1)
    if len(body) > MAX_SERIES_POINTS + 3:  # a few may be totals
        check_rows(len(body))
    if header.row is not None:
        body = body[(grid.codes[body] != grid.codes[header.row]).any(axis=1) | grid.named]
    if not grid.named:
        body = _without_totals(grid, body, values, reading)
    if not len(body):
        raise InputError("The file has a header but no data rows.")
    _check_widths(grid, header, body, values, reading)
    if header.row is not None and len(values) > 1:  # units, or a first row that is damaged
        rows = np.arange(len(grid.rows))
        _note_left_out(grid, (rows > header.row) & (rows < first) & (grid.codes[:, 0] > 0), reading)
    columns = ~_row_numbers(grid, header, body, dated=False)
    row_names = None
    if header.row is not None and len(columns) > 1 and NO_NAME.fullmatch(header.names[0]):
        cells = coded_cells(grid.words, grid.codes[body, 0])
        whole = "" not in cells.texts and not (grid.words.point[grid.codes[body, 0]] % 1 > 0).any()
        distinct = len(cells.texts) == len(body)
        if columns[0] and (grid.named or (whole and distinct)) and values[1:].any():
            columns[0], row_names = False, cells if distinct else None
    table = replace(_table(grid, header, body, columns, reading), row_names=row_names)
    return _with_blank_lines(table, reading) if len(columns) == 1 else table


def _table(
    grid: Grid, header: Header, body: IntArray, columns: BoolArray, reading: Reading
) -> Table:
    reading.used["layout"] = "long"
    if not grid.named:
        reading.used["header_row"] = "none" if header.row is None else str(grid.rows[header.row])
        reading.choices["header_row"] = tuple(map(str, grid.rows[: body[0] + 1][-20:]))
    if body[0] > MOST_HEADER_ROWS / 2:
        reading.note(f"The data were taken to start in row {grid.rows[body[0]]:,}.")
    names = unique_names(header.names, grid.columns.tolist())
    columns = columns & (np.array([*map(bool, header.names)]) | grid.codes[body].any(axis=0))
    kept = np.flatnonzero(columns)
    return Table(
        grid.words,
        grid.codes[np.ix_(body, kept)],
        [names[column] for column in kept],
        [header.keys[column] for column in kept],
        grid.rows[body] - grid.named,
    )


def _dates_filled_down(dates: Cells, valued: BoolArray) -> Cells:
    """Where most dates are blank, each stands once for a group of rows."""
    blank = dates.spread([not text for text in dates.texts])
    if not valued.any() or blank[valued].mean() < 0.45:
        return dates
    return Cells(dates.texts, np.where(valued, dates.filled_down().position, dates.position))


def _shape(text: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", text))


def _dated_span(
    grid: Grid, dates: Cells, dated: BoolArray, valued: BoolArray, values: BoolArray
) -> tuple[int, int]:
    """From the first value to the last, and on through rows that are dated in the same way."""
    rows = np.flatnonzero(dated & valued)
    alike = {_shape(dates.at(rows[0])), _shape(dates.at(rows[-1]))}
    goes_on = dated & dates.spread([_shape(text) in alike for text in dates.texts])
    goes_on &= (grid.kinds[:, values] == TEXT).sum(axis=1) <= 1
    before, after = np.flatnonzero(~goes_on[: rows[0]]), np.flatnonzero(~goes_on[rows[-1] + 1 :])
    last = rows[-1] + after[0] if len(after) else len(dated) - 1
    return int(before[-1] + 1 if len(before) else 0), int(last)


def _is_total(grid: Grid, row: int) -> bool:
    return any(TOTAL.search(fold(text[:80])) for text in grid.row(row)[:200])


def _check_undated_rows(
    grid: Grid, dates: Cells, undated: BoolArray, header: Header, reading: Reading
) -> None:
    """Among dated rows, one with numbers but no date must be a total or the header again."""
    if header.row is not None:
        undated = undated & (grid.codes != grid.codes[header.row]).any(axis=1)
    rows = np.flatnonzero(undated)
    if reading.options.bad_dates and len(rows):
        reading.used["bad_dates"] = reading.options.bad_dates
        reading.note(
            f"Left out for having no date: {counted(len(rows), 'row')}, from row "
            f"{grid.rows[rows[0]]:,} on."
        )
        return
    for row in rows[np.unique(dates.position[rows], return_index=True)[1]]:
        text = dates.at(row)
        if not _is_total(grid, row) and not vocabulary.YEAR.intersection(fold(text).split()):
            fault = f"{quoted(text)} is not a date" if text else "the date is missing"
            cause = f"In row {grid.rows[row]}, {fault}. Correct it, or choose what to do."
            skip = f"Leave out {counted(len(rows), 'row')} without a date"
            answers = [("none", BY_POSITION), (f"{reading.used['date_column']} skip", skip)]
            raise Question(cause, "date_column", answers)
    _note_left_out(grid, undated, reading)


def _note_left_out(grid: Grid, left_out: BoolArray, reading: Reading) -> None:
    if len(rows := np.flatnonzero(left_out)):
        start = quoted(next(filter(None, grid.row(rows[0]))))
        more = f", and so were {counted(len(rows) - 1, 'more such row')}" if len(rows) > 1 else ""
        reading.note(
            f"Row {grid.rows[rows[0]]} ({start}) is no observation and was left out{more}."
        )


def _without_totals(grid: Grid, body: IntArray, values: BoolArray, reading: Reading) -> IntArray:
    """Drop closing rows that are called a total, or that add up the rows above, and footnotes."""
    end = len(body)
    while end > max(1, len(body) - 8):
        row, above = body[end - 1], grid.codes[body[: end - 1]]
        labels = np.flatnonzero(grid.kinds[row] == TEXT)[:3]
        texts = grid.row(row)
        called = any(
            TOTAL.match(fold(texts[c]))
            and len(texts[c].split()) < 4
            and grid.codes[row, c] not in above[:, c]
            for c in labels
        )
        footnote = len(labels) and values[0] and labels[0] == 0 and not grid.numeric[row, 2:].any()
        footnote = footnote and (texts[0].endswith(":") or not grid.numeric[row].any())
        if not (called or footnote or _adds_up(grid, row, above, values)):
            break
        end -= 1
    left_out = np.zeros(len(grid.rows), np.bool_)
    left_out[body[end:]] = True
    _note_left_out(grid, left_out & grid.numeric.any(axis=1), reading)
    return body[:end]


def _adds_up(grid: Grid, row: int, above: np.ndarray, values: BoolArray) -> bool:
    columns = values & (grid.kinds[row] == NUMBER)
    if len(above) < 5 or not columns.any():
        return False
    for numbers in (grid.words.point, grid.words.comma):
        parts, total = numbers[above[:, columns]], numbers[grid.codes[row, columns]]
        with np.errstate(all="ignore"):
            if np.allclose(np.nansum(parts, axis=0), total, 1e-9, 0) and (
                (parts > 0).sum(axis=0).min() > 4 and (columns.sum() > 1 or not (parts < 0).any())
            ):
                return True
    return False


def _check_widths(
    grid: Grid, header: Header, body: IntArray, values: BoolArray, reading: Reading
) -> None:
    """Numbers beyond the header's end mean that a separator stands inside a cell."""
    if "separator" not in reading.used:
        return
    if header.row is None:
        usual = np.median(grid.widths[body])
        width = usual if reading.used["separator"] == "comma" else np.inf
    else:
        width = grid.widths[header.row]
    beyond = grid.numeric[body][:, grid.columns > width].any(axis=1)
    if beyond.any() and (reading.used["separator"] == "comma" or not beyond.all()):
        row = body[np.argmax(beyond)]
        raise InputError(
            f"Row {grid.rows[row]} has {grid.widths[row]} cells where {width:.0f} are expected. "
            f"Put quotes around any number or text that has a {reading.used['separator']} in it."
        )


def _row_numbers(grid: Grid, header: Header, body: IntArray, *, dated: bool) -> BoolArray:
    """Nameless columns that count the rows; beside dates, perhaps filtered or sorted since."""
    found = np.zeros(len(grid.columns), np.bool_)
    for column in {0, len(found) - 1} if len(found) > 1 and header.row is not None else ():
        if NO_NAME.fullmatch(header.names[column]):
            numbers = grid.words.point[grid.codes[body, column]]
            counts = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
            distinct = (numbers % 1 == 0).all() and len(np.unique(numbers)) == len(numbers)
            found[column] = counts or (dated and column == 0 and distinct and len(found) > 2)
    return found & ~found.all()


def _sections(grid: Grid, headings: BoolArray, body: IntArray) -> dict[str, Cells]:
    """Headings between blocks of rows, which may name stacked series."""
    headings = headings & ((grid.kinds > MISSING).sum(axis=1) == 1)
    rows, position = np.unique(last_true(headings)[body], return_inverse=True)
    if not 1 < len(rows) <= len(body) / 3 or not headings[rows].all():
        return {}
    titles = cells_of([max(grid.row(row), key=len) for row in rows])
    return {"section": Cells(titles.texts, titles.position[position])}


def _with_blank_lines(table: Table, reading: Reading) -> Table:
    """In a single column, a blank line is an empty cell, unless every other line is blank."""
    steps = np.diff(table.places)
    if not len(steps) or steps.min() > 1 or steps.max() == 1:
        return table
    places = np.arange(table.places[0], table.places[-1] + 1)
    codes = np.zeros((len(places), 1), np.int32)
    codes[table.places - places[0]] = table.codes
    reading.note("Blank lines between the values were read as missing values.")
    return replace(table, codes=codes, places=places)
