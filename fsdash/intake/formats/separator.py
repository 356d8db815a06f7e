"""Which mark separates the cells of a text."""

import re

import numpy as np

from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.options import SEPARATORS, Question

VALUE = re.compile(  # roughly: a number with its signs and flags, or a mark for missing
    r"[-+−(]?[^\w\s,;|]? ?\d[\d.,'’ \xa0\u202f]*(?:[eE][-+]?\d+)?[^\d,;|\t]{0,5}|[^\w,;|\t]*|NA"
)
ONE_NUMBER = re.compile(r"[-+−]?[$€£]? ?(?:\d+|\d{1,3}(?:[., ]\d{3})+)(?:[.,]\d+)? ?[%€]?")
_QUOTED = re.compile(r'"[^"]*"')
_RAREST_FIRST = ("tab", "semicolon", "pipe", "comma")


def sniff_separator(sample: list[str]) -> str:
    """The rarest mark that sets numbers apart on about as many lines as any other."""
    lines = [_QUOTED.sub(_placeholder, line[:3000]) for line in sample]
    numeric = [line.strip() for line in lines if re.search(r"\d", line)] or lines
    scores = {name: _lines_split_by(SEPARATORS[name], numeric) for name in _RAREST_FIRST}
    best, spaced = max(scores.values()), _lines_split_by(None, numeric)
    single = sum(bool(ONE_NUMBER.fullmatch(line)) for line in numeric)
    if not best and not spaced and not single:
        return next((name for name in scores if SEPARATORS[name] in "".join(lines[:1])), "none")
    found = next(name for name, score in scores.items() if score >= 0.7 * best)
    if best < 0.3 * max(spaced, single):
        found = "space" if spaced > 0.3 * single else "none"
    if found in ("comma", "space") and single >= 0.8 * len(numeric):
        return _one_column_or_two(lines, found)
    if found == "comma" and spaced >= 0.9 * best and _commas_are_decimal(lines, numeric):
        return "space"
    return found


def _placeholder(cell: re.Match[str]) -> str:
    return "(0)" if re.search(r"\d", cell[0]) else "q"


def _lines_split_by(mark: str | None, lines: list[str]) -> int:
    rows = (line.split(mark) for line in lines)
    return sum(len(row) > 1 and any(VALUE.fullmatch(c.strip()) for c in row[:60]) for row in rows)


def _header_line(lines: list[str]) -> str | None:
    """The last line before the numbers begin."""
    numbers = [bool(re.match(r"\s*[-+−$€£]?\d[^a-z]*$", line)) for line in lines]
    first = next((row for row in range(len(lines)) if all(numbers[row : row + 2])), 0)
    return lines[first - 1] if first else None


def _one_column_or_two(lines: list[str], separator: str) -> str:
    """Lines such as 12,5 or 1 234 may be one number or two."""
    mark = SEPARATORS[separator]
    pairs = [line.strip().split(mark) for line in lines if ONE_NUMBER.fullmatch(line.strip())]
    header = _header_line(lines)
    if sum(len(pair) > 1 for pair in pairs) < len(pairs) * (1 if header is None else 0.9):
        return "none"
    if header is not None and mark not in header.strip():
        return "none"
    if any("." in pair[-1] or len(pair[0]) > 3 for pair in pairs) and separator == "space":
        return separator
    if any(re.fullmatch(r"0\d+", pair[-1]) for pair in pairs):
        return "none"
    firsts = [int(pair[0]) for pair in pairs[:100] if pair[0].isdecimal()]
    counts = len(firsts) > 2 and (np.diff(firsts) == 1).mean() > 0.9
    if header is not None or counts or separator == "space" or any("." in p[-1] for p in pairs):
        return separator
    raise Question(
        f"A line such as {mark.join(pairs[0])[:40]} may be one number or two.",
        "separator",
        [("none", "One number"), ("comma", "Two columns")],
    )


def _commas_are_decimal(lines: list[str], numeric: list[str]) -> bool:
    """As in "2019-01 12,5", where spaces set the columns apart."""
    middle = numeric[len(numeric) // 2 :][:5]
    if any(re.search(r"(?<!\d),|,(?!\d)", line) for line in middle):
        return False
    if (header := _header_line(lines)) is not None:
        return "," not in header
    start = middle[0].split(",")[0]
    return bool(re.fullmatch(r"\d.* -?\d+", start)) and parse_date(start) is None
