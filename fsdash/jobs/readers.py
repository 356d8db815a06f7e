"""A server reads its visitors' files in other processes, under a cap on memory and on time.

These are not the workers that analyse: a file must not queue behind analyses, nor cross Redis.
"""

import atexit
import math
import threading
import time
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fsdash.errors import InputError
from fsdash.intake.dataset import Dataset, unpack_dataset
from fsdash.jobs import child, parsing
from fsdash.jobs.disk import MEGABYTE, log
from fsdash.jobs.pool import STOPPED, WORKER_DIED, Outcome
from fsdash.jobs.process import Process
from fsdash.jobs.store import Store
from fsdash.jobs.workspace import Workspace
from fsdash.settings import Settings

_READERS = 3  # of which one visitor may hold all but one
_SLOW_SECONDS = 0.3  # after which a spare reader is started for the others
# After this much work a reader is replaced, so that its memory goes back. By the clock, a busy
# machine would make every file heavy, and each would wait for a new reader.
_HEAVY_CPU_SECONDS = 1.0
_START_SECONDS = 60
# Each request that waits for a reader holds one of the server's threads.
_VISITOR_REQUESTS, _ALL_REQUESTS, _DOOR_SECONDS = 12, 40, 2.0
_KEPT_FILES, _KEPT_BYTES = 64, 256 * MEGABYTE
_REFUSAL_SECONDS = 60  # a time limit may be met only because the machine is busy


class Busy(InputError):
    """The file may be sound."""


class _Key(NamedTuple):
    visitor: str
    upload: str
    name: str
    reading: tuple[tuple[str, str], ...]


@dataclass
class _Parsed:
    turn: threading.Lock = field(default_factory=threading.Lock)
    answer: Dataset | Outcome = STOPPED
    size: int = 0
    valid_until: float = -math.inf


