"""The job service: the cache, the ledger and the schedule, over either back end's workers."""

import atexit
import hmac
import shutil
import threading
import time
import zipfile
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from fsdash.codec import Tree, unpack
from fsdash.errors import InputError
from fsdash.jobs import orders
from fsdash.jobs.cache import ResultCache
from fsdash.jobs.contract import Batch, Status, Task
from fsdash.jobs.disk import MEGABYTE, fingerprint, log
from fsdash.jobs.ledger import Ledger
from fsdash.jobs.pool import STOPPED, TICK, UNEXPECTED, Outcome, Pool, Worker
from fsdash.jobs.schedule import Job, Schedule
from fsdash.jobs.store import Store
from fsdash.methods.result import RECORDS, Result
from fsdash.methods.screening import findings
from fsdash.settings import Settings

_QUEUED = Status("queued", message="Waiting for a worker")
_RECENT_RESULTS, _RECENT_BYTES = 16, 128 * MEGABYTE
_PURGE_SECONDS = 600
_DAMAGED = ("SQLITE_CORRUPT", "SQLITE_NOTADB")


def _open_cache(settings: Settings) -> tuple[ResultCache, Ledger]:
    """Neither waits for the disk when it writes, so a power cut can damage them."""
    try:
        return ResultCache(settings), Ledger(settings)
    except InputError as error:
        if getattr(error.__cause__, "sqlite_errorname", "") not in _DAMAGED:
            raise
    shutil.rmtree(settings.home / "cache", ignore_errors=True)
    return ResultCache(settings), Ledger(settings)


