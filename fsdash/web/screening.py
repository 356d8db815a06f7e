"""The screening page: many series in one ranked list. assets/page/screening.js draws the rows."""

import json
from functools import lru_cache

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component
from flask import Blueprint, Response

from fsdash import exports
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Question
from fsdash.jobs.ranking import Row, Screening, ScreenOptions, chance_text, impact_text, rank
from fsdash.jobs.readers import Busy
from fsdash.jobs.screening import split_options
from fsdash.jobs.sweep import Source, Sweep
from fsdash.jobs.workspace import Workspace
from fsdash.web.controls import button
from fsdash.web.desk import Desk
from fsdash.web.hosting import visitor
from fsdash.web.routes import POLL_SECONDS, attachment, field

_MOST_FILES = 1000
_MOST_VALUES = 10_000_000  # in all the files together, which the server holds while it screens
_MOST_ROWS = 2000  # on the page; the download has all
_EXPORT_SECONDS = 20  # for a process that did not screen to gather the findings from the cache


def view() -> Component:
    buttons = [
        button("Choose files", "screenBrowse", primary=True),
        button("Screen the open file", "screenOpenFile"),
        button("Try a sample", "screenSample"),
    ]
    drop = [
        html.Strong("Drop one file with many series, or many files"),
        dmc.Group(buttons, gap=8, justify="center"),
    ]
    return html.Div(
        [
            html.H2("Which series need a look?", className="landing", tabIndex=-1),
            html.P("Each series is analysed in full, and those that stand out come first."),
            html.Div(drop, className="drop-zone"),
            html.Div(id="screening-list"),
        ],
        id="screening",
    )


def add_routes(api: Blueprint, desk: Desk) -> None:
    """The browser's polling drives a sweep, so one that nobody watches soon stops."""

    @lru_cache(maxsize=16)
    def start(owner: str, files: str, options: str) -> Sweep:
        sources = _read(desk, [Workspace.from_dict(file) for file in json.loads(files)])
        return Sweep(desk.jobs, desk.settings, owner, sources, json.loads(options))

    desk.on_delete.append(start.cache_clear)

    def asked() -> tuple[Sweep, ScreenOptions]:
        files = field("files", list)
        if not 0 < len(files) <= _MOST_FILES:
            raise InputError(f"Choose from 1 to {_MOST_FILES:,} files, or use fsdash screen.")
        desk.store.check_upload(visitor(), *(Workspace.from_dict(file).upload for file in files))
        own, of_series = split_options(field("options", dict))
        return start(visitor(), json.dumps(files), json.dumps(of_series)), own

    @api.post("/screen")
    def screen() -> Tree:
        sweep, options = asked()
        sweep.advance(POLL_SECONDS)
        if not sweep.is_done:
            return {"status": vars(desk.explain_wait(sweep.status))}
        return _describe(sweep, rank(sweep, options))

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
        return attachment("screening.csv", exports.csv(rank(sweep, options).table()))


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


def _describe(sweep: Sweep, screening: Screening) -> Tree:
    tested = [row for row in screening.series if not row.error]
    return {
        "verdict": screening.verdict,
        "rows": [_row(sweep, row) for row in tested[:_MOST_ROWS]],
        "failures": [_failure(sweep, row) for row in screening.failed[:_MOST_ROWS]],
        "unlisted": max(0, len(tested) - _MOST_ROWS),
        "notes": screening.notes[:20],
    }


def _row(sweep: Sweep, row: Row) -> Tree:
    found = sweep.findings[row.origin]
    length = found["length"]
    return {
        "name": row.name,
        "source": row.origin.source,
        "column": row.column,
        "reported": row.reported,
        "finding": row.finding,
        "impact": impact_text(row.impact),
        "q": chance_text(row.q_value),
        "sparkline": found["sparkline"],
        "length": length,
        "events": [[event["start"], event["end"]] for event in row.events],
    }


def _failure(sweep: Sweep, row: Row) -> Tree:
    failure = {"name": row.name, "source": row.origin.source, "message": row.error}
    question = sweep.sources[row.origin.source].data
    if isinstance(question, Question):
        failure |= {"message": question.cause, "answers": question.buttons}
    return failure
