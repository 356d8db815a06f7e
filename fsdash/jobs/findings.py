"""The worker's side of screening: analyse a few series and keep what ranks them."""

import math
from collections.abc import Sequence

import numpy as np

from fsdash import methods
from fsdash.arrays import FloatArray
from fsdash.codec import Tree, plain
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.jobs.disk import log
from fsdash.jobs.pool import UNEXPECTED
from fsdash.methods.inputs import named_columns
from fsdash.methods.result import EVENT_KINDS, Event, Result
from fsdash.progress import Progress, part
from fsdash.wording import signed, span

_SPARK_POINTS = 160


def examine(parts: Sequence[Dataset], options: Tree, progress: Progress) -> list[Tree]:
    """For each series {"error"}, or {"whole", "latest", "sparkline", "length"}."""
    series = [
        (data, name)
        for data in parts
        for name in data.columns
        if name not in named_columns(data, options["predictors"])
    ]
    findings = []
    for index, (data, name) in enumerate(series):
        own = part(progress, index / len(series), (index + 1) / len(series))
        try:
            findings.append(_finding(methods.run(data, "series", options | {"column": name}, own)))
        except InputError as error:
            findings.append({"error": str(error)})
        except MemoryError:
            raise  # it may go well another time, so it must not be cached
        except Exception:
            log.exception("A series could not be screened")
            findings.append({"error": UNEXPECTED})
    return findings


def sparkline(values: FloatArray) -> list[int | None]:
    """Heights from 0 to 100. A long series keeps the low and the high of each stretch."""
    if len(values) > _SPARK_POINTS:
        starts = np.linspace(0, len(values), _SPARK_POINTS // 2, endpoint=False).astype(np.int64)
        extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
        values = np.column_stack(extremes).ravel()
    low, high = np.nanmin(values), np.nanmax(values)
    heights = 100 * (values - low) / (high - low or 1)
    return [round(height) if height == height else None for height in heights.tolist()]


def _finding(result: Result) -> Tree:
    assert result.evidence is not None and result.curves is not None
    pairs = zip(result.events, result.evidence.p_values, strict=True)
    events = [_described(event, p_value, result.labels) for event, p_value in pairs]
    return {
        "whole": {"p_value": result.evidence.p_value, "events": events},
        "latest": _latest(result),
        "sparkline": sparkline(result.curves.observed),
        "length": len(result.labels),
    }


def _latest(result: Result) -> Tree:
    """One test at a known date, which can see more than a search over all dates."""
    assert result.evidence and result.evidence.latest and result.curves
    latest, unit = result.evidence.latest, len(result.labels)
    observed, t, p_value = result.curves.observed[-1], latest.t, latest.p_value
    if math.isnan(observed):
        return {"error": f"There is no value for the latest period, {result.labels[-1]}."}
    if math.isnan(p_value) or unit in result.options["exclude"]:
        return {"error": f"The value for {result.labels[-1]} cannot be compared with a forecast."}
    change = float(observed - latest.expected)
    event = Event("outlier", unit, unit, change, t, signed(change), impact=change)
    return {"p_value": p_value, "events": [_described(event, p_value, result.labels)]}


def _described(event: Event, p_value: float, labels: Sequence[str]) -> Tree:
    word = "at" if event.end == event.start else "from"
    when = span(labels, event.start, event.end)
    text = f"{EVENT_KINDS[event.kind]} of {event.effect} {word} {when}"
    return event.to_dict() | plain({"impact": event.impact, "p_value": p_value, "text": text})
