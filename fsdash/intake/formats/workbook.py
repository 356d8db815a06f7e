"""xlsx, xls and ods, and the files of Stata, SPSS and SAS.

A damaged or hostile file can make a native parser abort, or ask for gigabytes. So it
runs in a process of its own, which costs a few hundredths of a second.
"""

import io
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fsdash.errors import InputError
from fsdash.intake.dataset import find_name
from fsdash.intake.grid import Grid, grid_of_cells
from fsdash.intake.limits import MAX_CELLS, MAX_UNPACKED_BYTES, check_cells, check_unpacked_size
from fsdash.intake.reading import Reading, Schema

_PROGRAM = Path(__file__).with_name("workbook_cells.py")
_MOST_SECONDS = 120
_STATISTICAL = (  # how a file starts, the name of its reader, and what people call it
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00", "dta", "Stata file"),
    (rb"\$FL[23]", "sav", "SPSS file"),
    (rb".{0,200}SPSS PORT FILE", "por", "SPSS file"),
    (rb"\x00{12}\xc2\xea\x81\x60", "sas7bdat", "SAS file"),
    (rb"HEADER RECORD\*{7}LIB", "xport", "SAS file"),
)


def workbook_grids(content: bytes, reading: Reading) -> dict[str, tuple[Grid, Schema]]:
    """The sheet asked for, or else every visible one."""
    wanted = reading.options.sheet
    if wanted is not None:
        names = json.loads(_run(content, []).readline())
        numbers = {name: (str(number),) for number, name in enumerate(names, 1)}
        output = _run(content, [names.index(find_name(wanted, names, numbers, "sheet"))])
    else:
        output = _run(content, None)
    reading.choices["sheet"] = tuple(json.loads(output.readline()))
    if not (grids := _grids(output, named=False)):
        raise InputError("The workbook has no visible sheet with data rows.")
    return grids


def statistical_grid(content: bytes, reading: Reading) -> Grid | None:
    """None if the file is not from Stata, SPSS or SAS."""
    for start, kind, noun in _STATISTICAL:
        if re.match(start, content, re.S):
            output = _run(content, None, kind, noun)
            output.readline()
            grid, reading.schema = _grids(output, named=True)[""]
            return grid
    return None


def _grids(output: io.BytesIO, *, named: bool) -> dict[str, tuple[Grid, Schema]]:
    grids = {}
    while line := output.readline():
        sheet = json.loads(line)
        check_cells(sheet["all_rows"], sheet["width"])
        check_unpacked_size(sheet["all_bytes"])
        text = pa.array([output.read(sheet["bytes"])], pa.binary()).cast(pa.string())
        cells = pc.split_pattern(text, "\x00").flatten()[:-1]
        grids[sheet["name"]] = (
            grid_of_cells([cells], np.full(sheet["rows"], sheet["width"]), named=named),
            Schema(descriptions=sheet["descriptions"], durations=frozenset(sheet["durations"])),
        )
    return grids


def _run(
    content: bytes, sheets: list[int] | None, kind: str = "workbook", noun: str = "workbook"
) -> io.BytesIO:
    request = {"kind": kind, "sheets": sheets, "cells": MAX_CELLS, "bytes": MAX_UNPACKED_BYTES}
    command = [sys.executable, "-P", str(_PROGRAM), json.dumps(request)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(
            f"The {noun} took over the limit of {_MOST_SECONDS} seconds to open. "
            "Save the table as CSV."
        ) from None
    if done.returncode == 0:
        return io.BytesIO(done.stdout)
    if re.search(rb"(?i)memory|limit", done.stderr[-300:]):
        raise InputError(
            f"The {noun} is damaged, or a sheet spans more than the limit of {MAX_CELLS:,} "
            "cells. Copy the table to a new workbook, or save it as CSV."
        )
    if b"password" in done.stderr.lower():
        raise InputError("The workbook has a password. Save a copy without one.")
    raise InputError(f"The file is damaged or is no {noun}. Save it again, or as xlsx or CSV.")
