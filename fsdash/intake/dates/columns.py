"""Which columns of a table say when each row was observed."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fsdash.arrays import BoolArray
from fsdash.intake import vocabulary
from fsdash.intake.dates import spelling
from fsdash.intake.dates.codes import (
    FIRST_YEAR,
    LAST_YEAR,
    SERIALS,
    UNIX_TIMES,
    period_marker,
    respell,
)
from fsdash.intake.dates.spelling import clock_seconds, parse_date, parse_period, roman
from fsdash.intake.grid import Cells, Grid, coded_cells, joined
from fsdash.intake.limits import check_date_count
from fsdash.intake.vocabulary import NOT_THE_TIME, fold, mentions_time, name_words
from fsdash.intake.words import EMPTY, MEASURE, MISSING, NUMBER

_SAMPLE = 24
_IDENTIFIER = {"id", "no", "nr", "number", "code", "case", "obs", "row", "index", "zip", "key"}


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
    aggregating: bool

    def sample(self, column: int) -> list[str]:
        codes = self.grid.codes[self.data, column]
        codes = codes[codes > 0]
        return self.grid.words.texts(codes[:: len(codes) // _SAMPLE + 1])

    def in_data(self, column: int) -> Cells:
        return coded_cells(self.grid.words, self.grid.codes[self.data, column])


def timings(search: Search) -> list[Timing]:
    """Every way to date the rows, best first."""
    kinds = search.grid.kinds[search.data]
    numeric = (kinds == NUMBER).sum(axis=0) > 0.8 * (kinds != EMPTY).sum(axis=0)
    last = len(numeric) - 1
    columns = [
        column
        for column, name in enumerate(search.names)
        if not numeric[column]
        or column in (0, 1, last)
        or search.words[column]
        or mentions_time(name)
    ][:200]
    singles = [found for column in columns if (found := single(search, column, numeric[column]))]
    found = [*_with_times(search, singles, columns), *_split_dates(search, columns), *singles]
    found = [timing for timing in found if _leaves_data(search, timing)]
    return sorted(found, key=lambda timing: _merit(search, timing), reverse=True)


def single(search: Search, column: int, numeric: bool, *, asked: bool = False) -> Timing | None:
    header = search.words[column]
    sample = search.sample(column)
    if not sample or not (asked or _could_be_dates(sample, header)):
        return None
    name = search.names[column]
    named = asked or bool(header) or mentions_time(name)
    if numeric and not named and not _runs_evenly(search, column):
        return None
    check_date_count(len(pd.unique(search.grid.codes[search.data, column])), search.aggregating)
    cells, form = respell(search.grid.column(column), header)
    form = form or ("years" if numeric else "")
    if _dated_share(cells, search.data & (search.grid.codes[:, column] > 0)) < 0.6:
        return None
    likely = not NOT_THE_TIME.search(" ".join(name_words(name))) and not _lacks_years(cells)
    if form:
        likely = likely and _numbers_are_dates(search, column, form, cells)
    note = (
        f"The numbers that date the rows were read as {form}." if form not in ("", "years") else ""
    )
    return Timing((column,), cells, asked or not form, likely, note)


def combined(search: Search, columns: Sequence[int]) -> Timing | None:
    """Dates from the columns that a user names."""
    singles = [found for column in columns if (found := single(search, column, False, asked=True))]
    found = [*_with_times(search, singles, columns), *_split_dates(search, columns, asked=True)]
    return next((each for each in (*found, *singles) if set(each.columns) == set(columns)), None)


def year_and_period(years: Cells, periods: Cells) -> tuple[Cells, str]:
    """Join the two, and a note if the years turn out to start in another month than January."""
    years = years.respelt([_year(text) for text in years.texts])
    counts = periods.spread([_month_count(text) for text in periods.texts])
    years = _years_filled(years, periods)
    numbers = years.spread([int(text) if text.isdigit() else 0 for text in years.texts])
    both = (counts > 0) & (numbers > 0)
    month, turns = counts[both], np.diff(numbers[both]) == 1
    starts = set(month[1:][turns].tolist())
    note = ""
    if len(starts) == 1 and starts != {1} and (np.diff(month) % 12 == 1).mean() > 0.9:
        start = starts.pop()
        numbers = numbers + (both & (counts < start))
        distinct, position = np.unique(numbers, return_inverse=True)
        years = Cells([str(year) if year else "" for year in distinct], position)
        note = (
            f"Each year runs from {vocabulary.MONTH_LABELS[start - 1]}, and was taken to be named "
            "after the calendar year in which it starts."
        )
    return joined([years, periods]), note


def _years_filled(years: Cells, periods: Cells) -> Cells:
    """A year written once stands at the top of its rows or, newest first, by its first period."""
    counts = periods.spread([(parse_period(text) or (0, 0))[1] for text in periods.texts])
    written = years.spread([text.isdigit() for text in years.texts])[counts > 0]
    counts = counts[counts > 0]
    if (
        written.any()
        and (counts[written] == 1).all()
        and (np.diff(counts) < 0).sum() > len(counts) / 2
    ):
        backwards = np.arange(len(years.position))[::-1]
        return years.take(backwards).filled_down().take(backwards)
    return years.filled_down()


def period_cells(cells: Cells, rows: BoolArray, header: frozenset[str], bare: bool) -> Cells | None:
    """A column of months, quarters or weeks. `bare` allows plain counts."""
    present = cells.take(rows)
    if len(present.texts) > 120:
        return None
    if present.spread([parse_period(text) is not None for text in present.texts]).mean() >= 0.6:
        return cells
    counts = {text: count for text in present.texts if (count := _count(text))}
    if not counts or present.spread([text in counts for text in present.texts]).mean() < 0.6:
        return None
    marker = period_marker(set(counts.values()), header)
    if marker is None or not (bare or not any(map(str.isdigit, counts))):
        return None
    return cells.respelt([f"{marker}{counts[t]}" if t in counts else t for t in cells.texts])


def holds_years(cells: Cells, rows: BoolArray) -> bool:
    present = cells.take(rows)
    filled = present.spread([bool(text) for text in present.texts])
    years = present.spread([names_year(text) for text in present.texts])
    return bool(years.any() and years.sum() >= 0.7 * filled.sum())


def names_year(text: str) -> bool:
    return _year(text).isdigit()


def _year(text: str) -> str:
    """The year of "2019", "2019*", "2019.0" or "2019/20"; any other text as it is."""
    found = re.fullmatch(
        r"(?:FY ?|X)?([0-9]{4})(?:\.0+|[-–/][0-9]{2,4})?(?: ?[^\w\s]+| ?\(?[a-z1-9]\)|\s[a-z])?",
        text,
    )
    if found and FIRST_YEAR <= int(found[1]) < LAST_YEAR:
        return found[1]
    return f"{text}?" if text.isdigit() else text


def _count(text: str) -> int | None:
    return int(float(text)) if re.fullmatch(r"[0-9]{1,2}(\.0*)?", text) else roman(text)


def _month_count(text: str) -> int:
    grain, count = parse_period(text) or (None, 0)
    return count if grain == spelling.MONTH else 0


def _could_be_dates(sample: list[str], header: frozenset[str]) -> bool:
    cells = respell(Cells(sample, np.arange(len(sample))), header).cells
    dates = [bool(parse_date(text) or parse_period(text)) for text in cells.tolist()]
    return sum(dates) >= 0.5 * len(dates)


def _dated_share(cells: Cells, rows: BoolArray) -> float:
    sample = cells.position[rows][:: int(rows.sum()) // 200 + 1]
    return float(np.mean([parse_date(cells.texts[entry]) is not None for entry in sample] or [0]))


def _lacks_years(cells: Cells) -> bool:
    """Whether "Jan 01", "Jan 02" are days of no stated year, rather than months."""
    parts = [parse_date(cells.texts[entry]) for entry in cells.position[:200]]
    short = [(p.month, p.year) for p in parts if p and p.grain == spelling.MONTH and p.year <= 31]
    if len(short) < max(3, 0.9 * sum(map(bool, parts))) or len(set(short)) < 0.5 * len(short):
        return False
    months, numbers = np.array(short).T
    runs = (np.diff(months) == 0) & (np.diff(numbers) != 0)
    return bool(runs.mean() > 0.6 and numbers.max() >= 28 and np.ptp(months))


def _values(search: Search, column: int) -> np.ndarray:
    words, codes = search.grid.words, search.grid.codes[search.data, column]
    values = np.where(np.isnan(words.point[codes]), words.comma[codes], words.point[codes])
    return values[np.isfinite(values)]


def _runs_evenly(search: Search, column: int) -> bool:
    """Whether numbers under a header that says nothing of time at least move as dates do."""
    steps = np.diff(_values(search, column))
    steps = steps[steps != 0]
    if len(steps) < 4 or _IDENTIFIER.intersection(name_words(search.names[column])):
        return False
    usual = np.median(steps)
    return bool((np.abs(steps - usual) <= 0.13 * abs(usual)).mean() >= 0.7)


def _numbers_are_dates(search: Search, column: int, form: str, cells: Cells) -> bool:
    """The less a header says, the more the numbers must behave like dates."""
    values, header, name = _values(search, column), search.words[column], search.names[column]
    if len(values) < 2:
        return bool(header)
    steps = np.diff(values)
    ordered = max((steps >= 0).mean(), (steps <= 0).mean()) >= 0.9
    usual = np.median(np.abs(steps[steps != 0])) if steps.any() else 0
    if form == "years":
        if header & vocabulary.YEAR:
            return True
        years = values[values > 31]  # "2,019" is a year, but reads as 2.019 too
        if len(years) and not 1500 <= years.min() <= years.max() <= 2100:
            return False
        if header:
            return ordered or len(np.unique(values)) > 0.8 * np.ptp(values)
        return ordered and (usual == 1 or (not name and usual in (5, 10)))
    if form not in (SERIALS, UNIX_TIMES):
        return ordered or bool(header)
    if header or mentions_time(name):
        return ordered or bool(header & vocabulary.DATE)
    if form == UNIX_TIMES:
        return ordered and usual % 60 == 0
    ends = {text[8:10] for text in cells.take(search.data).texts if parse_date(text)}
    return usual >= 28 and (ends == {"01"} or ends <= {"28", "29", "30", "31"})


def _split_dates(search: Search, columns: Sequence[int], asked: bool = False) -> Iterator[Timing]:
    """A year column with a column of periods, and perhaps of days and hours."""
    for column in columns:
        header, name = search.words[column], search.names[column]
        sample = search.sample(column)
        if not sample or np.mean([names_year(text) for text in sample]) < 0.7:
            continue
        if not asked and NOT_THE_TIME.search(fold(name)):
            continue
        years = search.grid.column(column)
        beside = [other for other in (column + 1, column - 1) if 0 <= other < len(search.names)]
        for other in dict.fromkeys([*columns, *([] if asked else beside)]):
            if other == column or (len(set(search.sample(other))) < 2 and not search.words[other]):
                continue
            words = search.words[other]
            unnamed = other in beside and not search.names[other] and _cycles(search, other)
            bare = asked or unnamed or bool(words and not words & _WITHIN_PERIOD)
            if not (bare or header or not name or other in beside):
                continue
            if name_words(search.names[other]) in (["doy"], ["day", "of", "year"]):
                yield Timing(
                    (column, other), _days_of_years(years, search.grid.column(other)), asked
                )
            if len(pd.unique(search.grid.codes[search.data, other])) > 120:
                continue
            periods = period_cells(search.grid.column(other), search.data, words, bare)
            if periods is not None:
                cells, note = year_and_period(years, periods)
                timing = Timing((column, other), cells, asked, True, note)
                yield from _with_days(search, timing, columns)
                yield timing


_WITHIN_PERIOD = vocabulary.DAY | vocabulary.HOUR | vocabulary.MINUTE | vocabulary.YEAR


def _days_of_years(years: Cells, days: Cells) -> Cells:
    both = joined([years, days])
    found = [re.fullmatch(r"([12][0-9]{3}) ([0-9]{1,3})", text) for text in both.texts]
    return both.respelt(
        [
            str(np.datetime64(f"{f[1]}-01-01") + np.timedelta64(int(f[2]) - 1, "D")) if f else ""
            for f in found
        ]
    )


def _cycles(search: Search, column: int) -> bool:
    """Whether a column mostly counts up or down by one, as months and days do."""
    steps = np.diff(_values(search, column))
    return bool(steps.any() and (np.abs(steps[steps != 0]) == 1).mean() >= 0.5)


def _next_part(
    search: Search, timing: Timing, columns: Sequence[int], words: frozenset[str], most: int
) -> int | None:
    """The column of days, hours or minutes that goes with a date."""
    following = max(timing.columns) + 1
    for column in dict.fromkeys([*columns, following]):
        if column in timing.columns or column >= len(search.names):
            continue
        unnamed = column == following and not search.names[column] and _cycles(search, column)
        if search.words[column] & words or (unnamed and column + 1 < len(search.names)):
            counts = [_count(text) for text in search.sample(column)]
            if counts and all(count is not None and count <= most for count in counts):
                return column
    return None


def _with_days(search: Search, timing: Timing, columns: Sequence[int]) -> Iterator[Timing]:
    column = _next_part(search, timing, columns, vocabulary.DAY, 31)
    months = [parse_date(text) for text in timing.cells.texts]
    if column is None or not any(part and part.grain == spelling.MONTH for part in months):
        return
    texts = [f"{part.year}-{part.month}" if part else "?" for part in months]
    days = search.grid.column(column)
    days = days.respelt([str(_count(text) or "?") for text in days.texts])
    cells = joined([timing.cells.respelt(texts), days], "-")
    dated = timing._replace(columns=(*timing.columns, column), cells=cells)
    yield from _with_times(search, [dated], columns)
    yield dated


def _with_times(
    search: Search, dates: Sequence[Timing], columns: Sequence[int]
) -> Iterator[Timing]:
    """Dates with a separate column for the time of day."""
    for timing in dates[:5]:
        present = timing.cells.take(search.data).texts
        days = any((part := parse_date(text)) and part.grain == spelling.DAY for text in present)
        if not days or len(present) > 0.75 * search.data.sum():
            continue
        if found := _time_of_day(search, timing, columns):
            cells = joined([timing.cells.filled_down(), found[1]])
            check_date_count(len(cells.texts), search.aggregating)
            if _dated_share(cells, search.data) >= 0.6:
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
    counts = [_count(text) for text in hours.texts]
    first = int(24 in counts and 0 not in counts)  # hours 1 to 24 are named after their end
    hours = hours.respelt(["?" if count is None else f"{count - first:02}" for count in counts])
    with_hour = timing._replace(columns=(*timing.columns, hour))
    minute = _next_part(search, with_hour, columns, vocabulary.MINUTE, 59)
    if minute is None:
        return (hour,), hours.respelt([f"{text}:00" for text in hours.texts])
    minutes = search.grid.column(minute)
    minutes = minutes.respelt([f"{_count(text) or 0:02}" for text in minutes.texts])
    return (hour, minute), joined([hours, minutes], ":")


def _leaves_data(search: Search, timing: Timing) -> bool:
    """If the only numbers are years, they are the data, unless the data are simply absent."""
    others = np.delete(search.grid.kinds[search.data], timing.columns, axis=1)
    return bool(
        others.size and (np.isin(others, (NUMBER, MEASURE)).any() or others.max() <= MISSING)
    )


def _merit(search: Search, timing: Timing) -> tuple[object, ...]:
    """Prefer the dates that tell most rows apart; then a named column, a plain one, the first."""
    present = timing.cells.take(search.data).texts
    distinct = len(present) if len(present) > 2000 else sum(bool(parse_date(t)) for t in present)
    named = all(search.words[column] for column in timing.columns)
    likely = timing.likely and (distinct > 1 or search.data.sum() == 1)
    return likely, distinct, named, timing.certain, -len(timing.columns), -timing.columns[0]
