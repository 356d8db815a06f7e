"""The response against each predictor, with fits with and without the selection."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.web.drawing import Drawing, Points, Units, axis, axis_keys, escape, facets, shorten
from fsdash.web.panel import Panel, Scene

_PER_PAGE = 9
_MOST_POINTS = 60_000  # on one page
_MOST_TICKS = 8
_ROW_LETTERS = 75  # that fit across the plot


@dataclass(frozen=True, kw_only=True)
class Scatter(Points):
    kind = "scatter"
    fitted: ArrayLike  # (n,) whether a unit counts in the fits
    flagged: Units
    levels: int  # of a text column; 0 for numbers


def draw(scene: Scene) -> Drawing:
    result = scene.result
    every, y = result.options["predictors"], result.extras["response"]
    size = min(max(_MOST_POINTS // len(y), 1), _PER_PAGE)
    shown, controls = scene.page("predictor_page", every, size)
    names = every[shown]
    columns = 2 if len(names) == 4 else min(len(names), 3)
    height = max(200, 100 * -(-len(names) // columns))
    layout, subplots = facets([""] * len(names), columns, gap=(16, 40))
    layers, fitted = [], scene.path.last_entry > 0
    for k, (name, axes) in enumerate(zip(names, subplots, strict=True)):
        x, levels = positions(scene.data.frame[name])
        across, up = axis_keys(axes)
        layout[across] |= axis(shorten(name, _ROW_LETTERS // columns), **ticks(levels, columns))
        layout[up] |= {"showticklabels": k % columns == 0} | ({"matches": "y"} if k else {})
        marks: Tree = {"size": 1.5 if len(y) * len(names) > 600 else 2.5, "axes": axes}
        layers.append(
            Scatter(x, y, fitted=fitted, flagged=result.outliers, levels=len(levels), **marks)
        )
    side = {"xref": "paper", "yref": "paper", "x": 0, "y": 0.5, "xshift": -54, "textangle": -90}
    layout["annotations"].append(
        {"text": escape(shorten(result.extras["response_name"], height // 7)), **side}
    )
    layout["margin"] = {"l": 54}
    return Drawing([], layout, layers, controls=controls, height=height)


def positions(column: pd.Series) -> tuple[FloatArray, list[str]]:
    """Numbers as they are; texts as 0, 1, ..., spread a little so that points show."""
    if column.dtype == np.float64:
        return column.to_numpy(), []
    codes, levels = pd.factorize(column, sort=True)
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(codes))
    return np.where(codes < 0, np.nan, codes + jitter), list(levels)


def ticks(levels: list[str], columns: int) -> Tree:
    if not levels:
        return {"tickangle": 0}
    shown = range(0, len(levels), -(-len(levels) // _MOST_TICKS))
    letters = max(_ROW_LETTERS // (columns * len(shown)), 2)
    return {
        "range": [-0.5, len(levels) - 0.5],
        "tickvals": list(shown),
        "ticktext": [escape(levels[k][:letters]) for k in shown],
        "tickangle": 0,
        "showgrid": False,
    }


PANEL = Panel(
    "Scatter",
    "Blue: the line through all points. Dashed: without the selected ones.",
    draw,
    settings=("predictor_page",),
)
