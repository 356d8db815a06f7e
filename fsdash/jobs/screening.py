"""`screen`: analyse many series in parallel and rank what is found."""

import os
import secrets
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from fsdash import methods
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import READ_OPTIONS, read
from fsdash.jobs import open_jobs
from fsdash.jobs.ranking import Screening, ScreenOptions, rank
from fsdash.jobs.sweep import Source, Sweep
from fsdash.options import declared, parse_options
from fsdash.progress import Progress, silent
from fsdash.settings import Settings

_USUAL_LEVEL = 0.05


def screen(data: Any, *, progress: Progress = silent, **options: Any) -> Screening:
    """Find the series that stand out in a file, a Dataset or a DataFrame, or in several.

    Several are given as a list, or as a dict by name. `level` (0.05) is the false discovery
    rate, `latest=True` tests the latest period only, and `rank` is "effect" or "significance".
    The options of `read` and of the method "series" apply to all. A series or a file that
    cannot be analysed gets an error in its own row.
    """
    reading = {o.name: options.pop(o.name) for o in READ_OPTIONS if o.name in options}
    own, of_series = split_options(options)
    if not (named := _named(data)):
        raise InputError("There is nothing to screen. Give one or more files or tables.")
    settings = Settings.from_environment()
    with closing(open_jobs(settings, warm_all=False)) as jobs:  # workers warm up during the reading
        sources = [_source(name, entry, reading) for name, entry in named]
        if all(isinstance(source.data, InputError) for source in sources):
            raise sources[0].data  # type: ignore[misc]
        sweep = Sweep(jobs, settings, secrets.token_hex(16), sources, of_series)
        while not sweep.is_done:
            sweep.advance(0.5)
            progress(sweep.status.share, sweep.status.message)
    return rank(sweep, own)


def split_options(given: Mapping[str, Any]) -> tuple[ScreenOptions, Tree]:
    """Those of the screening, and those with which each series is analysed."""
    names = {entry.name for entry in declared(ScreenOptions)}
    own = parse_options(ScreenOptions, {k: v for k, v in given.items() if k in names})
    rest = {k: v for k, v in given.items() if k not in names}
    # Every stricter rate then shares one set of analyses, the same as each series' dashboard.
    return own, methods.canonical("series", rest | {"level": max(own.level, _USUAL_LEVEL)})


def _named(data: Any) -> list[tuple[str | None, Any]]:
    if isinstance(data, Mapping):
        return [(str(name), entry) for name, entry in data.items()]
    if hasattr(data, "__next__") and not hasattr(data, "read"):  # such as Path.glob
        data = list(data)
    if not isinstance(data, list | tuple) or any(isinstance(x, int | float) for x in data[:1]):
        data = [data]
    paths = [Path(entry) for entry in data if isinstance(entry, str | os.PathLike)]
    is_clear = len({path.name for path in paths}) == len(paths)

    def name(number: int, entry: Any) -> str | None:
        if isinstance(entry, str | os.PathLike):
            return Path(entry).name if is_clear else str(entry)
        own = getattr(entry, "name", None)
        return own if isinstance(own, str) and own else str(number) if len(data) > 1 else None

    return [(name(number, entry), entry) for number, entry in enumerate(data, 1)]


def _source(name: str | None, entry: Any, reading: Tree) -> Source:
    try:
        data = read(entry, name=name, **reading)
    except InputError as error:
        return Source(name or "", error)
    return Source(data.name, data)
