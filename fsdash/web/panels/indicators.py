"""The t value of every impulse and step."""

import numpy as np

from fsdash.web.drawing import Drawing
from fsdash.web.panel import Panel, Scene
from fsdash.web.stems import stems

_TITLES = {"additive": "Impulses (one-off outliers)", "level_shift": "Steps (level shifts)"}


def draw(scene: Scene) -> Drawing:
    result = scene.views["saturation"]
    units = np.arange(1, len(result.labels) + 1)
    rows = {
        _TITLES[kind]: (t, np.isin(units, [e.start for e in result.events if e.kind == kind]))
        for kind, t in result.extras["t"].items()
    }
    critical = result.extras["critical"]
    return stems(scene, rows, (-critical, critical))


PANEL = Panel(
    "Saturation: t values",
    "An event is tried at each date. Those kept are purple.",
    draw,
    views=("saturation",),
)
