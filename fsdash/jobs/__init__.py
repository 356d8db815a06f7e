"""The result cache, the worker pools, and what users store.

Importing this package must not import NumPy: a new worker sets its BLAS threads first.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fsdash.jobs.contract import Jobs
    from fsdash.settings import Settings


def open_jobs(settings: "Settings", warm_all: bool = True) -> "Jobs":
    """Start the workers, which warm up in the background: for every method, or "series" alone."""
    from fsdash.jobs.service import JobService

    if settings.broker_url:
        from fsdash.jobs.remote import RemotePool

        return JobService(settings, lambda: RemotePool(settings))
    from fsdash.jobs.local import LocalPool

    return JobService(settings, lambda: LocalPool(settings.workers, warm_all))
