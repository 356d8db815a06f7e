"""Numbers that stand for no value, and a dash that stands for zero."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fsdash.arrays import FloatArray
from fsdash.intake.grid import Codes, Grid
from fsdash.intake.reading import Reading
from fsdash.intake.table import Table
from fsdash.intake.words import NUMBER, matches

_FAR_BELOW = (-999999, -99999, -9999, -999, -9999.99, -9999.9, -999.99, -999.9, -99.99, -99.9)
# How often a code must occur to be trusted: a growth rate may well be -9.9 once.
_OTHER_CODES = {-32768: 1, -9999.999: 1, -999.999: 1, -99.999: 1, -9.999: 1, -9.99: 1, -99: 1}
_OTHER_CODES |= {-8888: 1, -7777: 1, -9.9: 2, -9: 3, -0.99: 3, -1: 3}
_OTHER_CODES |= dict.fromkeys((999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999), 2)
_DESTATIS = (
    r"(?i)GENESIS-(?:Tab|Online)|Destatis|Statistisches Bundesamt|^Tab(?:el)?le: \d{5}-\d{4}"
    r"|^statisti(?:k|cs)_code$"
)


def without_code(table: Table, reading: Reading) -> Codes:
    code = reading.options.missing
    if code is None:
        return table.codes
    reading.used["missing"] = code
    if code == "none":
        return table.codes
    meant = matches(table.words.text, f"(?i)^\\Q{code.replace(chr(92), '')}\\E$")
    if re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", code):
        number = float(code.replace(",", "."))
        meant = meant | (table.words.point == number) | (table.words.comma == number)
    return np.where(meant[table.codes], 0, table.codes).astype(np.int32)


def is_from_destatis(grid: Grid) -> bool:
    margins = np.unique(np.concatenate([grid.codes[:12, :8], grid.codes[-12:, :8]]))
    return bool(matches(grid.words.text.take(margins), _DESTATIS).any())


def with_dashes_as_zero(table: Table, codes: Codes, reading: Reading) -> Table:
    """Destatis writes a dash for exactly nothing, and dots for what is not known."""
    words = table.words
    dash = pc.is_in(words.text, pa.array(["-", "–"])).to_numpy(zero_copy_only=False)
    if not dash[codes].any():
        return table
    reading.note(
        "A dash was read as zero, as Destatis means it. Set the option missing to - to read it "
        "as missing."
    )
    point, comma = (np.where(dash, 0.0, values) for values in (words.point, words.comma))
    kind = np.where(dash, NUMBER, words.kind).astype(np.int8)
    return replace(table, words=words._replace(kind=kind, point=point, comma=comma))


def blank_missing_codes(values: FloatArray, reading: Reading) -> None:
    """A run of nines far from everything else in its column is a code, not a value."""
    if reading.options.missing is not None or reading.typed:
        return
    codes = dict.fromkeys(_FAR_BELOW, 1) | (_OTHER_CODES if reading.revised else {})
    present = set(np.unique(values[np.isin(values, list(codes))]).tolist())
    for code, least in codes.items():
        if code not in present:
            continue
        coded = values == code
        for column in np.flatnonzero(coded.sum(axis=0) >= least):
            others = values[~coded[:, column] & np.isfinite(values[:, column]), column]
            if _stands_apart(code, others):
                values[coded[:, column], column] = np.nan
                reading.used.setdefault("missing", f"{code:.10g}")
                reading.note(
                    f"{code:.10g} was read as a code for a missing value. "
                    "Set the option missing to none to keep it."
                )


def _stands_apart(code: float, others: FloatArray) -> bool:
    low, high = (others.min(), others.max()) if len(others) else (0, 0)
    if code not in _FAR_BELOW and len(np.unique(others)) < 5:
        return False
    if code > 0:
        return max(-low, high) < code / 10
    if code == -1:  # small whole numbers may well go below zero
        return low > 1 or (low >= 0 and (others % 1 > 0).mean() > 0.5)
    if code > -50:
        return low >= 0
    return low > code / 2 and (low >= 0 or high - low < low - code)
