"""The events and near misses, as rows to click."""

from fsdash.methods.result import EVENT_KINDS, Event
from fsdash.web.drawing import Drawing, Table
from fsdash.web.panel import Panel, Scene
from fsdash.wording import amounts, signed, span

_MOST_ROWS = 500


def draw(scene: Scene) -> Drawing:
    result = scene.result
    tables = [
        _table(events[:_MOST_ROWS], scene, caption)
        for caption, events in (("", result.events), ("Near misses", result.near_misses))
        if events
    ]
    text = "" if result.events else "No event was found."
    if len(result.events) > _MOST_ROWS:
        text = f"The strongest {_MOST_ROWS} of {len(result.events):,}. Export lists them all."
    return Drawing(text=text, tables=tables)


def _table(events: list[Event], scene: Scene, caption: str) -> Table:
    result = scene.result
    with_intervals = any(event.interval for event in events)
    rows = [
        [
            ("" if event.end else "from ") + span(result.labels, event.start, event.end),
            EVENT_KINDS[event.kind],
            size,
            *([event.interval] if with_intervals else []),
            round(event.t, 1),
        ]
        for event, size in zip(events, _sizes(events), strict=True)
    ]
    strength = "Distance" if result.method == "multivariate" else "t"
    header = ["Where", "What", "Size", *(["95% interval"] if with_intervals else []), strength]
    shares = (28, 23, 14, 24, 11) if with_intervals else (38, 28, 18, 16)
    members, windows = [event.units for event in events], [scene.window(event) for event in events]
    return Table(header, rows, members, caption, shares, widest=800, windows=windows)


def _sizes(events: list[Event]) -> list[str]:
    """As the verdict words them, or with even decimals where they are plain numbers."""
    even = amounts([event.size for event in events])
    if all(event.effect == signed(event.size) for event in events):
        return [size if size.startswith("-") else f"+{size}" for size in even]
    return [event.effect or size for event, size in zip(events, even, strict=True)]


PANEL = Panel(
    "Events",
    "Strongest first. Click a row to select it and, in a series, zoom to it.",
    draw,
    roomy=True,
)
