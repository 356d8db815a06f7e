"""Every unit's residual along the search."""

import numpy as np

from fsdash.web.drawing import Drawing, Lines, axis
from fsdash.web.panel import Panel, Scene, has_search, measure


def draw(scene: Scene) -> Drawing:
    path = scene.path
    steps, residuals = path.steps[path.kept_rows], path.residuals
    # Fits to the first few units are wild, and would flatten the part that matters.
    settled = residuals[steps >= steps[-1] / 2]
    settled = settled[np.isfinite(settled)]
    low, high = (float(settled.min()), float(settled.max())) if settled.size else (-1.0, 1.0)
    room = 0.06 * (high - low) or 1.0
    is_distance = measure(scene.result) == "Distance"
    title = "Distance" if is_distance else "Standardized residual"
    layout = {
        "xaxis": scene.step_axis,
        "yaxis": axis(title, range=[0 if is_distance else low - room, high + room]),
    }
    return Drawing(layout=layout, layers=[Lines(steps, residuals, scene.result.outliers)])


PANEL = Panel(
    "Trajectories",
    "One line per unit. Lines that keep away from the rest do not belong.",
    draw,
    applies=has_search,
)
