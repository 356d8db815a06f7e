"""From a visitor's workspace to its data and results."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from fsdash import methods
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.jobs import open_jobs
from fsdash.jobs.contract import Status, Task
from fsdash.jobs.readers import Readers
from fsdash.jobs.store import Store
from fsdash.jobs.workspace import Workspace
from fsdash.methods.result import Result
from fsdash.settings import Settings
from fsdash.web.hosting import visitor

_PATIENCE = 0.25  # seconds; a job that ends sooner is never shown as pending
WARMING = "Getting ready. The first start compiles the methods, which takes up to a minute."


class Pending(Exception):
    """The answer needs a job that has not ended. The browser follows it, then asks again."""

    def __init__(self, key: str) -> None:
        self.key = key


class JobFailed(Exception):
    """Unlike an InputError, this may go well another time."""


class Opened(NamedTuple):
    data: Dataset
    result: Result
    view: Callable[[str], Any]  # raises Pending until the view is computed


class Desk:
    """The server's side of the page. Every call acts for the visitor of the current request."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings)
        self.jobs = open_jobs(settings)
        self.readers = Readers(settings, self.store)
        self.on_delete: list[Callable[[], None]] = []  # each drops copies in memory

    def close(self) -> None:
        self.readers.close()
        self.jobs.close()

    def dataset(self, workspace: Workspace) -> Dataset:
        return self.readers.read(visitor(), workspace)

    def method(self, workspace: Workspace, data: Dataset) -> str:
        return workspace.method or methods.default_method(data, workspace.options)

    def open(self, workspace: Workspace) -> Opened:
        """Raises Pending until the analysis is done."""
        data = self.dataset(workspace)
        method = self.method(workspace, data)
        task = Task(data, method, methods.canonical(method, workspace.options))
        return Opened(
            data, self._outcome(task), lambda name: self._outcome(replace(task, view=name))
        )

    def status(self, key: str, wait: float = 0.0) -> Status:
        return self.explain_wait(self.jobs.status(key, visitor(), wait))

    def explain_wait(self, status: Status) -> Status:
        is_waiting = status.state in ("queued", "running") and not status.share
        return (
            replace(status, message=WARMING) if is_waiting and not self.jobs.is_warm() else status
        )

    def delete(self, upload: str) -> None:
        self.store.delete_upload(visitor(), upload)
        self.readers.forget(visitor())
        self.jobs.forget(visitor())
        for clear in self.on_delete:
            clear()

    def _outcome(self, task: Task) -> Any:
        key = self.jobs.submit(task, visitor())
        status = self.jobs.status(key, visitor(), _PATIENCE)
        if status.state == "failed":
            raise (JobFailed if status.can_retry else InputError)(status.message)
        if status.state != "done":
            raise Pending(key)
        outcome = self.jobs.result(key, visitor())
        if outcome is None:
            raise InputError("The result did not fit in the server's cache. Try fewer rows.")
        return outcome
