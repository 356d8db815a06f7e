"""CSV, TSV and other text."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fsdash.errors import InputError
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.formats.separator import ONE_NUMBER, VALUE, sniff_separator
from fsdash.intake.formats.spaced import spaced_rows
from fsdash.intake.grid import Grid, grid_of_cells, grid_of_rows
from fsdash.intake.limits import check_cells
from fsdash.intake.options import SEPARATORS
from fsdash.intake.reading import Reading

_END = "\x01"  # a line after the last, which an unclosed quote swallows


def delimited_grid(text: str, reading: Reading) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text
    separator = reading.options.separator
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.I):
        text = text[declared.end() - 1 :]
        names = {mark: name for name, mark in SEPARATORS.items()}
        separator = separator or names.get(declared[1], declared[1].strip('"') or None)
    lines = _sample(text)
    if _quoted_whole(lines):
        text = re.sub(r'(?m)^"(.*)"$', lambda line: line[1].replace('""', '"'), text)
        lines = _sample(text)
    separator = reading.used["separator"] = separator or sniff_separator(lines)
    if separator == "space":
        return grid_of_rows(spaced_rows(text, lines))
    if separator == "tab":
        reading.quotes_commas = bool(re.search(r'(?m)^[^"\n]*\t"\d+,\d{3}"', text[:20_000]))
    mark = "\x00" if separator == "none" else SEPARATORS.get(separator, separator)
    top = len("\n".join(text[:100_000].split("\n", 100)[:100])) + 1
    if (
        len(text) > 200_000
        and text[top - 1] == "\n"
        and text.rfind('"') < top
        and not text.count('"') % 2
    ):
        return _unquoted_grid(
            list(_with_row_names(_rows(text[:top], mark), mark)), text[top:], mark
        )
    return grid_of_rows(_with_row_names(_rows(text, mark), mark))


def _unquoted_grid(top: list[list[str]], rest: str, mark: str) -> Grid:
    """Below the last quote, a large file is split several times faster without a CSV parser."""
    rows = pc.split_pattern(pc.split_pattern(pa.array([rest]), "\n").flatten(), mark)
    widths = np.concatenate([[len(row) for row in top], rows.value_lengths().to_numpy()])
    check_cells(len(widths), int(widths.max()))
    first = pa.array([cell for row in top for cell in row], pa.string())
    return grid_of_cells([first, rows.flatten()], widths)


def _sample(text: str) -> list[str]:
    """Lines from the start and the middle."""
    lines = text[:400_000].split("\n", 150)[:150]
    if len(lines) == 150 or len(text) > 400_000:
        middle = len(text) // 2
        lines += text[middle : middle + 100_000].split("\n", 150)[1:-1]
    return [line for line in lines if line.strip()]


def _quoted_whole(lines: list[str]) -> bool:
    """A CSV file that a spreadsheet took for one column, and saved again."""
    whole = all(
        re.fullmatch(r'"(?:[^"]|"")*+"', line) and re.search("[,;]", line) for line in lines
    )
    return whole and len(lines) > 1 and not ONE_NUMBER.fullmatch(lines[-1][1:-1])


def _rows(text: str, mark: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    reader = csv.reader(itertools.chain(lines, [_END]), delimiter=mark, skipinitialspace=True)
    count, previous = 0, None
    try:
        for row in reader:
            if previous is not None:
                count += 1
                yield previous
            previous = row
    except csv.Error:
        count += previous is not None
        previous = None
    if previous != [_END]:
        raise InputError(
            f"Row {count + 1} opens a quote that is never closed, or has a cell far too long for "
            "a table. Correct that row."
        )


def _with_row_names(rows: Iterator[list[str]], mark: str) -> Iterator[list[str]]:
    """R's write.table gives the column of row names no cell in the header."""
    top = list(itertools.islice(rows, 30))
    body = [row for row in top[1:] if row]
    if len(body) > 1 and top[0] and all(len(row) == len(top[0]) + 1 and row[-1] for row in body):
        names = [row[0] for row in body]
        counted = names == [str(count + 1) for count in range(len(names))]
        worded = not any(parse_date(name) or VALUE.fullmatch(name) for name in names)
        titled = len(top[0]) == 1 and (not counted or not any(map(VALUE.fullmatch, body[0][1:])))
        if not titled and (counted or worded or mark != ",") and len(set(names)) == len(names):
            top[0] = ["", *top[0]]
    return itertools.chain(top, rows)
