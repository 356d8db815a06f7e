"""Observations as the file lists them, and the Dataset that they make without dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fsdash.arrays import BoolArray, IntArray
from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset, find_name
from fsdash.intake.dates import spelling
from fsdash.intake.dates.codes import respell
from fsdash.intake.dates.periods import DAY, Calendar, named_calendar, parse_frequency, weekdays
from fsdash.intake.dates.stamps import read_stamps
from fsdash.intake.grid import Cells, cells_of
from fsdash.intake.header import tidy
from fsdash.intake.limits import check_rows
from fsdash.intake.reading import Reading
from fsdash.wording import quoted, some

GRAIN_FREQUENCIES = ("D", "W", "M", "Q", "6M", "Y")
_NO_TEXT = {"", "na", "n/a", "#n/a", "nan", "null", "<na>", ".", "?"}


@dataclass(frozen=True)
class Records:
    numbers: pd.DataFrame
    text: dict[str, Cells]
    order: Sequence[str]  # of all the columns
    places: IntArray
    along: str = "row"
    keys: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    implied: Sequence[str] = ()  # text that the layout gave: a key or nothing
    all_series: bool = False  # whether every numeric column is known to be a series
    auxiliary: Sequence[str] = ()  # numeric columns that only count, code or date the rows

    def place(self, row: int) -> str:
        return f"{self.along} {self.places[row]}"

    def take(self, rows: BoolArray) -> "Records":
        if rows.all():
            return self
        text = {name: cells.take(rows) for name, cells in self.text.items()}
        numbers = self.numbers[rows].reset_index(drop=True)
        return replace(self, numbers=numbers, text=text, places=self.places[rows])


def text_column(cells: Cells) -> pd.Series:
    codes = all(len(text) == 2 and text.isupper() for text in cells.texts if text)  # NA is Namibia
    missing = {""} if codes and len(cells.texts) > 5 else _NO_TEXT
    texts = [None if text.lower() in missing else tidy(text) for text in cells.texts]
    return pd.Series(np.array(texts, object)[cells.position], dtype="str")


def frame_of(
    numbers: pd.DataFrame, text: Mapping[str, Cells], order: Sequence[str]
) -> pd.DataFrame:
    if not text:
        return numbers
    words = pd.DataFrame({name: text_column(cells) for name, cells in text.items()})
    frame = pd.concat([numbers, words], axis=1)
    return frame[[name for name in order if name in frame.columns]]


def without_empty_columns(
    numbers: pd.DataFrame, keys: Mapping[str, tuple[str, ...]], reading: Reading
) -> pd.DataFrame:
    empty = np.isnan(numbers.to_numpy()).all(axis=0)
    if empty.all():
        named = f" {some(list(numbers.columns))} has no values." if len(empty) == 1 else ""
        raise InputError(f"No column holds numbers, so there are no data to analyse.{named}")
    if not empty.any():
        return numbers
    names = list(numbers.columns[empty])
    if reading.options.column is not None:
        try:
            wanted = find_name(reading.options.column, list(numbers.columns), keys)
        except InputError:
            wanted = None
        if wanted in names:
            raise InputError(f"{quoted(wanted)} has no values. Choose another series.")
    reading.note(f"Left out for having no values: {some(names)}.")
    return numbers.loc[:, ~empty]


def with_column(data: Dataset, reading: Reading) -> Dataset:
    """Set the chosen or only series."""
    if reading.options.column is not None:
        column = data.find(reading.options.column)
        data.numbers(column)
        return replace(data, column=column)
    names = data.series_columns
    if len(names) > 1 and data.dates is not None:
        names = data.varying(names)
    return replace(data, column=names[0] if len(names) == 1 else None)


def on_calendar(
    frame: pd.DataFrame, calendar: Calendar, first: int, keys: Mapping[str, tuple[str, ...]]
) -> Dataset:
    periods = first + np.arange(len(frame))
    starts = calendar.starts(periods).astype("datetime64[us]")
    if (periods[-1] - first) * calendar.length > 3e6 * DAY or starts[-1] > np.datetime64("9999"):
        raise InputError("The dates would run past the year 9999. Check the start and frequency.")
    labels = tuple(calendar.labels(periods))
    return Dataset(frame, labels, pd.DatetimeIndex(starts), calendar.alias, keys=keys)


def by_position(records: Records, reading: Reading, row_names: Cells | None = None) -> Dataset:
    """Every row is a unit, in the order of the file."""
    check_rows(len(records.places))
    numbers = without_empty_columns(records.numbers, records.keys, reading)
    text = {name: cells for name, cells in records.text.items() if name not in records.implied}
    frame = frame_of(numbers, text, records.order)
    keys = {name: records.keys[name] for name in frame.columns if records.keys.get(name)}
    options = reading.options
    if options.start is not None:
        data = on_calendar(frame, *_given_calendar(reading), keys)
        return with_column(replace(data, auxiliary=tuple(records.auxiliary)), reading)
    if (
        options.frequency is not None
        and options.frequency != "none"
        and options.duplicates != "keep"
    ):
        parse_frequency(options.frequency)
        raise InputError(
            "The rows have no dates, so a frequency needs a start too, such as 2019-01."
        )
    naming = (
        frame[name].tolist()
        for name, cells in text.items()
        if len(cells.texts) == len(frame) > 1
        and max(map(len, cells.texts)) <= 80
        and frame[name].notna().all()
        and frame[name].is_unique
    )
    labels = row_names.tolist() if row_names else next(naming, range(1, len(frame) + 1))
    data = Dataset(frame, tuple(map(str, labels)), keys=keys, auxiliary=tuple(records.auxiliary))
    return with_column(data, reading)


def _given_calendar(reading: Reading) -> tuple[Calendar, int]:
    start, frequency = reading.options.start or "", reading.options.frequency
    cells = cells_of([start])
    if spelling.parse_date(start) is None:
        cells = respell(cells, frozenset()).cells if start.isdigit() else cells
    if spelling.parse_date(cells.at(0)) is None or frequency == "none":
        raise InputError(
            "The option start must be a period such as 2019, 2019-Q1, 2019-01 or 2019-01-31, "
            f"with a frequency other than none, not {start[:60]!r}."
        )
    stamps = read_stamps(cells, lambda _: "the option start", reading)
    if frequency is None and stamps.grains[0] == spelling.DAY:
        raise InputError(f"The start {quoted(start)} needs a frequency too, such as D, B, W or M.")
    calendar = named_calendar(frequency or GRAIN_FREQUENCIES[stamps.grains[0]], stamps.moments)
    if calendar.counts == "weekday" and weekdays(stamps.moments)[0] > 4:
        raise InputError(f"The start {quoted(start)} is on a weekend, but the frequency is B.")
    reading.used["start"] = start
    return calendar, int(calendar.periods(stamps.moments)[0])
