"""Numbered weeks. Which years have a week 53 tells how they are counted."""

import datetime
import re
from collections.abc import Callable

import numpy as np

from fsdash.arrays import BoolArray
from fsdash.intake.dates import spelling
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.grid import Cells
from fsdash.intake.reading import Reading

Week = tuple[int, int]  # a year, and a count from 1
YearStart = Callable[[int], datetime.date]


def week_dates(cells: Cells, valued: BoolArray, reading: Reading) -> Cells:
    """Weeks that are not those of ISO 8601, as the dates on which they start."""
    sample = cells.texts[:: len(cells.texts) // 20 + 1]
    if not reading.revised or len(cells.texts) > 20_000 or not any(map(_week, sample)):
        return cells
    weeks = [_week(text) for text in cells.texts]
    present = {week for entry in np.unique(cells.position[valued]) if (week := weeks[entry])}
    start = _numbering(present, reading) if present else _iso
    if start is _iso:
        return cells

    def spelt(week: Week | None, text: str) -> str:
        if week is None:
            return text
        day = start(week[0]) + datetime.timedelta(weeks=week[1] - 1)
        return day.isoformat() if day < start(week[0] + 1) else ""

    return cells.respelt([spelt(*pair) for pair in zip(weeks, cells.texts, strict=True)])


def _week(text: str) -> Week | None:
    earlier, is_53 = re.subn(r"(?<!\d)53(?!\d)", "52", text[:64])
    parts = parse_date(earlier)
    if parts is None or parts.grain != spelling.WEEK or parts.year < 1000:
        return None
    year, count, _ = datetime.date(*parts[1:4]).isocalendar()
    return year, count + is_53


def _iso(year: int) -> datetime.date:
    return datetime.date.fromisocalendar(year, 1, 1)


def _epidemiological(year: int) -> datetime.date:
    """The Sunday that starts the week of 4 January."""
    fourth = datetime.date(year, 1, 4)
    return fourth - datetime.timedelta(days=fourth.isoweekday() % 7)


def _numbering(weeks: set[Week], reading: Reading) -> YearStart:
    long = {year for year, count in weeks if count == 53}
    short = {year for year, count in weeks if count == 52 and (year + 1, 1) in weeks} - long

    def long_years(start: YearStart) -> set[int]:
        return {year for year in long | short if (start(year + 1) - start(year)).days > 364}

    is_named = re.search("(?i)epi|mmwr", reading.used.get("date_column", ""))
    # A week 53 that is merely absent says something only if no other week is.
    is_whole = sum((y, n + 1) not in weeks and (y + 1, 1) not in weeks for y, n in weeks) == 1
    iso_fits = long == long_years(_iso) or (long < long_years(_iso) and not is_whole)
    if long <= long_years(_epidemiological) and (
        is_named or (not iso_fits and (long == long_years(_epidemiological) or not is_whole))
    ):
        reading.note("The weeks were read as epidemiological weeks, which start on Sunday.")
        return _epidemiological
    if long <= long_years(_iso):
        return _iso
    if not short:
        reading.weeks_from_january = True
        return lambda year: datetime.date(year, 1, 1)
    first = min(weeks)[0]
    reading.note(
        "The years with a week 53 follow no common calendar, so the weeks were counted on from "
        f"the first week of {first}. Their dates are approximate."
    )
    return lambda year: (
        _iso(first)
        + datetime.timedelta(weeks=52 * (year - first) + sum(each < year for each in long))
    )
