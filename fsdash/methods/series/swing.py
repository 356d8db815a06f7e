"""Great moves that no test flags, and that the verdict names since the eye finds them."""

import math
from collections.abc import Sequence

import numpy as np

from fsdash.methods.result import Event
from fsdash.methods.series.explanation import Explanation
from fsdash.methods.series.findings import change_text
from fsdash.models.events.kinds import SPREAD_CHANGE
from fsdash.models.robust import NORMAL_MAD
from fsdash.models.structural import Cycle
from fsdash.wording import span

_STRIKING = 4.0  # in standard deviations of a random walk with the model's one-step errors
_VISIBLE = 0.25  # of the range of the trend
_LARGER = 1.5  # times the size of any event
_SHORTEST = 3
_SHARP = 7.0  # in robust standard deviations of all the one-step errors


def swing_sentence(explanation: Explanation, events: Sequence[Event]) -> str:
    """Of the trend's steepest stretch, if that is clearly larger than any event and holds none."""
    fitted, prepared = explanation.fit, explanation.prepared
    has_turn = any(shock.kind.per_period for shock in explanation.shocks)  # which tells the swing
    if fitted.exact or has_turn:
        return ""
    parts, known = explanation.parts, np.flatnonzero(fitted.used)
    slow = parts.trend if fitted.model.find(Cycle) else parts.trend + parts.cycle
    shifts = [s.effect(prepared.problem) for s in explanation.sizes if s.shock.kind.part == "level"]
    trend = (slow - sum(shifts))[known[0] : known[-1] + 1]
    if len(trend) < 5 * _SHORTEST:
        return ""
    drift, swings = float(np.median(np.diff(trend))), []
    for length in np.unique(np.geomspace(_SHORTEST, len(trend) // 3, 24).astype(int)).tolist():
        moves = trend[length:] - trend[:-length]
        excess = (moves - length * drift) * np.sign(moves) / math.sqrt(length)
        start = int(excess.argmax())
        swings.append((excess[start] / fitted.pesd, start + known[0], length, moves[start]))
    strength, start, length, move = max(swings)
    first, last = int(start) + 1, int(start) + length + 1
    if strength < _STRIKING or abs(move - length * drift) < _VISIBLE * np.ptp(slow[known]):
        return ""
    if np.isfinite(prepared.sample.observed[start:last]).mean() < 2 / 3:  # a gap shows no steps
        return ""
    if any(
        abs(each.size) > abs(move) / _LARGER
        or (each.start <= last and (each.end or each.start) >= first)
        for each in events
        if each.kind != SPREAD_CHANGE.name
    ):
        return ""
    size = change_text(prepared.scale, explanation.expected[start], move)[1:]
    return (
        f"The {'rise' if move > 0 else 'fall'} of {size} from {span(prepared.labels, first, last)} "
        "builds up step by step, and so is no event."
    )


def sharp_sentence(explanation: Explanation, events: Sequence[Event]) -> str:
    """Of the largest one-step error, if it is far out and only the noise's model excuses it."""
    fitted, prepared = explanation.fit, explanation.prepared
    if not {"drifting", "heavy"} & set(prepared.noise.names):
        return ""
    errors = np.where(fitted.used, fitted.innovations().error, np.nan)
    sizes, index = np.abs(errors), int(np.nanargmax(np.abs(errors)))
    is_told = any(each.start - 2 <= index + 1 <= (each.end or each.start) + 2 for each in events)
    if is_told or sizes[index] <= _SHARP * np.nanmedian(sizes) / NORMAL_MAD:
        return ""
    size = change_text(prepared.scale, prepared.y[index] - errors[index], errors[index])[1:]
    return (
        f"The sharpest move is a {'rise' if errors[index] > 0 else 'fall'} of {size} at "
        f"{prepared.labels[index]}, which the uneven noise of this series could still explain."
    )
