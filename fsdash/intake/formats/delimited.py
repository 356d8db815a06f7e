"""Text with separators, or with columns set apart by spaces."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from fsdash.errors import InputError
from fsdash.intake.dates.spelling import parse_date
from fsdash.intake.grid import Grid, grid_of_rows
from fsdash.intake.options import SEPARATORS, Question
from fsdash.intake.reading import Reading

_QUOTED = re.compile(r'"[^"]*"')
_VALUE = re.compile(
    r"[-+−(]?[^\w\s,;|]? ?\d[\d.,'’ \xa0\u202f]*(?:[eE][-+]?\d+)?[^\d,;|\t]{0,5}|[^\w,;|\t]*|NA"
)
_ONE_NUMBER = re.compile(r"[-+−]?[$€£]? ?(?:\d+|\d{1,3}(?:[., ]\d{3})+)(?:[.,]\d+)? ?[%€]?")
_TOKEN = re.compile(r'"[^"]*"|[^ \t]+')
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
    separator = reading.used["separator"] = separator or _sniff(lines)
    if separator == "space":
        return grid_of_rows(_spaced_rows(text, lines))
    if separator == "tab":
        reading.quotes_commas = bool(re.search(r'(?m)^[^"\n]*\t"\d+,\d{3}"', text[:20_000]))
    mark = "\x00" if separator == "none" else SEPARATORS.get(separator, separator)
    return grid_of_rows(_with_row_names(_rows(text, mark), mark))


def _sample(text: str) -> list[str]:
    """Lines from the start and the middle."""
    lines = text[:400_000].split("\n", 150)[:150]
    if len(lines) == 150 or len(text) > 400_000:
        middle = len(text) // 2
        lines += text[middle : middle + 100_000].split("\n", 150)[1:-1]
    return [line[:3000] for line in lines if line.strip()]


def _quoted_whole(lines: list[str]) -> bool:
    """A CSV file that a spreadsheet took for one column, and saved again."""
    whole = [line for line in lines if re.fullmatch(r'"(?:[^"]|"")*[,;](?:[^"]|"")*"', line)]
    return len(whole) == len(lines) > 1 and not _ONE_NUMBER.fullmatch(lines[-1][1:-1])


def _sniff(lines: list[str]) -> str:
    """The rarest mark that sets numbers apart on about as many lines as any other."""
    bare = [
        _QUOTED.sub(lambda cell: "0" if re.search(r"\d", cell[0]) else "q", line) for line in lines
    ]
    numeric = [line.strip(" ") for line in bare if re.search(r"\d", line)] or bare
    scores = {
        name: sum(
            mark in line and any(_VALUE.fullmatch(cell.strip()) for cell in line.split(mark)[:60])
            for line in numeric
        )
        for name, mark in (("tab", "\t"), ("semicolon", ";"), ("pipe", "|"), ("comma", ","))
    }
    spaced = sum(
        len(cells := line.split()) > 1 and any(map(_VALUE.fullmatch, cells[:60]))
        for line in numeric
    )
    single = sum(bool(_ONE_NUMBER.fullmatch(line)) for line in numeric)
    best = max(scores.values())
    if not best and not spaced and not single:
        return next((name for name in scores if SEPARATORS[name] in "".join(bare[:1])), "none")
    found = next(name for name, score in scores.items() if score >= 0.7 * best)
    if best < 0.3 * max(spaced, single) or not best:
        found = "space" if spaced else "none"
    if found in ("comma", "space") and single >= 0.8 * len(numeric):
        return _one_column_or_two(bare, found)
    if found == "comma" and spaced >= 0.9 * best and _commas_are_decimal(bare, numeric):
        return "space"
    return found


def _header_line(lines: list[str]) -> str | None:
    """The last line of words before the numbers begin."""
    first = next(
        (i for i, line in enumerate(lines) if re.match(r"\s*[-+−$€£]?\d[^a-z]*$", line)), 0
    )
    return lines[first - 1] if first else None


def _one_column_or_two(lines: list[str], separator: str) -> str:
    """Lines such as 12,5 or 1 234 may be one number or two."""
    mark = SEPARATORS[separator]
    pairs = [line.strip().split(mark) for line in lines if _ONE_NUMBER.fullmatch(line.strip())]
    header = _header_line(lines)
    if sum(len(pair) > 1 for pair in pairs) < len(pairs) * (1 if header is None else 0.9):
        return "none"
    if header is not None:
        return separator if mark in header.strip() else "none"
    firsts = [int(pair[0]) for pair in pairs[:100] if pair[0].isdecimal()]
    if separator == "space" or (len(firsts) > 2 and (np.diff(firsts) == 1).mean() > 0.9):
        return separator
    if any("." in pair[0] or " " in pair[0] or re.match(r"0\d", pair[-1]) for pair in pairs):
        return "none"
    if any("." in pair[-1] for pair in pairs):
        return separator
    raise Question(
        f"A line such as {mark.join(pairs[0])[:40]} may be one number or two.",
        "separator",
        [("none", "One number"), ("comma", "Two columns")],
    )


def _commas_are_decimal(lines: list[str], numeric: list[str]) -> bool:
    """As in "2019-01 12,5", where spaces set the columns apart."""
    if any(re.search(r"(?<!\d),|,(?!\d)", line) for line in numeric[len(numeric) // 2 :][:5]):
        return False
    if (header := _header_line(lines)) is not None:
        return "," not in header
    start = numeric[len(numeric) // 2].split(",")[0]
    return (
        " " in start and parse_date(start) is None and start[-1:].isdigit() and start[0].isdigit()
    )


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
        worded = not any(parse_date(name) or _VALUE.fullmatch(name) for name in names)
        titled = len(top[0]) == 1 and (not counted or not any(map(_VALUE.fullmatch, body[0][1:])))
        if not titled and (counted or worded or mark != ",") and len(set(names)) == len(names):
            top[0] = ["", *top[0]]
    return itertools.chain(top, rows)


def _is_data(cells: list[str]) -> bool:
    return any(re.match(r"[-+]?\.?\d[\d.,:/eE+-]*$", cell) for cell in cells[-2:])


def _spaced_rows(text: str, sample: list[str]) -> Iterator[list[str]]:
    """Split at spaces. Where cells are left blank, their places on the line say which."""
    split = [(line, cells) for line in sample if _is_data(cells := _TOKEN.findall(line))]
    counts = Counter(len(cells) for _, cells in split)
    width = max(counts, key=lambda count: (counts[count], count), default=1)
    ends = {
        tuple(cell.end() for cell in _TOKEN.finditer(line))
        for line, cells in split
        if len(cells) == width
    }
    edges = np.array(next(iter(ends))) if len(ends) == 1 else None
    lines = io.StringIO(text)
    started = False
    for number, (line, following) in enumerate(itertools.pairwise(itertools.chain(lines, [""])), 1):
        line = line.rstrip()
        cells = [cell.strip('"') for cell in _TOKEN.findall(line)]
        data = _is_data(cells) and (
            len(cells) == width
            or re.match(r"\s*\d", line)
            or (started and len(cells) < width and edges is not None)
        )
        if not data and len(cells) != width:
            yield _spaced_words(
                line, cells, width, heads=not started and _is_data(following.split())
            )
        elif len(cells) < width and edges is not None:
            placed = [""] * width
            for cell in _TOKEN.finditer(line):
                placed[int(np.abs(edges - cell.end()).argmin())] += cell[0]
            yield placed
        elif 2 < len(cells) < width and following.strip():
            raise InputError(
                f"Row {number} has {len(cells)} cells where {width} are expected, and spaces do "
                "not show which are empty. Mark each missing value, for example with NA."
            )
        elif not data and not started and not _is_data(following.split()) and following.strip():
            yield [line] if len(following.split()) == width or len(cells) < 2 else cells
        else:
            yield cells
        started = started or bool(data)


def _spaced_words(line: str, cells: list[str], width: int, heads: bool) -> list[str]:
    """A header whose names have spaces or that skips the row names; else a title or footnote."""
    names = re.split(r"\s{2,}", line.strip())
    if len(names) == width:
        return names
    if len(cells) == width + 1 and cells[0] == "#":
        return cells[1:]
    if len(cells) == width - 1 and (heads or len(names) == len(cells) > 1):
        return ["", *cells]
    if _is_data(cells) and len(cells) > width and not line.lstrip().startswith("#") and not heads:
        extra = len(cells) - width + 1  # a row's name of several words
        if all(map(_VALUE.fullmatch, cells[extra:])) and width > 2:
            return [" ".join(cells[:extra]), *cells[extra:]]
    return [line]
