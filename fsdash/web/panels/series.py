"""The data, the fit and the events."""

from dataclasses import dataclass

import numpy as np

from fsdash.methods.result import EVENT_KINDS, Event
from fsdash.web.drawing import DATA, EVENT, FIT, Boxes, Drawing, Points, line
from fsdash.web.panel import Panel, Scene
from fsdash.wording import span

_MOST_MARKED = 500
_MOST_DOTS = 600


@dataclass(frozen=True, kw_only=True)
class Events(Boxes):
    """A strip over each passing event and a line where a lasting one starts, strongest first."""

    kind = "events"
    names: list[str]
    lasting: list[bool]


def draw(scene: Scene) -> Drawing:
    result, x = scene.result, scene.x
    observed, fitted, level = scene.curves.observed, scene.curves.fitted, scene.curves.level
    traces = [line(x, observed, "" if fitted is None else "Data", DATA, width=1.1)]
    if fitted is not None and (level is None or not np.allclose(fitted, level, atol=0)):
        traces.insert(0, line(x, fitted, "Fit", FIT, width=1.6) | {"opacity": 0.55})
    if level is not None:
        traces.append(line(x, level, "Level", FIT, width=2))
    left_out = np.asarray(result.options.get("exclude", ()), np.int64)
    if len(left_out):
        cross = {"symbol": "x-thin", "size": 8, "line": {"width": 1.5, "color": DATA}}
        marks = line(x[left_out - 1], observed[left_out - 1], "Left out")
        traces.append(marks | {"mode": "markers", "marker": cross})

    flagged = np.asarray(result.outliers, np.int64)
    layers = [
        _events(scene),
        Points(x, observed, size=1.8, most_shown=_MOST_DOTS),
        Points(x[flagged - 1], observed[flagged - 1], flagged, EVENT, 3.2),
    ]
    room = [0.06, 0.2 if result.events else 0.06]  # above, for the events' names
    layout = {"xaxis": scene.time_axis, "yaxis": scene.series_axis | {"room": room}}
    return Drawing(traces, layout, layers, height=190)


def _events(scene: Scene) -> Events:
    events, labels = scene.result.events[:_MOST_MARKED], scene.result.labels
    return Events(
        np.array([scene.times[event.start - 1] for event in events]) - scene.spacing / 2,
        np.array([scene.times[event.units[-1] - 1] for event in events]) + scene.spacing / 2,
        np.full(len(events), -np.inf),
        np.full(len(events), np.inf),
        [event.units for event in events],
        [f"{span(labels, event.start, event.end)}: {_name(event)}" for event in events],
        brushable=False,
        windows=[scene.window(event) for event in events],
        names=[_name(event) for event in events],
        lasting=[event.end is None for event in events],
    )


def _name(event: Event) -> str:
    return f"{EVENT_KINDS[event.kind]} {event.effect}".strip()


PANEL = Panel(
    "Series",
    "Events are purple: click one to zoom to it. Drag over any points to select them everywhere.",
    draw,
    wide=True,
)
