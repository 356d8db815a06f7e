"""The sidebar's controls, built from the options that intake and each method declare.

assets/page/form.js fills in their values and acts on changes.
"""

import json
from collections.abc import Container
from typing import Any, NamedTuple

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output
from dash.development.base_component import Component

from fsdash import methods
from fsdash.codec import Tree, plain
from fsdash.errors import InputError
from fsdash.intake import READ_OPTIONS, Dataset
from fsdash.jobs.workspace import Workspace
from fsdash.options import Option, declared
from fsdash.web.desk import Desk
from fsdash.web.samples import look_for

_WORDS = {"True": "yes", "False": "no"}


class Field(NamedTuple):
    component: Component
    facts: Tree  # what the browser needs to show a value in it


def register(app: Dash, desk: Desk) -> None:
    @app.callback(
        Output("look-for", "children"),
        Output("data-summary", "children"),
        Output("main-fields", "children"),
        Output("model-fields", "children"),
        Output("reading-fields", "children"),
        Output("form-fields", "data"),
        Input("form-request", "data"),
        prevent_initial_call=True,
    )
    def build(wanted: Tree) -> tuple[Any, ...]:
        try:
            workspace = Workspace.from_dict(wanted)
            data = desk.dataset(workspace)
            return look_for(data), *_form(data, desk.method(workspace, data), workspace.reading)
        except InputError:  # the notice above the board gives the cause
            return "", *_form(None, "")

    fields = {"type": "field", "scope": ALL, "name": ALL}
    app.clientside_callback(
        ClientsideFunction("fsdash", "form"),
        Output(fields, "value"),
        Input(fields, "value"),
        Input("form-fields", "data"),
        Input("form-state", "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("fsdash", "sample"),
        Output("sample", "value"),
        Input("sample", "value"),
        prevent_initial_call=True,
    )


def _form(data: Dataset | None, method: str, given: Container[str] = ()) -> tuple[Any, ...]:
    main: list[Field] = []
    model: list[Field] = []
    accepts = {}
    if data is not None:
        offered = [
            name for name in methods.NAMES if name == method or methods.load(name).suits(data)
        ]
        accepts = {name: [o.name for o in declared(methods.load(name).options)] for name in offered}
        main.append(_method_field(offered, method))
        for option in declared(methods.load(method).options):
            field = _option_field(option, data)
            is_main = option.name in ("column", "columns", "response", "predictors")
            (main if is_main else model).append(field)
    reading = [_reading_field(o, data, o.name in given) for o in READ_OPTIONS if o.name != "column"]
    groups = (main, model, reading)
    return (
        "This file is not read yet." if data is None else data.summary,
        *([field.component for field in group] for group in groups),
        {"fields": [field.facts for group in groups for field in group], "accepts": accepts},
    )


def _field(build: Any, scope: str, name: str, facts: Tree, **props: Any) -> Field:
    identity = {"scope": scope, "name": name}
    if build is not dmc.TextInput:  # a closed menu's entries would slow the opening of a result
        props["comboboxProps"] = {"keepMounted": False}
    component = build(
        id={"type": "field", **identity},
        size="xs",
        inputWrapperOrder=["label", "input", "description"],
        **{"data-field": name},
        **props,
    )
    return Field(component, identity | facts)


def _method_field(offered: list[str], method: str) -> Field:
    choices = [{"value": name, "label": methods.load(name).title} for name in offered]
    props = {"label": "Method", "description": methods.load(method).summary, "data": choices}
    return _field(
        dmc.Select, "method", "method", {"fallback": method}, allowDeselect=False, **props
    )


def _option_field(option: Option, data: Dataset) -> Field:
    kind = option.kind
    facts = {"control": kind.control, "fallback": plain(option.default)}
    props: Tree = {"label": option.label, "labelProps": {"title": option.help}}
    columns = data.columns if kind.text_too else data.numeric_columns
    names = [{"value": name, "label": data.title(name)} for name in columns]
    build: Any = dmc.Select
    if kind.control == "choice":
        values = kind.choices if option.default in kind.choices else (option.default, *kind.choices)
        facts["choices"] = [{"value": _as_json(value), "label": _words(value)} for value in values]
        props |= {"data": facts["choices"], "allowDeselect": False}
    elif kind.control == "column":
        props |= {"data": names, "allowDeselect": False, "searchable": len(names) > 8, "limit": 200}
    elif kind.control == "columns":
        build = dmc.MultiSelect
        props |= {
            "data": names,
            "searchable": len(names) > 8,
            "limit": 200,
            "placeholder": kind.empty,
        }
        props |= {"display": "none"} if len(data.columns) < 2 else {}
    else:
        build = dmc.TextInput
        hint = {"units": "such as 3, 10-12", "events": "select units, then Treat as…"}
        props |= {"debounce": True, "placeholder": hint.get(kind.control, _words(option.default))}
    return _field(build, "options", option.name, facts, **props)


def _reading_field(option: Option, data: Dataset | None, is_given: bool) -> Field:
    used = data.reading.get(option.name) if data else None
    offered = data.choices.get(option.name, ()) if data else ()
    choices = list(dict.fromkeys([*offered, *option.kind.choices]))
    automatic = f"auto: {used}" if used and not is_given else "auto"
    props: Tree = {"label": option.label, "labelProps": {"title": option.help}}
    if option.kind.control == "text":
        props |= {"data": choices, "debounce": True, "placeholder": automatic}
        return _field(dmc.Autocomplete, "reading", option.name, {"control": "text"}, **props)
    props |= {"data": [{"value": "auto", "label": automatic}, *choices], "allowDeselect": False}
    return _field(dmc.Select, "reading", option.name, {"control": "choice"}, **props)


def _as_json(value: Any) -> str:
    """As JavaScript writes it, which has no 1.0."""
    return json.dumps(int(value) if isinstance(value, float) and value.is_integer() else value)


def _words(value: Any) -> str:
    return "auto" if value is None else _WORDS.get(str(value), str(value).replace("_", " "))
