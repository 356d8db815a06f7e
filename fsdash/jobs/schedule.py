"""Whose turn it is.

Analyses come before views, and views before screening. Among equals, the visitor with the
fewest workers goes first, then the one who was served longest ago.
"""

import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from fsdash.jobs.contract import Batch, Task

PATIENCE = 0.3  # seconds that a job waits before a lesser one must make way for it
_MOST_YIELDS = 3  # after which a job keeps its worker, so that every job ends


@dataclass(eq=False)
class Job:
    run: str
    digest: str
    owner: str
    task: Task | Batch
    queued_at: float = field(default_factory=time.monotonic)
    started_at: float = 0.0
    yields: int = 0
    is_yielding: bool = False
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def method(self) -> str:
        return self.task.method

    @property
    def rank(self) -> int:
        return 2 if isinstance(self.task, Batch) else int(self.task.view is not None)


class Schedule:
    """The jobs of one server process."""

    def __init__(self, workers: int, can_run: Callable[[str], bool]) -> None:
        self._workers, self._can_run = workers, can_run
        self._waiting: list[Job] = []
        self._running: list[Job] = []
        self._served: dict[str, float] = {}
        self._changed = threading.Condition()

    def __bool__(self) -> bool:
        return bool(self._waiting or self._running)

    def add(self, job: Job) -> None:
        with self._changed:
            self._waiting.append(job)
            self._changed.notify()

    def find(self, digest: str) -> Job | None:
        with self._changed:
            jobs = [*self._running, *self._waiting]
            return next((job for job in reversed(jobs) if job.digest == digest), None)

    def take(self, timeout: float) -> Job | None:
        with self._changed:
            if not self._changed.wait_for(self._in_turn, timeout):
                return None
            job = self._in_turn()[0]
            self._waiting.remove(job)
            self._running.append(job)
            job.started_at = self._served[job.owner] = time.monotonic()
            return job

    def put_back(self, job: Job) -> None:
        with self._changed:
            self._running.remove(job)
            job.yields, job.is_yielding = job.yields + 1, False
            self.add(job)

    def end(self, job: Job) -> None:
        with self._changed:
            self._running.remove(job)
            if all(other.owner != job.owner for other in [*self._running, *self._waiting]):
                self._served.pop(job.owner, None)
        job.ended.set()

    def drop_unwanted(self, wanted: Callable[[], set[str]]) -> None:
        """Let go of waiting jobs that were cancelled, and of the data that they hold."""
        before = list(self._waiting)
        runs = wanted()
        with self._changed:
            self._waiting = [job for job in self._waiting if job.run in runs or job not in before]
            owners = {job.owner for job in [*self._running, *self._waiting]}
            self._served = {owner: at for owner, at in self._served.items() if owner in owners}

    def must_yield(self, job: Job) -> bool:
        """Whether this running job should stop and queue again. One job yields at a time."""
        with self._changed:
            is_full = len(self._running) >= self._workers
            if is_full and not any(other.is_yielding for other in self._running):
                job.is_yielding = job is self._least_deserving()
            return job.is_yielding

    def _least_deserving(self) -> Job | None:
        held = Counter(job.owner for job in self._running)
        overdue = [job for job in self._in_turn() if time.monotonic() - job.queued_at > PATIENCE]
        if not overdue:
            return None
        first = overdue[0]

        def is_lesser(job: Job) -> bool:
            is_greedy = held[job.owner] > held[first.owner] + 1
            return job.rank > first.rank or (job.rank == first.rank and is_greedy)

        lesser = [job for job in self._running if job.yields < _MOST_YIELDS and is_lesser(job)]
        # The one that started last has least work to lose.
        return max(lesser, key=lambda job: (job.rank, job.started_at), default=None)

    def _in_turn(self) -> list[Job]:
        held = Counter(job.owner for job in self._running)
        return sorted(
            (job for job in self._waiting if self._can_run(job.method)),
            key=lambda job: (
                job.rank,
                held[job.owner],
                self._served.get(job.owner, 0.0),
                job.queued_at,
            ),
        )
