"""What the page asks of the job system, whichever back end runs it."""

from dataclasses import dataclass
from typing import Literal, Protocol

from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.result import Result


@dataclass(frozen=True, eq=False)
class Task:
    """An analysis, or one of its costlier views."""

    data: Dataset
    method: str
    options: Tree  # as `methods.canonical` gives them
    view: str | None = None


@dataclass(frozen=True, eq=False)
class Batch:
    """A few data sets to screen, as the method's screener cut them. Gives {"findings": [...]}."""

    parts: tuple[Dataset, ...]
    method: str
    options: Tree


@dataclass(frozen=True)
class Status:
    state: Literal["queued", "running", "done", "failed", "cancelled", "unknown"]
    share: float = 0.0
    message: str = ""  # the stage while it waits or runs, the cause when it has failed
    can_retry: bool = True  # False when the method refused the input


class Jobs(Protocol):
    """A visitor reaches only the jobs that they submitted: any other key is unknown."""

    def submit(self, task: Task | Batch, visitor: str) -> str:
        """Return the job's key. Identical tasks share one job, and a failed one runs again.

        Raises InputError when a limit refuses it.
        """

    def status(self, key: str, visitor: str, wait: float = 0.0) -> Status:
        """Where the job is, after waiting up to `wait` seconds for it to end.

        A job that nobody asks about for a while is stopped, and becomes unknown.
        """

    def result(self, key: str, visitor: str) -> Result | Tree | None:
        """What a finished job made, or None if the cache no longer has it."""

    def cancel(self, key: str, visitor: str) -> None:
        """Withdraw this visitor; the job stops when nobody else waits for it."""

    def forget(self, visitor: str) -> None:
        """Erase this visitor's jobs, and the cached results that were computed for them."""

    def is_warm(self) -> bool:
        """False while the workers compile or load their kernels."""

    def close(self) -> None: ...
