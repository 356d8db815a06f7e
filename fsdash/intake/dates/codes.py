"""Dates that only a whole column explains: 201903, 2019.25, 43525, 2019/20, 2019-37."""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.intake import vocabulary
from fsdash.intake.dates.spelling import MONTHS_IN, YEAR, parse_date, parse_period, roman
from fsdash.intake.grid import Cells

FIRST_YEAR, LAST_YEAR = 1000, 2200
SERIALS, UNIX_TIMES, COMPACT = "spreadsheet day numbers", "Unix times", "compact dates"
_GROUPED_YEAR = re.compile(r"^(1(?=.[89])|2(?=.0))[,. \xa0\u202f](?=\d{3}(?:[.,]\d+)?$)")
_NUMBER = re.compile(r"\d{4,19}(?:[.,]\d+)?|\d[.,]\d+[eE]\+?\d\d?|0|-\d{8,19}", re.ASCII)
_YEAR_AND_COUNT = re.compile(r"(?:FY ?)?(\d{4})( ?[-–/:_ ] ?|KW)(\d{1,4}|[IVX]{1,4})", re.I | re.A)
_COUNT_AND_YEAR = re.compile(r"(\d\d?|[IVX]{1,4})[-/. ](\d{4}|\d\d)", re.I | re.A)


class Respelt(NamedTuple):
    cells: Cells
    form: str = ""  # how the numbers were taken, if the dates were numbers


def respell(cells: Cells, header: frozenset[str]) -> Respelt:
    """Write coded dates so that `parse_date` reads each alone. `header` has its calendar words."""
    if header and sum(bool(_GROUPED_YEAR.match(t)) for t in cells.texts) > 0.8 * len(cells.texts):
        cells = cells.respelt([_GROUPED_YEAR.sub(r"\1", text) for text in cells.texts])
    if (carried := _carry_years(cells)) is not cells:
        return Respelt(carried)
    weights = np.bincount(cells.position, minlength=len(cells.texts))
    weights[[not any(map(str.isdigit, text)) for text in cells.texts]] = 0
    for pattern in (_COUNT_AND_YEAR, _NUMBER, _YEAR_AND_COUNT):
        found = {i: hit for i, text in enumerate(cells.texts) if (hit := pattern.fullmatch(text))}
        if not found or weights[list(found)].sum() < 0.8 * weights.sum():
            continue
        if pattern is _NUMBER and sum(len(hit[0]) == 6 for hit in found.values()) > len(found) / 2:
            found = {i: hit for i, hit in found.items() if len(hit[0]) != 4}  # years among months
        hits = list(found.values())
        if pattern is _NUMBER:
            form, texts = _numbers(np.array([float(h[0].replace(",", ".")) for h in hits]), header)
        else:
            form, texts = "", _pairs(hits, pattern is _YEAR_AND_COUNT, header)
        if texts:
            new = dict(zip(found, texts, strict=True))
            return Respelt(cells.respelt([new.get(i, t) for i, t in enumerate(cells.texts)]), form)
    return Respelt(cells)


def period_marker(counts: set[int], header: frozenset[str]) -> str | None:
    """Whether bare counts are months (M), quarters (Q), half-years (H) or weeks (W)."""
    most = max(counts)
    named = [
        marker
        for marker, words, limit in (
            ("Q", vocabulary.QUARTER, 5),
            ("M", vocabulary.MONTH, 13),
            ("W", vocabulary.WEEK, 53),
            ("H", vocabulary.HALF, 2),
        )
        if header & words and most <= limit
    ]
    if named:
        return named[0]
    if counts in ({1, 2}, {1, 2, 3, 4}):
        return "H" if most == 2 else "Q"
    return "M" if most <= 13 else "W" if 31 < most <= 53 and len(counts) > 11 else None


def _pairs(hits: list[re.Match[str]], year_first: bool, header: frozenset[str]) -> list[str]:
    years = [hit[1] if year_first else hit[2] for hit in hits]
    written = [hit[3] if year_first else hit[1] for hit in hits]
    counts = [int(text) if text.isdigit() else roman(text) or 0 for text in written]
    pairs = list(zip(years, counts, strict=True))
    if year_first and all(count in (int(y) + 1, (int(y) + 1) % 100) for y, count in pairs):
        return years  # 2019/20
    if not year_first and len(years[0]) == 2:
        return _short_months(counts, [int(year) for year in years]) if header else []
    marker = period_marker(set(counts), header)
    padded = any(text.startswith("0") for text in written)
    coded = year_first and hits[0][2].upper() == "KW"
    if marker in ("Q", "H") and not (header & (vocabulary.QUARTER | vocabulary.HALF) or coded):
        marker = "M" if padded or len(set(years)) == 1 else marker
    if marker is None or (marker == "M" and (coded or max(counts) > 12 or written[0].isdigit())):
        return []
    return [f"{year} {marker}{count}" for year, count in pairs]


