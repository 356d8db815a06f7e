"""Which columns of a table say when each row was observed."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fsdash.intake import vocabulary
from fsdash.intake.dates import spelling
from fsdash.intake.dates.codes import (
    COMPACT,
    SERIALS,
    UNIX_TIMES,
    respell,
)
from fsdash.intake.dates.early import early_timings
from fsdash.intake.dates.search import Search, Timing, column_values, dated_share
from fsdash.intake.dates.spelling import parse_date, parse_period
from fsdash.intake.dates.split import split_dates, with_times
from fsdash.intake.grid import Cells
from fsdash.intake.limits import check_date_count
from fsdash.intake.vocabulary import NOT_THE_TIME, mentions_time, name_words
from fsdash.intake.words import EMPTY, MEASURE, MISSING, NUMBER

_IDENTIFIER = {"id", "no", "nr", "number", "code", "case", "obs", "row", "index", "zip", "key"}
_CLOCK = re.compile(r"\d\d?:\d\d:\d\d")  # and not day, month and year
_SERIAL_OF_1970 = 25_569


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
        or _are_unix_times(search, column)
    ][:200]
    singles = [each for column in columns if (each := single(search, column, numeric[column]))]
    found = [*with_times(search, singles, columns), *split_dates(search, columns), *singles]
    if early := list(early_timings(search, columns)):  # any other reading would drop their rows
        found = early + [each for each in found if each.columns[0] != early[0].columns[0]]
    found = [timing for timing in found if _leaves_data(search, timing)]
    return sorted(found, key=lambda timing: _merit(search, timing), reverse=True)


def single(search: Search, column: int, numeric: bool, *, asked: bool = False) -> Timing | None:
    header = search.words[column]
    sample = search.sample(column)
    if not sample or not (asked or _could_be_dates(sample, header)):
        return None
    if search.revised and sum(map(bool, map(_CLOCK.fullmatch, sample))) > len(sample) / 2:
        return None
    name = search.names[column]
    named = asked or bool(header) or mentions_time(name) or _are_unix_times(search, column)
    if numeric and not named and not _runs_evenly(search, column):
        return None
    check_date_count(len(pd.unique(search.grid.codes[search.data, column])))
    cells, form = respell(search.grid.column(column), header)
    form = form or ("years" if numeric else "")
    if dated_share(cells, search.data & (search.grid.codes[:, column] > 0)) < 0.6:
        return None
    likely = not NOT_THE_TIME.search(" ".join(name_words(name))) and not _lacks_years(cells)
    if form:
        is_unix = form == UNIX_TIMES and _are_unix_times(search, column)
        likely = likely and (is_unix or _numbers_are_dates(search, column, form, cells))
    note = (
        f"The numbers that date the rows were read as {form}." if form not in ("", "years") else ""
    )
    is_certain = asked or not form or (named and _are_surely_dates(search, column, form))
    return Timing((column,), cells, is_certain, likely, note)


def _are_unix_times(search: Search, column: int) -> bool:
    """Huge numbers that lie close together, in any order, under a name such as "time" or "ts"."""
    if not search.revised or name_words(search.names[column])[-1:] not in (["time"], ["ts"]):
        return False
    values = column_values(search, column)
    return bool(len(values) and 1e9 < values.min() <= values.max() < 1.3 * values.min())


def _are_surely_dates(search: Search, column: int, form: str) -> bool:
    """Whether numbers under a header of time are dates however unevenly they run, as in a log."""
    if form == SERIALS and search.words[column] & vocabulary.DATE:
        return search.revised and column_values(search, column).min() > _SERIAL_OF_1970
    return search.revised and form in (UNIX_TIMES, COMPACT)


def combined(search: Search, columns: Sequence[int]) -> Timing | None:
    """Dates from the columns that a user names."""
    singles = [each for column in columns if (each := single(search, column, False, asked=True))]
    found = [*with_times(search, singles, columns), *split_dates(search, columns, asked=True)]
    found = [*early_timings(search, columns, asked=True), *found]
    return next((each for each in (*found, *singles) if set(each.columns) == set(columns)), None)


def _could_be_dates(sample: list[str], header: frozenset[str]) -> bool:
    cells = respell(Cells(sample, np.arange(len(sample))), header).cells
    dates = [bool(parse_date(text) or parse_period(text)) for text in cells.tolist()]
    return sum(dates) >= 0.5 * len(dates)


def _lacks_years(cells: Cells) -> bool:
    """Whether "Jan 01", "Jan 02" are days of no stated year, rather than months."""
    parts = [parse_date(cells.texts[entry]) for entry in cells.position[:200]]
    short = [(p.month, p.year) for p in parts if p and p.grain == spelling.MONTH and p.year <= 31]
    if len(short) < max(3, 0.9 * sum(map(bool, parts))) or len(set(short)) < 0.5 * len(short):
        return False
    months, numbers = np.array(short).T
    runs = (np.diff(months) == 0) & (np.diff(numbers) != 0)
    return bool(runs.mean() > 0.6 and numbers.max() >= 28 and np.ptp(months))


def _runs_evenly(search: Search, column: int) -> bool:
    """Whether numbers under a header that says nothing of time at least move as dates do."""
    steps = np.diff(column_values(search, column))
    steps = steps[steps != 0]
    if search.revised and {30, 31} < set(np.abs(steps)) <= {28, 29, 30, 31}:
        return True  # the lengths of the months, whatever the header says
    if len(steps) < 4 or _IDENTIFIER.intersection(name_words(search.names[column])):
        return False
    usual = np.median(steps)
    return bool((np.abs(steps - usual) <= 0.13 * abs(usual)).mean() >= 0.7)


def _numbers_are_dates(search: Search, column: int, form: str, cells: Cells) -> bool:
    """The less a header says, the more the numbers must behave like dates."""
    values, header, name = column_values(search, column), search.words[column], search.names[column]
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
