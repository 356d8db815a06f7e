"""Put the page together."""

import html
import mimetypes

import plotly
from dash import Dash, _dash_renderer
from flask import Flask, Response, send_from_directory

from fsdash.errors import InputError
from fsdash.intake import MAX_BYTES, check_file_size
from fsdash.jobs.disk import find_temporary_folder
from fsdash.resources import ASSETS
from fsdash.settings import Settings
from fsdash.web import forms, hosting, layout, routes, screening, sharing
from fsdash.web.desk import Desk

_INDEX = """<!DOCTYPE html>
<html lang="en" data-prefix="{prefix}" data-most-bytes="{most_bytes}" data-too-large="{too_large}">
<head>{{%metas%}}<title>{{%title%}}</title>
<link rel="icon" href="{prefix}assets/favicon.svg">{{%css%}}</head>
<body>{{%app_entry%}}<input type="file" id="file" aria-label="Data file" hidden>
<div hidden>{{%config%}}{{%scripts%}}{{%renderer%}}</div></body>
</html>"""
# Windows' registry may say otherwise, and a browser then refuses to run or apply the file.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_YEAR = 365 * 24 * 3600


def create_app(settings: Settings | None = None) -> Dash:
    settings = settings or Settings.from_environment()
    prefix = settings.url_prefix
    find_temporary_folder(settings.home)
    for suffix, kind in _TYPES.items():
        mimetypes.add_type(kind, suffix)
    _dash_renderer._set_react_version("19.2.4")  # Mantine needs 19, and Dash defaults to 18
    server = Flask("fsdash", static_folder=None)
    server.config["SEND_FILE_MAX_AGE_DEFAULT"] = _YEAR  # each file's address carries its version
    desk = server.extensions["fsdash"] = Desk(settings)
    app = Dash(
        "fsdash",
        server=server,  # type: ignore[arg-type]
        title="fsdash",
        update_title=None,
        assets_folder=str(ASSETS),
        url_base_pathname=prefix,
        external_scripts=[f"{prefix}plotly.min.js?v={plotly.__version__}"],
        index_string=_index(prefix),
        suppress_callback_exceptions=True,
        enable_mcp=False,
        add_log_handler=False,
    )
    app.layout = layout.page(settings)
    forms.register(app, desk)
    sharing.register(app, desk)
    api = routes.blueprint(desk)
    screening.add_routes(api, desk)
    server.register_blueprint(api, url_prefix=f"{prefix}api")
    server.add_url_rule(f"{prefix}plotly.min.js", view_func=_plotly_script)
    for path in {"/healthz", f"{prefix}healthz"}:
        server.add_url_rule(path, view_func=_health)
    hosting.protect(server, settings, app.csp_hashes())
    return app


def _index(prefix: str) -> str:
    """The browser refuses a file that is too large before it sends it, in intake's words."""
    try:
        check_file_size(MAX_BYTES + 1)
    except InputError as error:
        too_large = html.escape(str(error))
    return _INDEX.format(prefix=html.escape(prefix), most_bytes=MAX_BYTES, too_large=too_large)


def _plotly_script() -> Response:
    return send_from_directory(f"{plotly.__path__[0]}/package_data", "plotly.min.js")


def _health() -> Response:
    return Response("ok", mimetype="text/plain")
