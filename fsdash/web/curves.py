"""A plot of several test statistics, each along a search of its own and named at its end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fsdash.arrays import FloatArray, IntArray
from fsdash.codec import Tree
from fsdash.methods.powers import BAND
from fsdash.web.drawing import (
    COLORS,
    Control,
    Drawing,
    Steps,
    axis,
    band,
    escape,
    line,
    nth_color,
    shorten,
)
from fsdash.web.panel import STEP_AXIS

_HEIGHT = 230
_LABEL_GAP = 12 / (_HEIGHT - 40)  # of the axis
_LONGEST_LABEL = 18
_FAN_REACH = 12  # a larger score says no more, and would squeeze the band


def labelled_curves(
    steps: IntArray,
    curves: FloatArray,
    last_entry: IntArray,
    names: Sequence[str],
    limit: FloatArray | float,
    title: str,
    bold: int | None = None,
    reach: float = np.inf,
) -> Drawing:
    """(k, S) curves around a band from -limit to limit, on an axis of at most ± reach."""
    limits = np.broadcast_to(limit, steps.shape)
    settled = np.clip(curves[:, steps >= steps[-1] / 3], -reach, reach)
    low, high = _range(settled, float(limits[-1]))
    colors = [nth_color(k) for k in range(len(names))]
    traces = band(steps, -limits, limits) + [
        line(steps, curve, color=color, width=2.6 if k == bold else 1.3, dash=_dash(k))
        for k, (curve, color) in enumerate(zip(curves, colors, strict=True))
    ]
    labels = [shorten(name, _LONGEST_LABEL) for name in names]
    ends = _apart(np.nan_to_num(curves[:, -1]), low, high)
    edge: Tree = {"xref": "paper", "x": 1, "xanchor": "left"}
    layout = {
        "xaxis": STEP_AXIS | {"range": [steps[0], steps[-1] + 0.01 * np.ptp(steps) + 0.3]},
        "yaxis": axis(title, range=[low, high]),
        "margin": {"r": 12 + 6.2 * max(map(len, labels))},
        "annotations": [
            {"text": escape(label), "y": y, "font": {"color": color}, **edge}
            for label, y, color in zip(labels, ends, colors, strict=True)
        ],
    }
    layers = [Steps(steps, *parts) for parts in zip(curves, last_entry, names, strict=True)]
    return Drawing(traces, layout, layers, height=_HEIGHT)


def fan_curves(
    steps: IntArray,
    scores: FloatArray,
    last_entry: IntArray,
    powers: Sequence[float],
    chosen: int,
    setting: str,
) -> Drawing:
    """A curve for each Box-Cox power, with a menu for the one in bold."""
    labels = [{0.0: "0 (log)", 1.0: "1 (none)"}.get(power, f"{power:.3g}") for power in powers]
    names = [f"λ = {label}" for label in labels]
    drawing = labelled_curves(steps, scores, last_entry, names, BAND, "Score", chosen, _FAN_REACH)
    return replace(drawing, controls=[Control(setting, "Power λ", chosen, list(enumerate(labels)))])


def _dash(index: int) -> str:
    """Curves that must share a colour differ in their stroke."""
    return "solid" if index < COLORS else "dot"


def _range(values: FloatArray, limit: float) -> tuple[float, float]:
    shown = np.append(values[np.isfinite(values)], [-1.3 * limit, 1.3 * limit])
    room = 0.04 * np.ptp(shown)
    return shown.min() - room, shown.max() + room


def _apart(heights: FloatArray, low: float, high: float) -> FloatArray:
    """Move labels as little as keeps them from overlapping."""
    order, gap = np.argsort(heights), _LABEL_GAP * (high - low)
    stack = gap * np.arange(len(heights))
    slack = np.clip(heights[order], low, high) - stack
    # Pushing up and pushing down both keep the gaps, and so does their mean.
    even = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return (np.clip(even, low + gap / 2, high - gap / 2 - stack[-1]) + stack)[np.argsort(order)]
