"""Dated records become series: one frequency, one row for each period, a column for each key."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from fsdash.arrays import BoolArray, IntArray
from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset
from fsdash.intake.dates.clock import with_offsets, without_clock_changes
from fsdash.intake.dates.periods import (
    HOUR,
    Calendar,
    frequency_name,
    infer_calendar,
)
from fsdash.intake.dates.stamps import Stamps
from fsdash.intake.grid import Cells
from fsdash.intake.header import unique_names
from fsdash.intake.limits import MAX_SERIES_POINTS, check_cells
from fsdash.intake.logs import Placement, figures, merged, too_long
from fsdash.intake.measures import measures
from fsdash.intake.reading import Reading
from fsdash.intake.records import (
    Records,
    frame_of,
    on_calendar,
    with_column,
    without_empty_columns,
)
from fsdash.intake.spacing import choose_calendar, coarser_calendar, one_grain, strays
from fsdash.intake.stacking import Stack, find_stack
from fsdash.wording import counted, quoted, some


def as_series(records: Records, stamps: Stamps, reading: Reading) -> Dataset:
    if reading.options.start is not None:
        raise InputError("The rows have their own dates. To give a start, set date_column to none.")
    without_empty_columns(records.numbers, records.keys, reading.branch())
    kept = one_grain(stamps, _wanted_rows(records, reading.options.column), reading)
    records, stamps = records.take(kept), stamps.take(kept)
    if reading.options.duplicates == "count":
        records = _tallied(records, reading)
    moments = with_offsets(stamps, reading)
    kept = ~strays(moments, _valued(records), records, reading)
    records, moments, stamps = records.take(kept), moments[kept], stamps.take(kept)
    valued = _valued(records)
    if not valued.any():
        raise InputError("No column holds numbers, so there are no data to analyse.")
    calendar = choose_calendar(moments, valued, stamps.grains, records, reading)
    listed = calendar.periods(moments)
    if calendar.counts == "weekday" or not valued[np.unique(listed, return_index=True)[1]].all():
        own = valued | (calendar == infer_calendar(moments))
        records, moments, stamps = records.take(own), moments[own], stamps.take(own)
    steps = _own_calendar(calendar, moments, reading)
    codes = records.numbers.iloc[:, : 0 if records.all_series else None]
    stack = find_stack(steps.periods(moments), codes, records.text)
    if not reading.schema.dimensions:
        records = replace(records, numbers=records.numbers[measures(records, stack, moments)])
    if calendar.counts == "moment" and calendar.step <= HOUR and np.isnan(stamps.offsets).all():
        moments = without_clock_changes(moments, stack.series, steps, reading)
    data = _spread(records, Placement(calendar, moments, stack), reading)
    if reading.options.column is None and reading.options.frequency is None:
        _note_coarser_columns(data, calendar, reading)
    return _trimmed(_at_own_frequency(with_column(data, reading), calendar, reading))


def _tallied(records: Records, reading: Reading) -> Records:
    reading.used["duplicates"] = "count"
    reading.note("The series counts the rows in each period; a period without any counts as 0.")
    ones = pd.DataFrame({"count": np.ones(len(records.places))})
    return replace(records, numbers=ones, text={}, order=["count"], keys={}, auxiliary=())


def _own_calendar(calendar: Calendar, moments: IntArray, reading: Reading) -> Calendar:
    """The rows' own steps, if they are regular: a panel stays one when its periods are merged."""
    if not (reading.revised and reading.options.frequency and reading.options.duplicates):
        return calendar
    own = infer_calendar(moments)
    return own if own.length < calendar.length and own.fill(moments) >= 0.5 else calendar


def _valued(records: Records) -> BoolArray:
    return np.isfinite(records.numbers.to_numpy()).any(axis=1)


def _wanted_rows(records: Records, column: str | None) -> BoolArray:
    """The rows with a value of the chosen series, as far as can be told before unstacking."""
    valued = _valued(records)
    if column is None:
        return valued
    rows = [
        cells.spread([text == column for text in cells.texts]) for cells in records.text.values()
    ]
    named = [n for n in records.numbers.columns if column in (n, *records.keys.get(n, ()))]
    rows.append(np.isfinite(records.numbers[named].to_numpy()).any(axis=1))
    return next((each & valued for each in rows if (each & valued).any()), valued)


