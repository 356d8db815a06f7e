"""Plots of stems over time, one stem for each unit."""

from collections.abc import Mapping, Sequence

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.codec import Tree
from fsdash.web.drawing import DATA, EVENT, Drawing, Points, axis_keys, facets, rule
from fsdash.web.panel import Scene


def stems(
    scene: Scene,
    plots: Mapping[str, tuple[FloatArray, BoolArray]],
    rules: Sequence[float] = (),
    y_axis: Tree | None = None,
    columns: int = 1,
    height: int = 200,
) -> Drawing:
    """Each plot has a title, its values and which to mark as events. They share both axes."""
    layout, pairs = facets(list(plots), columns, scene.time_axis)
    layout["shapes"], layers = [], []
    known = np.concatenate([[0.0, *rules], *(values for values, _ in plots.values())])
    low, high = np.nanmin(known), np.nanmax(known)
    room = 0.1 * (high - low) or 1.0
    for (values, marked), axes in zip(plots.values(), pairs, strict=True):
        layout[axis_keys(axes)[1]] |= {"range": [low - room, high + room], **(y_axis or {})}
        layout["shapes"] += [rule(level, axes) for level in rules]
        layers += [
            Points(scene.x, np.where(marked, np.nan, values), None, DATA, 1.6, "stem", axes=axes),
            Points(scene.x, np.where(marked, values, np.nan), None, EVENT, 4, "stem", axes=axes),
        ]
    return Drawing(layout=layout, layers=layers, height=height)


def scale_name(options: Tree) -> str:
    """What sizes on the scale analysed are measured in."""
    transform = options["transform"]
    return {"none": "own units", "log": "logs"}.get(transform, f"the power {transform}")
