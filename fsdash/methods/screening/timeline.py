"""The periods that the series of several files have in common."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fsdash.arrays import IntArray
from fsdash.intake import Dataset
from fsdash.methods.screening.findings import Finding, Member, Source


@dataclass(frozen=True, eq=False)
class Timeline:
    """Series of one frequency, or the undated series of one file."""

    labels: list[str]  # as an analysis' JSON has them
    readable: list[str]
    places: Mapping[int, IntArray]  # for each source, the period of each of its units, from 0
    members: list[Member]

    def place(self, member: Member, unit: int) -> int:
        return int(self.places[member.source][unit - 1])


def timelines(sources: Sequence[Source], findings: Mapping[Member, Finding]) -> list[Timeline]:
    """Those with two series or more, the fullest first."""
    groups: dict[str | int, list[Member]] = defaultdict(list)
    datasets = {i: each.data for i, each in enumerate(sources) if isinstance(each.data, Dataset)}
    for member, finding in findings.items():
        if finding.course is not None:
            data = datasets[member.source]
            groups[member.source if data.dates is None else str(data.frequency)].append(member)
    return [
        _merged({member.source: datasets[member.source] for member in members}, members)
        for members in sorted(groups.values(), key=len, reverse=True)
        if len(members) > 1
    ]


def _merged(datasets: Mapping[int, Dataset], members: list[Member]) -> Timeline:
    """The longest file's periods, and those of others that lie half a period or more from them."""
    moments = {
        source: np.arange(len(data)) if data.dates is None else data.dates.as_unit("us").asi8
        for source, data in datasets.items()
    }
    starts = np.empty(0, np.int64)
    names: dict[int, tuple[str, str]] = {}
    for source in sorted(datasets, key=lambda source: -len(moments[source])):
        own, data = moments[source], datasets[source]
        new = np.arange(len(own))
        if len(starts):
            new = new[2 * np.abs(starts[_nearest(starts, own)] - own) > np.diff(own).min()]
        if len(new):
            readable = data.with_readable_labels().labels
            names |= {int(own[i]): (data.labels[i], readable[i]) for i in new.tolist()}
            starts = np.union1d(starts, own[new])
    labels, readable = zip(*(names[start] for start in starts.tolist()), strict=True)
    places = {source: _nearest(starts, own) for source, own in moments.items()}
    return Timeline(list(labels), list(readable), places, members)


def _nearest(starts: IntArray, moments: IntArray) -> IntArray:
    return np.searchsorted(starts[:-1] + np.diff(starts) // 2, moments)
