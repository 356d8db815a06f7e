"""The estimates along the search."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.web.drawing import FIT, Control, Drawing, Steps, facets, line, on
from fsdash.web.panel import Panel, Scene, has_search

_PER_PAGE = 12


def draw(scene: Scene) -> Drawing:
    path = scene.path
    every = list(path.parameters)
    pages = [every[k : k + _PER_PAGE] for k in range(0, len(every), _PER_PAGE)]
    page = scene.setting("parameter_page", 0, len(pages) - 1, 0)
    names = pages[page]
    columns = {1: 1, 2: 1, 3: 1, 4: 2}.get(len(names), 3)
    rows = -(-len(names) // columns)
    height = max(200, 72 * rows)
    layout, subplots = facets(names, columns, scene.step_axis, (0.1, 24 / height))
    traces, layers = [], []
    for name, axes in zip(names, subplots, strict=True):
        values = path.parameters[name]
        traces += on(axes, line(path.steps, values, color=FIT))
        layers.append(Steps(path.steps, values, name=name, axes=axes))
        layout[axes[1].replace("y", "yaxis")] |= _range(values[path.steps >= path.steps[-1] / 3])
    choices = [(k, f"{shown[0]} to {shown[-1]}") for k, shown in enumerate(pages)]
    controls = [Control("parameter_page", "Show", page, choices)] if len(pages) > 1 else []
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
    applies=lambda result: has_search(result) and bool(result.search and result.search.parameters),
)