def _short_months(first: list[int], second: list[int]) -> list[str]:
    """03/19 or 19-03: the month is the part that stays within 12, or else changes more often."""
    readings = [(m, y) for m, y in ((first, second), (second, first)) if 0 < min(m) <= max(m) <= 12]
    if not readings:
        return []
    months, years = max(readings, key=lambda each: np.count_nonzero(np.diff(each[0])))
    return [f"{vocabulary.MONTH_LABELS[m - 1]} {y:02}" for m, y in zip(months, years, strict=True)]


def _numbers(values: FloatArray, header: frozenset[str]) -> tuple[str, list[str]]:
    low, high = values.min(), values.max()
    whole = bool((values % 1 == 0).all())
    if low >= FIRST_YEAR and high < LAST_YEAR:
        if whole:
            return "years", [f"{value:.0f}" for value in values]
        return "decimal years", decimal_years(values)
    for scale in (10, 100):
        if whole and low >= 1800 * scale and high < LAST_YEAR * scale:
            years, counts = np.divmod(values.astype(np.int64), scale)
            marker = period_marker(set(counts.tolist()), header) if counts.min() > 0 else None
            if marker and (scale == 100 or counts.max() <= 4):
                texts = [f"{y} {marker}{count}" for y, count in zip(years, counts, strict=True)]
                return "years and periods", texts
    for digits, layout in (
        (8, "%Y%m%d"),
        (10, "%Y%m%d%H"),
        (12, "%Y%m%d%H%M"),
        (14, "%Y%m%d%H%M%S"),
    ):
        if whole and low >= 18 * 10 ** (digits - 2) and high < 22 * 10 ** (digits - 2):
            if digits == 8:
                return COMPACT, [f"{value:.0f}" for value in values]
            if texts := _each(
                values, lambda v, f=layout: datetime.datetime.strptime(f"{v:.0f}", f)
            ):
                return COMPACT, texts
    if low >= 3000 and high < 80_000:
        return SERIALS, _since("1899-12-30", values * 86_400, "")
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 < high / per_second < 5e9:
            return UNIX_TIMES, _since("1970-01-01", values / per_second, "Z")
    return "", []


def _each(values: FloatArray, convert: Callable[..., datetime.datetime]) -> list[str]:
    try:
        return [convert(value).isoformat() for value in values]
    except ValueError:
        return []


def _since(epoch: str, seconds: FloatArray, zone: str) -> list[str]:
    moments = np.datetime64(epoch, "s") + np.round(seconds).astype("timedelta64[s]")
    return [f"{moment}{zone}" for moment in moments]


def decimal_years(values: FloatArray) -> list[str]:
    """2019.25 is a fraction of a year, unless the digits only ever count months or quarters."""
    years = np.floor(values + 1e-6).astype(np.int64)
    fractions = values - years
    for scale, most in ((100, 12), (10, 4)):
        counts = np.round(fractions * scale).astype(np.int64)
        if (
            np.allclose(counts, fractions * scale, atol=0.01)  # Stata keeps seven digits
            and 1 <= min(counts) <= max(counts) <= most
        ):
            marker = "M" if most == 12 else "Q"
            return [f"{year} {marker}{count}" for year, count in zip(years, counts, strict=True)]
    for shift in (0.0, 0.5):  # the start of a month, or its middle
        months = values * 12 - shift
        if np.abs(months - np.round(months)).max() < 0.11:
            return [f"{m // 12} M{m % 12 + 1}" for m in np.round(months).astype(np.int64)]
    return []


def _carry_years(cells: Cells) -> Cells:
    """Complete "2019 Jan", "Feb", "Mar", where a year is written only when it changes."""
    if len(cells.texts) > 2000:
        return cells
    periods = [parse_period(text) for text in cells.texts]
    if cells.spread([period is not None for period in periods]).mean() < 0.4:
        return cells
    dates = [parse_date(text) for text in cells.texts]
    texts, year, previous = [], None, 0
    for entry in cells.position:
        date, period, text = dates[entry], periods[entry], cells.texts[entry]
        if date is not None and date.year >= FIRST_YEAR:
            year, previous = date.year, 0 if date.grain == YEAR else date.month
        elif period is not None and year is not None:
            month = (period[1] - 1) * MONTHS_IN.get(period[0], 0) + 1
            if period[0] in MONTHS_IN:  # the turn of a year, in either direction
                year += (month == 1 and previous > 9) - (month > 9 and previous == 1)
            text, previous = f"{year} {text}", month
        texts.append(text)
    return Cells(texts, np.arange(len(texts))).respelt(texts)
