"""The Celery worker: `celery -A fsdash.jobs worker`, with FSDASH_BROKER_URL set."""

import json
import threading
from contextlib import suppress
from typing import Any

from celery.exceptions import WorkerLostError
from celery.signals import task_failure, worker_init
from redis import Redis, RedisError
from redis.backoff import ConstantBackoff
from redis.retry import Retry

from fsdash.jobs import broker
from fsdash.jobs.broker import PULSE_SECONDS, Keys, Pulse
from fsdash.jobs.child import use_one_thread
from fsdash.jobs.disk import log
from fsdash.jobs.pool import TICK, WORKER_DIED, Outcome
from fsdash.settings import Settings

_URL = Settings.from_environment().broker_url
if _URL is None:
    raise SystemExit("Set FSDASH_BROKER_URL to the Redis server, such as redis://localhost:6379/0.")

use_one_thread()
app = broker.celery_app(_URL)
_redis = broker.connect(_URL)
_patient_redis = broker.connect(_URL, retry=Retry(ConstantBackoff(1), broker.OUTAGE_SECONDS))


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


class _Heart(threading.Thread):
    """Sends the progress, also during a long kernel, and learns whether the job is still wanted."""

    def __init__(self, keys: Keys, task_id: str) -> None:
        super().__init__(daemon=True)
        self._keys, self._pulse, self._is_wanted = keys, Pulse(task_id, 0.0, "Starting"), True
        self.ended = threading.Event()

    def claim(self) -> bool:
        return self._beat(nx=True)

    def report(self, share: float, stage: str) -> bool:
        self._pulse = self._pulse._replace(share=float(share), stage=stage)
        return self._is_wanted

    def run(self) -> None:
        while not self.ended.wait(TICK):
            with suppress(RedisError):
                self._beat()
                self._is_wanted = self._is_wanted and not _redis.exists(self._keys.stop)

    def _beat(self, nx: bool = False) -> bool:
        return bool(_redis.set(self._keys.pulse, json.dumps(self._pulse), ex=PULSE_SECONDS, nx=nx))


@app.task(name=broker.TASK, bind=True)
def run(task: Any, attempt: str) -> None:
    from fsdash.jobs.orders import execute

    keys = Keys.of(attempt)
    heart, order = _Heart(keys, task.request.id), _redis.get(keys.order)
    if not isinstance(order, bytes) or not heart.claim():
        return  # cancelled, done, or another worker has it
    heart.start()
    try:
        _hand_in(_patient_redis, keys, execute(order, heart.report, is_remote=True))
    finally:
        heart.ended.set()
        heart.join()


@task_failure.connect
def _report_loss(exception: BaseException, args: list[str], **_: Any) -> None:
    """Celery knows when one of its processes has died, so the server need not wait for a pulse."""
    if isinstance(exception, WorkerLostError):
        with suppress(RedisError):
            _hand_in(_redis, Keys.of(*args), WORKER_DIED)


def _hand_in(redis: Redis, keys: Keys, outcome: Outcome) -> None:
    with redis.pipeline() as together:
        together.rpush(keys.outcome, broker.write_outcome(outcome))
        together.expire(keys.outcome, broker.LEFTOVER_SECONDS)
        together.execute()