def _spread(records: Records, placement: Placement, reading: Reading) -> Dataset:
    """Put each value at its period, in the column of its series."""
    calendar, moments, stack = placement
    values, periods = records.numbers.to_numpy(), calendar.periods(moments)
    valued = np.isfinite(values).any(axis=1)
    if not valued.any():
        raise InputError("No column holds numbers, so there are no data to analyse.")
    first, last = int(periods[valued].min()), int(periods[valued].max())
    length, count = last - first + 1, len(stack.names)
    if length > MAX_SERIES_POINTS:
        raise too_long(length, moments, figures(records, reading), calendar.length)
    check_cells(length, count * values.shape[1])
    rows = np.flatnonzero((periods >= first) & (periods <= last))
    slots = (periods[rows] - first) * count + stack.series[rows]
    block = np.full((length * count, values.shape[1]), np.nan)
    is_count = reading.options.duplicates == "count"
    if is_count:
        block[:] = 0
    block[slots] = values[rows]
    distinct = len(pd.unique(slots))
    if distinct < len(slots):
        single = merged(values[rows], slots, rows, records, placement, reading)
        block[single.index.to_numpy()] = single.to_numpy()
    names, keys = _series_names(records, stack)
    measured = zip(names, itertools.cycle(records.numbers.columns))
    auxiliary = tuple(name for name, measure in measured if measure in records.auxiliary)
    numbers = pd.DataFrame(block.reshape(length, -1), columns=names, copy=False)
    numbers = without_empty_columns(numbers, keys, reading)
    text = {}
    if stack.keys:
        undo = "" if records.implied else " Set date_column to none to keep the rows as they are."
        by = some([name for name in stack.keys if name not in records.implied]) or "their headings"
        reading.note(f"The rows hold {count:,} groups, told apart by {by}.{undo}")
    else:
        if (absent := length - distinct) and not is_count:
            verb = "counts" if absent == 1 else "count"
            reading.note(
                f"{counted(absent, 'period')} with no entry in the file {verb} as missing."
            )
        varying = [n for n in records.text if n not in stack.fixed and n not in records.implied]
        if reading.revised and reading.options.aggregates and distinct < 0.8 * len(slots):
            if kinds := [name for name in varying if len(records.text[name].texts) <= 50]:
                reading.note(f"Rows were taken together whatever their {some(kinds)}.")
            varying = []
        for name, cells in records.text.items():
            if name in varying:
                position = np.full(length, len(cells.texts))
                position[slots] = cells.position[rows]
                text[name] = Cells([*cells.texts, ""], position)
    keys = {name: keys[name] for name in numbers.columns if keys[name]}
    data = on_calendar(frame_of(numbers, text, records.order), calendar, first, keys)
    return replace(data, auxiliary=auxiliary)


def _series_names(records: Records, stack: Stack) -> tuple[list[str], dict[str, tuple[str, ...]]]:
    names, keys, several = [], [], records.numbers.shape[1] > 1
    for series, other_names in zip(stack.names, stack.other_names, strict=True):
        for measure in records.numbers.columns:
            name = f"{measure}, {series}" if series and several else series or measure
            others = (*other_names, series, measure, *records.keys.get(measure, ()))
            names.append(name)
            keys.append(tuple(key for key in dict.fromkeys(others) if key and key != name))
    names = unique_names(names, range(len(names)))
    return names, dict(zip(names, keys, strict=True))


def _note_coarser_columns(data: Dataset, calendar: Calendar, reading: Reading) -> None:
    assert data.dates is not None
    names = data.numeric_columns[:200]
    present = np.isfinite(data.frame[names].to_numpy())
    for column in np.flatnonzero(present.mean(axis=0) < 0.55):
        if coarser := coarser_calendar(calendar, data.dates.asi8[present[:, column]]):
            reading.note(
                f"{quoted(names[column])} has only {frequency_name(coarser.alias)} values. To "
                f"analyse it as such, set the option frequency to {coarser.alias}."
            )
            return


def _at_own_frequency(data: Dataset, calendar: Calendar, reading: Reading) -> Dataset:
    """A quarterly series chosen from among monthly ones is quarterly."""
    if data.column is None or len(data.columns) == 1 or reading.options.frequency is not None:
        return data
    assert data.dates is not None
    values = data.numbers(data.column)
    moments = data.dates.asi8[np.isfinite(values)]
    coarser = coarser_calendar(calendar, moments)
    if coarser is None or len(np.unique(periods := coarser.periods(moments))) < len(moments):
        return data
    own = np.full(periods[-1] - periods[0] + 1, np.nan)
    own[periods - periods[0]] = values[np.isfinite(values)]
    name = frequency_name(coarser.alias)
    reading.note(f"{quoted(data.column)} is {name}, unlike the other columns, which were left out.")
    alone = on_calendar(pd.DataFrame({data.column: own}), coarser, int(periods[0]), {})
    return replace(alone, column=data.column)


def _trimmed(data: Dataset) -> Dataset:
    """Drop the periods before the chosen series' first value and after its last."""
    if data.column is None or data.dates is None:
        return data
    present = np.flatnonzero(np.isfinite(data.numbers(data.column)))
    span = slice(present[0], present[-1] + 1)
    frame = data.frame.iloc[span].reset_index(drop=True)
    beyond = data.frame[data.numeric_columns].iloc[span.stop :].reset_index(drop=True)
    labels, dates = data.labels[span], data.dates[span]
    return replace(
        data, frame=frame, labels=labels, dates=dates, beyond=beyond if len(beyond) else None
    )
