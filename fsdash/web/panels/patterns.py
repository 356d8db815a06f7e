"""What recurs: a row for each pattern, with a dot for each time that it came round."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.methods.result import Pattern
from fsdash.web.drawing import EVENT, FIT, MUTED, Boxes, Drawing, Points, axis, escape, shorten
from fsdash.web.panel import Panel, Scene
from fsdash.wording import counted, runs

_PER_PAGE = 15
_ROW = 17  # pixels
_LONGEST_NAME = 34


def draw(scene: Scene) -> Drawing:
    result = scene.result
    shown, controls = scene.page("pattern_page", [p.name for p in result.patterns], _PER_PAGE)
    patterns, in_percent = result.patterns[shown], result.options["transform"] == "log"
    units = np.array([unit for each in patterns for unit in each.units], np.int64)
    x = np.concatenate([_effects(scene, each, in_percent) for each in patterns])
    rows = np.arange(len(patterns), dtype=float)
    y = np.repeat(rows, [len(each.units) for each in patterns])
    odd = np.isin(units, result.outliers)
    layers = [
        _rows(patterns),
        Points(x[~odd], y[~odd], units[~odd], FIT, 3),
        Points(x[odd], y[odd], units[odd], EVENT, 3.5),
    ]
    names = [f"{shorten(each.name, _LONGEST_NAME)}, {each.effect}" for each in patterns]
    ticks = {"tickvals": rows, "ticktext": [escape(name) for name in names], "fixedrange": True}
    zero = {"zeroline": True, "zerolinecolor": MUTED, "rangemode": "tozero"}
    layout = {
        "xaxis": axis("Against an ordinary period", ticksuffix="%" if in_percent else "", **zero),
        "yaxis": ticks | {"range": [len(patterns) - 0.5, -0.5]},
        "margin": {"l": 14 + 6.2 * max(map(len, names))},
    }
    height = max(_ROW * len(patterns) + 45, 90)
    return Drawing(layout=layout, layers=layers, controls=controls, height=height)


def _effects(scene: Scene, pattern: Pattern, in_percent: bool) -> FloatArray:
    """For each of its units, that of the whole occurrence. A closure loses the usual value."""
    observed, ordinary = scene.curves.observed, scene.curves.without_pattern
    assert ordinary is not None
    effects: list[float] = []
    for first, last in runs(pattern.units):
        own = slice(first - 1, last)
        usual = -pattern.size if pattern.effect == "closed" else ordinary[own].mean()
        usual = usual or np.nan  # on a day that is closed anyway, it has no effect to show
        change = observed[own].mean() - usual
        effects += [100 * change / usual if in_percent else change] * (last - first + 1)
    return np.array(effects)


def _rows(patterns: list[Pattern]) -> Boxes:
    rows, edge = np.arange(len(patterns)), np.full(len(patterns), np.inf)
    tips = [f"{p.name}: {p.effect}\n{counted(len(runs(p.units)), 'time')}" for p in patterns]
    members = [each.units for each in patterns]
    return Boxes(-edge, edge, rows + 0.42, rows - 0.42, members, tips, brushable=False)


PANEL = Panel(
    "Patterns",
    "What recurs is no event. Each dot is one time; purple is unlike the rest. Click a row.",
    draw,
    settings=("pattern_page",),
    wide=True,
    applies=lambda result: bool(result.patterns),
)
