"""The autoregression's residuals, before the outliers are taken out and after."""

import numpy as np

from fsdash.web.drawing import Drawing
from fsdash.web.panel import Panel, Scene
from fsdash.web.stems import stems


def draw(scene: Scene) -> Drawing:
    result = scene.result
    flagged = np.isin(np.arange(1, len(result.labels) + 1), result.outliers)
    runs = {"Least squares": result.details["initial"], "Without the outliers": result.details}
    return stems(scene, {name: (run["residuals"], flagged) for name, run in runs.items()})


PANEL = Panel(
    "Residuals of the autoregression",
    "A patch shows at its edges. Purple marks the outliers' dates.",
    draw,
)
