"""The auxiliary residuals of a series: a test of each kind of shock at each date."""

from fsdash.web.drawing import Drawing, Points, facets, rule
from fsdash.web.panel import Panel, Scene

_TITLES = {"irregular": "Outlier", "level": "Level shift", "slope": "Change of slope"}
_GUIDE = 3


def draw(scene: Scene) -> Drawing:
    residuals = scene.views["components"]["auxiliary"]
    names = [
        name for name in _TITLES if name != "slope" or scene.result.options["trend"] == "slope"
    ]
    titles = [f"{_TITLES[name]}, t" for name in names]
    layout, subplots = facets(titles, len(names), scene.time_axis, (0.05, 0.1))
    layout["shapes"] = [rule(y, axes) for axes in subplots for y in (-_GUIDE, _GUIDE)]
    layers = [
        Points(scene.x, residuals[name], axes=axes, size=1.3, symbol="stem")
        for name, axes in zip(names, subplots, strict=True)
    ]
    return Drawing([], layout, layers, height=150)


PANEL = Panel(
    "Auxiliary residuals",
    "Before any event is allowed for. A stem far past the dotted lines marks a shock of that kind.",
    draw,
    views=("components",),
    wide=True,
)
