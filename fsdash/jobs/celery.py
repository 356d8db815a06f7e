"""The Celery worker: `celery -A fsdash.jobs worker`, with FSDASH_BROKER_URL set."""

import json
import threading
from contextlib import suppress
from typing import Any

from celery.signals import worker_init
from redis import RedisError

from fsdash.jobs.child import use_one_thread
from fsdash.jobs.disk import log
from fsdash.jobs.pool import TICK
from fsdash.jobs.remote import PULSE_SECONDS, TASK, Keys, celery_app, connect, write_outcome
from fsdash.settings import Settings

_OUTCOME_SECONDS = 60  # its server takes it at once, unless that server is gone
_URL = Settings.from_environment().broker_url
if _URL is None:
    raise SystemExit("Set FSDASH_BROKER_URL to the Redis server, such as redis://localhost:6379/0.")

use_one_thread()
app = celery_app(_URL)
_redis = connect(_URL)


@worker_init.connect
def _warm(**_: Any) -> None:
    """Before the pool's processes are forked, so that each starts warm, replacements too."""
    from fsdash import methods
    from fsdash.jobs import kernels, orders  # noqa: F401

    for name in methods.NAMES:
        try:
            if name == "series" or kernels.is_compiled(name):
                kernels.compile_once(name)
                kernels.load(name)
        except Exception as error:
            log.warning("The method %s did not warm up: %r", name, error)


class _Pulse(threading.Thread):
    """Sends the progress, also during a long kernel, and learns whether the job is still wanted."""

    def __init__(self, keys: Keys) -> None:
        super().__init__(daemon=True)
        self._keys, self._progress, self._is_wanted = keys, (0.0, "Starting"), True
        self.ended = threading.Event()

    def claim(self) -> bool:
        return bool(
            _redis.set(self._keys.pulse, json.dumps(self._progress), ex=PULSE_SECONDS, nx=True)
        )

    def report(self, share: float, stage: str) -> bool:
        self._progress = (float(share), stage)
        return self._is_wanted

    def run(self) -> None:
        while not self.ended.wait(TICK):
            with suppress(RedisError):
                _redis.set(self._keys.pulse, json.dumps(self._progress), ex=PULSE_SECONDS)
                self._is_wanted = bool(_redis.exists(self._keys.order))


@app.task(name=TASK)
def run(attempt: str) -> None:
    from fsdash.jobs.orders import execute

    keys = Keys.of(attempt)
    pulse, order = _Pulse(keys), _redis.get(keys.order)
    if not isinstance(order, bytes) or not pulse.claim():
        return  # cancelled, done, or another worker has it
    pulse.start()
    try:
        written = write_outcome(execute(order, pulse.report, is_remote=True))
        with _redis.pipeline() as together:
            together.rpush(keys.outcome, written)
            together.expire(keys.outcome, _OUTCOME_SECONDS)
            together.execute()
    finally:
        pulse.ended.set()
        pulse.join()
