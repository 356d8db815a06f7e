"""A spawned process that stays warm between calls, and can be stopped at any time."""

import multiprocessing.spawn
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from pebble import ProcessPool

from fsdash.jobs import child
from fsdash.jobs.pool import TICK

_spawning = threading.Lock()


class _ProcessWithoutMain(SpawnProcess):
    """Spawning imports the main module again, which would run an unguarded script twice."""

    def start(self) -> None:
        def prepare(name: str) -> dict[str, Any]:
            steps = usual(name).items()
            return {k: v for k, v in steps if name != self.name or not k.startswith("init_main")}

        with _spawning:
            usual = multiprocessing.spawn.get_preparation_data
            multiprocessing.spawn.get_preparation_data = prepare
            try:
                super().start()
            finally:
                multiprocessing.spawn.get_preparation_data = usual


class _Context(SpawnContext):
    Process = _ProcessWithoutMain


class Process:
    """A Pebble pool of one. In a larger pool, a worker killed while idle fails the others' jobs."""

    def __init__(self, start: Callable[..., None] = child.start, *arguments: Any) -> None:
        context: Any = _Context()
        self.slate = context.RawValue(child.Slate)
        self.loaded: set[str] = set()
        self._pool = ProcessPool(
            1, initializer=start, initargs=[self.slate, *arguments], context=context
        )
        self._stopping = threading.Lock()

    def is_alive(self) -> bool:
        return not self._stopping.locked() and self._pool.active

    def call(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        go_on: Callable[[], bool] = lambda: True,
    ) -> Future[Any] | None:
        """The finished call, or None if the process was lost or `go_on` gave up on it."""
        with suppress(RuntimeError):  # the pool is broken already
            future = self._pool.schedule(function, arguments)
            while not wait([future], TICK).done:
                if not (self.is_alive() and go_on()):
                    return None
            return None if self._stopping.locked() and future.exception() else future
        return None

    def stop(self) -> None:
        if self._stopping.acquire(blocking=False):
            self._pool.stop()
            self._pool.join()
            if self.slate.group:
                with suppress(ProcessLookupError):
                    os.killpg(self.slate.group, signal.SIGKILL)
