"""The page around the board: header, sidebar, welcome screen and dialogs.

An element with `data-action` runs the function of that name in assets/page/actions.js.
"""

from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from fsdash.settings import Settings
from fsdash.web import screening, sharing
from fsdash.web.controls import action, button
from fsdash.web.samples import SHELVES
from fsdash.web.thumbnails import thumbnail

_THEME: Any = {
    "fontFamily": "Inter, system-ui, sans-serif",
    "primaryShade": {"light": 8, "dark": 8},
    "defaultRadius": 6,
}
_EXPORTS = {
    "report": "Report with linked plots (HTML)",
    "workbook": "All tables (xlsx)",
    "units": "Units (CSV)",
    "events": "Events (CSV)",
    "cleaned": "Cleaned series (CSV)",
    "python": "Python call that repeats this",
    "workspace": "Workspace file",
}
_KEYS = {
    "Anywhere": {
        "Drag, or click": "Select in any plot or table",
        "Shift, Alt": "Add to, or remove from, the selection",
        "Esc": "Close an enlarged panel, or clear the selection",
        "Ctrl+Z": "Undo a selection, a group or a refit",
        "Double-click": "Reset a plot's zoom",
    },
    "After Tab to a plot or table": {
        "← →": "Move between a plot's units; with Shift, select on the way",
        "↑ ↓": "Move between rows, or between a plot's events, models or peaks",
        "Space": "Select",
        "+ − 0": "Zoom in, zoom out, reset; Alt with an arrow pans",
        "A": "Jump to the actions at the bottom, and back",
    },
}


def page(settings: Settings) -> Component:
    main = html.Main(
        [
            html.Div(id="notice"),
            _welcome(settings),
            screening.view(),
            html.Div(id="board"),
            html.Div(_grid(), hidden=True),
        ],
        id="main",
    )
    stores = [dcc.Store(id=name) for name in ("form-request", "form-fields", "form-state")]
    body = html.Div([_sidebar(), main], className="body")
    dialogs = [_paste_dialog(), _help_dialog(), sharing.dialog(settings)]
    return dmc.MantineProvider([_header(), body, *dialogs, *stores], theme=_THEME, id="mantine")


def _header() -> Component:
    items = [
        html.Button(label, className="button", id=f"export-{kind}", **action("export", kind))
        for kind, label in _EXPORTS.items()
    ]
    export = [
        dmc.Button("Export", variant="default", size="xs", id="export"),
        html.Div(items, id="export-menu", className="menu"),
    ]
    return html.Header(
        [
            html.H1(html.Button("fsdash", className="brand", title="Start page", **action("home"))),
            html.Span(id="data-name"),
            html.Span(id="warming", role="status"),
            button("Back to the result", "back"),
            html.Div([button("Share", "share"), *export], className="needs-result"),
            button("Settings", "settings"),
            button("Screen many", "screening"),
            button("Theme", "theme"),
            button("Help", "help"),
        ],
        className="header",
    )


def _sidebar() -> Component:
    samples: Any = [
        {
            "group": shelf,
            "items": [{"value": name, "label": s.title} for name, s in samples.items()],
        }
        for shelf, samples in SHELVES.items()
    ]
    # Not Mantine's accordion: a closed one misses the fields that a callback sends it.
    folds = [
        html.Details([html.Summary(title), html.Div(id=id)])
        for title, id in (("Model", "model-fields"), ("Reading the file", "reading-fields"))
    ]
    picker = dmc.Select(
        id="sample",
        data=samples,
        placeholder="Pick a sample",
        size="xs",
        maxDropdownHeight=480,
        **{"aria-label": "Sample"},
    )
    return html.Aside(
        [
            html.H2("Data"),
            dmc.Group([button("Open file", "browse"), button("Paste", "paste")], gap=6, grow=True),
            picker,
            html.P(id="look-for", className="look-for"),
            html.P(id="data-summary"),
            html.Div(id="main-fields"),
            *folds,
        ],
        className="sidebar",
    )


def _welcome(settings: Settings) -> Component:
    drop = html.Div(
        [
            html.Strong("Drop a file here"),
            html.Span("CSV, Excel, JSON, Parquet, Stata and more, as it came to you. Up to 50 MB."),
            dmc.Group(
                [
                    button("Choose a file", "browse", primary=True),
                    button("Paste a column", "paste"),
                ],
                gap=8,
            ),
        ],
        className="drop-zone",
    )
    shelves = [
        part
        for shelf, samples in SHELVES.items()
        for part in (
            html.H3(shelf),
            html.Div(
                [
                    html.Button(
                        [html.Strong(s.title), html.Span(s.look_for), _thumbnail(name)],
                        **action("sample", name),
                    )
                    for name, s in samples.items()
                ],
                className="shelf",
            ),
        )
    ]
    return html.Div(
        [
            html.H2("Which observations do not belong, and why?", className="landing", tabIndex=-1),
            html.P(
                [
                    "Get a verdict in plain words, and plots that all show the same selection. ",
                    html.Button(
                        "New here? Take the short tour.", className="link", **action("tour")
                    ),
                ]
            ),
            drop,
            *shelves,
            html.P(sharing.retention(settings), className="fine-print"),
        ],
        id="welcome",
    )


def _thumbnail(sample: str) -> Component:
    return html.Span(className="thumbnail", style={"maskImage": thumbnail(sample)})


def _grid() -> Component:
    options = {
        "rowHeight": 25,
        "headerHeight": 28,
        "animateRows": False,
        "rowBuffer": 4,
        "suppressContentVisibilityAuto": True,  # it hides the rows from screen readers
        "enableBrowserTooltips": True,
        "suppressRowHoverHighlight": True,
        "suppressMovableColumns": True,
    }
    grid = dag.AgGrid(id="grid", dashGridOptions=options, style={"height": "100%"})
    return html.Div(grid, id="grid-holder")


def _paste_dialog() -> Component:
    text = dmc.Textarea(
        id="paste-text",
        label="A column of numbers, or cells copied from a spreadsheet",
        description="You can also press Ctrl+V anywhere on the page.",
        autosize=True,
        minRows=10,
        maxRows=14,
        **{"data-autofocus": "true"},
    )
    submit = dmc.Group(button("Analyse", "analysePasted", primary=True), justify="end", mt="sm")
    return dmc.Modal(
        [text, submit],
        id="paste-dialog",
        title="Paste data",
        closeButtonProps={"aria-label": "Close"},
    )


def _help_dialog() -> Component:
    def table(where: str, keys: dict[str, str]) -> Component:
        rows = [html.Tr([html.Th(key, scope="row"), html.Td(does)]) for key, does in keys.items()]
        return html.Table([html.Caption(where), html.Tbody(rows)], className="keys")

    return dmc.Modal(
        [
            html.P(
                "The forward search fits the model to a small subset of observations that agree "
                "with each other. At each step it adds the one that fits best, and fits again. "
                "Observations that do not belong enter last, even where they would hide one "
                "another in a fit to all the data."
            ),
            html.P("A unit is one observation. The step m is the number of units in the subset."),
            *(table(where, keys) for where, keys in _KEYS.items()),
            button("Take the tour", "tour", primary=True),
        ],
        id="help-dialog",
        title="How fsdash works",
        size="lg",
        closeButtonProps={"aria-label": "Close"},
    )