class Readers:
    def __init__(self, settings: Settings, store: Store) -> None:
        self._settings, self._store = settings, store
        store.read = self.read  # it reads a file to save or open a state
        self._changed = threading.Condition()
        self._idle: dict[Process, float] = {}  # since when; the warmest last
        self._busy: dict[Process, str] = {}
        self._requests: Counter[str] = Counter()
        self._kept: OrderedDict[_Key, _Parsed] = OrderedDict()
        self._is_closed = False
        self._add_spare()
        atexit.register(self.close)

    def read(self, visitor: str, workspace: Workspace) -> Dataset:
        """Requests for the same reading share one parse, and its answer is kept for a while."""
        self._store.check_upload(visitor, workspace.upload)
        reading = tuple(sorted(workspace.reading.items()))
        key = _Key(visitor, workspace.upload, workspace.name, reading)
        with self._changed:
            parsed = self._kept.setdefault(key, _Parsed())
            self._kept.move_to_end(key)
        if time.monotonic() > parsed.valid_until:
            with self._admitted(visitor), parsed.turn:
                if time.monotonic() > parsed.valid_until:
                    self._parse(key, parsed)
        if isinstance(answer := parsed.answer, Outcome):
            raise parsing.refusal(answer)
        return answer

    def import_workspace(self, visitor: str, file: bytes) -> Workspace:
        with self._admitted(visitor):
            outcome = self._run(visitor, parsing.workspace_file, lambda: file)
            if outcome.state != "done":
                raise parsing.refusal(outcome)
            return self._store.import_workspace(visitor, outcome.content)

    def forget(self, visitor: str) -> None:
        with self._changed:
            for key in [key for key in self._kept if key.visitor == visitor]:
                del self._kept[key]

    def close(self) -> None:
        atexit.unregister(self.close)
        with self._changed:
            self._is_closed = True
            processes = [*self._idle, *self._busy]
            self._changed.notify_all()
        for process in processes:
            process.stop()

    def _parse(self, key: _Key, parsed: _Parsed) -> None:
        def content() -> bytes:
            return self._store.upload(key.visitor, key.upload).content

        outcome = self._run(key.visitor, parsing.dataset, content, key.name, dict(key.reading))
        is_read = outcome.state == "done"
        parsed.answer = unpack_dataset(outcome.content) if is_read else outcome
        parsed.size = len(outcome.content) + len(outcome.message)
        parsed.valid_until = math.inf if is_read else time.monotonic() + _REFUSAL_SECONDS
        with self._changed:
            size = sum(other.size for other in self._kept.values())
            for oldest, other in list(self._kept.items()):
                is_full = len(self._kept) > _KEPT_FILES or size > _KEPT_BYTES
                if is_full and not other.turn.locked():
                    size -= self._kept.pop(oldest).size

    @contextmanager
    def _admitted(self, visitor: str) -> Iterator[None]:
        def has_room() -> bool:
            requests = self._requests
            return requests[visitor] < _VISITOR_REQUESTS and requests.total() < _ALL_REQUESTS

        with self._changed:
            if not self._changed.wait_for(has_room, _DOOR_SECONDS):
                raise Busy("The server is busy reading other files. Try again in a minute.")
            self._requests[visitor] += 1
        try:
            yield
        finally:
            with self._changed:
                self._requests -= Counter([visitor])
                self._changed.notify_all()

    def _run(
        self, visitor: str, parser: Callable[..., Outcome], content: Callable[[], bytes], *more: Any
    ) -> Outcome:
        """The content is fetched only when there is a reader for it."""
        for _ in range(_READERS + 1):  # each may have died while it was idle
            with self._reader(visitor) as process:
                outcome = self._call(process, parser, content(), *more)
                if process.slate.has_started:
                    break
        else:
            raise Busy("The server cannot start to read the file. Try again, or tell its host.")
        if outcome not in (STOPPED, WORKER_DIED):
            return outcome
        seconds, megabytes = self._settings.read_seconds, self._settings.read_megabytes
        limit = f"{seconds:g} seconds" if outcome == STOPPED else f"{megabytes:g} MB of memory"
        log.warning("A file was not read within %s", limit)
        return Outcome(
            "refused",
            message=f"The file could not be read within this server's limit of {limit}. "
            "Keep only the rows and columns that you need, and save them as CSV.",
        )

    @contextmanager
    def _reader(self, visitor: str) -> Iterator[Process]:
        """One who holds a reader already does not get the last that is ready."""

        def held() -> int:
            return list(self._busy.values()).count(visitor)

        def is_free() -> bool:
            return self._is_closed or len(self._ready()) > (1 if held() else 0)

        with self._changed:
            while not self._changed.wait_for(is_free, _SLOW_SECONDS):
                if held():
                    self._add_spare(wanted=2)
            if self._is_closed:
                raise Busy("The server is stopping. Your data and settings are still here.")
            process = self._ready()[-1]
            del self._idle[process]
            self._busy[process] = visitor
        try:
            yield process
        finally:
            with self._changed:
                del self._busy[process]
                if process.is_alive():
                    self._idle[process] = time.monotonic()
                self._add_spare()
                self._changed.notify_all()

    def _ready(self) -> list[Process]:
        """One that has failed to start counts too, so that its failure is met and told."""
        overdue = time.monotonic() - _START_SECONDS
        return [
            process
            for process, since in self._idle.items()
            if process.slate.is_ready or since < overdue or not process.is_alive()
        ]

    def _call(self, process: Process, parser: Callable[..., Outcome], *arguments: Any) -> Outcome:
        """STOPPED stands for the cap on time, and WORKER_DIED for that on memory."""
        process.slate.has_started = False
        asked = started = time.monotonic()

        def go_on() -> bool:
            nonlocal started
            if not process.slate.has_started:
                started = time.monotonic()
                return started - asked < _START_SECONDS
            if time.monotonic() - started > _SLOW_SECONDS:
                self._add_spare()
            return time.monotonic() - started < self._settings.read_seconds

        call = process.call(child.parse, parser, *arguments, go_on=go_on)
        seconds = time.monotonic() - started
        if call and not call.exception():
            outcome: Outcome = call.result()
        else:
            outcome = STOPPED if seconds >= self._settings.read_seconds else WORKER_DIED
        if process.slate.cpu_seconds > _HEAVY_CPU_SECONDS or outcome in (STOPPED, WORKER_DIED):
            process.stop()
        return outcome

    def _add_spare(self, wanted: int = 1) -> None:
        with self._changed:
            if not self._is_closed and len(self._idle) < min(wanted, _READERS - len(self._busy)):
                spare = Process(child.start_reader, int(self._settings.read_megabytes * MEGABYTE))
                spare.is_alive()  # Pebble spawns on first use
                self._idle[spare] = time.monotonic()
                self._changed.notify_all()
