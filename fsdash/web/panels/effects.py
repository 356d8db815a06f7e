"""The trend with saturation's effects, beside the trend of the plain model."""

import numpy as np

from fsdash.web.drawing import DATA, EVENT, FIT, INK, Drawing, Points, line
from fsdash.web.panel import Panel, Scene


def draw(scene: Scene) -> Drawing:
    result, x = scene.views["saturation"], scene.x
    observed, trend = scene.curves.observed, result.extras["with_effects"]
    kept = np.asarray(result.outliers, np.int64)
    traces = [
        line(x, observed, "Data", DATA, width=0.7) | {"opacity": 0.45},
        line(x, trend, "With indicators", INK, width=1.7),
        line(x, result.extras["plain_level"], "No indicators", FIT, dash="dot"),
    ]
    layers = [
        Points(x, np.where(np.isfinite(observed), trend, np.nan), quiet=True),
        Points(x[kept - 1], trend[kept - 1], kept, EVENT, 3.2),
    ]
    layout = {"xaxis": scene.time_axis, "yaxis": scene.series_axis}
    return Drawing(traces, layout, layers)


PANEL = Panel(
    "Saturation: trend",
    "With indicators the trend breaks at an event; without, it bends.",
    draw,
    views=("saturation",),
)
