"""The calendar that a column of dates keeps, and the rows that fall outside it."""

import numpy as np

from fsdash.arrays import BoolArray, IntArray
from fsdash.errors import InputError
from fsdash.intake.dates import spelling
from fsdash.intake.dates.periods import (
    DAY,
    WEEKS_FROM_JANUARY,
    Calendar,
    days_of_year,
    frequency_name,
    infer_calendar,
    moment_labels,
    named_calendar,
    parse_frequency,
    weekdays,
)
from fsdash.intake.dates.stamps import BY_POSITION, Stamps
from fsdash.intake.limits import MAX_SERIES_POINTS
from fsdash.intake.logs import FEWEST_LOG_ROWS, figures, summaries
from fsdash.intake.options import Question
from fsdash.intake.reading import Reading
from fsdash.intake.records import GRAIN_FREQUENCIES, Records
from fsdash.wording import counted

_USUAL_FREQUENCIES = ("s", "min", "5min", "10min", "15min", "30min", "h", "D", "W", "M", "Q", "Y")
_WEEKDAYS = Calendar("weekday", 1)


def one_grain(stamps: Stamps, valued: BoolArray, reading: Reading) -> BoolArray:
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


def strays(moments: IntArray, valued: BoolArray, records: Records, reading: Reading) -> BoolArray:
    """The odd weekend row among weekdays, and the stub of a week that ends a year."""
    if reading.revised and _counts_from_january(moments, reading):
        short = days_of_year(moments) >= 364
        if (short & valued).any():
            reading.note(
                "The weeks are counted from 1 January. Week 53 has only a day or two, so it was "
                "left out."
            )
        return short
    weekend = valued & (weekdays(moments) > 4)
    if not (reading.revised and weekend.any() and _keeps_weekdays(moments[valued], reading)):
        return np.zeros_like(valued)
    first, count = int(np.argmax(weekend)), int(weekend.sum())
    reading.note(
        f"The series runs from Monday to Friday, so {counted(count, 'weekend row')} "
        f"{'was left out:' if count == 1 else 'were left out, the first being'} "
        f"{moment_labels(moments[[first]], timed=False)[0]} ({records.place(first)}). "
        "Set the option frequency to D to keep weekends."
    )
    return weekend


