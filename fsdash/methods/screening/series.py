"""Screening series: each column is one."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.inputs import named_columns
from fsdash.methods.result import EVENT_KINDS, Curves, Event, Result
from fsdash.methods.screening.findings import (
    Answer,
    Course,
    Finding,
    Found,
    Parts,
    Picture,
    Screener,
    picture,
)
from fsdash.methods.screening.local_noise import allowing_for_noise
from fsdash.wording import signed, span

_SPARK_POINTS = 160
_TESTS_PER_DATE = 3  # about, over the kinds of event
# The model's expected value follows these, so they leave no departure of their own.
_ABSORBED = ("level_shift", "ramp", "slope_change", "seasonal_break")


def _split(data: Dataset, options: Tree, by: str | None) -> Parts:
    """The chosen column, or else all but the predictors.

    Beside dates, a column of text is kept: it may be a damaged series, and so should be told of.
    """
    skipped = set(data.numeric_columns) - set(data.series_columns)  # counters and codes
    columns = data.series_columns if data.dates is None else data.columns
    columns = [name for name in columns if name not in skipped]
    predictors = named_columns(data, options["predictors"])
    names = [name for name in ([data.column] if data.column else columns) if name not in predictors]
    if not names:
        raise InputError("There is no column of numbers to screen.")

    def take(chosen: Sequence[str]) -> list[Dataset]:
        frame = data.frame[[*chosen, *predictors]]
        keys = {name: data.keys[name] for name in frame.columns if name in data.keys}
        return [replace(data, frame=frame, notes=(), reading={}, choices={}, keys=keys)]

    return Parts(names, len(data), take)


def _requests(data: Dataset, options: Tree) -> list[Tree]:
    predictors = named_columns(data, options["predictors"])
    return [options | {"column": name} for name in data.columns if name not in predictors]


def _keep(data: Dataset, result: Result) -> Finding:
    curves, evidence = result.curves, result.evidence
    assert curves is not None and evidence is not None
    tests = _TESTS_PER_DATE * int(np.isfinite(curves.observed).sum())
    events = [
        _found(event, p_value, tests, result)
        for event, p_value in zip(result.events, evidence.p_values, strict=True)
    ]
    # What the analysis does not call an event cannot have the series reported.
    unconfirmed = max(evidence.p_value, math.nextafter(result.options["level"], 1))
    return Finding(
        whole=Answer(min((each.p_value for each in events), default=unconfirmed), events),
        latest=_latest(result),
        length=len(result.labels),
        heights=sparkline(curves.observed),
        course=_course(curves, result.events),
    )


def sparkline(values: FloatArray) -> Picture:
    """A long series keeps the low and the high of each stretch."""
    if len(values) > _SPARK_POINTS:
        starts = np.linspace(0, len(values), _SPARK_POINTS // 2, endpoint=False).astype(np.int64)
        extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
        values = np.column_stack(extremes).ravel()
    return picture(values)


def _course(curves: Curves, events: Sequence[Event]) -> Course:
    assert curves.departure is not None and curves.level is not None and curves.fitted is not None
    departure = curves.departure.copy()
    for event in events:
        if event.kind in _ABSORBED:
            own = departure[event.start - 1 : event.end or event.start]
            own[np.abs(own) < abs(event.t)] = math.copysign(event.t, event.size)
    adjusted = curves.level + curves.observed - curves.fitted - np.nanmin(curves.observed)
    adjusted /= np.nanmax(curves.observed) - np.nanmin(curves.observed) or 1
    return Course(np.clip(departure, -1e6, 1e6).astype(np.float32), adjusted.astype(np.float32))


def _latest(result: Result) -> Answer:
    """One test at a known date, which can see more than a search over all dates."""
    assert result.curves is not None and result.evidence is not None
    latest, unit = result.evidence.latest, len(result.labels)
    observed = result.curves.observed[-1]
    if math.isnan(observed):
        return Answer(error=f"There is no value for the latest period, {result.labels[-1]}.")
    if latest is None or math.isnan(latest.p_value) or unit in result.options["exclude"]:
        cause = f"The value for {result.labels[-1]} cannot be compared with a forecast."
        return Answer(error=cause)
    change = float(observed - latest.expected)
    event = Event("outlier", unit, unit, change, latest.t, signed(change), impact=change)
    found = _found(event, latest.p_value, 1, result)
    return Answer(found.p_value, [found])


def _found(event: Event, p_value: float, tests: int, result: Result) -> Found:
    assert result.curves is not None and result.curves.departure is not None
    if event.kind not in ("spread_change", "flat"):
        departure = result.curves.departure
        p_value = allowing_for_noise(event, p_value, tests, departure, _period(result))
    size = event.effect if event.kind == "flat" else f"of {event.effect}"
    word = "at" if event.end == event.start else "from"
    when = span(result.labels, event.start, event.end)
    return Found(event, p_value, f"{EVENT_KINDS[event.kind]} {size} {word} {when}")


def _period(result: Result) -> int:
    """The shortest season's length, if it is whole."""
    periods = np.atleast_1d(result.options["period"] or 0)
    return int(periods.min()) if periods.min() % 1 == 0 else 0


SERIES = Screener(("series", "series"), _split, _requests, _keep)
