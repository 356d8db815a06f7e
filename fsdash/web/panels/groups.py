"""The proposed groups, as rows to click."""

import numpy as np

from fsdash.web.drawing import Drawing, Table
from fsdash.web.panel import Panel, Scene
from fsdash.wording import amounts

_MOST_COLUMNS = 12


def draw(scene: Scene) -> Drawing:
    result = scene.result
    named = {f"Group {k}": units for k, units in enumerate(result.details["groups"], 1)}
    named |= {"In no group": result.outliers} if result.outliers else {}
    values = result.extras["values"][:, :_MOST_COLUMNS]
    means = np.array([values[np.array(units) - 1].mean(axis=0) for units in named.values()])
    columns = [amounts(column, 4) for column in means.T]
    rows = list(zip(named, map(len, named.values()), *columns, strict=True))
    header = ["Means of", "Units", *result.options["columns"][:_MOST_COLUMNS]]
    return Drawing(tables=[Table(header, rows, list(named.values()))])


PANEL = Panel("Proposed groups", "Click a row to select its units, and Keep to name them.", draw)
