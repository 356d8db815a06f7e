"""`analyze`, and the Analysis that it returns."""

import html
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fsdash import exports, methods
from fsdash.codec import Tree, plain
from fsdash.errors import InputError
from fsdash.intake import Dataset, as_dataset, read
from fsdash.intake.formats.opening import is_workspace_file
from fsdash.jobs.anchoring import reader_of, restored
from fsdash.jobs.workspace import read_file
from fsdash.methods.result import Event, Result
from fsdash.wording import counted


def analyze(data: Any, method: str | None = None, **options: Any) -> "Analysis":
    """Find what does not belong in a Dataset, a pandas Series or DataFrame, or an array.

    A path is read first; a workspace file brings its method and options, which these override.
    Without a method, an undated table gets "regression", one column over named rows "univariate",
    and anything else "series".
    docs/api.md lists the methods and their options. Bad input raises InputError.
    """
    if isinstance(data, str | PathLike):
        return analyze_file(data, {}, method, options)
    dataset = as_dataset(data)
    name = methods.default_method(dataset, options) if method is None else method
    return Analysis(dataset, methods.run(dataset, name, options))


def analyze_file(source: Any, reading: Tree, method: str | None, options: Tree) -> "Analysis":
    if not _is_workspace(source):
        return analyze(read(source, **reading), method, **options)
    saved, content = read_file(Path(source).read_bytes())
    saved = restored(saved, reader_of(content))
    if method in (None, saved.method):
        overruled = {"column": None} if "column" in reading and "column" in saved.options else {}
        method, options = saved.method, saved.options | overruled | options
    return analyze(read(content, name=saved.name, **saved.reading | reading), method, **options)


def _is_workspace(source: Any) -> bool:
    """A pipe can be read only once, so only a regular file is looked into."""
    with suppress(OSError, TypeError, ValueError):  # `read` gives the reason
        if Path(source).is_file():
            with open(source, "rb") as file:
                return is_workspace_file(file.read(100))
    return False


class Analysis:
    """A verdict and its evidence. Units are positions in the data, counted from 1."""

    def __init__(self, data: Dataset, result: Result) -> None:
        self._data, self._result = data, result
        self._views: dict[str, Tree | Result] = {}

    @property
    def method(self) -> str:
        return self._result.method

    @property
    def options(self) -> dict[str, Any]:
        """Every option as resolved."""
        return plain(self._result.options)

    @property
    def verdict(self) -> str:
        return " ".join(self._result.verdict)

    @property
    def labels(self) -> list[str]:
        return list(self._data.labels)

    @property
    def outliers(self) -> list[int]:
        return list(self._result.outliers)

    @property
    def events(self) -> list[Event]:
        """Strongest first; each has kind, start, end, size and t."""
        return list(self._result.events)

    @property
    def near_misses(self) -> list[Event]:
        return list(self._result.near_misses)

    @property
    def notes(self) -> list[str]:
        return list(self._result.notes)

    def to_dict(self) -> dict[str, Any]:
        """The whole result in the types of strict JSON."""
        return self._as_json(self._result)

    def view(self, name: str) -> dict[str, Any]:
        """Compute a costlier view, such as "fan" or "candlestick", in the types of strict JSON."""
        view = self._view(name)
        return self._as_json(view) if isinstance(view, Result) else plain(view)

    def table(self, name: str = "units") -> pd.DataFrame:
        """The table of "units", of "events", or the "cleaned" series."""
        return exports.table(self._data, self._result, name)

    def export(self, path: str | PathLike[str], table: str = "units") -> None:
        """Write a report (.html), a workbook of every table (.xlsx), or one table (.csv)."""
        target = Path(path)
        suffix = target.suffix.lower()
        if suffix in (".html", ".htm"):
            content = self._report(brief=False).encode()
        elif suffix == ".xlsx":
            content = exports.workbook(self._data, self._result)
        elif suffix == ".csv":
            content = exports.csv(self.table(table))
        else:
            raise InputError(
                f"Cannot tell what to write to {target.name}: end it in .html, .xlsx or .csv."
            )
        exports.write(target, content)

    def __str__(self) -> str:
        result = self._result
        series = self._data.title(result.options.get("column") or "")
        subject = ", ".join(filter(None, [self._data.name, series]))
        title = f"{subject or 'Data'}: {result.method}, {counted(len(self._data), 'unit')}"
        parts = [title, "\n".join(result.verdict)]
        events = exports.events_table(self._data.with_readable_labels(), result)
        if len(events):
            shown = events[["status", "kind", "from", "to", "effect", "interval", "t"]]
            parts.append(
                shown.to_string(index=False, max_rows=30, float_format="{:.1f}".format, na_rep="")
            )
        if result.notes:
            parts.append("\n".join(f"Note: {note}" for note in result.notes))
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return f"<Analysis {self.method}: {self.verdict}>"

    def _repr_html_(self) -> str:
        """The verdict and the linked plots, in a frame that keeps them apart from the notebook."""
        page = html.escape(self._report(brief=True))
        return (
            f'<iframe title="fsdash" sandbox="allow-scripts allow-downloads" srcdoc="{page}" '
            'style="width:100%;height:960px;border:0"></iframe>'
        )

    def _as_json(self, result: Result) -> dict[str, Any]:
        """A Result names days for people; programs get them as ISO dates."""
        return result.to_dict() | {"labels": self.labels}

    def _view(self, name: str) -> Tree | Result:
        if name not in self._views:
            self._views[name] = methods.view(self._data, self._result, name)
        return self._views[name]

    def _report(self, brief: bool) -> str:
        from fsdash.web.report import render_report  # only a report needs Plotly

        return render_report(self._data, self._result, None if brief else self._view)
