"""A great rise or fall that no test flags, because each of its steps follows from the last."""

import math
from collections.abc import Sequence

import numpy as np

from fsdash.methods.result import Event
from fsdash.methods.series.explanation import Explanation
from fsdash.methods.series.findings import change_text
from fsdash.models.structural import Cycle
from fsdash.wording import span

_STRIKING = 4.0  # in standard deviations of a random walk with the model's one-step errors
_VISIBLE = 0.25  # of the range of the trend
_SHORTEST = 3


def swing_sentence(explanation: Explanation, events: Sequence[Event]) -> str:
    """Of the trend's steepest stretch, if that is more striking than any event and holds none."""
    fitted, prepared = explanation.fit, explanation.prepared
    parts, known = fitted.components(), np.flatnonzero(fitted.used)
    slow = parts.level if fitted.model.find(Cycle) else parts.level + parts.cycle
    trend = slow[known[0] : known[-1] + 1]
    if fitted.exact or len(trend) < 5 * _SHORTEST:
        return ""
    drift, swings = float(np.median(np.diff(trend))), []
    for length in np.unique(np.geomspace(_SHORTEST, len(trend) // 3, 24).astype(int)).tolist():
        moves = trend[length:] - trend[:-length]
        excess = (moves - length * drift) * np.sign(moves) / math.sqrt(length)
        start = int(excess.argmax())
        swings.append((excess[start] / fitted.pesd, start + known[0], length, moves[start]))
    strength, start, length, move = max(swings)
    first, last = int(start) + 1, int(start) + length + 1
    whole = np.ptp((explanation.parts.trend - parts.level + slow)[known])
    if strength < _STRIKING or abs(move - length * drift) < _VISIBLE * whole:
        return ""
    if any(
        abs(each.t) > strength or (each.start <= last and (each.end or each.start) >= first)
        for each in events
    ):
        return ""
    size = change_text(prepared.scale, explanation.expected[start], move)[1:]
    return (
        f"The {'rise' if move > 0 else 'fall'} of {size} from {span(prepared.labels, first, last)} "
        "builds up step by step, and so is no event."
    )
