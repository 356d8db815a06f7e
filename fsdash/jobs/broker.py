"""What the server and its Celery workers share: the connections, and the keys in Redis."""

import json
import os
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

from celery import Celery
from redis import Redis

from fsdash.jobs.disk import log
from fsdash.jobs.pool import Outcome

TASK = "fsdash.run"
PULSE_SECONDS = 5  # without one, the worker counts as dead
OUTAGE_SECONDS = 30  # for Redis to come back
LEFTOVER_SECONDS = 60  # for a key whose reader may be gone


class Keys(NamedTuple):
    """Of one attempt at a job. Each is written again, or done without, if Redis loses it."""

    order: str  # from the server
    pulse: str  # claimed by one worker, and renewed with its progress
    outcome: str  # from that worker
    stop: str  # from the server

    @classmethod
    def of(cls, attempt: str) -> "Keys":
        return cls(*(f"fsdash:{attempt}:{name}" for name in cls._fields))


class Pulse(NamedTuple):
    task_id: str  # of the message that the worker took
    share: float
    stage: str


def write_outcome(outcome: Outcome) -> bytes:
    return json.dumps([outcome.state, outcome.message]).encode() + b"\n" + outcome.content


def read_outcome(written: bytes) -> Outcome:
    head, _, content = written.partition(b"\n")
    state, message = json.loads(head)
    return Outcome(state, content, message)


def connect(url: str, **settings: Any) -> Redis:
    return Redis.from_url(_verified(url), socket_timeout=30, socket_connect_timeout=5, **settings)


def celery_app(url: str) -> Celery:
    if os.environ.get("CELERY_BROKER_URL", url) != url:
        log.warning("CELERY_BROKER_URL is ignored: fsdash uses FSDASH_BROKER_URL alone")
    url = _verified(url)

    class App(Celery):
        """Celery prefers its CELERY_ variables, which may be meant for another program."""

        backend_cls = "disabled"

        def connection_for_read(self, *_: Any, **settings: Any) -> Any:
            return super().connection_for_read(**settings | {"url": url})

        connection_for_write = connection_for_read

    app = App("fsdash", broker=url, set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_default_queue="fsdash",
        task_ignore_result=True,
        # The server sends a lost message again. To acknowledge one in Redis would gain nothing,
        # and kills the worker if Redis is away at that moment.
        broker_transport_options={"ack_emulation": False},
        worker_disable_prefetch=True,  # a busy worker holds no job that another could run
        worker_enable_prefetch_count_reduction=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )
    return app


def _verified(url: str) -> str:
    """Unless the URL says so, kombu checks neither a certificate nor the name in it."""
    if not url.startswith("rediss://"):
        return url
    address, _, query = url.partition("?")
    given = dict(parse_qsl(query))
    wanted = given.pop("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    checks = {"ssl_cert_reqs": wanted, "ssl_check_hostname": str(wanted != "none").lower()}
    return f"{address}?{urlencode(checks | given)}"
