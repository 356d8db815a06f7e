"""Dates that are split over several columns: year, period, day and time."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fsdash.intake import vocabulary
from fsdash.intake.dates import spelling
from fsdash.intake.dates.search import Search, Timing, column_values, dated_share
from fsdash.intake.dates.spelling import FULL_YEAR, clock_seconds, parse_date, roman
from fsdash.intake.dates.years import names_year, period_cells, small_count, year_and_period
from fsdash.intake.grid import Cells, joined
from fsdash.intake.limits import check_date_count
from fsdash.intake.vocabulary import LETTERS, NOT_THE_TIME, fold, name_words

_WITHIN_PERIOD = vocabulary.DAY | vocabulary.HOUR | vocabulary.MINUTE | vocabulary.YEAR


def split_dates(search: Search, columns: Sequence[int], asked: bool = False) -> Iterator[Timing]:
    """A year column with a column of periods, and perhaps of days and hours."""
    year_columns = [column for column in columns if _is_year_column(search, column, asked)]
    for column in sorted(year_columns, key=lambda column: not search.words[column])[:3]:
        years = search.grid.column(column)
        beside = [other for other in (column + 1, column - 1) if 0 <= other < len(search.names)]
        for other in dict.fromkeys([*columns, *([] if asked else beside)]):
            if name_words(search.names[other]) in (["doy"], ["day", "of", "year"]):
                days = _days_of_years(years, search.grid.column(other))
                yield Timing((column, other), days, asked)
            elif other != column and (periods := periods_of(search, column, other, asked)):
                cells, note = year_and_period(years, periods)
                timing = Timing((column, other), cells, asked, True, note)
                yield from with_days(search, timing, columns)
                yield timing


def with_lettered_parts(search: Search) -> Search:
    """Beside years that repeat, a column M or D that counts round is a month or a day."""
    words = list(search.words)
    letters = {c: LETTERS[n.lower()] for c, n in enumerate(search.names) if n.lower() in LETTERS}
    years = [
        c for c, each in enumerate(words) if each & vocabulary.YEAR or letters.get(c) == "year"
    ]
    if not letters or not years:
        return search
    year, rows = years[0], search.data.sum()
    is_year = bool(words[year]) or _is_year_column(search, year, False)
    if is_year and len(pd.unique(search.grid.codes[search.data, year])) <= rows / 2:
        for column, word in letters.items():
            is_steady = np.count_nonzero(np.diff(column_values(search, column))) < rows / 10
            if column == year or (word != "year" and (is_steady or cycles(search, column))):
                words[column] = frozenset([word])
    return search._replace(words=words)


def _is_year_column(search: Search, column: int, asked: bool) -> bool:
    sample = search.sample(column)
    if not asked and NOT_THE_TIME.search(fold(search.names[column])):
        return False
    return sum(map(names_year, sample)) >= 0.7 * len(sample) > 0


def periods_of(search: Search, years: int, column: int, asked: bool) -> Cells | None:
    """Bare counts need a header that names a period or, with none, to stand beside the years."""
    header, beside = search.words[column], abs(column - years) == 1
    nameless = beside and not search.names[column] and cycles(search, column)
    bare = asked or nameless or bool(header and not header & _WITHIN_PERIOD)
    if not (bare or beside or search.words[years] or not search.names[years]):
        return None
    distinct = len(pd.unique(search.grid.codes[search.data, column]))
    if distinct > 120 or (distinct < 2 and not header):
        return None
    if search.revised and not (asked or header) and _only_numbers_things(search, years, column):
        return None
    return period_cells(search.grid.column(column), search.data, header, bare)


def _only_numbers_things(search: Search, years: int, column: int) -> bool:
    """Row numbers beside a single year, or Roman numerals that run past any month."""
    texts = search.grid.column(column).take(search.data).texts
    if any(re.fullmatch("X[IVX]+", text) and not roman(text) for text in texts):
        return True
    is_index = column == 0 and not search.names[0] and bool(search.names[years])
    return is_index and len(texts) == search.data.sum() and all(map(str.isdigit, texts))


def _days_of_years(years: Cells, days: Cells) -> Cells:
    both = joined([years, days])
    found = [re.fullmatch(r"([12][0-9]{3}) ([0-9]{1,3})", text) for text in both.texts]
    return both.respelt(
        [
            str(np.datetime64(f"{f[1]}-01-01") + np.timedelta64(int(f[2]) - 1, "D")) if f else ""
            for f in found
        ]
    )


def cycles(search: Search, column: int) -> bool:
    """Whether a column mostly counts up or down by one, as months and days do."""
    steps = np.diff(column_values(search, column))
    return bool(steps.any() and (np.abs(steps[steps != 0]) == 1).mean() >= 0.5)


def _next_part(
    search: Search, timing: Timing, columns: Sequence[int], words: frozenset[str], most: int
) -> int | None:
    """The column of days, hours or minutes that goes with a date."""
    following = max(timing.columns) + 1
    for column in dict.fromkeys([*columns, following]):
        if column in timing.columns or column >= len(search.names):
            continue
        unnamed = column == following and not search.names[column] and cycles(search, column)
        if search.words[column] & words or (unnamed and column + 1 < len(search.names)):
            counts = [small_count(text) for text in search.sample(column)]
            if counts and all(count is not None and count <= most for count in counts):
                return column
    return None


def with_days(search: Search, timing: Timing, columns: Sequence[int]) -> Iterator[Timing]:
    column = _next_part(search, timing, columns, vocabulary.DAY, 31)
    months = [parse_date(text) for text in timing.cells.texts]
    if column is None or not any(part and part.grain == spelling.MONTH for part in months):
        return
    texts = [f"{FULL_YEAR * p.has_century}{p.year}-{p.month}" if p else "?" for p in months]
    days = search.grid.column(column)
    days = days.respelt([str(small_count(text) or "?") for text in days.texts])
    cells = joined([timing.cells.respelt(texts), days], "-")
    dated = timing._replace(columns=(*timing.columns, column), cells=cells)
    yield from with_times(search, [dated], columns)
    yield dated


def with_times(search: Search, dates: Sequence[Timing], columns: Sequence[int]) -> Iterator[Timing]:
    """Dates with a separate column for the time of day."""
    for timing in dates[:5]:
        present = timing.cells.take(search.data).texts
        days = any((part := parse_date(text)) and part.grain == spelling.DAY for text in present)
        if not days or len(present) > 0.75 * search.data.sum():
            continue
        if found := _time_of_day(search, timing, columns):
            cells = joined([timing.cells.filled_down(), found[1]])
            check_date_count(len(cells.texts))
            if dated_share(cells, search.data) >= 0.6:
                yield timing._replace(columns=(*timing.columns, *found[0]), cells=cells)


def _time_of_day(
    search: Search, timing: Timing, columns: Sequence[int]
) -> tuple[tuple[int, ...], Cells] | None:
    for column in columns:
        sample = [text.split(" - ")[0] for text in search.sample(column)]
        if sample and np.mean([clock_seconds(text) is not None for text in sample]) > 0.8:
            return (column,), search.grid.column(column)
    hour = _next_part(search, timing, columns, vocabulary.HOUR, 24)
    if hour is None:
        return None
    hours = search.grid.column(hour)
    counts = [small_count(text) for text in hours.texts]
    first = int(24 in counts and 0 not in counts)  # hours 1 to 24 are named after their end
    hours = hours.respelt(["?" if count is None else f"{count - first:02}" for count in counts])
    with_hour = timing._replace(columns=(*timing.columns, hour))
    minute = _next_part(search, with_hour, columns, vocabulary.MINUTE, 59)
    if minute is None:
        return (hour,), hours.respelt([f"{text}:00" for text in hours.texts])
    minutes = search.grid.column(minute)
    minutes = minutes.respelt([f"{small_count(text) or 0:02}" for text in minutes.texts])
    return (hour, minute), joined([hours, minutes], ":")
