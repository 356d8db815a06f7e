"""Events and the verdict, in the data's own units or in percent."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from fsdash.arrays import FloatArray
from fsdash.methods.result import EVENT_KINDS, Event
from fsdash.methods.series.prepare import Prepared
from fsdash.methods.series.scale import Scale
from fsdash.wording import amount, counted, signed, span

_SPELLED_OUT = 3


def sized_event(
    prepared: Prepared,
    kind: str,
    start: int,
    end: int | None,
    size: float,
    standard_error: float,
    degrees: int,
    baseline: FloatArray,
) -> Event:
    """An event and its effect for people. `baseline` is the transformed fit without it."""
    scale, half = prepared.scale, float(stdtrit(degrees, 0.975)) * standard_error
    effect, low, high = (
        _change(scale, baseline[start - 1], shift) for shift in (size, size - half, size + half)
    )
    rate = f" per {prepared.period_name}" if kind == "slope_change" else ""
    present = np.flatnonzero(np.isfinite(prepared.y))
    reached = present[(present >= start - 1) & (present < (end or len(baseline)))]
    reached = reached[:1] if kind == "transitory" else reached
    shifts = size * (reached - start + 2 if kind == "slope_change" else 1)
    changes = scale.invert(baseline[reached] + shifts) - scale.invert(baseline[reached])
    changes = changes[np.isfinite(changes)]
    impact = float(changes[np.abs(changes).argmax()]) if len(changes) else math.nan
    t = float(size / standard_error)
    return Event(kind, start, end, float(size), t, effect + rate, f"{low} to {high}", impact)


def _change(scale: Scale, baseline: float, shift: float) -> str:
    """ "-22%" on the log scale, else "+248"."""
    if scale.power == 0:
        percent = 100 * math.expm1(min(shift, 700))
        # Two digits would round a fall of 99.7% to all there was.
        digits = 2 if -99 < percent < 100 else 3 if percent > -99.9 else 6
        return f"{signed(percent, digits)}%"
    before, after = scale.invert(np.array([baseline, baseline + shift]))
    change = shift if scale.power == 1 else after - before
    return f"{'-' if shift < 0 else '+'}{amount(abs(change)) if change == change else '∞'}"


def sentence(event: Event, labels: Sequence[str], one_season: str = "") -> str:
    """`one_season` names the period, such as "month", if a seasonal break moves only one."""
    when, size = span(labels, event.start, event.end), event.effect[1:]
    when = f"observation {when}" if labels[event.start - 1] == str(event.start) else when
    rises, higher = ("rises", "higher") if event.size > 0 else ("falls", "lower")
    match event.kind:
        case "level_shift":
            return f"The level {rises} by {size} from {when}."
        case "patch":
            return f"The level is {size} {higher} from {when}, then returns."
        case "transitory":
            jumps = "jumps" if event.size > 0 else "drops"
            return f"The series {jumps} by {size} at {when}, then drifts back."
        case "slope_change":
            return f"The trend turns {'up' if event.size > 0 else 'down'} by {size} from {when}."
        case "seasonal_break" if one_season:
            return f"From {when}, that {one_season} is {size} {higher} each time it comes round."
        case "seasonal_break":
            return f"The seasonal pattern changes from {when}, by up to {size}."
    return f"{when[0].upper()}{when[1:]} is {size} {higher} than expected."


def verdict(
    sentences: Sequence[str], near_misses: Sequence[Event], labels: Sequence[str], caveat: str
) -> list[str]:
    """`sentences` has one for each event, the strongest first."""
    if not sentences:
        closest = [
            f"The closest call is a {EVENT_KINDS[miss.kind]} of {miss.effect} at "
            f"{span(labels, miss.start, miss.end)}, which could be chance."
            for miss in near_misses[:1]
        ]
        return ["Nothing stands out.", *closest]
    more = len(sentences) - _SPELLED_OUT
    ending = "Nothing else stands out."
    if more > 0:
        ending = f"The list has {counted(more, 'weaker event')}."
    return [*sentences[:_SPELLED_OUT], *filter(None, [caveat]), ending]
