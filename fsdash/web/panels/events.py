"""The events and near misses, as rows to click."""

from fsdash.methods.result import EVENT_KINDS, Event, Result
from fsdash.web.drawing import Drawing, Table
from fsdash.web.panel import Panel, Scene
from fsdash.wording import amount, span

_MOST_ROWS = 500


def draw(scene: Scene) -> Drawing:
    result = scene.result
    tables = [
        _table(events[:_MOST_ROWS], result, caption)
        for caption, events in (("", result.events), ("Near misses", result.near_misses))
        if events
    ]
    text = "" if result.events else "No event was found."
    if len(result.events) > _MOST_ROWS:
        text = f"The strongest {_MOST_ROWS} of {len(result.events):,}. Export lists them all."
    return Drawing(text=text, tables=tables)


def _table(events: list[Event], result: Result, caption: str) -> Table:
    with_intervals = any(event.interval for event in events)
    rows = [
        [
            ("" if event.end else "from ") + span(result.labels, event.start, event.end),
            EVENT_KINDS[event.kind],
            event.effect or amount(event.size),
            *([event.interval] if with_intervals else []),
            amount(event.t, 2),
        ]
        for event in events
    ]
    strength = "Distance" if result.method == "multivariate" else "t"
    header = ["Where", "What", "Size", *(["95% interval"] if with_intervals else []), strength]
    shares = (28, 23, 14, 24, 11) if with_intervals else (38, 28, 18, 16)
    return Table(header, rows, [event.units for event in events], caption, shares, widest=800)


PANEL = Panel("Events", "Strongest first. Click a row to select its units.", draw, roomy=True)