class JobService:
    """Implements `contract.Jobs`. A key is the work's digest, signed for one visitor."""

    def __init__(self, settings: Settings, start_pool: Callable[[], Pool]) -> None:
        self._settings = settings
        self._cache, self._ledger = _open_cache(settings)
        self._recent: OrderedDict[str, tuple[Result | Tree, int]] = OrderedDict()
        self._decoding, self._closed = threading.Lock(), threading.Event()
        self._pool = start_pool()
        self._schedule = Schedule(len(self._pool.workers), self._pool.can_run)
        self._threads = [
            threading.Thread(target=self._serve, args=[worker], daemon=True)
            for worker in self._pool.workers
        ]
        self._threads.append(threading.Thread(target=self._keep_house, daemon=True))
        for thread in self._threads:
            thread.start()
        atexit.register(self.close)

    def submit(self, task: Task | Batch, visitor: str) -> str:
        digest, owner = orders.digest(task), fingerprint(visitor)
        if digest not in self._cache and (run := self._ledger.join(digest, owner)):
            self._schedule.add(Job(run, digest, owner, task))
        return self._key(digest, visitor)

    def status(self, key: str, visitor: str, wait: float = 0.0) -> Status:
        if (digest := self._digest(key, visitor)) is None:
            return Status("unknown")
        deadline = time.monotonic() + wait
        while True:
            job = self._schedule.find(digest)
            status = self._status(digest, fingerprint(visitor))
            left = deadline - time.monotonic()
            if status.state not in ("queued", "running") or left <= 0:
                return status
            if job is None or job.ended.is_set():  # another process runs it
                time.sleep(min(left, TICK / 3))
            else:
                job.ended.wait(min(left, 4 * TICK))

    def result(self, key: str, visitor: str) -> Result | Tree | None:
        digest = self._digest(key, visitor)
        if digest is None or digest not in self._cache:
            return None
        with self._decoding:
            if digest not in self._recent and not self._decode(digest):
                return None
            self._recent.move_to_end(digest)
            while len(self._recent) > 1 and (
                len(self._recent) > _RECENT_RESULTS
                or sum(size for _, size in self._recent.values()) > _RECENT_BYTES
            ):
                self._recent.popitem(last=False)
            return self._recent[digest][0]

    def cancel(self, key: str, visitor: str) -> None:
        if digest := self._digest(key, visitor):
            self._ledger.leave(digest, fingerprint(visitor))
            self._schedule.drop_unwanted(self._ledger.keep_alive)

    def forget(self, visitor: str) -> None:
        self._ledger.forget(fingerprint(visitor))
        self._cache.forget(fingerprint(visitor))
        with self._decoding:
            self._recent.clear()

    def is_warm(self) -> bool:
        return self._pool.is_warm()

    def close(self) -> None:
        if self._closed.is_set():
            return
        self._closed.set()
        atexit.unregister(self.close)
        with suppress(InputError):
            self._ledger.close()
        self._pool.close()
        for thread in self._threads:
            thread.join()
        self._cache.close()

    def _key(self, digest: str, visitor: str) -> str:
        signed = f"{digest} {fingerprint(visitor)}".encode()
        return f"{digest}.{hmac.digest(self._ledger.secret, signed, 'sha256')[:16].hex()}"

    def _digest(self, key: str, visitor: str) -> str | None:
        digest = key.partition(".")[0]
        is_theirs = key.isascii() and hmac.compare_digest(key, self._key(digest, visitor))
        return digest if is_theirs else None

    def _status(self, digest: str, owner: str) -> Status:
        # A run leaves the ledger after its result is cached, so the cache has the last word.
        status = None if digest in self._cache else self._ledger.status(digest, owner)
        if status is None:
            return Status("done", 1.0) if digest in self._cache else Status("unknown")
        return _QUEUED if status.state == "queued" else status

    def _decode(self, digest: str) -> bool:
        if (packed := self._cache.get(digest)) is None:
            return False
        try:
            self._recent[digest] = unpack(packed, RECORDS + findings.RECORDS), len(packed)
        except (zipfile.BadZipFile, ValueError, KeyError, EOFError):  # as after a power cut
            self._cache.discard(digest)
            return False
        return True

    def _serve(self, worker: Worker) -> None:
        busy_at = time.monotonic()
        while not self._closed.is_set():
            try:
                worker.tend(0.0 if self._schedule else time.monotonic() - busy_at)
                if job := self._schedule.take(TICK):
                    self._work_on(job, worker)
                    busy_at = time.monotonic()
            except Exception:
                log.exception("A worker could not be started")
                self._closed.wait(1)

    def _work_on(self, job: Job, worker: Worker) -> None:
        try:
            outcome = self._run(job, worker)
            if outcome.state == "done":
                self._cache.put(job.digest, outcome.content, job.owner)
        except InputError as error:
            outcome = Outcome("failed", message=str(error))
        except Exception:
            log.exception("A job could not be run")
            outcome = Outcome("failed", message=UNEXPECTED)
        with suppress(InputError):
            if outcome.state == "done":
                if not self._ledger.remove(job.run):  # its data may just have been deleted
                    self._cache.discard(job.digest)
            elif outcome.state != "stopped":
                failure = Status("failed", 0.0, outcome.message, outcome.state == "failed")
                self._ledger.report(job.run, failure)
            elif self._ledger.report(job.run, _QUEUED):
                self._schedule.put_back(job)
                return
        self._schedule.end(job)

    def _run(self, job: Job, worker: Worker) -> Outcome:
        """Stopped means cancelled, or asked to make way."""
        most, started, is_late = self._settings.job_seconds, None, False

        def watch(progress: tuple[float, str] | None) -> bool:
            nonlocal started, is_late
            if progress and started is None:
                started = time.monotonic()
            is_late = started is not None and time.monotonic() - started > most
            try:
                status = Status("running", *progress) if progress else _QUEUED
                is_wanted = self._ledger.report(job.run, status)
            except InputError:
                is_wanted = not self._closed.is_set()
            return is_wanted and not is_late and not self._schedule.must_yield(job)

        if job.digest in self._cache:  # an earlier run ended just as this one was asked for
            self._ledger.remove(job.run)
            return STOPPED
        if not self._ledger.report(job.run, Status("running", message="Starting")):
            return STOPPED
        outcome = worker.run(self._order(job.task), watch)
        if is_late and outcome.state == "stopped":
            return Outcome(
                "failed",
                message=f"The analysis was stopped at this server's limit of {most:g} seconds. "
                "Try fewer rows or a simpler model.",
            )
        return outcome

    def _order(self, task: Task | Batch) -> bytes:
        if isinstance(task, Task) and task.view is not None:
            return orders.write_order(
                task, self._cache.get(orders.digest(replace(task, view=None)))
            )
        return orders.write_order(task)

    def _keep_house(self) -> None:
        purge_at = 0.0
        while not self._closed.wait(1):
            with suppress(InputError):  # logged already, and tried again
                if self._schedule:
                    self._schedule.drop_unwanted(self._ledger.keep_alive)
                if self._settings.retention_days is not None and time.monotonic() >= purge_at:
                    purge_at = time.monotonic() + _PURGE_SECONDS
                    Store(self._settings).purge()
                    self._cache.expire()
