"""Several columns of dates: one date spelt twice, two dates of one row, or two tables."""

import itertools

import numpy as np

from fsdash.intake.dates import spelling
from fsdash.intake.dates.search import Search, Timing
from fsdash.intake.dates.spelling import MONTHS_IN, Parts, parse_date

_SAMPLE = 300


def _sample(search: Search, timing: Timing) -> list[Parts | None]:
    entries = timing.cells.position[search.data]
    return [parse_date(timing.cells.texts[e]) for e in entries[:: len(entries) // _SAMPLE + 1]]


def _same_period(one: Parts, other: Parts) -> bool:
    """At the longer of their two grains, and whichever of day and month is written first."""
    if one.year % 100 != other.year % 100:
        return False
    fine, coarse = sorted((one, other))
    if coarse.grain not in MONTHS_IN:
        return {one.month, one.day} == {other.month, other.day}
    months = [fine.month, *[fine.day] * (fine.order != spelling.FIXED)]
    return any(0 <= month - coarse.month < MONTHS_IN[coarse.grain] for month in months)


def agree(search: Search, one: Timing, other: Timing) -> bool:
    pairs = zip(_sample(search, one), _sample(search, other), strict=True)
    return bool(np.mean([_same_period(a, b) for a, b in pairs if a and b] or [False]) >= 0.95)


def other_dates(search: Search, chosen: Timing, found: list[Timing]) -> list[Timing]:
    """Whole dates in other columns that say something else, such as when an order was shipped."""

    def days(timing: Timing) -> int:
        return len({p[1:4] for p in _sample(search, timing) if p and p.grain == spelling.DAY})

    least = max(2, days(chosen) / 2)
    return [
        each
        for each in found
        if each.likely
        and each.certain
        and set(each.columns).isdisjoint(chosen.columns)
        and days(chosen) > 1
        and days(each) >= least
        and not agree(search, chosen, each)
    ]


def is_in_order(search: Search, timing: Timing) -> bool:
    """Whether the dates run one way without repeats, as those of a table of their own do."""
    texts = [timing.cells.texts[entry] for entry in timing.cells.position[search.data][:_SAMPLE]]
    parts = [part for text in texts if (part := parse_date(text))]
    for fields in ((1, 2, 3, 5), (1, 3, 2, 5)):  # day and month may yet be swapped
        keys = [tuple(part[field] for field in fields) for part in parts]
        signs = [(b > a) - (b < a) for a, b in itertools.pairwise(keys)]
        if abs(sum(signs)) >= 0.9 * len(signs):
            return True
    return False
