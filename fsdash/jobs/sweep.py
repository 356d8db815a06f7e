"""Take many series through the job service, a few batches at a time."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice
from typing import Any, NamedTuple

from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.jobs.contract import Batch, Jobs, Status
from fsdash.methods.inputs import named_columns
from fsdash.settings import Settings

_BATCH_POINTS = 3000  # about twenty monthly series: long enough that the overhead is small
_FEWEST_BATCHES = 16  # so that a short list keeps every worker busy too
_MOST_FAILURES = 8  # in a row, after which the fault is taken to be the server's


class Source(NamedTuple):
    """A file, or why it could not be read."""

    name: str
    data: Dataset | InputError


class Series(NamedTuple):
    source: int
    column: str | None  # None stands for a whole file that could not be read


class _Lot(NamedTuple):
    series: list[Series]
    is_second_try: bool = False


class Sweep:
    """Each batch is cached, so the same list again takes up where an earlier sweep stopped."""

    def __init__(
        self, jobs: Jobs, settings: Settings, visitor: str, sources: Sequence[Source], options: Tree
    ) -> None:
        self.sources, self.options = sources, options
        self.series: list[Series] = []
        self.findings: dict[Series, Tree] = {}
        self._jobs, self._visitor = jobs, visitor
        self._data: dict[int, Dataset] = {}
        for index, source in enumerate(sources):
            self._list(index, source.data)
        # Room is left for the visitor's other work.
        self._window = max(1, min(3 * settings.workers, settings.jobs_per_visitor // 2))
        self._waiting = deque(self._lots())
        self._running: list[tuple[str, _Lot]] = []
        self._failures = 0
        self._turn = threading.Lock()

    @property
    def is_done(self) -> bool:
        return len(self.findings) == len(self.series)

    @property
    def status(self) -> Status:
        done, total = len(self.findings), len(self.series)
        state: Any = "done" if self.is_done else "running"
        return Status(state, done / max(total, 1), f"Screened {done:,} of {total:,} series")

    def advance(self, seconds: float) -> None:
        """Hand out batches and gather their findings, for about this long."""
        deadline = time.monotonic() + seconds
        with self._turn:
            while not self.is_done and (left := deadline - time.monotonic()) > 0:
                self._hand_out()
                if not self._gather():
                    self._jobs.status(self._running[0][0], self._visitor, min(left, 0.25))

    def cancel(self) -> None:
        with self._turn:
            while self._running:
                key, lot = self._running.pop()
                self._waiting.appendleft(lot)
                self._jobs.cancel(key, self._visitor)

    def _list(self, index: int, data: Dataset | InputError) -> None:
        try:
            if isinstance(data, InputError):
                raise data
            names = _series_names(data, self.options)
            self.series += [Series(index, name) for name in names]
            self._data[index] = data
        except InputError as error:
            self.series.append(Series(index, None))
            self.findings[Series(index, None)] = {"error": str(error)}

    def _lots(self) -> Iterator[_Lot]:
        readable = [series for series in self.series if series.column is not None]
        longest = max(map(len, self._data.values()), default=1)
        size = max(1, min(_BATCH_POINTS // max(longest, 1), len(readable) // _FEWEST_BATCHES))
        rest = iter(readable)
        while lot := list(islice(rest, size)):
            yield _Lot(lot)

    def _batch(self, lot: _Lot) -> Batch:
        parts = []
        for index, group in groupby(lot.series, lambda series: series.source):
            data = self._data[index]
            names = [series.column for series in group]
            frame = data.frame[names + named_columns(data, self.options["predictors"])]
            keys = {name: data.keys[name] for name in frame.columns if name in data.keys}
            parts.append(replace(data, frame=frame, notes=(), reading={}, choices={}, keys=keys))
        return Batch(tuple(parts), self.options)

    def _hand_out(self) -> None:
        while self._waiting and len(self._running) < self._window:
            try:
                key = self._jobs.submit(self._batch(self._waiting[0]), self._visitor)
            except InputError:
                if not self._running:
                    raise
                return  # a limit refused it; there is room when one of these ends
            self._running.append((key, self._waiting.popleft()))

    def _gather(self) -> bool:
        statuses = [(entry, self._jobs.status(entry[0], self._visitor)) for entry in self._running]
        ended = [pair for pair in statuses if pair[1].state not in ("queued", "running")]
        for (key, lot), status in ended:
            result = self._jobs.result(key, self._visitor)
            self._running.remove((key, lot))
            if isinstance(result, dict):
                self.findings.update(zip(lot.series, result["findings"], strict=True))
                self._failures = 0
            elif status.state == "failed":
                self._fail(lot, status.message)
            else:  # evicted from the cache, or cancelled from another tab
                self._waiting.appendleft(lot)
        return bool(ended)

    def _fail(self, lot: _Lot, message: str) -> None:
        """Try each series alone, so that one which kills its worker takes no other with it."""
        self._failures += 1
        if self._failures >= _MOST_FAILURES:
            self._failures = 0
            self._waiting.appendleft(lot)
            raise InputError(message)
        if lot.is_second_try:
            self.findings[lot.series[0]] = {"error": message}
        else:
            self._waiting.extendleft(_Lot([series], True) for series in lot.series)


def _series_names(data: Dataset, options: Tree) -> list[str]:
    """The chosen column, or else all but the predictors.

    Beside dates, a column of text is kept: it may be a damaged series, and so should be told of.
    """
    skipped = set(data.numeric_columns) - set(data.series_columns)  # counters and codes
    columns = data.series_columns if data.dates is None else data.columns
    columns = [name for name in columns if name not in skipped]
    predictors = named_columns(data, options["predictors"])
    names = [name for name in ([data.column] if data.column else columns) if name not in predictors]
    if not names:
        raise InputError("There is no column of numbers to screen.")
    return names
