"""The data, what was expected of them, and the events."""

from dataclasses import dataclass

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.methods.result import EVENT_KINDS, Event
from fsdash.models.events.kinds import KINDS
from fsdash.web.drawing import DATA, EVENT, FIT, Boxes, Drawing, Layer, Points, band, line
from fsdash.web.panel import Panel, Scene
from fsdash.wording import span

_MOST_MARKED = 500
_MOST_DOTS = 600
_CHANGES = {kind.name for kind in KINDS.values() if kind.part != "passing"}


@dataclass(frozen=True, kw_only=True)
class Events(Boxes):
    """Each event's mark, by its kind, and the names of the strongest, which come first."""

    kind = "events"
    names: list[str]
    kinds: list[str]
    lasting: list[bool]


@dataclass(frozen=True, kw_only=True)
class Observations(Points):
    """A point for each unit which, once selected, has its expected value beside it."""

    kind = "observations"
    expected: FloatArray  # (n,)
    changes: list[tuple[int, int]]  # a lasting event's first unit, and the last before the next
    without_change: FloatArray | None  # (n,)


def draw(scene: Scene) -> Drawing:
    result, x, observed = scene.result, scene.x, scene.curves.observed
    flagged = np.asarray(result.outliers, np.int64)
    layers = [
        _events(scene),
        _observations(scene),
        Points(x[flagged - 1], observed[flagged - 1], flagged, EVENT, 3.2),
    ]
    room = [0.06, 0.2 if result.events else 0.06]  # above, for the events' names
    layout = {"xaxis": scene.time_axis, "yaxis": scene.series_axis | {"room": room}}
    return Drawing(_traces(scene), layout, layers, height=190)


def _traces(scene: Scene) -> list[Tree]:
    curves, x = scene.curves, scene.x
    traces = []
    if curves.low is not None and curves.high is not None:
        traces += band(x, curves.low, curves.high, "95% range", "var(--range)")
    elif curves.fitted is not None and (
        curves.level is None or not np.allclose(curves.fitted, curves.level, atol=0)
    ):
        traces.append(line(x, curves.fitted, "Fit", FIT, width=1.6) | {"opacity": 0.55})
    traces.append(
        line(x, curves.observed, "" if curves.fitted is None else "Data", DATA, width=1.1)
    )
    if curves.level is not None:
        traces.append(line(x, curves.level, "Level", FIT, width=2))
    left_out = np.asarray(scene.result.options.get("exclude", ()), np.int64)
    if len(left_out):
        cross = {"symbol": "x-thin", "size": 8, "line": {"width": 1.5, "color": DATA}}
        marks = line(x[left_out - 1], curves.observed[left_out - 1], "Left out")
        traces.append(marks | {"mode": "markers", "marker": cross})
    return traces


def _observations(scene: Scene) -> Layer:
    curves = scene.curves
    if curves.expected is None:
        return Points(scene.x, curves.observed, size=1.8, most_shown=_MOST_DOTS)
    expected, changes = curves.expected.copy(), []
    if curves.without_change is not None:
        lasting = [event for event in scene.result.events if event.kind in _CHANGES]
        starts = sorted({event.start for event in lasting})
        changes = list(zip(starts, [*(s - 1 for s in starts[1:]), len(expected)], strict=False))
        own = np.array([unit - 1 for event in lasting for unit in event.units], np.int64)
        expected[own] = np.where(
            np.isnan(curves.without_change[own]), expected[own], curves.without_change[own]
        )
    return Observations(
        scene.x,
        curves.observed,
        size=1.8,
        most_shown=_MOST_DOTS,
        expected=expected,
        changes=changes,
        without_change=curves.without_change,
    )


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
        kinds=[event.kind for event in events],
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
