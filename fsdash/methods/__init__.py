"""The methods: each turns a Dataset and options into a Result."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from fsdash.codec import Tree, plain
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.inputs import series_column
from fsdash.methods.method import Method, View
from fsdash.methods.result import Result
from fsdash.options import declared, parse_options
from fsdash.progress import Progress, silent
from fsdash.wording import quoted

NAMES = (
    "series",
    "saturation",
    "patches",
    "regression",
    "univariate",
    "multivariate",
    "clusters",
    "cointegration",
)
INTERVENTIONS = ("exclude", "treat")
"""The options with which a user overrules the analysis."""


def load(name: str) -> Method[Any]:
    """Import a method only when it is wanted, so that the others cost nothing."""
    if name not in NAMES:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(NAMES)}.")
    return import_module(f"{__name__}.{name}").METHOD


def default_method(data: Dataset, options: Mapping[str, Any]) -> str:
    """What the shape of the data calls for, unless the options belong to another method."""
    is_table = data.dates is None and data.column is None and len(data.numeric_columns) > 1
    single = "univariate" if data.has_named_rows else "series"
    preferred = "regression" if is_table else single
    for name in (preferred, single, *NAMES):
        if set(options) <= {entry.name for entry in declared(load(name).options)}:
            return name
    return preferred


def canonical(name: str, options: Mapping[str, Any]) -> Tree:
    """Checked options as JSON, the same for every way to spell them."""
    return plain(parse_options(load(name).options, options))


def run(
    data: Dataset, name: str, options: Mapping[str, Any], progress: Progress = silent
) -> Result:
    method = load(name)
    checked = parse_options(method.options, options)
    try:
        result = method.run(data.with_readable_labels(), checked, progress)
    except InputError as refusal:
        if getattr(checked, "column", "") is not None:
            raise
        column = series_column(data, None)[0]  # which the user may not know was taken
        if f"“{column}”" in str(refusal):
            raise
        raise InputError(f"{refusal} The column analysed was {quoted(column)}.") from None
    return replace(result, notes=list(dict.fromkeys([*data.notes, *result.notes])))


def views(name: str) -> dict[str, View]:
    return {**load(name).views, "before": _before}


def view(data: Dataset, result: Result, name: str, progress: Progress = silent) -> Tree | Result:
    offered = views(result.method)
    if name not in offered:
        raise InputError(
            f"The method {result.method} has no view {name!r}. It has {', '.join(offered)}."
        )
    return offered[name](data.with_readable_labels(), result, progress)


def _before(data: Dataset, result: Result, progress: Progress) -> Result:
    """The same model with nothing left out and nothing treated as an event."""
    options = {name: value for name, value in result.options.items() if name not in INTERVENTIONS}
    return run(data, result.method, options, progress)
