"""A column of years and a column of periods, read together."""

import re

import numpy as np

from fsdash.arrays import BoolArray
from fsdash.intake import vocabulary
from fsdash.intake.dates import spelling
from fsdash.intake.dates.codes import (
    FIRST_YEAR,
    LAST_YEAR,
    period_marker,
)
from fsdash.intake.dates.spelling import parse_period, roman
from fsdash.intake.grid import Cells, joined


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
    counts = {text: count for text in present.texts if (count := small_count(text))}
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


def small_count(text: str) -> int | None:
    return int(float(text)) if re.fullmatch(r"[0-9]{1,2}(\.0*)?", text) else roman(text)


def _month_count(text: str) -> int:
    grain, count = parse_period(text) or (None, 0)
    return count if grain == spelling.MONTH else 0
