"""The Share dialog: a link to the present state, and the visitor's stored files."""

from typing import Any
from urllib.parse import urljoin

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.jobs.saved_screening import SavedScreening
from fsdash.jobs.workspace import Workspace
from fsdash.settings import Settings
from fsdash.web.controls import button
from fsdash.web.desk import Desk
from fsdash.web.hosting import visitor
from fsdash.wording import counted

_REPORT = "Report, opens offline"


def retention(settings: Settings) -> str:
    if settings.retention_days is None:
        return "Files and links stay on this server until you delete them, under Share."
    days = settings.retention_days
    period = counted(int(days), "day") if days == int(days) else f"{days:g} days"
    return f"This server deletes files and links after {period}. You can do so sooner, under Share."


def dialog(settings: Settings) -> Component:
    body = [
        html.Div(id="share-body"),
        dmc.Text(retention(settings), size="xs", c="dimmed", mt="sm"),
    ]
    modal = dmc.Modal(
        body, id="share-dialog", title="Share", size="lg", closeButtonProps={"aria-label": "Close"}
    )
    return html.Div([modal, dcc.Store(id="share-request")])


def register(app: Dash, desk: Desk) -> None:
    @app.callback(
        Output("share-dialog", "opened"),
        Output("share-body", "children"),
        Input("share-request", "data"),
        prevent_initial_call=True,
    )
    def share(asked: Tree) -> tuple[bool, list[Component]]:
        try:
            if "screening" in asked:
                saved = SavedScreening.from_dict(asked["screening"])
                query = f"?screening={desk.store.create_screening_link(visitor(), saved)}"
                kept, files = "and the selection", [button(_REPORT, "screenExport", "report")]
            else:
                workspace = Workspace.from_dict(asked["workspace"])
                query = f"?link={desk.store.create_link(visitor(), workspace)}"
                kept = "your groups and your selection"
                files = [
                    button(_REPORT, "export", "report"),
                    button("Workspace, opens in fsdash", "export", "workspace"),
                ]
            link = _link(urljoin(str(asked["page"]), query), kept, files)
        except InputError as error:
            link = [dmc.Alert(str(error), color="red")]
        return True, [*link, *_uploads(desk)]


def _link(url: str, kept: str, files: list[Component]) -> list[Component]:
    label: Any = {"aria-label": "Link"}
    box = dmc.TextInput(id="share-link", value=url, readOnly=True, size="xs", flex=1, **label)
    return [
        html.P(
            "Anyone who has this link and can reach this server gets their own copy of the data, "
            f"the options, {kept}, as they are now."
        ),
        dmc.Group([box, button("Copy", "copyLink", primary=True)], gap=6),
        dmc.Group([html.Span("Or send a file:"), *files], gap=6, mt="sm"),
    ]


def _uploads(desk: Desk) -> list[Component]:
    rows = [
        html.Li([html.Span(upload.name), button("Delete", "deleteUpload", upload.id)])
        for upload in desk.store.uploads(visitor())
    ]
    return [html.H3("Your files on this server"), html.Ul(rows, className="uploads")]
