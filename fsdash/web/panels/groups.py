"""The proposed groups, as rows to click."""

import numpy as np

from fsdash.web.drawing import Drawing, Table
from fsdash.web.panel import Panel, Scene
from fsdash.wording import amount

_MOST_COLUMNS = 12


def draw(scene: Scene) -> Drawing:
    result = scene.result
    named = {f"Group {k}": units for k, units in enumerate(result.details["groups"], 1)}
    named |= {"In no group": result.outliers} if result.outliers else {}
    values = result.extras["values"][:, :_MOST_COLUMNS]
    rows = [
        [name, len(units), *(amount(mean, 4) for mean in values[np.array(units) - 1].mean(axis=0))]
        for name, units in named.items()
    ]
    header = ["Means of", "Units", *result.options["columns"][:_MOST_COLUMNS]]
    return Drawing(tables=[Table(header, rows, list(named.values()))])


PANEL = Panel("Proposed groups", "Click a row to select its units, and Keep to name them.", draw)
