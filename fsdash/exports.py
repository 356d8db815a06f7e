"""Results as tables, CSV files and workbooks."""

import io
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.result import Event, Result

Marks = Mapping[str, Sequence[int]]
"""Further true-or-false columns of the units table: the selection and the kept groups."""


def units_table(data: Dataset, result: Result) -> pd.DataFrame:
    units = np.arange(1, len(data) + 1)
    kinds = {unit: event.kind for event in reversed(result.events) for unit in event.units}
    frame = pd.DataFrame({"unit": units, "label": data.labels})
    for name in ("observed", "fitted"):
        if np.shape(result.extras.get(name, ())) == units.shape:
            frame[name] = result.extras[name]
    frame["outlier"] = np.isin(units, result.outliers)
    frame["event"] = [kinds.get(unit, "") for unit in units.tolist()]
    frame["left_out"] = np.isin(units, result.options.get("exclude", ()))
    if (path := result.search) is not None:
        frame["enters_at_step"] = pd.Series(path.last_entry, dtype="Int64").replace(0, pd.NA)
        if len(path.residuals):
            frame["final_residual"] = path.residuals[-1].astype(np.float64).round(5)
    return frame


def events_table(data: Dataset, result: Result) -> pd.DataFrame:
    def dates(event: Event) -> tuple[str, str]:
        return data.labels[event.start - 1], data.labels[event.end - 1] if event.end else ""

    rows = [
        (status, e.kind, e.start, e.end, *dates(e), e.size, e.t, e.effect, e.interval)
        for status, events in (("event", result.events), ("near miss", result.near_misses))
        for e in events
    ]
    names = ["status", "kind", "start", "end", "from", "to", "size", "t", "effect", "interval"]
    return pd.DataFrame(rows, columns=names).astype({"end": "Int64"})


def cleaned_table(data: Dataset, result: Result) -> pd.DataFrame:
    if "cleaned" not in result.extras:
        raise InputError(f"The method {result.method} gives no cleaned series. Use series.")
    values = {name: result.extras[name] for name in ("observed", "cleaned")}
    return pd.DataFrame({"period": data.labels if data.dates is None else data.dates, **values})


_TABLES: dict[str, Callable[[Dataset, Result], pd.DataFrame]] = {
    "units": units_table,
    "events": events_table,
    "cleaned": cleaned_table,
}
TABLE_NAMES = tuple(_TABLES)


def table(data: Dataset, result: Result, name: str, marks: Marks | None = None) -> pd.DataFrame:
    if name not in _TABLES:
        raise InputError(f"There is no table {name!r}. Choose from {', '.join(_TABLES)}.")
    frame = _TABLES[name](data, result)
    if name == "units":
        for title, units in (marks or {}).items():
            frame[title] = frame["unit"].isin(units)
    return frame


def csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs to show accents."""
    text = {name: frame[name].map(_as_text) for name in frame.select_dtypes("str")}
    return frame.assign(**text).rename(columns=_as_text).to_csv(index=False).encode("utf-8-sig")


def _as_text(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def workbook(data: Dataset, result: Result, marks: Marks | None = None) -> bytes:
    names = [name for name in _TABLES if name != "cleaned" or name in result.extras]
    sheets = {"verdict": pd.DataFrame({data.name or "verdict": [*result.verdict, *result.notes]})}
    sheets |= {name: table(data, result, name, marks) for name in names}
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        for name, frame in sheets.items():
            sheet = writer.book.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            for period in frame.select_dtypes("datetime"):  # Excel has no dates before 1900
                frame[period] = frame[period].astype(str)
            frame.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            sheet.autofit(700)
    return buffer.getvalue()


def _write_text(sheet: object, row: int, column: int, text: str, *style: object) -> int | None:
    """Left to itself, XlsxWriter turns text into formulas and links."""
    return sheet.write_string(row, column, text, *style) if text else None  # type: ignore[attr-defined]
