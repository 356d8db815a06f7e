"""The Student-t weights, a second opinion on a cointegrated system."""

import numpy as np

from fsdash.web.drawing import CROWD, EVENT, MUTED, Drawing, Points, axis, line
from fsdash.web.panel import Panel, Scene


def draw(scene: Scene) -> Drawing:
    result, x = scene.result, scene.x
    weights, limit = result.details["weights"], result.details["critical_weight"]
    flagged = np.asarray(result.outliers, np.int64)
    traces = [
        line(x, weights, color=CROWD, width=1) | {"opacity": 0.3},
        line(x[[0, -1]], [limit, limit], f"Critical value, {limit:.2f}", MUTED, dash="dot"),
    ]
    layers = [
        Points(x, weights, size=2),
        Points(x[flagged - 1], weights[flagged - 1], flagged, EVENT, 3),
    ]
    return Drawing(traces, {"xaxis": scene.time_axis, "yaxis": axis("Weight")}, layers)


PANEL = Panel(
    "Student-t weights",
    "Outliers weigh little. A few clean periods in 100 fall below the line too.",
    draw,
)
