"""Read a file."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset
from fsdash.intake.formats.opening import Sheet, open_sheets
from fsdash.intake.frames import as_dataset
from fsdash.intake.layouts import read_grid
from fsdash.intake.limits import MAX_BYTES, check_file_size
from fsdash.intake.options import Question, read_options
from fsdash.intake.reading import Reading
from fsdash.wording import quoted, some


def read(source: Any, *, name: str | None = None, **options: Any) -> Dataset:
    """Read a table or series from a path, bytes or an open file.

    The format, layout, dates and numbers are worked out from the content. Each guess can be
    set by one of READ_OPTIONS. Raises Question if the file can be read in more than one way,
    and InputError if it cannot be read. Data in memory are taken too, to give them options.
    """
    if isinstance(source, Dataset | pd.DataFrame | pd.Series | np.ndarray | list):
        data = as_dataset(source, **options)
        return replace(data, name=name or data.name)
    reading = Reading(read_options(options))
    content, own_name = _content(source)
    if isinstance(content, str):
        reading.options = replace(reading.options, encoding="utf-8")
        content = content.encode(errors="replace")
    check_file_size(len(content))
    return replace(_best_sheet(open_sheets(content, reading)), name=name or own_name)


def _content(source: Any) -> tuple[bytes | str, str]:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source), ""
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(f"Give a path, bytes or an open file, not {type(source).__name__}.")
    try:
        if hasattr(source, "read"):
            name = getattr(source, "name", "")
            return source.read(MAX_BYTES + 1), Path(name).name if isinstance(name, str) else ""
        path = Path(source).expanduser()
        check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1), path.name
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file {str(source)[:300]!r}.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"The file {str(source)[:300]!r} cannot be read: {reason}.") from None


def _best_sheet(sheets: list[Sheet]) -> Dataset:
    """The first sheet with a fair share of the numbers that has the series asked for."""
    sizes = [int(sheet.grid.numeric.sum()) for sheet in sheets]
    large = [sheet for sheet, size in zip(sheets, sizes, strict=True) if size >= max(sizes) / 4]
    small = [
        sheet for sheet, size in zip(sheets, sizes, strict=True) if 10 <= size < max(sizes) / 4
    ]
    tried = large + small if sheets[0].reading.options.column is not None else large[:1]
    refusals = []
    for sheet in tried:
        if others := [other.name for other in large + small if other is not sheet]:
            sheet.reading.note(
                f"Sheet {quoted(sheet.name)} was read. Set the option sheet to read {some(others)}."
            )
        try:
            return read_grid(sheet.grid, sheet.reading)
        except Question:
            raise
        except InputError as refusal:
            refusals.append(refusal)
    if others:
        names = some([sheet.name for sheet in large + small if sheet is not tried[0]])
        raise InputError(
            f"In sheet {quoted(tried[0].name)}: {refusals[0]} Or set the option sheet to {names}."
        )
    raise refusals[0]
