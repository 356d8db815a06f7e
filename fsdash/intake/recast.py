"""Cells that must be rewritten before a layout is sought: durations, rarer dates, bare logs."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from fsdash.intake.dates import spelling
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.grid import Cells, Grid, cell_text
from fsdash.intake.header import NO_NAME
from fsdash.intake.reading import Reading
from fsdash.intake.vocabulary import name_words, time_words, word_set
from fsdash.intake.words import TEXT, matches
from fsdash.wording import quoted

_DURATION = r"(?:(-?\d{1,6}) days?,? \+?)?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
_YEAR_AND_MONTH = r"^[12]\d{3}:\d\d$"
_LASTING = word_set(
    "duration elapsed length hours wait waiting downtime uptime runtime delay dauer laufzeit "
    "durée duración durata duur"
)
_UNITS = (("hours", 3600), ("minutes", 60), ("seconds", 1))
_RARER_DATES = (
    (r"^Q([1-4])((?:19|20)\d\d)$", r"\2 Q\1"),
    (r"^(\d{4}) ?[年년] ?第?([1-4]) ?(?:季度?|四半期|(?:/4)?분기)$", r"\1 Q\2"),
    (r"^(\d{4}) ?년", r"\1年"),
    (r"^((?:\d{4} ?年 ?)?\d\d?) ?(?:월|月份)", r"\1月"),
    (r"^(\d{4} ?年 ?\d\d? ?月 ?\d\d?) ?일", r"\1日"),
)


def with_plain_dates(grid: Grid) -> Grid:
    """Korean and Chinese dates, and Q42010, spelt as `parse_date` knows them."""
    texts = grid.words.text
    if not matches(texts.filter(grid.words.kind == TEXT), r"[年년월月]|^Q\d{5}$").any():
        return grid
    for pattern, replacement in _RARER_DATES:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return replace(grid, words=grid.words._replace(text=texts))


def with_durations(grid: Grid, reading: Reading) -> Grid:
    """Columns such as 26:30:00 as numbers. A time of day is left to date the rows."""
    timed = grid.words.kind == TEXT
    texts = grid.words.text.filter(timed)
    timed[timed] = matches(texts, f"^{_DURATION}$") & ~matches(texts, _YEAR_AND_MONTH)
    if not timed.any():
        return grid
    found = timed[grid.codes]
    columns = np.flatnonzero(found.sum(axis=0) > 0.6 * (grid.kinds == TEXT).sum(axis=0))
    for column in columns[::-1][:50].tolist():
        cells, first = grid.column(column), int(np.argmax(found[:, column]))
        name = cells.at(first - 1) if first else ""
        seconds = np.array([_seconds(text) for text in cells.texts])
        is_stated = grid.columns[column] in reading.schema.durations and not time_words(name)
        is_all_there_is = column > 0 and not grid.numeric[first:].any() and not time_words(name)
        is_named = not _LASTING.isdisjoint(name_words(name))
        if is_stated or is_all_there_is or is_named or np.nanmax(seconds) > 30 * 3600:
            usual = np.nanmedian(np.abs(seconds))
            unit, size = next((pair for pair in _UNITS if usual >= pair[1]), _UNITS[-1])
            pairs = zip(cells.texts, (seconds / size).tolist(), strict=True)
            numbers = [text if np.isnan(value) else cell_text(value) for text, value in pairs]
            grid = grid.with_column(column, Cells(numbers, cells.position))
            reading.note(f"The durations in {quoted(name or 'one column')} were read as {unit}.")
    return grid


def _seconds(text: str) -> float:
    parts = re.fullmatch(_DURATION, text, re.A)
    if parts is None:
        return np.nan
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
    return ((24 * days + hours) * 60 + minutes) * 60 + seconds


def with_tally(grid: Grid) -> Grid | None:
    """A log without numbers, with a 1 for each dated row; None if it is no such log."""
    is_indexed = (
        NO_NAME.fullmatch(grid.row(0)[0]) and not (grid.words.point[grid.codes[1:, 0]] % 1).any()
    )
    if grid.numeric[:, 1 if is_indexed else 0 :].any():
        return None
    for column in range(min(len(grid.columns), 50)):
        sample = grid.words.texts(grid.codes[:: len(grid.rows) // 20 + 1, column])
        days = [
            part for text in sample if (part := parse_date(text)) and part.grain == spelling.DAY
        ]
        if len(days) >= max(8, 0.7 * len(sample)):
            ones = matches(grid.words.text, r"\d.*\d.*\d.*\d")[grid.codes[:, column]].astype(
                np.int64
            )
            first = next(row for row in range(len(ones)) if parse_date(grid.row(row)[column]))
            ones[:first] = 0
            ones[max(first - 1, 0) : first] = 2
            return grid.with_column(len(grid.columns), Cells(["", "1", "count"], ones))
    return None
