"""Every pair of variables, with the ellipse of each robust fit."""

from itertools import combinations

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.web.drawing import (
    CROWD,
    DATA,
    EVENT,
    FIT,
    MUTED,
    Control,
    Drawing,
    Points,
    axis,
    axis_keys,
    escape,
    line,
    nth_color,
    on,
    shorten,
    subplot,
)
from fsdash.web.panel import Panel, Scene

_MOST_VARIABLES = 6
_MOST_MARKS = 120_000
_GAP = 0.015
_RADIUS = np.sqrt(-2 * np.log(0.01))  # of the ellipse that holds 99% of a normal pair
_ANGLES = np.linspace(0, 2 * np.pi, 49)
_TITLE_ROOM = 72  # characters, shared among the cells of a row


def draw(scene: Scene) -> Drawing:
    extras, names = scene.result.extras, scene.result.options["columns"]
    pages = _pages(scene)
    page = scene.setting("variables", 0, len(pages) - 1, 0)
    shown, values, sets = pages[page], extras["values"], _colored_sets(scene)
    size = 2.6 if len(shown) < 4 and len(values) < 1000 else 1.8
    layout: Tree = {"annotations": _row_titles([names[j] for j in shown])}
    traces, layers = [], []
    for k, (column, row) in enumerate(combinations(range(len(shown)), 2)):
        axes, pair = subplot(k), [shown[column], shown[row]]
        across, up = _cell(column, row, [names[j] for j in shown])
        x_key, y_key = axis_keys(axes)
        layout[x_key] = across | {"anchor": axes[1], "range": _range(extras, pair[0])}
        layout[y_key] = up | {"anchor": axes[0], "range": _range(extras, pair[1])}
        for index, fit in enumerate(extras["fits"]):
            name, color = _style(index, len(extras["fits"]))
            x, y = _ellipse(fit, pair)
            traces += on(axes, line(x, y, "" if k else name, color, width=1))
        layers += [
            Points(
                values[units - 1, pair[0]],
                values[units - 1, pair[1]],
                units,
                color,
                size,
                axes=axes,
            )
            for color, units in sets
        ]
    choices = [
        (k, ", ".join(shorten(names[j], 12) for j in chosen)) for k, chosen in enumerate(pages)
    ]
    controls = [Control("variables", "Show", page, choices)] if len(pages) > 1 else []
    return Drawing(traces, layout, layers, controls=controls, height=300)


def _pages(scene: Scene) -> list[list[int]]:
    """The variables in sets that fit, beginning with those that count most in the outliers."""
    extras = scene.result.extras
    n, v = extras["values"].shape
    room = max(k for k in range(2, _MOST_VARIABLES + 1) if k * (k - 1) / 2 * n <= _MOST_MARKS)
    if v <= room:
        return [list(range(v))]
    weight = np.abs(extras["contributions"][np.array(scene.result.outliers, int) - 1]).sum(axis=0)
    order = np.argsort(-weight, kind="stable").tolist()
    return [sorted(order[min(k, v - room) :][:room]) for k in range(0, v, room)]


def _colored_sets(scene: Scene) -> list[tuple[str, np.ndarray]]:
    group, count = scene.result.extras["group"], len(scene.result.extras["fits"])
    is_outlier = np.isin(np.arange(1, len(group) + 1), scene.result.outliers)
    masks = [(nth_color(k) if count > 1 else DATA, group == k + 1) for k in range(count)]
    masks += [(CROWD, (group == 0) & ~is_outlier), (EVENT, is_outlier)]
    return [(color, np.flatnonzero(mask) + 1) for color, mask in masks if mask.any()]


def _style(index: int, count: int) -> tuple[str, str]:
    return (f"Group {index + 1}", nth_color(index)) if count > 1 else ("99% ellipse", FIT)


def _cell(column: int, row: int, names: list[str]) -> tuple[Tree, Tree]:
    """The axes of one cell of the lower triangle. Only the outer ones have labels."""
    cells = len(names) - 1
    side = (1 + _GAP) / cells
    left, bottom = column * side, (cells - row) * side
    common = {"nticks": 2 + 6 // cells, "showgrid": cells < 3, "mirror": True, "tickangle": 0}
    across = axis(_short(names[column], cells) * (row == cells), showticklabels=row == cells)
    is_named = column == 0 and (row == cells or _fit_sideways(names))
    up = axis(_short(names[row], cells) * is_named, showticklabels=column == 0)
    return (
        across | common | {"domain": [left, min(left + side - _GAP, 1)]},
        up | common | {"domain": [bottom, min(bottom + side - _GAP, 1)]},
    )


def _row_titles(names: list[str]) -> list[Tree]:
    """Long names go at the right end of their rows, where all but the last have room."""
    if _fit_sideways(names):
        return []
    cells = len(names) - 1
    place = {"xref": "paper", "yref": "paper", "xanchor": "left", "font": {"color": MUTED}}
    return [
        {"text": escape(_short(names[row], cells)), "x": row / cells, "y": 1 - (row - 0.5) / cells}
        | place
        | {"yanchor": "middle", "xshift": 4}
        for row in range(1, cells)
    ]


def _fit_sideways(names: list[str]) -> bool:
    return max(map(len, names[1:])) * (len(names) - 1) <= _TITLE_ROOM / 2


def _short(name: str, cells: int) -> str:
    return shorten(name, _TITLE_ROOM // max(cells, 2))


def _range(extras: Tree, j: int) -> list[float]:
    """A variable's points and ellipses, clear of the frame."""
    ends = [_ellipse(fit, [j, j])[0] for fit in extras["fits"]]
    shown = np.concatenate([extras["values"][:, j], *ends])
    low, high = np.nanmin(shown), np.nanmax(shown)
    return [low - 0.06 * (high - low), high + 0.06 * (high - low)]


def _ellipse(fit: Tree, pair: list[int]) -> FloatArray:
    lag = np.arccos(np.clip(fit["correlation"][pair[0], pair[1]], -1, 1))
    circle = np.cos([_ANGLES, _ANGLES + lag])
    return fit["mean"][pair, None] + _RADIUS * fit["deviations"][pair, None] * circle


PANEL = Panel(
    "Scatterplots",
    "Ellipses fit the clean units; those that do not belong are purple.",
    draw,
    settings=("variables",),
)
