"""A column of dates as moments: the order of day and month, and the century."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.intake.dates import spelling
from fsdash.intake.dates.periods import DAY, SECOND, infer_calendar, moment_labels
from fsdash.intake.dates.spelling import Parts, parse_date
from fsdash.intake.grid import Cells
from fsdash.intake.options import Question
from fsdash.intake.reading import Reading
from fsdash.wording import quoted

LATEST_SHORT_YEAR = 2039  # where a series written with two-digit years ends at the latest
BY_POSITION = "Ignore the dates and read the rows by position"
_ORDER_NAMES = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}


class Stamps(NamedTuple):
    moments: IntArray  # microseconds since 1970, on the clock as written
    grains: IntArray
    offsets: FloatArray  # seconds ahead of UTC; NaN where none is given

    def take(self, rows: IntArray | BoolArray) -> "Stamps":
        return Stamps(self.moments[rows], self.grains[rows], self.offsets[rows])


class _Candidate(NamedTuple):
    moments: IntArray  # row by row
    valid: BoolArray


def read_stamps(cells: Cells, place: Callable[[int], str], reading: Reading) -> Stamps:
    """Every cell must be one that `parse_date` accepts."""
    fields = np.array([parse_date(text) for text in cells.texts], np.float64)
    parts = dict(zip(Parts._fields, fields.T, strict=True))
    open_orders = set(parts["order"].tolist()) - {spelling.FIXED}
    orders = ["dmy"]
    orders += ["mdy"] * bool(open_orders - {spelling.DAY_OR_YEAR_FIRST})
    orders += ["ymd"] * bool(open_orders - {spelling.DAY_OR_MONTH_FIRST})
    if reading.options.date_order in orders:
        orders = [reading.options.date_order]
    candidates = {order: _compose(parts, cells.position, order) for order in orders}
    order = _choose_order(candidates, cells, place)
    moments = candidates[order].moments
    if open_orders - {spelling.DAY_OR_YEAR_FIRST} or order != "dmy":
        reading.used["date_order"] = order
    if ((parts["year"] < 100) & (parts["has_century"] == 0)).any():
        first, last = moment_labels(np.array([moments.min(), moments.max()]), timed=False)
        reading.note(f"Two-digit years were read as {first[:4]} to {last[:4]}.")
    return Stamps(moments, cells.spread(parts["grain"]).astype(int), cells.spread(parts["offset"]))


def _compose(parts: dict[str, FloatArray], position: IntArray, order: str) -> _Candidate:
    year, month, day = (parts[name].astype(np.int64) for name in ("year", "month", "day"))
    if order == "mdy":
        swap = np.isin(parts["order"], (spelling.DAY_OR_MONTH_FIRST, spelling.ANY_ORDER))
        month, day = np.where(swap, day, month), np.where(swap, month, day)
    if order == "ymd":
        swap = np.isin(parts["order"], (spelling.DAY_OR_YEAR_FIRST, spelling.ANY_ORDER))
        year, day = np.where(swap, day, year), np.where(swap, year, day)
    year, month, day = year[position], month[position], day[position]
    if (short := (year < 100) & (parts["has_century"] == 0)[position]).any():
        year[short] = with_centuries(year[short])
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    time = np.round(parts["seconds"] * SECOND).astype(np.int64)[position]
    return _Candidate(days.astype(np.int64) * DAY + time, valid)


def with_centuries(years: IntArray) -> IntArray:
    """Keep the series in one piece, however it lies across the turn of a century."""
    present = np.unique(years)
    steps = (np.diff(years) + 50) % 100 - 50
    if len(present) == 100 and (set(steps.tolist()) <= {0, 1} or set(steps.tolist()) <= {0, -1}):
        running = years[0] + np.concatenate([[0], np.cumsum(steps)])
    else:
        first = present[np.argmax(np.diff(present, prepend=present[-1] - 100))]
        running = first + (years - first) % 100
    running = running + (LATEST_SHORT_YEAR - running.max()) // 100 * 100
    return np.maximum(running, 1000)


def _choose_order(
    candidates: dict[str, _Candidate], cells: Cells, place: Callable[[int], str]
) -> str:
    """The only order that gives real dates, or else the only one that gives even steps."""
    valid = {order: each.moments for order, each in candidates.items() if each.valid.all()}
    if not valid:
        raise _impossible(candidates, cells, place)
    if len(valid) == 1:
        return next(iter(valid))
    fills = {order: infer_calendar(moments).fill(moments) for order, moments in valid.items()}
    best = max(fills.values())
    close = [order for order, fill in fills.items() if best < 0.5 or fill > 0.6 * best]
    close = [order for order in close if order != "ymd"] or close
    differing = np.flatnonzero(valid[close[0]] != valid[close[-1]])
    if not len(differing):
        return close[0]
    row = int(differing[0])
    shown = {order: valid[order][row].astype("datetime64[us]").item() for order in close}
    raise Question(
        f"The order of day and month cannot be told: {quoted(cells.at(row))} in {place(row)} "
        "and all the other dates can be read either way.",
        "date_order",
        [(order, f"{_ORDER_NAMES[order]}: {t.day} {t:%B %Y}") for order, t in shown.items()],
    )


def _impossible(
    candidates: dict[str, _Candidate], cells: Cells, place: Callable[[int], str]
) -> Question:
    best = max(candidates.values(), key=lambda each: each.valid.sum())
    row = int(np.argmin(best.valid))
    fault = "is not a real date"
    if any(each.valid[row] for each in candidates.values()):
        fault = "has day and month in another order than the other dates"
    cause = f"{quoted(cells.at(row))} in {place(row)} {fault}. Correct it, or do without dates."
    return Question(cause, "date_column", [("none", BY_POSITION)])
