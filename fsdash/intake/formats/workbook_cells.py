"""A program that turns the workbook or statistical file on standard input into cells.

It prints the sheets' names, then for each sheet a line about it and its cells, each ended by
a zero byte. It imports nothing from fsdash, so that it starts at once.
"""

import contextlib
import datetime
import io
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

_MOST_MEMORY = 3 * 2**30
_STATA_PERIODS = {"%tm": (12, "M"), "%tq": (4, "Q"), "%th": (2, "H")}  # counted from 1960
_DATE_FORMATS = ["MOYR", "QYR", "WKYR", "MONYY", "YYQ", "YYMM", "YYMON", "YEAR", "WORDDATE"]


class Sheet(NamedTuple):
    name: str
    rows: int
    width: int
    cells: Callable[[], Iterable[Sequence[object]]]
    descriptions: dict[str, str]


def _text(value: object) -> str:
    if isinstance(value, float):  # a leading \x01 marks a stored number
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"\x01{value!r}"
    if isinstance(value, datetime.datetime) and value.year < 9999:
        # Times are stored as fractions of a day, so a full hour may come out just short.
        rounded = (value + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
        return str(rounded if abs((rounded - value).total_seconds()) < 0.02 else value)
    return str(value).replace("\x00", "").replace("\x01", "")


def _workbook(content: bytes, wanted: list[int] | None) -> tuple[list[str], Iterable[Sheet]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    visible = [
        place
        for place, about in enumerate(workbook.sheets_metadata)
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    ]
    sheets = map(workbook.get_sheet_by_index, visible if wanted is None else wanted)
    return workbook.sheet_names, (
        Sheet(s.name, s.end[0] + 1, s.end[1] + 1, partial(s.to_python, skip_empty_area=False), {})
        for s in sheets
        if s.end is not None
    )


def _statistical(content: bytes, kind: str, most_cells: int) -> Sheet:
    import pyreadstat

    read = partial(getattr(pyreadstat, f"read_{kind}"), output_format="dict")
    _, about = read(io.BytesIO(content), metadataonly=True)
    formats = {str(each) for each in about.original_variable_types.values()}
    dates = [each for each in formats if each.rstrip("0123456789.") in _DATE_FORMATS]
    most_rows = most_cells // max(len(about.column_names), 1) + 1
    data, about = read(io.BytesIO(content), row_limit=most_rows, extra_date_formats=dates)
    columns = [[name, *_variable(name, values, about)] for name, values in data.items()]
    labels = {name: label for name, label in about.column_names_to_labels.items() if label}
    return Sheet("", len(columns[0]), len(columns), lambda: zip(*columns, strict=True), labels)


def _variable(name: str, values: Iterable[Any], about: Any) -> list[object]:
    """Values as the program shows them: periods as such, and labels if every value has one."""
    values = [None if value != value else value for value in values]
    labels = about.variable_value_labels.get(name, {})
    form = str(about.original_variable_types.get(name))[:3]
    is_labelled = all(value is None or value in labels for value in values)
    is_single = about.readstat_variable_types[name] == "float"

    def shown(value: Any) -> object:
        if is_labelled:
            return labels[value]
        if form in _STATA_PERIODS:
            count, letter = _STATA_PERIODS[form]
            return f"{1960 + int(value) // count} {letter}{int(value) % count + 1}"
        if form == "%tw":
            year, week = divmod(int(value), 52)
            return datetime.date(1960 + year, 1, 1) + datetime.timedelta(weeks=week)
        return float(f"{value:.7g}") if is_single and value % 1 else value

    return ["" if value is None else shown(value) for value in values]


def _cells(sheet: Sheet, most_bytes: int, durations: set[int]) -> bytearray:
    cells = bytearray()
    for count, row in enumerate(sheet.cells()):
        if count < 200:
            durations |= {
                k for k, cell in enumerate(row, 1) if isinstance(cell, datetime.timedelta)
            }
        cells += "\x00".join([*map(_text, row), ""]).encode(errors="replace")
        if len(cells) > most_bytes:
            break
    return cells


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    request, output = json.loads(sys.argv[1]), sys.stdout.buffer
    content = sys.stdin.buffer.read()
    if request["kind"] == "workbook":
        names, sheets = _workbook(content, request["sheets"])
    else:
        names, sheets = [], [_statistical(content, request["kind"], request["cells"])]
    output.write(json.dumps(names).encode() + b"\n")
    all_cells = all_bytes = 0
    for sheet in sheets:
        rows, width, durations = sheet.rows, sheet.width, set[int]()
        all_cells += rows * width
        fits = all_cells <= request["cells"]
        cells = _cells(sheet, request["bytes"] - all_bytes, durations) if fits else b""
        all_bytes += len(cells)
        about = {"name": sheet.name, "rows": rows, "width": width, "bytes": len(cells)}
        about |= {"all_rows": -(-all_cells // width), "all_bytes": all_bytes}
        about |= {"durations": sorted(durations), "descriptions": sheet.descriptions}
        output.write(json.dumps(about).encode() + b"\n")
        if not fits or all_bytes > request["bytes"]:
            return
        output.write(cells)


if __name__ == "__main__":
    main()