def _counts_from_january(moments: IntArray, reading: Reading) -> bool:
    asked = reading.options.frequency
    if (asked and parse_frequency(asked) != ("day", 7)) or (days_of_year(moments) % 7).any():
        return False
    steps = np.diff(np.unique(moments // DAY)).astype(np.int64)
    slips = len(steps) > 12 and np.median(steps) == 7 and (steps % 7).any()
    reading.weeks_from_january |= bool(slips)
    return reading.weeks_from_january


def _keeps_weekdays(moments: IntArray, reading: Reading) -> bool:
    days = np.unique(moments // DAY) * DAY
    on_weekend = weekdays(days) > 4
    if (asked := reading.options.frequency) is not None:
        return parse_frequency(asked) == _WEEKDAYS[:2] and not on_weekend.all()
    if reading.options.duplicates in ("sum", "count") or infer_calendar(moments).alias != "D":
        return False
    weeks = (days[-1] - days[0]) / DAY / 7
    is_rare = weeks >= 3 and on_weekend.sum() <= max(1 + (weeks > 12), 0.1 * weeks)
    return bool(is_rare and _WEEKDAYS.fill(days[~on_weekend]) >= 0.7)


def choose_calendar(
    moments: IntArray, valued: BoolArray, grains: IntArray, records: Records, reading: Reading
) -> Calendar:
    frequency = reading.options.frequency
    if reading.weeks_from_january and (not frequency or parse_frequency(frequency) == ("day", 7)):
        return WEEKS_FROM_JANUARY
    if frequency is not None:
        return _asked_for(frequency, moments, valued, records, reading)
    distinct = np.unique(moments)
    if reading.only_counts and reading.options.duplicates is None:
        if len(distinct) == len(moments) and infer_calendar(distinct).fill(distinct) == 1:
            raise InputError("The file has dates but no numbers, so there are no data to analyse.")
        raise _log(moments, records, reading)
    if len(distinct) == 1:
        return named_calendar(GRAIN_FREQUENCIES[grains[0]], distinct)
    calendar = infer_calendar(distinct)
    if not valued.all() and (coarser := coarser_calendar(calendar, moments[valued])):
        name = frequency_name(coarser.alias)
        reading.note(f"The values are {name}; the empty rows between them were left out.")
        return coarser
    unbroken = (np.diff(np.unique(calendar.periods(distinct))) == 1).mean()
    fill = calendar.fill(distinct)
    in_sessions = reading.revised and unbroken >= 0.7 and _keeps_hours(distinct, calendar)
    if fill < 0.5 and (fill < 0.25 or unbroken < 0.8) and not in_sessions:
        is_log = reading.revised and len(moments) >= FEWEST_LOG_ROWS and records.along == "row"
        raise _log(moments, records, reading) if is_log else _uneven(moments, calendar, records)
    if calendar.slack:
        reading.note("Some dates fall on another weekday; each was put in the nearest week.")
    return calendar


def _asked_for(
    frequency: str, moments: IntArray, valued: BoolArray, records: Records, reading: Reading
) -> Calendar:
    calendar = named_calendar(frequency, moments[valued])
    weekend = np.flatnonzero(valued & (weekdays(moments) > 4))
    if calendar.counts == "weekday" and len(weekend):
        raise InputError(
            f"The date in {records.place(weekend[0])} is on a weekend, so the frequency "
            "cannot be B. Use D."
        )
    if reading.revised and calendar.counts == "moment" and reading.options.aggregates:
        # A logger's times go to the nearest step, but a sale at 10:40 belongs to ten o'clock.
        offsets = np.abs((moments + calendar.slack) % calendar.step - calendar.slack)
        return calendar if np.median(offsets) < calendar.step / 8 else calendar._replace(slack=0)
    return calendar


def _keeps_hours(moments: IntArray, calendar: Calendar) -> bool:
    """Whether the same times of day come again and again, as in a market's sessions."""
    if calendar.counts != "moment" or calendar.fill(moments) < 0.08:
        return False
    days, times = (len(np.unique(part)) for part in np.divmod(moments, DAY))
    return days >= 3 and len(moments) >= 0.8 * days * times


def coarser_calendar(calendar: Calendar, moments: IntArray) -> Calendar | None:
    """A longer period that the values fill, as when weekends are listed but always empty."""
    if len(distinct := np.unique(moments)) < 12:
        return None
    found = infer_calendar(distinct)
    return found if found.length > calendar.length and found.fill(distinct) >= 0.85 else None


def _usual_frequencies(gaps: IntArray) -> list[str]:
    """The one nearest to the usual gap, and all that are longer."""
    usual, start = float(np.median(gaps)), np.zeros(1, np.int64)
    lengths = [named_calendar(alias, start).length for alias in _USUAL_FREQUENCIES]
    return list(_USUAL_FREQUENCIES[int(np.argmin(np.abs(np.log(np.divide(lengths, usual))))) :])


def _uneven(moments: IntArray, calendar: Calendar, records: Records) -> Question:
    distinct, rows = np.unique(moments, return_index=True)
    gaps = np.diff(distinct)
    odd = int(np.argmax(np.abs(np.log(gaps / np.median(gaps)))))
    before, after = moment_labels(distinct[odd : odd + 2], timed=calendar.counts == "moment")
    offered = _usual_frequencies(gaps)[:2]
    return Question(
        f"The dates are not evenly spaced: {before} is followed by {after} "
        f"({records.place(rows[odd + 1])}).",
        "frequency",
        [("none", BY_POSITION), *((each, f"Make it {frequency_name(each)}") for each in offered)],
    )


def _log(moments: IntArray, records: Records, reading: Reading) -> Question:
    rules, gaps = figures(records, reading), np.diff(np.unique(moments)).astype(np.int64)
    answers = summaries(moments, rules) or [("s count", "Counts, every second")]
    if rules != ["count"] and len(gaps):
        nearest = _usual_frequencies(gaps)[0]
        if np.mean(np.abs(gaps / np.median(gaps) - 1) < 0.25) > 0.7:  # a logger that drifts
            answers.insert(0, (f"{nearest} mean", f"One value {_every(nearest)}"))
        period = "D" if "D sum" in dict(answers) else answers[0][0].split()[0]
        answers.append((period, f"The first or last value {_every(period)}…"))
    if len(moments) <= MAX_SERIES_POINTS and not reading.only_counts:
        answers.append(("none", BY_POSITION))
    first, last = moment_labels(np.array([moments.min(), moments.max()]), timed=False)
    kind = "have no numbers" if reading.only_counts else "are not evenly spaced"
    return Question(
        f"The file is a log: its {len(moments):,} rows from {first} to {last} {kind}. "
        "Which series should be made of it?",
        "frequency",
        dict(answers).items(),
    )


def _every(alias: str) -> str:
    nouns = {"h": "hour", "D": "day", "W": "week", "M": "month", "Q": "quarter", "Y": "year"}
    return f"every {nouns[alias]}" if alias in nouns else frequency_name(alias)
