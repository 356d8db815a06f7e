"""The embedded back end: spawned worker processes that stay warm between jobs."""

import math
import threading
import time
from concurrent.futures import Future
from typing import Any

from fsdash import methods
from fsdash.jobs import child, kernels
from fsdash.jobs.disk import log
from fsdash.jobs.pool import GRACE, STOPPED, WORKER_DIED, Outcome, Watch
from fsdash.jobs.process import Process

_FIRST = "series"
_QUIET_SECONDS = 3  # without a job, before a worker loads the other methods


class LocalWorker:
    def __init__(self, pool: "LocalPool") -> None:
        self._pool = pool
        self._process: Process | None = None
        self._replacing = threading.Lock()

    def run(self, order: bytes, watch: Watch) -> Outcome:
        outcome, has_started = self._attempt(order, watch)
        if outcome is WORKER_DIED and not has_started:  # it died before this job came
            outcome, _ = self._attempt(order, watch)
        return outcome

    def tend(self, idle_seconds: float) -> None:
        process = self._alive()
        wanted = [name for name in self._pool.compiled if name not in process.loaded]
        if _FIRST in wanted:
            self._load(process, _FIRST)
        elif wanted and idle_seconds > _QUIET_SECONDS and self._pool.loading.acquire(False):
            try:
                self._load(process, wanted[0])
            finally:
                self._pool.loading.release()

    def is_warm(self) -> bool:
        return self._process is not None and _FIRST in self._process.loaded

    def stop(self) -> None:
        with self._replacing:
            if self._process:
                self._process.stop()

    def _alive(self) -> Process:
        with self._replacing:
            if self._process is None or not self._process.is_alive():
                if self._process:
                    self._process.stop()
                self._process = Process()
                if self._pool.is_closed:
                    self._process.stop()
                self._process.is_alive()  # Pebble spawns on first use
            return self._process

    def _load(self, process: Process, method: str) -> None:
        _log_failure(process.call(child.load, method), method)
        process.loaded.add(method)

    def _attempt(self, order: bytes, watch: Watch) -> tuple[Outcome, bool]:
        process, deadline = self._alive(), math.inf
        slate = process.slate
        slate.has_started, slate.must_stop, slate.share, slate.stage = False, False, 0.0, b""

        def go_on() -> bool:
            nonlocal deadline
            progress = (slate.share, slate.stage.decode(errors="ignore"))
            if not slate.must_stop and not watch(progress if slate.has_started else None):
                slate.must_stop, deadline = True, time.monotonic() + GRACE
            return time.monotonic() < deadline

        future = process.call(child.run, order, go_on=go_on)
        if future and not future.exception():
            return future.result(), True
        if future:
            log.error("A worker failed: %r", future.exception())
        process.stop()
        return STOPPED if slate.must_stop else WORKER_DIED, slate.has_started


class LocalPool:
    """Two more processes compile what is not on disk yet, once, and end. Workers only load it."""

    def __init__(self, size: int, warm_all: bool) -> None:
        names = methods.NAMES if warm_all else (_FIRST,)
        self.workers = [LocalWorker(self) for _ in range(size)]
        self.compiled = [name for name in names if kernels.is_compiled(name)]
        self.loading = threading.Lock()  # so that all workers but one stay free for a job
        self.is_closed = False
        missing = [name for name in names if name not in self.compiled]
        self._compilers = [
            threading.Thread(target=self._compile, args=[lane], daemon=True)
            for lane in kernels.lanes(missing)
        ]
        for compiler in self._compilers:
            compiler.start()

    def is_warm(self) -> bool:
        return any(worker.is_warm() for worker in self.workers)

    def can_run(self, method: str) -> bool:
        return _FIRST in self.compiled or method not in kernels.STRUCTURAL

    def close(self) -> None:
        self.is_closed = True
        for worker in self.workers:
            worker.stop()
        for compiler in self._compilers:
            compiler.join()

    def _compile(self, names: list[str]) -> None:
        process = Process()
        if _FIRST not in (*names, *self.compiled):  # the first verdict waits for it
            _log_failure(process.call(child.compile_scan, go_on=lambda: not self.is_closed), _FIRST)
        for name in names:
            if self.is_closed:
                break
            call = process.call(
                child.compile_once, name, name == _FIRST, go_on=lambda: not self.is_closed
            )
            if not _log_failure(call, name) or name == _FIRST:
                self.compiled.append(name)
        process.stop()


def _log_failure(call: Future[Any] | None, method: str) -> bool:
    """A method that cannot warm up says why when it is used; the others go on."""
    if call and call.exception():
        log.warning("The method %s did not warm up: %r", method, call.exception())
    return call is None or call.exception() is not None
