"""The files of the Export menu."""

import re
from typing import Any

from fsdash import exports
from fsdash.codec import plain
from fsdash.errors import InputError
from fsdash.jobs.workspace import Workspace
from fsdash.methods.result import Result
from fsdash.web.desk import Desk, JobFailed
from fsdash.web.hosting import visitor
from fsdash.web.report import render_report


def make(desk: Desk, workspace: Workspace, kind: str) -> tuple[str, bytes]:
    """A file's name and content."""
    stem = re.sub(r"[^\w.-]+", "_", re.sub(r"\.\w+$", "", workspace.name)).strip("._") or "fsdash"
    if kind == "workspace":
        return f"{stem}.fsdash", desk.store.export_workspace(visitor(), workspace)
    data, result, view = desk.open(workspace)
    state = workspace.to_dict()
    marks = {"selected": state["selection"]} if state["selection"] else {}
    for group in state["groups"]:
        title = f"group: {group['name']}"
        marks[title] = [*marks.get(title, ()), *group["units"]]

    def view_or_reason(name: str) -> Any:
        """One view that fails should not cost the whole report."""
        try:
            return view(name)
        except JobFailed as error:
            raise InputError(str(error)) from None

    if kind == "report":
        shown = {key: state[key] for key in ("selection", "groups", "tab")}
        return f"{stem}-report.html", render_report(data, result, view_or_reason, shown).encode()
    if kind == "workbook":
        return f"{stem}-results.xlsx", exports.workbook(data, result, marks)
    if kind == "python":
        return f"{stem}-analysis.py", python_call(workspace, result).encode()
    return f"{stem}-{kind}.csv", exports.csv(exports.table(data, result, kind, marks))


def python_call(workspace: Workspace, result: Result) -> str:
    """A script that repeats the analysis, run beside the data file."""
    reading = "".join(f", {name}={value!r}" for name, value in workspace.reading.items())
    options = {"method": result.method, **plain(result.options)}
    arguments = "".join(f"    {name}={value!r},\n" for name, value in options.items())
    return (
        "import fsdash\n\n"
        f"data = fsdash.read({workspace.name!r}{reading})\n"
        f"result = fsdash.analyze(\n    data,\n{arguments})\n"
        "print(result)\n"
    )
