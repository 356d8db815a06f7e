"""The screening page and its routes. assets/page/screening.js calls them."""

import json
from dataclasses import asdict
from functools import lru_cache

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component
from flask import Blueprint, Response, request

from fsdash import exports
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.jobs.readers import Busy
from fsdash.jobs.saved_screening import SavedScreening
from fsdash.jobs.sweep import Sweep
from fsdash.jobs.workspace import Workspace
from fsdash.methods.screening.findings import Source
from fsdash.methods.screening.options import Plan, ScreenOptions, split_options
from fsdash.methods.screening.ranking import rank
from fsdash.methods.screening.regressions import likeliest_key
from fsdash.web.controls import button
from fsdash.web.desk import Desk
from fsdash.web.hosting import visitor
from fsdash.web.report import render_screening
from fsdash.web.routes import POLL_SECONDS, attachment, field
from fsdash.web.screened import describe

_MOST_VALUES = 10_000_000  # in all the files together, which the server holds while it screens
_MOST_COLUMNS = 200  # to choose from
_EXPORT_SECONDS = 20  # for a process that did not screen to gather the findings from the cache


def view() -> Component:
    buttons = [
        button("Choose files", "screenBrowse", primary=True),
        button("Screen the open file", "screenOpenFile"),
        button("Try a sample", "screenSample"),
    ]
    drop = [
        html.Strong("Drop one file or many"),
        dmc.Group(buttons, gap=8, justify="center"),
    ]
    return html.Div(
        [
            html.H2("Which data sets need a look?", className="landing", tabIndex=-1),
            html.P("Each is analysed in full, and those that stand out come first."),
            html.Div(id="screening-kind"),
            html.Div(drop, className="drop-zone"),
            html.Div(id="screening-model"),
            html.Div(id="screening-list"),
        ],
        id="screening",
    )


def add_routes(api: Blueprint, desk: Desk) -> None:
    """The browser's polling drives a sweep, so one that nobody watches soon stops."""

    @lru_cache(maxsize=16)
    def start(owner: str, files: str, plan: str) -> Sweep:
        sources = _read(desk, [Workspace.from_dict(file) for file in json.loads(files)])
        return Sweep(desk.jobs, desk.settings, owner, sources, Plan(**json.loads(plan)))

    desk.on_delete.append(start.cache_clear)

    def saved() -> SavedScreening:
        return SavedScreening.from_dict(request.get_json(silent=True))

    def asked() -> tuple[Sweep, ScreenOptions]:
        screening = saved()
        desk.store.check_upload(visitor(), *(file.upload for file in screening.files))
        own, plan = split_options(screening.options)
        files = json.dumps(screening.to_dict()["files"])
        return start(visitor(), files, json.dumps(asdict(plan))), own

    @api.post("/screen")
    def screen() -> Tree:
        sweep, options = asked()
        sweep.advance(POLL_SECONDS)
        if not sweep.is_done:
            return {"status": vars(desk.explain_wait(sweep.status))}
        return describe(rank(sweep.survey, options))

    @api.post("/screen/columns")
    def columns() -> Tree:
        """What a regression can be built from, in the first file, and a model to begin with."""
        data = desk.dataset(saved().files[0])
        key = likeliest_key(data)
        numeric = [name for name in data.series_columns if name != key][:_MOST_COLUMNS]
        return {
            "columns": data.columns[:_MOST_COLUMNS],
            "numeric": data.numeric_columns[:_MOST_COLUMNS],
            "model": {
                "by": key,
                "response": next(reversed(numeric), None),
                "predictors": numeric[:-1],
            },
        }

    @api.post("/screen/cancel")
    def cancel_screen() -> Tree:
        asked()[0].cancel()
        return {}

    @api.post("/screen/export")
    def export_screen() -> Response:
        sweep, options = asked()
        sweep.advance(_EXPORT_SECONDS)
        if not sweep.is_done:
            raise InputError("The screening has not ended yet. Download it when it has.")
        ranking = rank(sweep.survey, options)
        if field("kind", str) == "report":
            report = render_screening(ranking, saved().to_dict()["brush"])
            return attachment("screening-report.html", report.encode())
        return attachment("screening.csv", exports.csv(exports.screening_table(ranking)))

    @api.post("/screen/link")
    def open_link() -> Tree:
        return desk.store.open_screening_link(field("token", str), visitor()).to_dict()


def _read(desk: Desk, files: list[Workspace]) -> list[Source]:
    sources, values = [], 0
    for file in files:
        try:
            data = desk.dataset(file)
            values += data.frame.size
            sources.append(Source(file.name, data))
        except Busy:
            raise
        except InputError as error:
            sources.append(Source(file.name, error.with_traceback(None)))
        if values > _MOST_VALUES:
            raise InputError(
                f"The files hold over {_MOST_VALUES:,} values, the page's limit. "
                "Screen fewer at a time, or use fsdash screen."
            )
    return sources
