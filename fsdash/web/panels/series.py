"""The data, the fit and the events."""

import numpy as np

from fsdash.codec import Tree
from fsdash.methods.result import EVENT_KINDS, Event
from fsdash.web.drawing import (
    DATA,
    EVENT,
    EVENT_BAND,
    FIT,
    PAPER,
    Boxes,
    Drawing,
    Points,
    escape,
    line,
)
from fsdash.web.panel import Panel, Scene
from fsdash.wording import span

_MOST_MARKED = 60
_MOST_LABELLED = 6
_LETTER = 0.008  # of the width of a narrow plot


def draw(scene: Scene) -> Drawing:
    result, x = scene.result, scene.x
    observed = result.extras["observed"]
    fitted, level = result.extras.get("fitted"), result.extras.get("level")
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

    events = result.events[:_MOST_MARKED]
    half = (x[1] - x[0]) / 2
    starts = np.array([x[event.start - 1] - half for event in events])
    ends = np.array([x[event.units[-1] - 1] + half for event in events])
    flagged = np.asarray(result.outliers, np.int64)
    layers = [
        Points(x, observed, size=1.8, quiet=len(x) > 600),
        Points(x[flagged - 1], observed[flagged - 1], flagged, EVENT, 3.2),
        Boxes(
            starts,
            ends,
            np.full(len(events), -np.inf),
            np.full(len(events), np.inf),
            [event.units for event in events],
            [f"{span(result.labels, e.start, e.end)}: {_name(e)}" for e in events],
            brushable=False,
        ),
    ]
    layout = {
        "xaxis": scene.time_axis,
        "yaxis": scene.series_axis | {"range": _range(observed, bool(events))},
        "shapes": [_shape(*marked) for marked in zip(events, starts, ends, strict=True)],
        "annotations": _labels(events[:_MOST_LABELLED], x),
    }
    return Drawing(traces, layout, layers, height=190)


def _range(observed: np.ndarray, has_labels: bool) -> list[float]:
    low, high = np.nanmin(observed), np.nanmax(observed)
    return [low - 0.06 * (high - low), high + (0.2 if has_labels else 0.06) * (high - low)]


def _name(event: Event) -> str:
    return f"{EVENT_KINDS[event.kind]} {event.effect}".strip()


def _shape(event: Event, start: object, end: object) -> Tree:
    """A line where a lasting change starts, and a strip over a passing one."""
    place = {"yref": "paper", "y0": 0, "y1": 1, "x0": str(start), "layer": "below"}
    if event.end is None:
        style = {"color": EVENT, "width": 1.3, "dash": "dash"}
        return {"type": "line", **place, "x1": str(start), "line": style}
    return {"type": "rect", **place, "x1": str(end), "fillcolor": EVENT_BAND, "line": {"width": 0}}


def _labels(events: list[Event], x: np.ndarray) -> list[Tree]:
    """Name the strongest events, each on whichever side and line has room."""
    half = (x[1] - x[0]) / 2
    taken: list[tuple[int, float, float]] = []
    labels = []

    def crosses(event: Event, left: float, width: float) -> bool:
        return any(left < e.start / len(x) < left + width for e in events if e is not event)

    for event in events:
        width = _LETTER * len(_name(event))
        sides = [("right", event.start / len(x) - width), ("left", event.units[-1] / len(x))]
        outward_first = sides if 2 * event.start < len(x) else sides[::-1]
        clear_first = sorted(outward_first, key=lambda side: crosses(event, side[1], width))
        places = [
            (row, anchor, left)
            for row in range(3)
            for anchor, left in clear_first
            if 0 <= left <= 1.01 - width
            and not any(row == r and left < high and low < left + width for r, low, high in taken)
        ]
        if not places:
            continue
        row, anchor, left = places[0]
        taken.append((row, left, left + width))
        is_before = anchor == "right"
        labels.append(
            {
                "text": escape(_name(event)),
                "x": str(x[event.start - 1] - half if is_before else x[event.units[-1] - 1] + half),
                "xanchor": anchor,
                "xshift": -3 if is_before else 3,
                "yref": "paper",
                "y": 1,
                "yanchor": "top",
                "yshift": -15 * row,
                "font": {"color": EVENT},
                "bgcolor": PAPER,
                "borderpad": 0,
            }
        )
    return labels


PANEL = Panel(
    "Series",
    "Events are purple. Drag over any points to select them, here and in every other plot.",
    draw,
    wide=True,
)
