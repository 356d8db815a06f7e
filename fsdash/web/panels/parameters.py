"""The estimates along the search."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.web.drawing import FIT, Drawing, Steps, axis_keys, facets, line, on
from fsdash.web.panel import Panel, Scene

_PER_PAGE = 12


def draw(scene: Scene) -> Drawing:
    path = scene.path
    every = list(path.parameters)
    shown, controls = scene.page("parameter_page", every, _PER_PAGE)
    names = every[shown]
    columns = min(-(-len(names) // 3), 3)
    rows = -(-len(names) // columns)
    height = max(200, 72 * rows)
    layout, subplots = facets(names, columns, scene.step_axis, (52, 22), 48 if columns < 3 else 63)
    traces, layers = [], []
    for name, axes in zip(names, subplots, strict=True):
        values = path.parameters[name]
        traces += on(axes, line(path.steps, values, color=FIT))
        layers.append(Steps(path.steps, values, name=name, axes=axes))
        layout[axis_keys(axes)[1]] |= _range(values[path.steps >= path.steps[-1] / 3])
    return Drawing(traces, layout, layers, controls=controls, height=height)


def _range(settled: FloatArray) -> Tree:
    """Leave the wild first steps out of the scale."""
    settled = settled[np.isfinite(settled)]
    if not settled.size or not np.ptp(settled):
        return {}
    room = 0.15 * np.ptp(settled)
    return {"range": [settled.min() - room, settled.max() + room]}


PANEL = Panel(
    "Estimates",
    "A jump near the end shows which units move an estimate.",
    draw,
    settings=("parameter_page",),
    applies=lambda result: bool(result.search and result.search.parameters),
)
