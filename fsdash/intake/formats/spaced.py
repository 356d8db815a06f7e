"""Text whose columns are set apart by spaces."""

import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from fsdash.errors import InputError
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.formats.separator import VALUE

_CELL = re.compile(r'"[^"]*"|[^ \t]+')
_NUMBER = re.compile(r"[-+]?\.?\d[\d.,:/eE+-]*|NA|NaN")


def spaced_rows(text: str, sample: list[str]) -> Iterator[list[str]]:
    width, edges = _columns(sample)
    lines = (line.rstrip() for line in io.StringIO(text))
    above: list[str] = []
    for line in lines:
        cells = _cells(line)
        if _ends_in_number(cells) and (len(cells) == width or _all_values(cells, width)):
            lines = itertools.chain([line], lines)  # type: ignore[assignment]
            break
        above.append(line)
    last = max((row for row, line in enumerate(above) if re.search(r"\w", line)), default=0)
    yield from (_heading(line, width, row == last) for row, line in enumerate(above))
    pairs = itertools.pairwise(itertools.chain(lines, [""]))
    for number, (line, following) in enumerate(pairs, len(above) + 1):
        cells = _body_row(line, width, edges)
        if 1 < len(cells) < width and following and not _only_a_date(cells):
            raise InputError(
                f"Row {number} has {len(cells)} cells where {width} are expected, and spaces do "
                "not show which are empty. Mark each missing value, for example with NA."
            )
        yield cells


def _only_a_date(cells: list[str]) -> bool:
    date = parse_date(" ".join(cells))
    return date is not None and date.year >= 100


def _cells(line: str) -> list[str]:
    return [cell.strip('"') for cell in _CELL.findall(line)]


def _ends_in_number(cells: list[str]) -> bool:
    return any(map(_NUMBER.fullmatch, cells[-2:])) and not cells[0].startswith("#")


def _all_values(cells: list[str], width: int) -> bool:
    return len(cells) > min(2, width / 2) and all(map(_NUMBER.fullmatch, cells))


def _columns(sample: list[str]) -> tuple[int, list[int]]:
    """How many columns the rows of numbers have and, if they line up, where each ends."""
    rows = [line for line in sample if _ends_in_number(_cells(line))] or sample
    ends = [tuple(cell.end() for cell in _CELL.finditer(line)) for line in rows]
    counts = Counter(map(len, ends))
    width = max(counts, key=lambda count: (counts[count] > len(ends) / 5, count), default=1)
    full = Counter(each for each in ends if len(each) == width).most_common(1)
    aligned = full and full[0][1] > 0.7 * counts[width]
    return width, list(full[0][0]) if aligned else []


def _heading(line: str, width: int, last: bool) -> list[str]:
    """Names, which may hold single spaces or skip a column of row names; else a title."""
    line = line.lstrip("# ") if last else line
    for names in (re.split(r"\s{2,}", line.strip()), _cells(line) if last else []):
        if len(names) == width:
            return names
        if len(names) == width - 1 and (len(names) > 1 or (last and " " not in line.strip())):
            return ["", *names]
    return [line]


def _body_row(line: str, width: int, edges: list[int]) -> list[str]:
    cells = _cells(line)
    if len(cells) == width or not cells:
        return cells
    if len(cells) > width:
        extra = len(cells) - width + 1
        if _NUMBER.fullmatch(cells[0]) or parse_date(cells[0]):
            return cells
        named = width > 1 and all(map(VALUE.fullmatch, cells[extra:]))  # in several words
        return [" ".join(cells[:extra]), *cells[extra:]] if named else [line]
    if not _ends_in_number(cells):
        return [line]
    found = list(_CELL.finditer(line))
    if not {cell.end() for cell in found} <= set(edges):
        return cells
    placed = [""] * width
    for cell in found:
        placed[int(np.searchsorted(edges, cell.end()))] = cell[0]
    return placed
