"""The one scale on which a search's residuals are drawn, at whatever step."""

import numpy as np

from fsdash.codec import Tree
from fsdash.web.drawing import axis, rule
from fsdash.web.panel import Scene, measure

LIMIT = 2.58  # 99% of standard normal values lie within it (Riani 2004, figure 2)
BAND_HINT = f"Dotted: ±{LIMIT}."


def residual_scale(scene: Scene, title: str) -> Tree:
    """The y axis and the 99% band, as parts of a layout. Distances have no such band."""
    path = scene.path
    # Fits to the first few units are wild, and would flatten the part that matters.
    settled = path.residuals[path.steps[path.kept_rows] >= path.steps[-1] / 2]
    settled = settled[np.isfinite(settled)]
    if measure(scene.result) == "Distance":
        return {"yaxis": axis("Distance", range=[0, 1.06 * float(settled.max(initial=0)) or 1.0])}
    low, high = float(settled.min(initial=-LIMIT)), float(settled.max(initial=LIMIT))
    room = 0.06 * (high - low)
    y_axis = axis(title, range=[low - room, high + room])
    return {"yaxis": y_axis, "shapes": [rule(-LIMIT), rule(LIMIT)]}
