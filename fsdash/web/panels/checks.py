"""The tests of normality and of heteroscedasticity along the search (Riani 2004)."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.web.drawing import FIT, Drawing, Steps, axis_keys, band, facets, line, on
from fsdash.web.panel import Panel, Scene, has_search

_TITLES = ("Normality (Jarque-Bera)", "Heteroscedasticity (last third over first)")
_LEAST = 0.1  # of the statistic of normality that is drawn
_TICKS = (1.1, 1.25, 1.5, 2, 3, 5, 10, 30, 100, 1000)


def draw(scene: Scene) -> Drawing:
    view = scene.views["checks"]
    steps, normality, spread = view["steps"], view["normality"], view["heteroscedasticity"]
    if np.isnan(normality).all():
        return Drawing(text="There are too few errors to test, or the model fits exactly.")
    layout, (left, right) = facets(_TITLES, 2, scene.step_axis)
    limit, ratio = np.full(len(steps), view["normality_limit"]), view["heteroscedasticity_limit"]
    traces = [
        *on(left, *band(steps, np.full(len(steps), _LEAST), limit)),
        *on(left, line(steps, np.maximum(normality, _LEAST), color=FIT)),
        *on(right, *band(steps, 1 / ratio, ratio), line(steps, spread, color=FIT)),
    ]
    # The last few units can raise either a thousandfold, so the scales are logarithmic.
    highest = np.log10(3 * np.nanmax([*normality, limit[0]]))
    layout[axis_keys(left)[1]] |= {"type": "log", "range": [np.log10(_LEAST), highest], "dtick": 1}
    layout[axis_keys(right)[1]] |= _ratio_axis(np.append(spread, ratio))
    layers = [
        Steps(steps, normality, name="Jarque-Bera", axes=left),
        Steps(steps, spread, name="ratio", axes=right),
    ]
    return Drawing(traces, layout, layers, height=170)


def _ratio_axis(ratios: FloatArray) -> Tree:
    """Half and double are as far from 1."""
    reach = 1.15 * float(np.abs(np.log10(ratios[ratios > 0])).max())
    tick = max(each for each in _TICKS if each == _TICKS[0] or np.log10(each) < 0.9 * reach)
    ticks = {"tickvals": [1 / tick, 1, tick], "ticktext": [f"1/{tick:g}", "1", f"{tick:g}"]}
    return {"type": "log", "range": [-reach, reach], **ticks}


PANEL = Panel(
    "Tests along the search",
    "Shaded: passes at 1%. A curve that leaves only at the end points to a few units.",
    draw,
    views=("checks",),
    wide=True,
    applies=has_search,
)
