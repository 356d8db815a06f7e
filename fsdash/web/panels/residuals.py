"""The smallest residual outside the subset and the largest inside, with envelopes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fsdash import methods
from fsdash.arrays import FloatArray, IntArray
from fsdash.codec import Tree
from fsdash.methods.result import Result
from fsdash.search.path import SearchPath
from fsdash.web.drawing import (
    EVENT,
    FIT,
    INK,
    MUTED,
    PAPER,
    Control,
    Drawing,
    Layer,
    axis,
    band,
    line,
)
from fsdash.web.panel import Panel, Scene, has_search, measure


@dataclass(frozen=True)
class Extremes(Layer):
    """Makes both curves brushable. Each step's value is one unit's, which is 0 where not known."""

    kind = "extremes"
    x: ArrayLike  # (S,) steps
    y: ArrayLike  # (S,) the smallest outside
    nearest_units: ArrayLike
    largest: ArrayLike  # (S,) the largest inside
    furthest_units: ArrayLike


def draw(scene: Scene) -> Drawing:
    path = scene.path
    steps, envelopes, controls = path.steps, path.envelopes, []
    if envelopes and (superimposed := methods.load(scene.result.method).envelopes) is not None:
        full = int(steps[-1])
        least = min(max(int(steps[0]) + 3, full // 2), full)
        size = scene.setting("sample_size", least, full, full)
        envelopes = envelopes if size == full else superimposed(scene.result, size)
        controls = [Control("sample_size", "Envelopes for n =", size, span=(least, full))]
    traces = [
        *_envelope_traces(steps, envelopes),
        line(steps, path.max_inside, "Largest inside", FIT, width=1.1),
        line(steps, path.min_outside, "Smallest outside", INK, width=1.7),
    ]
    y_axis = axis(measure(scene.result), range=_range(scene, envelopes))
    layout: Tree = {"xaxis": scene.step_axis, "yaxis": y_axis}
    if path.signal is not None:
        layout |= _signal(path.signal)
    nearest, furthest = _extreme_units(path)
    layer = Extremes(steps, path.min_outside, nearest, path.max_inside, furthest)
    return Drawing(traces, layout, [layer], controls=controls)


def _extreme_units(path: SearchPath) -> tuple[IntArray, IntArray]:
    """At each step whose residuals were kept, the closest unit outside and the furthest inside."""
    nearest, furthest = np.zeros((2, len(path.steps)), np.int64)
    for row, residuals in zip(path.kept_rows, path.residuals, strict=True):
        size, inside = np.abs(residuals), path.subsets(row)
        known = ~np.isnan(size) & (path.last_entry > 0)
        if len(outsiders := np.flatnonzero(known & ~inside)):
            nearest[row] = outsiders[size[outsiders].argmin()] + 1
        if len(members := np.flatnonzero(known & inside)):
            furthest[row] = members[size[members].argmax()] + 1
    return nearest, furthest


def _signal(step: int) -> Tree:
    place = {"x0": step, "x1": step, "yref": "paper", "y0": 0, "y1": 1}
    corner = {"x": step, "xanchor": "right", "xshift": -8, "yref": "paper", "y": 1}
    label = {"text": f"signal at m = {step}", "font": {"color": EVENT}, "bgcolor": PAPER}
    return {
        "shapes": [{"type": "line", **place, "line": {"color": EVENT, "width": 1, "dash": "dash"}}],
        "annotations": [label | corner | {"yanchor": "top"}],
    }


def _envelope_traces(steps: np.ndarray, envelopes: dict[str, FloatArray]) -> list[Tree]:
    traces = []
    if "0.01" in envelopes and "0.99" in envelopes:
        traces += band(steps, envelopes["0.01"], envelopes["0.99"], "1% to 99%")
    for level in sorted(envelopes.keys() - {"0.01", "0.5", "0.99"}):
        name = "99.9%+" if level == "0.999" else ""
        traces.append(line(steps, envelopes[level], name, MUTED, width=0.7, dash="dot"))
    return traces


def _range(scene: Scene, envelopes: dict[str, FloatArray]) -> list[float] | None:
    """Fit the last two thirds of the search: the first steps are noise."""
    path = scene.path
    curves = [
        path.min_outside,
        path.max_inside,
        *(envelopes[k] for k in ("0.01", "0.99") if k in envelopes),
    ]
    late = np.array(curves)[:, path.steps >= path.steps[-1] / 3]
    late = late[np.isfinite(late)]
    if not late.size:
        return None
    room = 0.08 * float(np.ptp(late)) or 1.0
    return [max(late.min() - room, 0), late.max() + room]


def _hint(result: Result) -> str:
    if result.search and result.search.envelopes:
        return "The bold line rises well above the band as outliers enter."
    return "The bold line leaps just before an outlier enters, and the thin one as it does."


PANEL = Panel(
    "Min and max residual",
    _hint,
    draw,
    settings=("sample_size",),
    applies=has_search,
)
