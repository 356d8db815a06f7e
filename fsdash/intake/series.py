"""Dated records become series: one frequency, one row for each period, a column for each key."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset
from fsdash.intake.dates import spelling
from fsdash.intake.dates.clock import with_offsets, without_clock_changes
from fsdash.intake.dates.periods import (
    HOUR,
    Calendar,
    frequency_name,
    infer_calendar,
    moment_labels,
    named_calendar,
    weekdays,
)
from fsdash.intake.dates.stamps import BY_POSITION, Stamps
from fsdash.intake.grid import Cells
from fsdash.intake.header import unique_names
from fsdash.intake.limits import check_cells, check_rows
from fsdash.intake.measures import measures
from fsdash.intake.options import Question
from fsdash.intake.reading import Reading
from fsdash.intake.records import (
    GRAIN_FREQUENCIES,
    Records,
    frame_of,
    on_calendar,
    with_column,
    without_empty_columns,
)
from fsdash.intake.stacking import Stack, find_stack
from fsdash.wording import counted, quoted, some

_USUAL_FREQUENCIES = ("s", "min", "5min", "10min", "15min", "30min", "h", "D", "W", "M", "Q", "Y")


def as_series(records: Records, stamps: Stamps, reading: Reading) -> Dataset:
    if reading.options.start is not None:
        raise InputError("The rows have their own dates. To give a start, set date_column to none.")
    without_empty_columns(records.numbers, records.keys, reading.branch())
    kept = _one_grain(stamps, _wanted_rows(records, reading.options.column), reading)
    records, stamps = records.take(kept), stamps.take(kept)
    moments, valued = with_offsets(stamps, reading), _valued(records)
    calendar = _calendar(moments, valued, stamps.grains, records, reading)
    listed = calendar.periods(moments)
    if calendar.counts == "weekday" or not valued[np.unique(listed, return_index=True)[1]].all():
        own = valued | (calendar == infer_calendar(moments))
        records, moments, stamps = records.take(own), moments[own], stamps.take(own)
    codes = records.numbers.iloc[:, : 0 if records.all_series else None]
    stack = find_stack(calendar.periods(moments), codes, records.text)
    records = replace(records, numbers=records.numbers[measures(records, stack, moments)])
    if calendar.counts == "moment" and calendar.step <= HOUR and np.isnan(stamps.offsets).all():
        moments = without_clock_changes(moments, stack.series, calendar, reading)
    data = _spread(records, calendar, calendar.periods(moments), stack, reading)
    if reading.options.column is None and reading.options.frequency is None:
        _note_coarser_columns(data, calendar, reading)
    return _trimmed(_at_own_frequency(with_column(data, reading), calendar, reading))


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


def _one_grain(stamps: Stamps, valued: BoolArray, reading: Reading) -> BoolArray:
    """Of years, quarters and months in one column, keep the finest or those asked for."""
    counts = np.bincount(stamps.grains[valued], minlength=len(GRAIN_FREQUENCIES))
    present = np.flatnonzero(counts)
    if len(np.unique(stamps.grains)) == 1:
        return np.ones(len(valued), np.bool_)
    reading.choices["frequency"] = tuple(GRAIN_FREQUENCIES[grain] for grain in present)
    grain = next(grain for grain in present if counts[grain] >= min(3, counts.max()))
    own = infer_calendar(stamps.moments[stamps.grains == grain])
    strays = np.bincount(stamps.grains, minlength=len(counts)) < 3
    kept = (stamps.grains == grain) | ((stamps.grains < grain) & (valued | strays[stamps.grains]))
    for other in present[present > grain]:  # the same periods, only spelt in another way
        if own.alias == GRAIN_FREQUENCIES[other]:
            kept |= stamps.grains == other
    if reading.options.frequency is not None:
        asked = named_calendar(reading.options.frequency, stamps.moments).alias
        if asked != own.alias and asked in reading.choices["frequency"]:
            kept = stamps.grains == GRAIN_FREQUENCIES.index(asked)
    if len(dropped := np.unique(stamps.grains[valued & ~kept])):
        names = " and ".join(spelling.GRAIN_NAMES[each] for each in dropped)
        reading.note(
            f"The file mixes frequencies: its {names} figures were left out. "
            "Set the option frequency to read those instead."
        )
    return kept


def _calendar(
    moments: IntArray, valued: BoolArray, grains: IntArray, records: Records, reading: Reading
) -> Calendar:
    if reading.options.frequency is not None:
        calendar = named_calendar(reading.options.frequency, moments[valued])
        weekend = np.flatnonzero(valued & (weekdays(moments) > 4))
        if calendar.counts == "weekday" and len(weekend):
            raise InputError(
                f"The date in {records.place(weekend[0])} is on a weekend, so the frequency "
                "cannot be B. Use D."
            )
        return calendar
    distinct = np.unique(moments)
    if len(distinct) == 1:
        return named_calendar(GRAIN_FREQUENCIES[grains[0]], distinct)
    calendar = infer_calendar(distinct)
    if not valued.all() and (coarser := _coarser(calendar, moments[valued])):
        name = frequency_name(coarser.alias)
        reading.note(f"The values are {name}; the empty rows between them were left out.")
        return coarser
    steps = np.diff(np.unique(calendar.periods(distinct)))
    fill = calendar.fill(distinct)
    if fill < 0.5 and (fill < 0.25 or (steps == 1).mean() < 0.8):
        raise _uneven(moments, calendar, records)
    if calendar.slack:
        reading.note("Some dates fall on another weekday; each was put in the nearest week.")
    return calendar


def _coarser(calendar: Calendar, moments: IntArray) -> Calendar | None:
    """A longer period that the values fill, as when weekends are listed but always empty."""
    if len(distinct := np.unique(moments)) < 12:
        return None
    found = infer_calendar(distinct)
    return found if found.length > calendar.length and found.fill(distinct) >= 0.85 else None


def _uneven(moments: IntArray, calendar: Calendar, records: Records) -> Question:
    distinct, rows = np.unique(moments, return_index=True)
    gaps = np.diff(distinct)
    usual = float(np.median(gaps))
    odd = int(np.argmax(np.abs(np.log(gaps / usual))))
    before, after = moment_labels(distinct[odd : odd + 2], timed=calendar.counts == "moment")
    lengths = {alias: named_calendar(alias, distinct[:1]).length for alias in _USUAL_FREQUENCIES}
    nearest = min(lengths, key=lambda alias: abs(np.log(lengths[alias] / usual)))
    longer = [alias for alias in lengths if lengths[alias] > lengths[nearest]]
    offered = [nearest, *longer[:1]]
    return Question(
        f"The dates are not evenly spaced: {before} is followed by {after} "
        f"({records.place(rows[odd + 1])}).",
        "frequency",
        [("none", BY_POSITION), *((each, f"Make it {frequency_name(each)}") for each in offered)],
    )


def _spread(
    records: Records, calendar: Calendar, periods: IntArray, stack: Stack, reading: Reading
) -> Dataset:
    """Put each value at its period, in the column of its series."""
    values = records.numbers.to_numpy()
    valued = np.isfinite(values).any(axis=1)
    if not valued.any():
        raise InputError("No column holds numbers, so there are no data to analyse.")
    first, last = int(periods[valued].min()), int(periods[valued].max())
    length, count = last - first + 1, len(stack.names)
    check_rows(length)
    check_cells(length, count * values.shape[1])
    rows = np.flatnonzero((periods >= first) & (periods <= last))
    slots = (periods[rows] - first) * count + stack.series[rows]
    block = np.full((length * count, values.shape[1]), np.nan)
    block[slots] = values[rows]
    distinct = len(pd.unique(slots))
    if distinct < len(slots):
        merged = _merge(values[rows], slots, rows, records, calendar, periods, reading)
        block[merged.index.to_numpy()] = merged.to_numpy()
    names, keys = _series_names(records, stack)
    numbers = pd.DataFrame(block.reshape(length, -1), columns=names, copy=False)
    numbers = without_empty_columns(numbers, keys, reading)
    text = {}
    if stack.keys:
        undo = "" if records.implied else " Set date_column to none to keep the rows as they are."
        by = some([name for name in stack.keys if name not in records.implied]) or "their headings"
        reading.note(f"The rows hold {count:,} groups, told apart by {by}.{undo}")
    else:
        if absent := length - distinct:
            verb = "counts" if absent == 1 else "count"
            reading.note(
                f"{counted(absent, 'period')} with no entry in the file {verb} as missing."
            )
        for name, cells in records.text.items():
            if name not in stack.fixed and name not in records.implied:
                position = np.full(length, len(cells.texts))
                position[slots] = cells.position[rows]
                text[name] = Cells([*cells.texts, ""], position)
    keys = {name: keys[name] for name in numbers.columns if keys[name]}
    return on_calendar(frame_of(numbers, text, records.order), calendar, first, keys)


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


def _merge(
    values: FloatArray,
    slots: IntArray,
    rows: IntArray,
    records: Records,
    calendar: Calendar,
    periods: IntArray,
    reading: Reading,
) -> pd.DataFrame:
    """One value for each period that has several. Only copies are merged without asking."""
    groups = pd.DataFrame(values).groupby(slots)
    rule = reading.options.duplicates
    if rule is None:
        differs = (groups.transform("first").to_numpy() != values) & np.isfinite(values)
        if len(clashes := np.flatnonzero(differs.any(axis=1))):
            later, earlier = rows[clashes[0]], rows[np.argmax(slots == slots[clashes[0]])]
            raise _repeated(records, calendar, periods[later : later + 1], earlier, later)
        reading.note(f"{counted(len(slots) - groups.ngroups, 'duplicate row')} added nothing new.")
        return groups.first()
    reading.used["duplicates"] = rule
    sizes = groups.size()
    reading.note(
        f"Where a period has several values (up to {sizes.max():,}), the {rule} was taken."
    )
    if rule == "sum" and min(sizes.iloc[0], sizes.iloc[-1]) < 0.85 * sizes.median():
        reading.note("The first or last period has fewer values than most, so its sum is low.")
    merged = groups.sum(min_count=1) if rule == "sum" else groups.agg(rule)
    return merged.where(np.isfinite(merged))


def _repeated(
    records: Records, calendar: Calendar, period: IntArray, earlier: int, later: int
) -> Question:
    label = calendar.labels(period)[0]
    if calendar.alias == "M":
        label += f" ({moment_labels(calendar.starts(period), timed=False)[0][:7]})"
    answers = [("first", "Keep the first"), ("last", "Keep the last"), ("mean", "Average them")]
    answers += [("sum", "Add them up")]
    return Question(
        f"The date {label} is a duplicate: {records.place(earlier)} and {records.place(later)} "
        "give different values for it.",
        "duplicates",
        answers + [("keep", BY_POSITION)] * (records.along == "row"),
    )


def _note_coarser_columns(data: Dataset, calendar: Calendar, reading: Reading) -> None:
    assert data.dates is not None
    names = data.numeric_columns[:200]
    present = np.isfinite(data.frame[names].to_numpy())
    for column in np.flatnonzero(present.mean(axis=0) < 0.55):
        if coarser := _coarser(calendar, data.dates.asi8[present[:, column]]):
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
    coarser = _coarser(calendar, moments)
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
