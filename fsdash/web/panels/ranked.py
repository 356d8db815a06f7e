"""One variable, from its smallest value to its largest."""

import numpy as np
import pandas as pd

from fsdash.web.drawing import EVENT, Drawing, Points, axis
from fsdash.web.panel import Panel, Scene


def draw(scene: Scene) -> Drawing:
    result = scene.result
    values, flagged = result.extras["observed"], np.array(result.outliers, np.int64)
    ranks = pd.Series(values).rank(method="first").to_numpy()
    scale = {"type": "log"} if result.options["transform"] == "log" else {}
    layers = [
        Points(ranks, values),
        Points(ranks[flagged - 1], values[flagged - 1], flagged, EVENT, 3.5),
    ]
    layout = {"xaxis": axis("Rank"), "yaxis": scene.series_axis | scale}
    return Drawing(layout=layout, layers=layers)


PANEL = Panel("Values", "In rising order. Point at one to see its name.", draw, wide=True)
