"""Which variables make a unit outlying."""

from dataclasses import dataclass

import numpy as np

from fsdash.web.drawing import Drawing, Lines, axis, escape, rule, shorten
from fsdash.web.panel import Panel, Scene

_LONGEST_NAME = 20


@dataclass(frozen=True)
class Profiles(Lines):
    """One line per unit across the variables, with each variable's share of the selection."""

    kind = "profiles"


def draw(scene: Scene) -> Drawing:
    result = scene.result
    parts, names = result.extras["contributions"], result.options["columns"]
    places = np.arange(len(names))
    low, high = float(np.nanmin(parts)), float(np.nanmax(parts))
    room = 0.14 * (high - low)  # for the shares
    ticks = {
        "tickvals": places,
        "ticktext": [escape(shorten(name, _LONGEST_NAME)) for name in names],
    }
    is_crowded = len(names) * (2 + min(max(map(len, names)), _LONGEST_NAME)) > 90
    layout = {
        "xaxis": ticks | {"range": [-0.3, len(names) - 0.7], "tickangle": 30 * is_crowded},
        "yaxis": axis("Part of the distance", range=[low - room, high + room]),
        "shapes": [rule(0)],
        "margin": {"b": 76, "r": 60} if is_crowded else {},
    }
    return Drawing(layout=layout, layers=[Profiles(places, parts.T, result.outliers)])


PANEL = Panel(
    "Contributions",
    "A line per unit. Percentages: each column's share of the distance.",
    draw,
)
