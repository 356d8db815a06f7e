"""Years with fewer than four digits, which only a header or the ISO form marks as years."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fsdash.intake import vocabulary
from fsdash.intake.dates.codes import FIRST_YEAR, LAST_YEAR, decimal_years
from fsdash.intake.dates.search import Search, Timing, column_values
from fsdash.intake.dates.spelling import FULL_YEAR
from fsdash.intake.dates.split import periods_of, with_days
from fsdash.intake.dates.stamps import with_centuries
from fsdash.intake.grid import Cells, joined

_EARLY_ISO = re.compile(r"0\d{3}-\d\d(?:-\d\d.*)?")
_NUMBER = re.compile(r"\d{1,4}(?:[.,]\d+)?", re.A)


def early_timings(search: Search, columns: Sequence[int], asked: bool = False) -> Iterator[Timing]:
    for column in columns if search.revised else ():
        ends = search.grid.words.texts(search.grid.codes[search.data, column][[0, -1]])
        if any(map(_EARLY_ISO.fullmatch, ends)):
            cells = search.grid.column(column)
            texts = [FULL_YEAR * bool(_EARLY_ISO.fullmatch(text)) + text for text in cells.texts]
            yield Timing((column,), cells.respelt(texts))
        elif (asked or search.words[column] & vocabulary.DATE) and (
            short := _short_dates(search, column)
        ):
            yield short
        elif search.words[column] & vocabulary.YEAR or (asked and not search.words[column]):
            yield from _of_years(search, column, columns, asked)


def _short_dates(search: Search, column: int) -> Timing | None:
    """800102 for 2 January 1980, if the dates then are real and run one way."""
    cells = search.grid.column(column)
    written = cells.take(search.data)
    is_short = [bool(re.fullmatch(r"\d{3,6}", text, re.A)) for text in written.texts]
    if len(is_short) < 8 or not all(is_short) or max(map(len, written.texts)) < 6:
        return None
    numbers = np.array([*map(int, written.texts)])
    if numbers.min() > 100_000 and ((numbers % 100).max() <= 13 or not np.ptp(numbers // 100)):
        return None  # months, or the weeks of one year
    full = with_centuries(numbers // 10_000) * 10_000 + numbers % 10_000
    steps = np.diff(full[written.position])
    is_real = pd.to_datetime(full.astype(str), format="%Y%m%d", errors="coerce").notna().all()
    if not is_real or max((steps >= 0).mean(), (steps <= 0).mean()) < 0.98:
        return None
    spelt = dict(zip(written.texts, map(str, full), strict=True))
    note = "The numbers that date the rows were read as two digits each of year, month and day."
    return Timing((column,), cells.respelt([spelt.get(t, t) for t in cells.texts]), note=note)


def _of_years(search: Search, column: int, columns: Sequence[int], asked: bool) -> Iterator[Timing]:
    values = column_values(search, column)
    if len(values) < 2 or values.max() >= LAST_YEAR or (values < FIRST_YEAR).sum() < 2:
        return
    cells, is_whole = search.grid.column(column), not (values % 1).any()
    if values.max() >= 100:
        ordered = max((np.diff(values) >= 0).mean(), (np.diff(values) <= 0).mean()) >= 0.9
        if values.min() < 1:  # the calendar has no year 0, so the rows go by position
            yield from [Timing((column,), cells, False, False)] * bool(ordered and not asked)
            return
        if not (ordered or asked):
            return
    elif not is_whole or values.min() < 0:
        return
    years, note = _spelt(cells, values)
    for other in columns if is_whole else ():
        if other != column and (periods := periods_of(search, column, other, asked)):
            timing = Timing(
                (column, other), joined([years.filled_down(), periods]), asked, True, note
            )
            yield from with_days(search, timing, columns)
            yield timing
    if values.max() >= 100:
        yield Timing((column,), years, asked)


def _spelt(cells: Cells, values: np.ndarray) -> tuple[Cells, str]:
    """Years that run from 1 are counted; other small ones lack their century."""
    numbers = {t: float(t.replace(",", ".")) for t in cells.texts if _NUMBER.fullmatch(t)}
    spelt, note = [f"{number:.0f}" for number in numbers.values()], ""
    if (values % 1).any():
        spelt = decimal_years(np.array([*numbers.values()])) if numbers else []
    elif values.max() < 100 and (values.min() != 1 or "01" in numbers):
        full = dict(zip(values.tolist(), with_centuries(values.astype(np.int64)), strict=True))
        spelt = [str(full.get(number, "?")) for number in numbers.values()]
        note = f"Two-digit years were read as {min(full.values())} to {max(full.values())}."
    marked = {text: FULL_YEAR + year for text, year in zip(numbers, spelt, strict=False)}
    return cells.respelt([marked.get(text, text) for text in cells.texts]), note
