"""The result cache, the worker pools, and what users store.

Importing this package must not import NumPy: a new worker sets its BLAS threads first.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from fsdash.errors import InputError

if TYPE_CHECKING:
    from fsdash.jobs.contract import Jobs
    from fsdash.settings import Settings


def open_jobs(settings: "Settings", warm_all: bool = True) -> "Jobs":
    """Start the workers, which warm up in the background: for every method, or "series" alone."""
    from fsdash.jobs.service import JobService

    if settings.broker_url:
        if not (find_spec("celery") and find_spec("redis")):
            raise InputError(
                "FSDASH_BROKER_URL needs Celery. Install fsdash with its extra: fsdash[celery]."
            )
        from fsdash.jobs.remote import RemotePool

        return JobService(settings, lambda: RemotePool(settings))
    from fsdash.jobs.local import LocalPool

    return JobService(settings, lambda: LocalPool(settings.workers, warm_all))
