"""A row for each method over the same dates."""

import numpy as np

from fsdash.methods.agreement import agreement
from fsdash.methods.result import EVENT_KINDS, Event
from fsdash.web.drawing import EVENT, MUTED, Boxes, Drawing, Layer, Points, key, line
from fsdash.web.panel import Panel, Scene
from fsdash.wording import span

_ROWS = {  # view: its row's name, and its name in a sentence
    "series": ("Forward search", "the forward search"),
    "saturation": ("Saturation", "saturation"),
    "patches": ("Gibbs sampler", "the Gibbs sampler"),
}


def draw(scene: Scene) -> Drawing:
    x, labels = scene.x, scene.result.labels
    events = {spoken: scene.views[view].events for view, (_, spoken) in _ROWS.items()}
    layers = [
        layer for row, found in enumerate(events.values()) for layer in _row(scene, -row, found)
    ]
    traces = [key("Passing event", EVENT), key("Start of a lasting change", EVENT, "square")]
    traces += [line(x[[0, -1]], [-row, -row], color=MUTED, width=0.6) for row in range(len(_ROWS))]
    layout = {
        "xaxis": scene.time_axis,
        "yaxis": {
            "tickvals": [-row for row in range(len(_ROWS))],
            "ticktext": [name for name, _ in _ROWS.values()],
            "range": [0.5 - len(_ROWS), 0.5],
            "showgrid": False,
            "fixedrange": True,
        },
        "margin": {"l": 100},
    }
    return Drawing(traces, layout, layers, agreement(events, labels), height=130)


def _row(scene: Scene, height: float, events: list[Event]) -> list[Layer]:
    x, labels = scene.x, scene.result.labels
    # Hollow, so that a selected date is not taken for a finding.
    layers: list[Layer] = [Points(x, np.full(len(x), height), size=2, symbol="ring", quiet=True)]
    passing = np.array([unit for e in events if e.end for unit in e.units], np.int64)
    lasting = np.array([e.start for e in events if not e.end], np.int64)
    layers += [
        Points(x[passing - 1], np.full(len(passing), height), passing, EVENT, 4),
        Points(x[lasting - 1], np.full(len(lasting), height), lasting, EVENT, 5, "square"),
    ]
    half = (x[1] - x[0]) / 2
    starts = np.array([event.start - 1 for event in events], np.int64)
    ends = np.array([event.units[-1] - 1 for event in events], np.int64)
    boxes = Boxes(
        x[starts] - half,
        x[ends] + half,
        np.full(len(events), height - 0.4),
        np.full(len(events), height + 0.4),
        [event.units for event in events],
        [f"{span(labels, e.start, e.end)}: {EVENT_KINDS[e.kind]} {e.effect}" for e in events],
        brushable=False,
        windows=[scene.window(event) for event in events],
    )
    return [*layers, boxes]


PANEL = Panel(
    "Agreement",
    "What each method finds. Trust most what several find, and drag along a row to select dates.",
    draw,
    views=tuple(_ROWS),
    wide=True,
)
