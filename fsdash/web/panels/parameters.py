"""The estimates along the search, with the q-ratios of a series (Riani 2004, figure 3)."""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray, units_of
from fsdash.codec import Tree
from fsdash.methods.result import Result
from fsdash.web.drawing import BAND, FIT, Drawing, Steps, axis_keys, facets, line, on
from fsdash.web.panel import Panel, Scene
from fsdash.wording import runs

_PER_PAGE = 12
_IRREGULAR = "irregular variance"
_VARIANCE = " variance"


def draw(scene: Scene) -> Drawing:
    path = scene.path
    ratios = q_ratios(path.parameters)
    no_ratio = path.parameters[_IRREGULAR] == 0 if ratios else np.zeros(len(path.steps), bool)
    paired = {} if no_ratio.all() else ratios
    curves: dict[str, FloatArray] = {}
    for name, ratio in paired.items():
        curves |= {name: path.parameters[name], f"q {name.removesuffix(_VARIANCE)}": ratio}
    curves |= path.parameters
    shown, controls = scene.page("parameter_page", list(curves), _PER_PAGE)
    names = list(curves)[shown]
    columns = 2 if paired else min(-(-len(names) // 3), 3)
    height = max(200, 72 * -(-len(names) // columns))
    layout, subplots = facets(names, columns, scene.step_axis, (52, 22), 48 if columns < 3 else 63)
    traces, layers = [], []
    for name, axes in zip(names, subplots, strict=True):
        values, is_ratio = curves[name], name not in path.parameters
        if is_ratio and no_ratio.any():
            layout.setdefault("shapes", []).append(_shading(path.steps, no_ratio, axes))
        traces += on(axes, line(path.steps, values, color=FIT))
        layers.append(Steps(path.steps, values, name=name, axes=axes))
        settled = values[path.steps >= path.steps[-1] / 3]
        layout[axis_keys(axes)[1]] |= _range(_without_spikes(settled) if is_ratio else settled)
    text = _on_ratios(no_ratio) if ratios else ""
    return Drawing(traces, layout, layers, text, controls=controls, height=height)


def q_ratios(parameters: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """Each other variance over the irregular's, by its own name. NaN where that is 0."""
    if _IRREGULAR not in parameters:
        return {}
    irregular = np.where(parameters[_IRREGULAR] > 0, parameters[_IRREGULAR], np.nan)
    others = [name for name in parameters if name.endswith(_VARIANCE) and name != _IRREGULAR]
    return {name: parameters[name] / irregular for name in others}


def _on_ratios(no_ratio: BoolArray) -> str:
    if no_ratio.all():
        return "The irregular variance is 0 at every step, so there are no q-ratios."
    return "Shaded: the irregular variance is 0, so there is no q." if no_ratio.any() else ""


def _shading(steps: IntArray, marked: BoolArray, axes: tuple[str, str]) -> Tree:
    """One shape over every stretch of marked steps."""
    edges = np.concatenate([[steps[0] - 0.5], (steps[:-1] + steps[1:]) / 2, [steps[-1] + 0.5]])
    outline = "".join(
        f"M{edges[first - 1]},0V1H{edges[last]}V0Z" for first, last in runs(units_of(marked))
    )
    place = {"xref": axes[0], "yref": f"{axes[1]} domain", "layer": "below"}
    return {"type": "path", "path": outline, **place, "fillcolor": BAND, "line": {"width": 0}}


def _without_spikes(ratio: FloatArray) -> FloatArray:
    """A ratio soars as the irregular variance nears 0. Such steps leave the scale, bar the last."""
    known = ratio[np.isfinite(ratio)]
    if not known.size:
        return known
    return np.minimum(known, max(5 * np.quantile(known, 0.75), known[-1]) or np.inf)


def _range(settled: FloatArray) -> Tree:
    """Leave the wild first steps out of the scale."""
    settled = settled[np.isfinite(settled)]
    if not settled.size or not np.ptp(settled):
        return {}
    room = 0.15 * np.ptp(settled)
    return {"range": [settled.min() - room, settled.max() + room]}


def _hint(result: Result) -> str:
    if result.search and q_ratios(result.search.parameters):
        return "Look for late jumps. q is a variance over the irregular one."
    return "A jump near the end shows which units move an estimate."


PANEL = Panel(
    "Estimates",
    _hint,
    draw,
    settings=("parameter_page",),
    applies=lambda result: bool(result.search and result.search.parameters),
)
