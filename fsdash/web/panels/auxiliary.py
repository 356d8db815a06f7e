"""The auxiliary residuals of a series: a test of each kind of shock at each date."""

import numpy as np

from fsdash.web.drawing import Drawing
from fsdash.web.panel import Panel, Scene
from fsdash.web.stems import stems

_TITLES = {"irregular": "Outlier", "level": "Level shift", "slope": "Change of slope"}
_GUIDE = 3


def draw(scene: Scene) -> Drawing:
    residuals = scene.views["components"]["auxiliary"]
    names = [
        name
        for name in _TITLES
        if name != "slope"
        or scene.result.options["trend"] not in ("level", "constant", "random walk")
    ]
    unmarked = np.zeros(len(scene.x), bool)
    plots = {f"{_TITLES[name]}, t value": (residuals[name], unmarked) for name in names}
    return stems(scene, plots, (-_GUIDE, _GUIDE), columns=len(names), height=150)


PANEL = Panel(
    "Auxiliary residuals",
    "Before events are allowed for. The longest stem past a dotted line dates such a shock.",
    draw,
    views=("components",),
    wide=True,
)
