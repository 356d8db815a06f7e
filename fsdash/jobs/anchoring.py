"""Keep a saved state on its series and observations, however its file is read today."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from fsdash import methods
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset, Question, read
from fsdash.jobs.workspace import FROM_FORMAT_1, Anchors, Workspace
from fsdash.methods.inputs import series_column
from fsdash.options import declared
from fsdash.wording import quoted

Reader = Callable[[Workspace], Dataset]


def reader_of(content: bytes) -> Reader:
    return lambda workspace: read(content, name=workspace.name, **workspace.reading)


def anchored(workspace: Workspace, reader: Reader) -> Workspace:
    """With what its units and defaults stand for now, ready to be saved."""
    if (data := _attempt(reader, workspace)) is None:
        return workspace
    method = workspace.method or methods.default_method(data, workspace.options)
    units = {*workspace.selection, *(unit for group in workspace.groups for unit in group.units)}
    options = _interventions(method, workspace.options)
    units.update(options.get("exclude", ()))
    for event in options.get("treat", ()):
        units.update([event["start"], event["end"] or event["start"]])
    labels = {unit: data.labels[unit - 1] for unit in sorted(units) if unit <= len(data)}
    series = series_column(data, None)[0]
    return replace(workspace, anchors=Anchors(dict(data.reading), method, series, labels))


def restored(saved: Workspace, reader: Reader) -> Workspace:
    """The workspace that shows today what was saved. Most come back as they are."""
    workspace = replace(saved, anchors=None)
    if saved.anchors is None:
        return workspace
    if saved.anchors is FROM_FORMAT_1:
        return _from_format_1(workspace, reader)
    data = _attempt(reader, workspace)
    today = {} if data is None else data.reading
    changed = {name: was for name, was in saved.anchors.reading.items() if today.get(name) != was}
    if data is None or changed:
        workspace = replace(workspace, reading=changed | workspace.reading)
        data = reader(workspace)
    workspace = _with_defaults(workspace, data, saved.anchors.method, saved.anchors.series)
    return _at_labels(workspace, data, saved.anchors.labels)


def _from_format_1(workspace: Workspace, reader: Reader) -> Workspace:
    """Format 1 holds bare positions, which mean what release 0.1 made of the file."""
    as_then = replace(workspace, reading=workspace.reading | {"rules": "0.1"})
    then, now = _attempt(reader, as_then), _attempt(reader, workspace)
    if then is None:
        return as_then
    if now is None or now.labels != then.labels or not now.frame.equals(then.frame):
        workspace, now = as_then, then
    method = workspace.method or methods.default_method(then, workspace.options)
    method = "series" if method == "univariate" else method
    if method == "regression" and (now.column != then.column or now.codes):
        response = {"response": then.column or then.numeric_columns[-1]}
        workspace = replace(workspace, options=response | _given(workspace.options))
    return _with_defaults(workspace, now, method, then.column or then.series_columns[0])


def _attempt(reader: Reader, workspace: Workspace) -> Dataset | None:
    try:
        return reader(workspace)
    except InputError as error:
        if type(error) is InputError or isinstance(error, Question):
            return None
        raise  # a busy server says nothing about the file


def _given(options: Tree) -> Tree:
    return {name: value for name, value in options.items() if value is not None}


def _with_defaults(workspace: Workspace, data: Dataset, method: str, series: str) -> Workspace:
    """State the method and the series of that time, where today's defaults are others."""
    if workspace.method is None and methods.default_method(data, workspace.options) != method:
        workspace = replace(workspace, method=method)
    takes_series = any(each.name == "column" for each in declared(methods.load(method).options))
    if takes_series and series_column(data, None)[0] != series:
        return replace(workspace, options={"column": series} | _given(workspace.options))
    return workspace


def _interventions(method: str, options: Tree) -> Tree:
    """The options that hold units, in one spelling."""
    given = {name: options[name] for name in methods.INTERVENTIONS if options.get(name)}
    checked = methods.canonical(method, given)
    return {name: checked[name] for name in given}


def _at_labels(workspace: Workspace, data: Dataset, labels: Mapping[int, str]) -> Workspace:
    if all(data.labels[unit - 1 : unit] == (label,) for unit, label in labels.items()):
        return workspace
    places = {label: unit for unit, label in enumerate(data.labels, 1)}
    if lost := [label for label in labels.values() if label not in places]:
        raise InputError(
            f"The saved work refers to {quoted(*lost)}, which its file does not hold as it is read "
            "now. Open it with the release that saved it, or open the data file."
        )

    def moved(units: list[int]) -> list[int]:
        return sorted(places[labels[unit]] for unit in units if unit in labels)

    method = workspace.method or methods.default_method(data, workspace.options)
    options = _interventions(method, workspace.options)
    if "exclude" in options:
        options["exclude"] = moved(options["exclude"])
    for event in options.get("treat", ()):
        event |= {
            end: places[labels[event[end]]] for end in ("start", "end") if event[end] in labels
        }
    return replace(
        workspace,
        options=workspace.options | options,
        groups=[replace(group, units=moved(group.units)) for group in workspace.groups],
        selection=moved(workspace.selection),
    )
