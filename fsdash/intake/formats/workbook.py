"""xlsx, xls and ods.

A damaged or hostile workbook can make the native parser abort, or ask for gigabytes. So it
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
from fsdash.intake.reading import Reading

_PROGRAM = Path(__file__).with_name("workbook_cells.py")
_MOST_SECONDS = 120


def workbook_grids(content: bytes, reading: Reading) -> dict[str, Grid]:
    """The sheet asked for, or else every visible one."""
    wanted = reading.options.sheet
    if wanted is not None:
        names = json.loads(_run(content, []).readline())
        numbers = {name: (str(number),) for number, name in enumerate(names, 1)}
        output = _run(content, [names.index(find_name(wanted, names, numbers, "sheet"))])
    else:
        output = _run(content, None)
    reading.choices["sheet"] = tuple(json.loads(output.readline()))
    grids = {}
    while line := output.readline():
        sheet = json.loads(line)
        check_cells(sheet["all_rows"], sheet["width"])
        check_unpacked_size(sheet["all_bytes"])
        text = pa.array([output.read(sheet["bytes"])], pa.binary()).cast(pa.string())
        cells = pc.split_pattern(text, "\x00").flatten()[:-1]
        grids[sheet["name"]] = grid_of_cells([cells], np.full(sheet["rows"], sheet["width"]))
    if not grids:
        raise InputError("The workbook has no visible sheet with data rows.")
    return grids


def _run(content: bytes, sheets: list[int] | None) -> io.BytesIO:
    request = {"sheets": sheets, "cells": MAX_CELLS, "bytes": MAX_UNPACKED_BYTES}
    command = [sys.executable, "-P", str(_PROGRAM), json.dumps(request)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(
            f"The workbook took over the limit of {_MOST_SECONDS} seconds to open. "
            "Save the sheet as CSV."
        ) from None
    if done.returncode == 0:
        return io.BytesIO(done.stdout)
    if re.search(rb"(?i)memory|limit", done.stderr[-300:]):
        raise InputError(
            f"The workbook is damaged, or a sheet spans more than the limit of {MAX_CELLS:,} "
            "cells. Copy the table to a new workbook, or save it as CSV."
        )
    if b"password" in done.stderr.lower():
        raise InputError("The workbook has a password. Save a copy without one.")
    raise InputError("The file is damaged or is not a workbook. Save it again as xlsx or CSV.")
