"""Results as tables, CSV files and workbooks."""

import io
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.intake.dates.periods import SECOND, parse_frequency
from fsdash.methods.result import Event, Result
from fsdash.methods.screening.ranking import Ranking

Marks = Mapping[str, Sequence[int]]
"""Further true-or-false columns of the units table: the selection and the kept groups."""


def units_table(data: Dataset, result: Result) -> pd.DataFrame:
    units = np.arange(1, len(data) + 1)
    kinds = {unit: event.kind for event in reversed(result.events) for unit in event.units}
    frame = pd.DataFrame({"unit": units, "label": data.labels})
    for name in ("observed", "fitted"):
        values = getattr(result.curves, name) if result.curves else result.extras.get(name)
        if values is not None and np.shape(values) == units.shape:
            frame[name] = values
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
    if result.curves is None:
        raise InputError(f"The method {result.method} gives no cleaned series. Use series.")
    values = {"observed": result.curves.observed, "cleaned": result.curves.cleaned}
    return pd.DataFrame({"period": data.labels if data.dates is None else data.dates, **values})


_TABLES: dict[str, Callable[[Dataset, Result], pd.DataFrame]] = {
    "units": units_table,
    "events": events_table,
    "cleaned": cleaned_table,
}
TABLE_NAMES = tuple(_TABLES)
_PERIOD_COLUMNS: dict[str, dict[str, str | None]] = {  # each with the column of its units
    "units": {"label": None},
    "events": {"from": "start", "to": "end"},
    "cleaned": {"period": None},
}


def table(data: Dataset, result: Result, name: str, marks: Marks | None = None) -> pd.DataFrame:
    if name not in _TABLES:
        raise InputError(f"There is no table {name!r}. Choose from {', '.join(_TABLES)}.")
    frame = _TABLES[name](data, result)
    if name == "units":
        for title, units in (marks or {}).items():
            frame[title] = frame["unit"].isin(units)
    return frame


def screening_table(ranking: Ranking) -> pd.DataFrame:
    names = ["name", "reported", "finding", "impact", "p_value", "q_value", "error"]
    frame = pd.DataFrame({name: [getattr(row, name) for row in ranking.rows] for name in names})
    return frame.astype(dict.fromkeys(names[3:6], float) | {"error": "str"})


def write(target: Path, content: bytes) -> None:
    try:
        target.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None


def csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs to show accents."""
    text = {name: frame[name].map(_as_text) for name in frame.select_dtypes("str")}
    return frame.assign(**text).rename(columns=_as_text).to_csv(index=False).encode("utf-8-sig")


def _as_text(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def workbook(data: Dataset, result: Result, marks: Marks | None = None) -> bytes:
    names = [name for name in _TABLES if name != "cleaned" or result.curves]
    sheets = {"verdict": pd.DataFrame({data.name or "verdict": [*result.verdict, *result.notes]})}
    sheets |= {name: table(data, result, name, marks) for name in names}
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        shown = _date_format(data)
        style = writer.book.add_format({"num_format": shown, "align": "left"})

        def write_date(sheet: Any, row: int, column: int, date: pd.Timestamp, *_: Any) -> int:
            return sheet.write_datetime(row, column, date, style)

        for name, frame in sheets.items():
            sheet = writer.book.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            sheet.add_write_handler(pd.Timestamp, write_date)
            _with_dates(frame, data, name).to_excel(
                writer, sheet_name=name, index=False, freeze_panes=(1, 0)
            )
            sheet.autofit(700)
            for column in _PERIOD_COLUMNS.get(name, {}) if data.dates is not None else ():
                place = frame.columns.get_loc(column)
                sheet.set_column(place, place, len(shown) + 2)  # or Excel shows ####
    return buffer.getvalue()


def _with_dates(frame: pd.DataFrame, data: Dataset, name: str) -> pd.DataFrame:
    """Periods as dates, or all as text if they start before Excel's calendar is right."""
    if data.dates is None:
        return frame
    is_modern = data.dates[0] >= pd.Timestamp("1900-03-01")
    periods = pd.Series(data.dates if is_modern else data.labels, range(1, len(data) + 1))
    return frame.assign(
        **{
            column: (periods if units is None else periods.reindex(frame[units])).to_numpy()
            for column, units in _PERIOD_COLUMNS.get(name, {}).items()
        }
    )


def _date_format(data: Dataset) -> str:
    counts, step = parse_frequency(data.frequency or "D")
    if counts == "month":
        return "mmm yyyy" if step % 12 else "yyyy"
    return "ddd d mmm yyyy" + (" hh:mm" + ":ss" * bool(step % (60 * SECOND))) * (counts == "moment")


def _write_text(sheet: object, row: int, column: int, text: str, *style: object) -> int | None:
    """Left to itself, XlsxWriter turns text into formulas and links."""
    return sheet.write_string(row, column, text, *style) if text else None  # type: ignore[attr-defined]
