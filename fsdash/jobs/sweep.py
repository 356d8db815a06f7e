"""Take many data sets through the job service, a few batches at a time."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import Any, NamedTuple

from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.jobs.contract import Batch, Jobs, Status
from fsdash.methods.screening import SCREENERS
from fsdash.methods.screening.findings import Finding, Member, Parts, Source
from fsdash.methods.screening.options import Plan
from fsdash.methods.screening.ranking import Survey
from fsdash.settings import Settings
from fsdash.wording import counted

_BATCH_POINTS = 3000  # about twenty monthly series: long enough that the overhead is small
_FEWEST_BATCHES = 16  # so that a short list keeps every worker busy too
_MOST_FAILURES = 8  # in a row, after which the fault is taken to be the server's


class _Lot(NamedTuple):
    members: list[Member]
    is_second_try: bool = False


class Sweep:
    """Each batch is cached, so the same list again takes up where an earlier sweep stopped."""

    def __init__(
        self, jobs: Jobs, settings: Settings, visitor: str, sources: Sequence[Source], plan: Plan
    ) -> None:
        self.sources, self.plan = sources, plan
        self.members: list[Member] = []
        self.parts: dict[int, Parts] = {}
        self.findings: dict[Member, Finding] = {}
        self._jobs, self._visitor, self._screener = jobs, visitor, SCREENERS[plan.method]
        for index, source in enumerate(sources):
            self._list(index, source.data)
        # Room is left for the visitor's other work.
        self._window = max(1, min(3 * settings.workers, settings.jobs_per_visitor // 2))
        self._waiting = deque(self._lots())
        self._running: list[tuple[str, _Lot]] = []
        self._failures = 0
        self._turn = threading.Lock()

    @property
    def is_done(self) -> bool:
        return len(self.findings) == len(self.members)

    @property
    def status(self) -> Status:
        done, total = len(self.findings), len(self.members)
        state: Any = "done" if self.is_done else "running"
        message = f"Screened {done:,} of {counted(total, *self._screener.nouns)}"
        return Status(state, done / max(total, 1), message)

    @property
    def survey(self) -> Survey:
        """Once it is done."""
        findings = {member: self.findings[member] for member in self.members}
        return Survey(self.sources, self.plan, self.parts, findings)

    def advance(self, seconds: float) -> None:
        """Hand out batches and gather their findings, for about this long."""
        deadline = time.monotonic() + seconds
        with self._turn:
            while not self.is_done and (left := deadline - time.monotonic()) > 0:
                self._hand_out()
                if not self._gather():
                    self._jobs.status(self._running[0][0], self._visitor, min(left, 0.25))

    def cancel(self) -> None:
        with self._turn:
            while self._running:
                key, lot = self._running.pop()
                self._waiting.appendleft(lot)
                self._jobs.cancel(key, self._visitor)

    def _list(self, index: int, data: Dataset | InputError) -> None:
        try:
            if isinstance(data, InputError):
                raise data
            self.parts[index] = self._screener.split(data, self.plan.options, self.plan.by)
            self.members += [Member(index, name) for name in self.parts[index].names]
        except InputError as error:
            self.members.append(Member(index, None))
            self.findings[Member(index, None)] = Finding.failure(str(error))

    def _lots(self) -> Iterator[_Lot]:
        readable = [member for member in self.members if member.name is not None]
        longest = max((parts.points for parts in self.parts.values()), default=1)
        size = max(1, min(_BATCH_POINTS // max(longest, 1), len(readable) // _FEWEST_BATCHES))
        rest = iter(readable)
        while lot := list(islice(rest, size)):
            yield _Lot(lot)

    def _batch(self, lot: _Lot) -> Batch:
        parts = []
        for index, group in groupby(lot.members, lambda member: member.source):
            parts += self.parts[index].take([str(member.name) for member in group])
        return Batch(tuple(parts), self.plan.method, self.plan.options)

    def _hand_out(self) -> None:
        while self._waiting and len(self._running) < self._window:
            try:
                key = self._jobs.submit(self._batch(self._waiting[0]), self._visitor)
            except InputError:
                if not self._running:
                    raise
                return  # a limit refused it; there is room when one of these ends
            self._running.append((key, self._waiting.popleft()))

    def _gather(self) -> bool:
        statuses = [(entry, self._jobs.status(entry[0], self._visitor)) for entry in self._running]
        ended = [pair for pair in statuses if pair[1].state not in ("queued", "running")]
        for (key, lot), status in ended:
            result = self._jobs.result(key, self._visitor)
            self._running.remove((key, lot))
            if isinstance(result, dict):
                self.findings.update(zip(lot.members, result["findings"], strict=True))
                self._failures = 0
            elif status.state == "failed":
                self._fail(lot, status.message)
            else:  # evicted from the cache, or cancelled from another tab
                self._waiting.appendleft(lot)
        return bool(ended)

    def _fail(self, lot: _Lot, message: str) -> None:
        """Try each data set alone, so that one which kills its worker takes no other with it."""
        self._failures += 1
        if self._failures >= _MOST_FAILURES:
            self._failures = 0
            self._waiting.appendleft(lot)
            raise InputError(message)
        if lot.is_second_try:
            self.findings[lot.members[0]] = Finding.failure(message)
        else:
            self._waiting.extendleft(_Lot([member], True) for member in lot.members)
