"""What the job service asks of a back end."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, Protocol

TICK = 0.1  # seconds between two looks at a running job
GRACE = 2.0  # seconds for a job to stop of its own accord, which keeps its worker warm


class Outcome(NamedTuple):
    state: Literal["done", "refused", "failed", "stopped"]
    content: bytes = b""
    message: str = ""


UNEXPECTED = "The analysis met a fault in fsdash. Try other options; the log has the details."
STOPPED = Outcome("stopped")
WORKER_DIED = Outcome(
    "failed",
    message="The worker stopped in the middle of this analysis, perhaps for lack of memory. "
    "Your data and settings are still here.",
)

Watch = Callable[[tuple[float, str] | None], bool]
"""Hears the share done and the stage, or None before the job starts. Says whether to go on."""


class Worker(Protocol):
    """Runs one job at a time, for one thread."""

    def run(self, order: bytes, watch: Watch) -> Outcome: ...

    def tend(self, idle_seconds: float) -> None:
        """Use a moment without a job to warm up, or to replace a dead process."""


class Pool(Protocol):
    @property
    def workers(self) -> Sequence[Worker]: ...

    def is_warm(self) -> bool: ...

    def can_run(self, method: str) -> bool:
        """False while a job would only compile what is being compiled already."""

    def close(self) -> None: ...
