"""Several rows in one period: a slip to ask about, or a log to add up."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fsdash.arrays import FloatArray, IntArray
from fsdash.intake.dates.periods import DAY, Calendar, frequency_name, moment_labels, named_calendar
from fsdash.intake.dates.stamps import BY_POSITION
from fsdash.intake.limits import MAX_SERIES_POINTS
from fsdash.intake.options import Question
from fsdash.intake.reading import Reading
from fsdash.intake.records import Records
from fsdash.intake.roles import auxiliary_columns
from fsdash.intake.stacking import Stack
from fsdash.wording import counted, quoted

FEWEST_LOG_ROWS = 30
_FEWEST_PERIODS = 6
_FIGURES = {"sum": "totals", "mean": "means", "count": "counts"}

Answers = list[tuple[str, str]]


class RepeatedEntry(Question):
    """A panel is in order but for a few rows, so its dates are not in doubt."""


class Placement(NamedTuple):
    """Where each record goes."""

    calendar: Calendar
    moments: IntArray
    stack: Stack


def figures(records: Records, reading: Reading) -> list[str]:
    """What can be made of a period's rows. Row numbers and codes can only be counted."""
    numbers = records.numbers
    measured = records.all_series or len(auxiliary_columns(numbers, dated=True)) < numbers.shape[1]
    return list(_FIGURES) if measured and not reading.only_counts else ["count"]


def summaries(moments: IntArray, rules: list[str], finest: float = 0) -> Answers:
    """Totals, means and counts by each period longer than `finest` that makes a usable series."""
    ends = np.array([moments.min(), moments.max()])
    aliases = ["D", "W", "M", *["h"] * bool((moments % DAY).any())]
    aliases += ["min"] * bool(np.ptp(ends) < 2 * DAY) + ["Y"] * bool(np.ptp(ends) > 15_000 * DAY)
    calendars = [named_calendar(alias, ends[:1]) for alias in aliases]
    lengths = {c: int(np.ptp(c.periods(ends))) + 1 for c in calendars if c.length > finest}
    usable = [c for c, length in lengths.items() if _FEWEST_PERIODS <= length <= MAX_SERIES_POINTS]
    return [(f"{c.alias} {rule}", _label(c, rule)) for c in usable for rule in rules]


def _label(calendar: Calendar, rule: str) -> str:
    name = frequency_name(calendar.alias)
    words = f"{_FIGURES[rule]}, {name}" if " " in name else f"{name} {_FIGURES[rule]}"
    return words[0].upper() + words[1:]


def too_long(periods: int, moments: IntArray, rules: list[str], finest: float = 0) -> Question:
    return Question(
        f"The data have {periods:,} points in time, over the limit of {MAX_SERIES_POINTS:,} for a "
        "series. Longer periods would fit.",
        "frequency",
        summaries(moments, rules, finest) or [(f"Y {rule}", _FIGURES[rule]) for rule in rules],
    )


def merged(
    values: FloatArray,
    slots: IntArray,
    rows: IntArray,
    records: Records,
    placement: Placement,
    reading: Reading,
) -> pd.DataFrame:
    """One value for each period that has several. Only copies are merged without asking."""
    groups = pd.DataFrame(values).groupby(slots)
    rule, repeats = reading.options.duplicates, len(slots) - groups.ngroups
    if rule is None:
        differs = (groups.transform("first").to_numpy() != values) & np.isfinite(values)
        clashes = np.flatnonzero(differs.any(axis=1))
        is_log = reading.revised and len(slots) >= FEWEST_LOG_ROWS and repeats > 0.2 * len(slots)
        if is_log and (len(clashes) or np.ptp(values) == 0):  # a 1 in every row is a tally
            raise _log_question(records, placement, repeats, reading)
        if len(clashes):
            later, earlier = rows[clashes[0]], rows[np.argmax(slots == slots[clashes[0]])]
            is_slip = reading.revised and bool(placement.stack.keys) and repeats < 0.05 * len(slots)
            cause, answers = _repeated(records, placement, earlier, later)
            raise (RepeatedEntry if is_slip else Question)(cause, "duplicates", answers)
        reading.note(f"{counted(repeats, 'duplicate row')} added nothing new.")
        return groups.first()
    reading.used["duplicates"] = rule
    sizes = groups.size()
    if rule != "count":
        reading.note(
            f"Where a period has several values (up to {sizes.max():,}), the {rule} was taken."
        )
    adds = rule in ("sum", "count")
    if adds and min(sizes.iloc[0], sizes.iloc[-1]) < 0.85 * sizes.median():
        reading.note(f"The first or last period has fewer values than most, so its {rule} is low.")
    result = groups.sum(min_count=1) if adds else groups.agg(rule)
    return result.where(np.isfinite(result))


def _log_question(
    records: Records, placement: Placement, repeats: int, reading: Reading
) -> Question:
    calendar, rules = placement.calendar, figures(records, reading)
    answers = [(rule, _label(calendar, rule)) for rule in rules]
    if reading.options.frequency is None:
        answers += summaries(placement.moments, rules, calendar.length)
    answers += [("first", "Keep the first of each"), ("last", "Keep the last of each")]
    return Question(
        f"The file is a log: {repeats:,} of its {len(records.places):,} rows fall in the same "
        "period as another, as duplicates of its date. What should each period show?",
        "duplicates",
        answers + _by_position(records),
    )


def _repeated(
    records: Records, placement: Placement, earlier: int, later: int
) -> tuple[str, Answers]:
    calendar, moments, stack = placement
    period = calendar.periods(moments[later : later + 1])
    label = calendar.labels(period)[0]
    if calendar.alias == "M":
        label += f" ({moment_labels(calendar.starts(period), timed=False)[0][:7]})"
    series = f" for {quoted(stack.names[stack.series[later]])}" if stack.keys else ""
    answers = [("first", "Keep the first"), ("last", "Keep the last"), ("mean", "Average them")]
    return (
        f"The date {label} is a duplicate{series}: {records.place(earlier)} and "
        f"{records.place(later)} give different values for it.",
        [*answers, ("sum", "Add them up"), *_by_position(records)],
    )


def _by_position(records: Records) -> Answers:
    fits = records.along == "row" and len(records.places) <= MAX_SERIES_POINTS
    return [("keep", BY_POSITION)] * fits
