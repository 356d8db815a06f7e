"""The plot of many searches from random starts, for clusters and for regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fsdash.codec import Tree
from fsdash.search.starts import Starts
from fsdash.web.drawing import Drawing, Layer, Units, axis, band, nth_color
from fsdash.web.panel import STEP_AXIS

HINT = "A line per search. Drag over a peak to select the units it holds."


@dataclass(frozen=True)
class Curves(Layer):
    """The fields of `Starts`, for assets/layers/starts.js."""

    kind = "starts"
    x: ArrayLike
    y: ArrayLike
    units: ArrayLike
    owned: ArrayLike
    joins: ArrayLike
    flips: ArrayLike  # the bytes of little-endian 16-bit numbers
    ends: ArrayLike
    peaks: Sequence[tuple[str, Units]]  # the way up to each is drawn in its colour
    flagged: Units = ()


def draw_starts(tree: Tree, title: str, named: Mapping[int, tuple[str, Tree]]) -> Drawing:
    """`named` gives the peaks to label, each with its name, by the index of its colour."""
    starts, envelopes = Starts(**tree["searches"]), tree["envelopes"]
    steps, flips = starts.steps, starts.flips.astype("<u2").view(np.uint8)
    # An exact fit has no value, and a singular subset one beyond every scale.
    curves = np.minimum(starts.curves, np.float32(1e6))
    peaks = [(nth_color(index), peak["units"]) for index, (_, peak) in named.items()]
    layer = Curves(
        steps, curves, starts.units, starts.owned, starts.joins, flips, starts.ends, peaks
    )
    low, high = _range(tree, starts, [peak["height"] for _, peak in named.values()])
    layout = {
        "xaxis": STEP_AXIS | {"range": [steps[0], 1.02 * steps[-1]]},
        "yaxis": axis(title, range=[low, high]),
        "annotations": [
            {
                "text": name,
                "x": peak["step"],
                "y": peak["height"],
                "xanchor": "right" if peak["step"] > 0.9 * steps[-1] else "center",
                "yanchor": "bottom",
                "font": {"color": nth_color(index)},
            }
            for index, (name, peak) in named.items()
        ],
    }
    traces = band(steps, envelopes["0.01"], envelopes["0.99"], "If one group: 1% to 99%")
    return Drawing(traces, layout, [layer], height=260)


def _range(tree: Tree, starts: Starts, peaks: list[float]) -> tuple[float, float]:
    """Fit the labelled peaks and what several searches reach after the noise of the first steps."""
    steps = starts.steps
    settled = (steps >= min(max(tree["smallest"], steps[-1] / 6), steps[-2])) & (steps < steps[-1])
    before_outliers = settled & (steps <= max(0.9 * steps[-1], steps[settled][0]))
    middle = np.quantile(np.nan_to_num(starts.curves[before_outliers]), [0.02, 0.98], axis=1)
    limits = [tree["envelopes"][level][settled] for level in ("0.01", "0.99")]
    shown = np.concatenate([middle.ravel(), *limits, peaks])
    low, high = np.nanmin(shown), np.nanmax(shown)
    return max(low - 0.05 * (high - low), 0), high + 0.12 * (high - low)
