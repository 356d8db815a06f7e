"""The Celery back end, as a server sees it. Workers need nothing but Redis.

An attempt at a job has three short-lived keys. The server writes the order, and cancels by
deleting it. A worker claims the pulse and renews it with its progress, then pushes the outcome.
"""

import json
import secrets
import time
from contextlib import suppress
from typing import NamedTuple, cast

from fsdash.errors import InputError
from fsdash.jobs.disk import log
from fsdash.jobs.pool import GRACE, STOPPED, TICK, WORKER_DIED, Outcome, Watch
from fsdash.settings import Settings

try:
    from celery import Celery
    from kombu.exceptions import OperationalError
    from redis import Redis, RedisError
except ImportError:
    raise InputError(
        "FSDASH_BROKER_URL needs Celery. Install fsdash with its extra: fsdash[celery]."
    ) from None

TASK = "fsdash.run"
PULSE_SECONDS = 5  # without one, the worker counts as dead
_RESEND_SECONDS = 15  # a worker may die with a message in hand; a spare one does no harm
_ATTEMPTS = 2  # machines come and go, but a job that kills its worker must not go round them all
_NO_WORKER = Outcome("failed", message="No worker took the analysis. Tell the server's host.")
_NO_BROKER = Outcome("failed", message="The workers cannot be reached. Try again in a minute.")


class Keys(NamedTuple):
    order: str
    pulse: str
    outcome: str

    @classmethod
    def of(cls, attempt: str) -> "Keys":
        return cls(*(f"fsdash:{attempt}:{name}" for name in cls._fields))


def connect(url: str) -> Redis:
    return Redis.from_url(url, socket_timeout=30, socket_connect_timeout=5)


def celery_app(url: str) -> Celery:
    app = Celery("fsdash", broker=url, set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_default_queue="fsdash",
        task_ignore_result=True,
        task_acks_late=True,  # with the next, a busy worker holds no job that another could run
        worker_prefetch_multiplier=1,
        broker_connection_retry_on_startup=True,
    )
    return app


def write_outcome(outcome: Outcome) -> bytes:
    return json.dumps([outcome.state, outcome.message]).encode() + b"\n" + outcome.content


def _read_outcome(written: bytes) -> Outcome:
    head, _, content = written.partition(b"\n")
    state, message = json.loads(head)
    return Outcome(state, content, message)


class RemotePool:
    """Also each of its workers: a place for one job under way, wherever it runs."""

    def __init__(self, settings: Settings) -> None:
        self._seconds = settings.job_seconds
        self._redis = connect(str(settings.broker_url))
        self._celery = celery_app(str(settings.broker_url))
        self._is_closed = False
        self.workers = [self] * settings.workers

    def is_warm(self) -> bool:
        """A Celery worker warms up before it takes a job."""
        return True

    def can_run(self, method: str) -> bool:
        return True

    def tend(self, idle_seconds: float) -> None:
        """Celery replaces its own processes."""

    def close(self) -> None:
        self._is_closed = True

    def run(self, order: bytes, watch: Watch) -> Outcome:
        try:
            for _ in range(_ATTEMPTS):
                if (outcome := self._attempt(order, watch)) is not WORKER_DIED:
                    break
            return outcome
        except (RedisError, OperationalError) as error:
            log.error("Redis cannot be used: %s", error)
            return _NO_BROKER

    def _attempt(self, order: bytes, watch: Watch) -> Outcome:
        attempt = secrets.token_hex(16)
        keys = Keys.of(attempt)
        self._redis.set(keys.order, order, ex=int(2 * self._patience))
        try:
            outcome = self._follow(attempt, watch)
            if outcome is STOPPED:
                self._stop(attempt)
            return outcome
        finally:
            with suppress(RedisError):
                self._redis.delete(*keys)

    @property
    def _patience(self) -> float:
        return max(self._seconds, 60)

    def _follow(self, attempt: str, watch: Watch) -> Outcome:
        keys, began = Keys.of(attempt), time.monotonic()
        has_started, resend_at = False, began
        while True:
            if not has_started and time.monotonic() >= resend_at:
                resend_at = time.monotonic() + _RESEND_SECONDS
                limit = self._seconds + 2 * GRACE + PULSE_SECONDS  # should this server be gone
                self._celery.send_task(TASK, [attempt], task_id=attempt, time_limit=limit)
            if (outcome := self._outcome(keys, TICK)) is not None:
                return outcome
            pulse = self._redis.get(keys.pulse)
            if pulse is None and has_started:
                return self._outcome(keys, TICK) or WORKER_DIED
            has_started = pulse is not None
            if self._is_closed or not watch(tuple(json.loads(pulse)) if pulse else None):
                return STOPPED
            if not has_started and time.monotonic() - began > self._patience:
                return _NO_WORKER

    def _stop(self, attempt: str) -> None:
        keys = Keys.of(attempt)
        self._redis.delete(keys.order)
        if self._redis.exists(keys.pulse) and self._outcome(keys, GRACE) is None:
            self._celery.control.revoke(attempt, terminate=True, signal="SIGKILL")

    def _outcome(self, keys: Keys, wait: float) -> Outcome | None:
        popped = self._redis.blpop([keys.outcome], wait)
        return _read_outcome(cast(bytes, popped[1])) if popped else None
