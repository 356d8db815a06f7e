"""Where several methods find events at the same dates, and where they do not."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fsdash.methods.result import Event
from fsdash.wording import listing, name_units

_SLACK = 1  # a patch's return is a step at the unit after its last


class Episode(NamedTuple):
    """Events that overlap or touch, whatever their kinds."""

    methods: tuple[str, ...]
    units: list[int]  # as the first of those methods has them


def episodes(events: Mapping[str, Sequence[Event]]) -> list[Episode]:
    """In order of time."""
    groups: list[dict[str, list[int]]] = []
    reach = -_SLACK - 1
    found = [(event.units, name) for name, listed in events.items() for event in listed]
    for units, name in sorted(found):
        if units[0] > reach + _SLACK:
            groups.append(defaultdict(list))
        groups[-1][name] += units
        reach = max(reach, units[-1])
    named = [tuple(name for name in events if name in group) for group in groups]
    return [
        Episode(names, sorted(set(group[names[0]])))
        for names, group in zip(named, groups, strict=True)
    ]


def agreement(events: Mapping[str, Sequence[Event]], labels: Sequence[str]) -> str:
    """One sentence, with the widest agreement first."""
    units: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for episode in episodes(events):
        units[episode.methods] += episode.units
    if not units:
        return "The methods agree: none finds anything."
    order = list(events)
    clauses = []
    for names in sorted(units, key=lambda names: (-len(names), [*map(order.index, names)])):
        where = name_units(labels, units[names], most=4)
        if len(names) == len(events):
            clauses.append(f"all the methods find something at {where}")
        elif len(names) > 1:
            clauses.append(f"{listing(names)} agree on {where}")
        else:
            clauses.append(f"only {names[0]} flags {where}")
    if list(units) == [tuple(order)]:
        clauses[0] += ", and nothing else"
    sentence = "; ".join(clauses)
    return f"{sentence[0].upper()}{sentence[1:]}."
