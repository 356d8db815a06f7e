"""The series of a cointegrated system, with the outlying periods."""

import numpy as np

from fsdash.web.drawing import DATA, EVENT, Drawing, Points, facets, line, on
from fsdash.web.panel import Panel, Scene

_ROW_HEIGHT = 110


def draw(scene: Scene) -> Drawing:
    result, x = scene.result, scene.x
    names, flagged = result.options["columns"], np.asarray(result.outliers, np.int64)
    columns = 2 if len(names) in (2, 4) else 3
    height = max(_ROW_HEIGHT * -(-len(names) // columns), 170)
    layout, subplots = facets(names, columns, scene.time_axis)
    traces, layers = [], []
    for values, axes in zip(result.extras["values"].T, subplots, strict=True):
        traces += on(axes, line(x, values, color=DATA, width=1.1))
        layers += [
            Points(x, values, size=1.5, quiet=len(x) > 120, axes=axes),
            Points(x[flagged - 1], values[flagged - 1], flagged, EVENT, 3, axes=axes),
        ]
    return Drawing(traces, layout, layers, height=height)


PANEL = Panel(
    "Series",
    "Outliers are purple. A one-off outlier can also flag the periods predicted from it.",
    draw,
    wide=True,
)
