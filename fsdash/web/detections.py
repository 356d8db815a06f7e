"""Saturation's events with the dates of their first detection, as a table to click."""

from collections.abc import Sequence

from fsdash.codec import Tree
from fsdash.methods.result import EVENT_KINDS, Event
from fsdash.models.saturation.real_time import PATIENCE
from fsdash.web.drawing import Table
from fsdash.web.panel import Scene


def detections(scene: Scene, dated: Sequence[Tree], caption: str = "", kinds: bool = True) -> Table:
    labels, dated = scene.result.labels, sorted(dated, key=lambda each: each["start"])
    events = [Event(e["kind"], e["start"], e["end"], e["size"], e["t"]) for e in dated]
    rows = [
        [
            ("" if event.end else "from ") + labels[event.start - 1],
            *([EVENT_KINDS[event.kind]] if kinds else []),
            each["effect"],
            round(event.t, 1),
            _when(each, labels),
        ]
        for event, each in zip(events, dated, strict=True)
    ]
    header = ["Where", *(["What"] if kinds else []), "Size", "t", "First detected"]
    members, windows = [event.units for event in events], [scene.window(e) for e in events]
    return Table(header, rows, members, caption, windows=windows)


def _when(event: Tree, labels: Sequence[str]) -> str:
    if event["detected"] is None:
        return f"not in {PATIENCE} periods" if event["followed"] else "not followed"
    return "at once" if event["detected"] == event["start"] else labels[event["detected"] - 1]
