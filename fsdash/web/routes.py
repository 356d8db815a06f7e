"""The routes that assets/page/ calls. They are private to the page and may change.

Bad input is an ordinary answer, {"error": sentence} with status 200, so that the browser's
console stays clean.
"""

import threading
from typing import Any
from urllib.parse import quote

from flask import Blueprint, Response, request
from flask.typing import ResponseReturnValue

from fsdash.codec import Tree, plain
from fsdash.errors import InputError
from fsdash.intake import Question, check_file_size
from fsdash.intake.formats.opening import is_workspace_file
from fsdash.jobs.readers import Busy
from fsdash.jobs.workspace import Workspace
from fsdash.web import board, downloads
from fsdash.web.desk import WARMING, Desk, JobFailed, Pending
from fsdash.web.hosting import sent_secret, visitor
from fsdash.web.labels import relabel
from fsdash.web.samples import read_sample

POLL_SECONDS = 0.4
_UPLOADS_IN_MEMORY = 4


def blueprint(desk: Desk) -> Blueprint:
    api = Blueprint("api", __name__)
    _add_opening_routes(api, desk)
    _add_result_routes(api, desk)
    _add_job_routes(api, desk)
    api.register_error_handler(InputError, _refusal)
    for passing in (JobFailed, Busy):
        api.register_error_handler(passing, lambda error: {"error": str(error), "canRetry": True})
    return api


def field(name: str, kind: type) -> Any:
    """One entry of the request's JSON body."""
    body = request.get_json(silent=True)
    if not isinstance(body, dict) or not isinstance(body.get(name), kind):
        raise InputError(f"The request has no valid {name}. Reload the page.")
    return body[name]


def attachment(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": "attachment", "X-File-Name": quote(name)}
    return Response(content, mimetype="application/octet-stream", headers=headers)


def _workspace() -> Workspace:
    if sent_secret(request.cookies) is None:
        raise InputError(
            "Your browser did not keep this page's cookie, which marks your files as yours. "
            "Allow it, or open the page in a tab of its own."
        )
    return Workspace.from_dict(field("workspace", dict))


def _refusal(error: InputError) -> Tree:
    if isinstance(error, Question):
        return {"error": error.cause, "answers": error.buttons}
    body = request.get_json(silent=True)
    workspace = body.get("workspace") if isinstance(body, dict) else None
    method = workspace.get("method") if isinstance(workspace, dict) else None
    return {"error": relabel(str(error), method)}


def _add_opening_routes(api: Blueprint, desk: Desk) -> None:
    room = threading.Semaphore(_UPLOADS_IN_MEMORY)

    def start(name: str, content: bytes, **more: Any) -> Tree:
        upload = desk.store.add_upload(visitor(), name, content)
        return Workspace.from_dict({"upload": upload, "name": name, **more}).to_dict()

    @api.post("/upload")
    def upload() -> Tree:
        with room:
            content = request.get_data(cache=False)
            if not is_workspace_file(content):
                check_file_size(len(content))
                return start(request.args.get("name", "")[-200:] or "data", content)
        return desk.readers.import_workspace(visitor(), content).to_dict()

    @api.post("/sample")
    def sample() -> Tree:
        name = field("name", str)
        found, content = read_sample(name)
        return start(f"{name}.csv", content, method=found.method, options=found.options or {})

    @api.post("/link")
    def link() -> Tree:
        return desk.store.open_link(field("token", str), visitor()).to_dict()

    @api.post("/delete")
    def delete() -> Tree:
        desk.delete(field("upload", str))
        return {}


def _add_result_routes(api: Blueprint, desk: Desk) -> None:
    def answer(tree: Tree) -> Response:
        return Response(board.to_json(tree), mimetype="application/json")

    @api.post("/analysis")
    def analysis() -> Response:
        data, result, _ = desk.open(_workspace())
        return answer(board.describe(data, result))

    @api.post("/panel")
    def panel() -> Response:
        data, result, view = desk.open(_workspace())
        panels = {
            name: entry for tab in board.tabs(data, result).values() for name, entry in tab.items()
        }
        if (chosen := panels.get(field("panel", str))) is None:
            raise InputError("This analysis has no such panel. Reload the page.")
        return answer(board.draw(data, result, chosen, view, field("settings", dict)))

    @api.post("/export")
    def export() -> Response:
        return attachment(*downloads.make(desk, _workspace(), field("kind", str)))


def _add_job_routes(api: Blueprint, desk: Desk) -> None:
    @api.errorhandler(Pending)
    def pending(error: Pending) -> ResponseReturnValue:
        return {"job": error.key, **plain(desk.status(error.key))}, 202

    @api.post("/status")
    def status() -> Tree:
        found = desk.status(field("job", str), POLL_SECONDS)
        return plain(found) | {"message": relabel(found.message)}

    @api.post("/warming")
    def warming() -> Tree:
        return {"message": "" if desk.jobs.is_warm() else WARMING}

    @api.post("/cancel")
    def cancel() -> Tree:
        desk.jobs.cancel(field("job", str), visitor())
        return {}
