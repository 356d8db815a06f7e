"""Shared events: periods in which more series have an event than chance allows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fsdash.arrays import BoolArray, FloatArray
from fsdash.methods.screening.findings import Course, Finding, Found, Member
from fsdash.methods.screening.timeline import Timeline
from fsdash.wording import span

_WIDTHS = (1, 2, 4)  # of the windows in which events count as simultaneous, in periods
_FEWEST = 3  # series, unless there are only two
_MOST_EVENTS = 50
_BEFORE = 3  # periods, from whose mean a move is measured
_FEWEST_MOVES = 12
_ORDINARY = 0.75  # the share of a series' moves that are small enough to call it untouched


@dataclass(frozen=True, eq=False)
class SharedEvent:
    timeline: Timeline
    first: int  # a period of the timeline, from 0
    last: int
    events: dict[Member, list[Found]]
    observed: int  # how many series have values then
    passed_by: list[Member]

    @property
    def when(self) -> str:
        return span(self.timeline.readable, self.first + 1, self.last + 1)


class _Dated(NamedTuple):
    row: int  # among the timeline's members
    first: int
    last: int
    found: Found


def shared_events(
    timelines: Sequence[Timeline], findings: Mapping[Member, Finding], level: float
) -> list[SharedEvent]:
    """The one that most series have comes first. `level` bounds the chance of any false one."""
    found = [each for line in timelines for each in _along(line, findings, level / len(timelines))]
    return sorted(found, key=lambda shared: (-len(shared.events), -shared.first))


def count_tail(chances: FloatArray, count: int) -> float:
    """That at least so many of independent events with these chances happen."""
    law = np.zeros(count + 1)  # of 0 to count - 1, then of count or more
    law[0] = 1
    for chance in chances[chances > 0].tolist():
        moved = law[:-1] * chance
        law[:-1] -= moved
        law[1:] += moved
    return float(law[-1])


def _along(
    timeline: Timeline, findings: Mapping[Member, Finding], level: float
) -> list[SharedEvent]:
    """Take the least likely coincidence, set its events aside, and look again."""
    members = timeline.members
    is_observed = np.zeros((len(members), len(timeline.labels)), np.bool_)
    left = []
    for row, member in enumerate(members):
        places, finding = timeline.places[member.source], findings[member]
        known = places[np.isfinite(_course(finding).adjusted)]
        is_observed[row, known.min() : known.max() + 1] = True
        for found in finding.whole.events:
            first, last = places[[found.event.start - 1, _last_unit(found) - 1]].tolist()
            left.append(_Dated(row, first, last, found))
    shared: list[SharedEvent] = []
    while len(shared) < _MOST_EVENTS and (window := _coincidence(left, is_observed, level)):
        first, last = _period(_during(left, *window), window, is_observed.shape)
        taken = _during(left, first, last)
        left = [each for each in left if each.last < first or each.first > last]
        events: dict[Member, list[Found]] = {}
        for each in taken:
            events.setdefault(members[each.row], []).append(each.found)
        present = [members[row] for row in np.flatnonzero(is_observed[:, first : last + 1].any(1))]
        others = [member for member in present if member not in events]
        passed_by = [
            member
            for member in (others if len(events) >= len(others) else ())
            if _is_untouched(findings[member], timeline, member, first, last)
        ]
        observed = len(events) + len(others)
        shared.append(SharedEvent(timeline, first, last, events, observed, passed_by))
    return shared


def _last_unit(found: Found) -> int:
    return found.event.end or found.event.start


def _course(finding: Finding) -> Course:
    assert finding.course is not None
    return finding.course


def _during(events: Sequence[_Dated], first: int, last: int) -> list[_Dated]:
    return [each for each in events if each.first <= last and each.last >= first]


def _covered(events: Sequence[_Dated], shape: tuple[int, ...], width: int = 1) -> BoolArray:
    """(series, periods): whether an event falls in the window that starts there."""
    covered = np.zeros(shape, np.bool_)
    for each in events:
        covered[each.row, max(each.first - width + 1, 0) : each.last + 1] = True
    return covered


def _coincidence(
    events: Sequence[_Dated], is_observed: BoolArray, level: float
) -> tuple[int, int] | None:
    """The first and last period of the window whose count is least likely, if it is significant.

    Were the series independent, each would have an event in a window as often as it has in all
    its windows. The bound is Bonferroni's, over the windows and their widths.
    """
    count, periods = is_observed.shape
    tests = []
    for width in _WIDTHS:
        covered = _covered(events, is_observed.shape, width) & is_observed
        chances, counts = covered.sum(1) / is_observed.sum(1), covered.sum(0)
        expected = np.einsum("i,it->t", chances, is_observed)
        # Chernoff's exponent orders the windows, and the best is tested exactly.
        ratio = np.maximum(counts / np.maximum(expected, 1e-300), 1)
        surprise = expected * (ratio * np.log(ratio) - ratio + 1) * (counts >= min(_FEWEST, count))
        if surprise[start := int(surprise.argmax())] > 0:
            tail = count_tail(chances * is_observed[:, start], int(counts[start]))
            tests.append((tail, width, start))
    tail, width, start = min(tests, default=(1.0, 1, 0))
    is_significant = tail * periods * len(_WIDTHS) <= level
    return (start, min(start + width, periods) - 1) if is_significant else None


def _period(
    events: Sequence[_Dated], window: tuple[int, int], shape: tuple[int, ...]
) -> tuple[int, int]:
    """The stretch around the window in which at least a third as many series are hit as at most."""
    counts = _covered(events, shape).sum(0)
    is_busy = 3 * counts >= counts[window[0] : window[1] + 1].max()
    first, last = (window[0] + np.flatnonzero(is_busy[window[0] : window[1] + 1]))[[0, -1]]
    while first > 0 and is_busy[first - 1]:
        first -= 1
    while last + 1 < len(counts) and is_busy[last + 1]:
        last += 1
    return int(first), int(last)


def _is_untouched(
    finding: Finding, timeline: Timeline, member: Member, first: int, last: int
) -> bool:
    """Whether a series moved no more then than it often does.

    To have no event is not enough: a noisy series can fall far without one.
    """
    start, stop = np.searchsorted(timeline.places[member.source], [first, last + 1]).tolist()
    adjusted, size = _course(finding).adjusted, _BEFORE + stop - start
    has_event = any(f.event.start <= stop and _last_unit(f) > start for f in finding.whole.events)
    if has_event or start < _BEFORE or stop == start or len(adjusted) < size + _FEWEST_MOVES:
        return False
    windows = sliding_window_view(adjusted, size)
    before, during = windows[:, :_BEFORE].mean(1), windows[:, _BEFORE:]
    moves = np.maximum(during.max(1) - before, before - during.min(1))
    move = moves[start - _BEFORE]
    return bool(np.isfinite(move) and move <= np.nanquantile(moves, _ORDINARY))
