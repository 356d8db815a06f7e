"""A program that turns the workbook on standard input into cells on standard output.

It prints the sheets' names, then for each sheet a line about it and its cells, each ended by
a zero byte. It imports nothing from fsdash, so that it starts at once.
"""

import contextlib
import datetime
import io
import json
import sys

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MOST_MEMORY = 3 * 2**30


def _text(value: object) -> str:
    if isinstance(value, float):  # a leading \x01 marks a stored number
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"\x01{value!r}"
    if isinstance(value, datetime.datetime) and value.year < 9999:
        # Times are stored as fractions of a day, so a full hour may come out just short.
        rounded = (value + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
        return str(rounded if abs((rounded - value).total_seconds()) < 0.02 else value)
    return str(value).replace("\x00", "").replace("\x01", "")


def _cells(sheet: CalamineSheet, most_bytes: int) -> bytearray:
    cells = bytearray()
    for row in sheet.to_python(skip_empty_area=False):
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
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    output.write(json.dumps(workbook.sheet_names).encode() + b"\n")
    visible = [
        place
        for place, about in enumerate(workbook.sheets_metadata)
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    ]
    all_cells = all_bytes = 0
    for place in visible if request["sheets"] is None else request["sheets"]:
        sheet = workbook.get_sheet_by_index(place)
        if sheet.end is None:
            continue
        rows, width = sheet.end[0] + 1, sheet.end[1] + 1
        all_cells += rows * width
        fits = all_cells <= request["cells"]
        cells = _cells(sheet, request["bytes"] - all_bytes) if fits else b""
        all_bytes += len(cells)
        about = {"name": sheet.name, "rows": rows, "width": width, "bytes": len(cells)}
        about |= {"all_rows": -(-all_cells // width), "all_bytes": all_bytes}
        output.write(json.dumps(about).encode() + b"\n")
        if not fits or all_bytes > request["bytes"]:
            return
        output.write(cells)


if __name__ == "__main__":
    main()
