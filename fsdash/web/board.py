"""What the browser needs to show an analysis: the verdict, the tabs and each panel."""

from collections.abc import Callable, Mapping
from typing import Any

from plotly.io.json import to_json_plotly

from fsdash import methods
from fsdash.codec import Tree, plain
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.result import EVENT_KINDS, Result
from fsdash.models.events.kinds import KINDS
from fsdash.options import declared
from fsdash.search.path import SearchPath
from fsdash.web.drawing import Drawing
from fsdash.web.labels import relabel
from fsdash.web.moves import earlier_entries
from fsdash.web.panel import Panel, Scene, load_panel
from fsdash.web.wire import typed, typed_residuals

ViewSource = Callable[[str], Tree | Result]
_WITH_AN_END = {kind.name for kind in KINDS.values() if kind.has_end}


def tabs(data: Dataset, result: Result) -> dict[str, dict[str, Panel]]:
    """The method's tabs, with the comparison at their head and the data at their end."""
    listed = {**methods.load(result.method).tabs, "Data": ("data",)}
    first = next(iter(listed))
    listed[first] = ("comparison", *listed[first])
    panels = {tab: {name: load_panel(name) for name in names} for tab, names in listed.items()}
    shown = {
        tab: {
            name: panel
            for name, panel in entries.items()
            if panel.applies(result) and panel.suits(data)
        }
        for tab, entries in panels.items()
    }
    return {tab: entries for tab, entries in shown.items() if entries}


def describe(data: Dataset, result: Result) -> Tree:
    kinds = {option.name: option.kind for option in declared(methods.load(result.method).options)}
    treatments = kinds["treat"].choices if "treat" in kinds else ()
    has_choice = len(data.numeric_columns) > 1 or data.descriptions
    return {
        "name": data.name,
        "subject": data.title(result.options.get("column") or "") if has_choice else None,
        "seriesCount": len(data.series_columns) if result.curves else 0,
        "method": result.method,
        "options": plain(result.options),
        "labels": result.labels,
        "verdict": result.verdict,
        "notes": _notes(data, result),
        "offers": result.offers,
        "outliers": result.outliers,
        "canExclude": "exclude" in kinds,
        "treatments": [
            {"kind": kind, "label": EVENT_KINDS[kind], "hasEnd": kind in _WITH_AN_END}
            for kind in treatments
        ],
        "canSearchAfter": "after_events" in kinds
        and bool(result.events or result.options["after_events"]),
        "hasCleaned": result.curves is not None,
        "search": result.search and _search(result.search),
        "tabs": [
            {"title": tab, "panels": [_card(name, panel, result) for name, panel in panels.items()]}
            for tab, panels in tabs(data, result).items()
        ],
    }


def draw(
    data: Dataset, result: Result, panel: Panel, source: ViewSource, settings: Mapping[str, Any]
) -> Tree:
    """One panel, or the reason that it cannot be drawn for these data."""
    try:
        views = {name: result if name == result.method else source(name) for name in panel.views}
        return panel.draw(Scene(data, result, views, settings)).to_tree()
    except InputError as error:
        return Drawing(text=relabel(str(error), result.method)).to_tree()


def to_json(tree: Tree) -> str:
    """JSON with null for NaN, which is also safe inside a script element."""
    return to_json_plotly(tree, engine="json")


def _notes(data: Dataset, result: Result) -> list[str]:
    """Those on the analysis, then those on how the file was read."""
    notes = sorted(result.notes, key=lambda note: note in data.notes)
    return [relabel(note, result.method) for note in notes]


def _card(name: str, panel: Panel, result: Result) -> Tree:
    hint = panel.hint if isinstance(panel.hint, str) else panel.hint(result)
    keys = ("title", "wide", "roomy", "settings")
    return {"name": name, "hint": hint, **{key: getattr(panel, key) for key in keys}}


def _search(path: SearchPath) -> Tree:
    """What several panels draw from, sent once."""
    earlier = earlier_entries(path)
    return {
        "steps": typed(path.steps[path.kept_rows]),
        "members": typed(path.members[path.kept_rows]),
        "residuals": typed_residuals(path.residuals),
        "earlierSteps": typed(earlier.steps),
        "earlierUnits": typed(earlier.units),
        "lastEntry": typed(path.last_entry),
        "entryOrder": typed(path.entry_order),
    }
