"""Tell the format from the content, and open it as sheets of cells."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from fsdash.errors import InputError
from fsdash.intake.dataset import find_name
from fsdash.intake.formats.delimited import delimited_grid
from fsdash.intake.formats.encoding import decode
from fsdash.intake.formats.json_tables import json_grid
from fsdash.intake.formats.markup import is_markup, markup_grids
from fsdash.intake.formats.workbook import statistical_grid, workbook_grids
from fsdash.intake.frames import frame_grid
from fsdash.intake.grid import Grid
from fsdash.intake.limits import MAX_BYTES, check_cells, check_file_size, check_unpacked_size
from fsdash.intake.reading import Reading
from fsdash.wording import quoted

WORKSPACE_STATE = "fsdash-workspace.json"  # the first member of a workspace file
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"{\\rtf": "a text document",
    b"SQLite format": "a database",
    b"ARROW1": "an Arrow file",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
}
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_R_DATA = re.compile(rb"RD[XAB][23]\n|[XB]\n\x00{0,3}[\x02\x03]\x00|A\n[23]\n\d{6}\n\d{6}\n")
_WAY_OUT = "Save the table as CSV or xlsx, or copy its cells and paste them."
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    OverflowError,
)


class Sheet(NamedTuple):
    name: str
    grid: Grid
    reading: Reading


def is_workspace_file(content: bytes) -> bool:
    """A zip file names its first member from byte 30 on."""
    return content.startswith(b"PK\x03\x04") and content.startswith(WORKSPACE_STATE.encode(), 30)


def open_sheets(content: bytes, reading: Reading) -> list[Sheet]:
    if is_workspace_file(content):
        raise InputError("This is a saved workspace, not a data file. Give its path to analyze.")
    content = _unpacked(content)
    if content.startswith(b"PK\x03\x04") and (member := _archived_file(content, reading)):
        return _plain_sheets(member, reading)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grids = workbook_grids(content, reading).items()
        return [
            _sheet(name, grid, replace(reading.branch(), schema=schema))
            for name, (grid, schema) in grids
        ]
    return _plain_sheets(content, reading)


def _sheet(name: str, grid: Grid, reading: Reading) -> Sheet:
    reading.used["sheet"] = name
    if len(grid.columns) == 1 and not grid.numeric.any():  # a CSV file opened into one column
        lines = grid.column(0).tolist()
        if sum(bool(re.search(r"[,;] ?-?\d", line)) for line in lines) > max(2, len(lines) / 2):
            grid = delimited_grid("\n".join(lines), reading)
    return Sheet(name, grid, reading)


def _plain_sheets(content: bytes, reading: Reading) -> list[Sheet]:
    grid = (
        _parquet_grid(content)
        if content.startswith(b"PAR1")
        else statistical_grid(content, reading)
    )
    if grid is not None:
        return [Sheet("", grid, reading)]
    if _R_DATA.match(content):
        raise InputError(
            "The file is an R data file (.rds or .RData), which cannot be read. In R, save the "
            "table with write.csv."
        )
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"The file is {kind}, which cannot be read. {_WAY_OUT}")
    text = decode(content, reading)
    if reading.revised and is_markup(text):
        return _markup_sheets(text, reading)
    if re.match(r'\s*(\{\s*["}]|\[\s*[-\d"\[\]{nN])', text[:1000]):
        grid = json_grid(text, reading)
    return [Sheet("", grid or delimited_grid(text, reading), reading)]


def _markup_sheets(text: str, reading: Reading) -> list[Sheet]:
    if not (grids := markup_grids(text)):
        raise InputError(f"The file is a web page or XML that holds no table. {_WAY_OUT}")
    reading.choices["sheet"] = names = tuple(grids)
    if reading.options.sheet is not None:
        numbers = {name: (str(number),) for number, name in enumerate(names, 1)}
        names = (find_name(reading.options.sheet, names, numbers, "sheet"),)
    return [_sheet(name, grids[name], reading.branch()) for name in names]


def _unpacked(content: bytes) -> bytes:
    openers = [opener for start, opener in _COMPRESSED.items() if content.startswith(start)]
    if not openers:
        return content
    try:
        unpacked = openers[0](io.BytesIO(content)).read(MAX_BYTES + 1)
    except _DAMAGE:
        raise InputError("The compressed file is damaged. Download or pack it again.") from None
    check_file_size(len(unpacked))
    return unpacked


def _archived_file(content: bytes, reading: Reading) -> bytes | None:
    """The data file in a zip archive, or None if the archive is a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked_size(sum(entry.file_size for entry in archive.infolist()))
            if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
                return None
            with archive.open(_member(archive, reading)) as file:
                unpacked = file.read(MAX_BYTES + 1)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            "The workbook or archive is damaged or has a password. Save or download it again."
        ) from None
    check_file_size(len(unpacked))
    return unpacked or b"\n"


def _member(archive: zipfile.ZipFile, reading: Reading) -> str:
    endings = "csv|tsv|txt|dat|json|parquet" + "|dta|sav|sas7bdat|xpt" * reading.revised
    sizes = {
        entry.filename: entry.file_size
        for entry in archive.infolist()
        if re.search(rf"\.({endings})$", entry.filename, re.I)
        and not entry.filename.startswith("__MACOSX")
    }
    if not sizes:
        raise InputError("The zip archive holds no data file such as CSV. Unpack it first.")
    reading.choices["sheet"] = tuple(sizes)
    if reading.options.sheet is not None:
        name = find_name(reading.options.sheet, list(sizes), {}, "file")
    else:
        name = max(sizes, key=lambda name: (not re.search("(?i)meta|readme", name), sizes[name]))
        if len(sizes) > 1:
            reading.note(f"{quoted(name)} was read. Set the option sheet to read another file.")
    reading.used["sheet"] = name
    return name


def _parquet_grid(content: bytes) -> Grid:
    import pyarrow.parquet as parquet  # slow to import, and seldom needed

    try:
        shape = parquet.read_metadata(pa.BufferReader(content))
        check_cells(shape.num_rows, shape.num_columns)
        groups = (shape.row_group(group) for group in range(shape.num_row_groups))
        check_unpacked_size(sum(group.total_byte_size for group in groups))
        batches, size = [], 0
        file = parquet.ParquetFile(pa.BufferReader(content))
        for batch in file.iter_batches(4096, use_threads=False):
            batches.append(batch)
            check_unpacked_size(size := size + batch.nbytes)
        table = pa.Table.from_batches(batches, file.schema_arrow)
        table.validate(full=True)
        return frame_grid(table.to_pandas(use_threads=False))
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, LookupError, TypeError, AttributeError, AssertionError, *_DAMAGE):
        raise InputError("The Parquet file is damaged. Export it again.") from None
