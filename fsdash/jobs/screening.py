"""A screening from start to end, on workers of its own."""

import os
import secrets
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import READ_OPTIONS, read
from fsdash.jobs import open_jobs
from fsdash.jobs.sweep import Sweep
from fsdash.methods.screening.findings import Source
from fsdash.methods.screening.options import split_options
from fsdash.methods.screening.ranking import Ranking, rank
from fsdash.progress import Progress
from fsdash.settings import Settings


def run_screening(data: Any, options: Tree, progress: Progress) -> Ranking:
    names = {option.name for option in READ_OPTIONS}
    own, plan = split_options({k: v for k, v in options.items() if k not in names})
    reading = plan.reading | {k: v for k, v in options.items() if k in names}
    if not (named := _named(data)):
        raise InputError("There is nothing to screen. Give one or more files or tables.")
    settings = Settings.from_environment()
    with closing(open_jobs(settings, warm_all=False)) as jobs:  # workers warm up during the reading
        sources = [_source(name, entry, reading) for name, entry in named]
        if all(isinstance(source.data, InputError) for source in sources):
            raise sources[0].data  # type: ignore[misc]
        sweep = Sweep(jobs, settings, secrets.token_hex(16), sources, plan)
        if plan.by is not None and not sweep.parts:
            raise InputError(str(next(iter(sweep.findings.values())).whole.error))
        while not sweep.is_done:
            sweep.advance(0.5)
            progress(sweep.status.share, sweep.status.message)
    return rank(sweep.survey, own)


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
