"""Impulse, one-cut step and sequential step saturation side by side."""

import numpy as np

from fsdash.web.detections import detections
from fsdash.web.drawing import DATA, EVENT, INK, Drawing, Layer, Points, facets, line
from fsdash.web.panel import Panel, Scene
from fsdash.wording import counted

_TITLES = {
    "impulse": "Impulses",
    "one-cut step": "Steps, one cut",
    "sequential step": "Steps, sequential",
}


def draw(scene: Scene) -> Drawing:
    x, observed, view = scene.x, scene.curves.observed, scene.views["schemes"]
    layout, pairs = facets(list(_TITLES.values()), len(_TITLES), scene.time_axis)
    traces, tables = [], []
    layers: list[Layer] = []
    for (name, title), axes in zip(_TITLES.items(), pairs, strict=True):
        trend, events = view[name]["trend"], view[name]["events"]
        kept = np.array([event["start"] for event in events], np.int64)
        place = {"xaxis": axes[0], "yaxis": axes[1]}
        traces += [
            line(x, observed, color=DATA, width=0.7) | {"opacity": 0.45} | place,
            line(x, trend, color=INK, width=1.5) | place,
        ]
        layers += [
            Points(x, np.where(np.isfinite(observed), trend, np.nan), quiet=True, axes=axes),
            Points(x[kept - 1], trend[kept - 1], kept, EVENT, 3.2, axes=axes),
        ]
        caption = f"{title}: {counted(len(events), 'event')}, BIC {view[name]['fit']['bic']:.3f}"
        tables.append(detections(scene, events, caption, kinds=False))
    return Drawing(traces, layout, layers, tables=tables)


PANEL = Panel(
    "Saturation: three schemes",
    "The trend with each scheme's events. Impulses tell a shift as a run; a lower BIC is better.",
    draw,
    views=("schemes",),
    wide=True,
)
