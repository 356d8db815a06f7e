"""A series taken apart: trend, season, and the series with its events or its season removed."""

from fsdash.web.drawing import DATA, FIT, MUTED, Drawing, Points, facets, line, on
from fsdash.web.panel import Panel, Scene

_TITLES = {
    "trend": "Trend, over the data",
    "cleaned": "Cleaned of events, over the data",
    "seasonal": "Seasonal",
    "adjusted": "Seasonally adjusted",
    "cycle": "Cycle or autoregression",
    "regression": "Predictors and calendar",
}
_OVER_DATA = ("trend", "cleaned")
_RELATIVE = ("seasonal", "cycle", "regression")
_ROW = 125  # pixels


def draw(scene: Scene) -> Drawing:
    view, x = scene.views["components"], scene.x
    names = [name for name in _TITLES if view[name] is not None]
    titles = [_TITLES[name] + ", %" * (view["percent"] and name in _RELATIVE) for name in names]
    height = max(_ROW * -(-len(names) // 2), 180)
    layout, subplots = facets(titles, 2, scene.time_axis)
    traces, layers = [], []
    for name, axes in zip(names, subplots, strict=True):
        if name in _OVER_DATA:
            observed = line(x, scene.curves.observed, color=MUTED, width=0.8)
            traces += on(axes, observed | {"opacity": 0.6})
        color = DATA if name == "adjusted" else FIT
        traces += on(axes, line(x, view[name], color=color, width=1.8 if name == "trend" else 1.2))
        layers.append(Points(x, view[name], axes=axes, size=1.8, quiet=True))
    return Drawing(traces, layout, layers, height=height)


PANEL = Panel(
    "Components",
    "The trend keeps its shifts; the cleaned series is what would have been without any event.",
    draw,
    views=("components",),
    wide=True,
)
