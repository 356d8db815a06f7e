"""The Celery back end, as a server sees it. Workers need nothing but Redis."""

import json
import secrets
import time
from contextlib import suppress
from typing import cast

from celery import Celery
from kombu.exceptions import OperationalError
from redis import Redis, RedisError

from fsdash.jobs import broker
from fsdash.jobs.broker import Keys, Pulse
from fsdash.jobs.disk import log
from fsdash.jobs.pool import GRACE, STOPPED, TICK, WORKER_DIED, Outcome, Watch
from fsdash.settings import Settings

_RESEND_SECONDS = 15  # a worker may die with a message in hand; a spare one does no harm
_REJOIN_SECONDS = 2  # after an outage, for a worker that is still at the job to say so
_ATTEMPTS = 2  # machines come and go, but a job that kills its worker must not go round them all
_NO_WORKER = Outcome("failed", message="No worker took the analysis. Tell the server's host.")
_NO_BROKER = Outcome("failed", message="The workers cannot be reached. Try again in a minute.")
_OUTAGE = (RedisError, OperationalError)


class RemotePool:
    """Also each of its workers: a place for one job under way, wherever it runs."""

    def __init__(self, settings: Settings) -> None:
        self._seconds = settings.job_seconds
        self._redis = broker.connect(str(settings.broker_url))
        self._celery = broker.celery_app(str(settings.broker_url))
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
        for _ in range(_ATTEMPTS):
            attempt = _Attempt(self._redis, self._celery, order, self._seconds)
            outcome = self._follow(attempt, watch)
            with suppress(*_OUTAGE):
                attempt.end(must_wait=outcome is STOPPED)
            if outcome != WORKER_DIED:
                break
        return outcome

    def _follow(self, attempt: "_Attempt", watch: Watch) -> Outcome:
        reached = time.monotonic()
        while True:
            try:
                if (outcome := attempt.look()) is not None:
                    return outcome
                reached = time.monotonic()
            except _OUTAGE as error:
                if time.monotonic() - reached > broker.OUTAGE_SECONDS:
                    log.error("Redis cannot be used: %s", error)
                    return _NO_BROKER
                attempt.lose_track()
                time.sleep(TICK)
            pulse = attempt.pulse
            if self._is_closed or not watch((pulse.share, pulse.stage) if pulse else None):
                return STOPPED


class _Attempt:
    def __init__(self, redis: Redis, celery: Celery, order: bytes, seconds: float) -> None:
        self._redis, self._celery, self._order, self._seconds = redis, celery, order, seconds
        self._id = secrets.token_hex(16)
        self._keys = Keys.of(self._id)
        self._patience = max(seconds, 60)
        self._waiting_since = self._send_at = time.monotonic()
        self._is_sent = False
        self.pulse: Pulse | None = None

    def look(self) -> Outcome | None:
        """Send whatever Redis lacks, and wait a moment for the end."""
        keys, together = self._keys, self._redis.pipeline()
        together.get(keys.pulse)
        together.exists(keys.order)
        pulse, has_order = together.execute()
        if not has_order:
            self.lose_track()
            self._redis.set(keys.order, self._order, ex=int(2 * self._patience))
        if pulse:
            self.pulse = Pulse(*json.loads(pulse))
        elif self.pulse:
            return self._outcome(TICK) or WORKER_DIED
        elif time.monotonic() - self._waiting_since > self._patience:
            return _NO_WORKER
        elif time.monotonic() >= self._send_at:
            # Each message has an id of its own, or Celery could not tell which one to kill.
            limit = self._seconds + 2 * GRACE + broker.PULSE_SECONDS  # should this server be gone
            self._celery.send_task(broker.TASK, [self._id], time_limit=limit)
            self._is_sent, self._send_at = True, time.monotonic() + _RESEND_SECONDS
        return self._outcome(TICK)

    def lose_track(self) -> None:
        """Redis has been away, so a missing pulse says nothing about the worker."""
        if self._is_sent:
            self.pulse, self._waiting_since = None, time.monotonic()
            self._send_at = time.monotonic() + _REJOIN_SECONDS

    def end(self, must_wait: bool) -> None:
        """A worker that is waited for, and does not stop by itself, is killed."""
        keys, together = self._keys, self._redis.pipeline()
        together.set(keys.stop, "", ex=broker.LEFTOVER_SECONDS)
        together.delete(keys.order)
        together.get(keys.pulse)
        pulse = together.execute()[-1]
        if must_wait and pulse and self._outcome(GRACE) is None:
            task_id = Pulse(*json.loads(pulse)).task_id
            self._celery.control.revoke(task_id, terminate=True, signal="SIGKILL")
        self._redis.delete(keys.pulse, keys.outcome)

    def _outcome(self, wait: float) -> Outcome | None:
        popped = self._redis.blpop([self._keys.outcome], wait)
        return broker.read_outcome(cast(bytes, popped[1])) if popped else None
