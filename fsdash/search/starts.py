"""Many searches from random starts (Atkinson, Riani and Cerioli, 2010, section 6).

Two searches that hold the same subset at the same step stay together from there on. So each
search *owns* only its steps up to the one where it joins an earlier search, and only those are
kept, as the units that enter or leave.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.codec import Tree
from fsdash.progress import Progress, silent
from fsdash.search.envelopes import Envelope, envelope_table
from fsdash.search.path import SearchPath

MOST_UNITS = 2000
"""Of a larger table, random starts search a random sample of so many units."""
_STARTS = (40, 500)  # the fewest and the most
_MOST_STEPS = 400
_WORK = 20_000_000_000  # operations
_REACH = 0.1  # a peak is the highest point within this share of its m
_LEAST_REACH = 4
_ALIKE = 0.8  # the share of their units that two subsets have in common


class Starts(NamedTuple):
    """R searches of S steps over n units."""

    steps: IntArray  # (S,)
    units: IntArray  # (n,) what the searches' indices stand for
    curves: NDArray[np.float32]  # (S, R) the minimum outside the subset
    owned: IntArray  # (R,) how many of its first steps each search owns
    joins: IntArray  # (R,) the search that owns its next step
    flips: NDArray[np.uint16]  # the indices that enter or leave, owned step after owned step
    ends: IntArray  # where each owned step's flips end, after a first 0

    def owner(self, search: int, row: int) -> int:
        while row >= self.owned[search]:
            search = int(self.joins[search])
        return search

    def subset(self, search: int, row: int) -> BoolArray:
        first = int(self.owned[: self.owner(search, row)].sum())
        flips = self.flips[self.ends[first] : self.ends[first + row + 1]]
        return np.bincount(flips, minlength=len(self.units)) % 2 == 1


class Peak(NamedTuple):
    row: int
    height: float
    searches: int  # how many peak there with much the same subset
    subset: BoolArray


def sample_units(eligible: BoolArray, rng: np.random.Generator) -> IntArray:
    """The indices to search."""
    indices = np.flatnonzero(eligible)
    return np.sort(rng.permutation(indices)[:MOST_UNITS])


def even_steps(first: int, n: int) -> IntArray:
    """Every step, or in a large sample evenly spaced ones: a group may end anywhere."""
    return np.linspace(first, n, min(n - first + 1, _MOST_STEPS)).round().astype(np.int64)


def affordable_starts(operations: int) -> int:
    """How many searches to run, if each takes so many operations."""
    return min(max(_WORK // operations, _STARTS[0]), _STARTS[1])


def random_starts(
    search: Callable[[int], SearchPath], count: int, units: IntArray, progress: Progress = silent
) -> Starts:
    """Run search(0) to search(count - 1), which must all take the same steps."""
    owners: dict[bytes, int] = {}
    curves, owned, joins, flips, counts = [], [], [], [], [np.zeros(1, np.int64)]
    for index in range(count):
        if index % 10 == 0:
            progress(index / count, f"Random start {index + 1:,} of {count:,}")
        path = search(index)
        row, owner = 0, index
        while row < len(path.steps) and owner == index:
            owner = owners.setdefault(path.members[row].tobytes(), index)
            row += owner == index
        moves = np.diff(path.subsets(slice(row)), axis=0, prepend=False)
        rows, moved = np.divmod(np.flatnonzero(moves), len(units))
        curves.append(path.min_outside.astype(np.float32))
        owned.append(row)
        joins.append(owner)
        flips.append(moved.astype(np.uint16))
        counts.append(np.bincount(rows, minlength=row))
    return Starts(
        path.steps,
        units,
        np.column_stack(curves),
        np.array(owned),
        np.array(joins),
        np.concatenate(flips),
        np.cumsum(np.concatenate(counts)),
    )


def starts_envelopes(envelope: Envelope, steps: IntArray, *more: float) -> dict[str, FloatArray]:
    """One set serves random and robust starts alike."""
    return envelope_table(envelope, steps, int(steps[-1]), (0.01, 0.99, *more))


def find_peaks(starts: Starts, limit: FloatArray, smallest: int, most: int) -> list[Peak]:
    """Peaks above the (S,) limit with different subsets, those that most searches reach first."""
    steps, curves = starts.steps, np.nan_to_num(starts.curves, nan=0)
    reach = np.maximum(_REACH * steps, _LEAST_REACH)
    lows, highs = np.searchsorted(steps, [steps - reach, steps + reach + 1])
    found: dict[tuple[int, int], set[int]] = {}
    for row in np.flatnonzero((steps >= smallest) & (steps < steps[-1])).tolist():
        is_peak = (curves[row] > limit[row]) & (
            curves[row] >= curves[lows[row] : highs[row]].max(0)
        )
        for search in np.flatnonzero(is_peak).tolist():
            found.setdefault((starts.owner(search, row), row), set()).add(search)
    kept: list[tuple[tuple[int, int], BoolArray]] = []
    for place in sorted(found, key=lambda at: (-len(found[at]), -curves[at[::-1]] / limit[at[1]])):
        subset = starts.subset(*place)
        twin = next((at for at, other in kept if _are_alike(subset, other)), None)
        if twin is not None:
            found[twin] |= found[place]
        elif len(kept) < most:
            kept.append((place, subset))
    peaks = [Peak(at[1], float(curves[at[::-1]]), len(found[at]), subset) for at, subset in kept]
    return sorted(peaks, key=lambda peak: -peak.searches)


def _are_alike(one: BoolArray, other: BoolArray) -> bool:
    return bool(np.count_nonzero(one & other) >= _ALIKE * np.count_nonzero(one | other))


def starts_tree(
    starts: Starts, envelopes: dict[str, FloatArray], peaks: list[Peak], smallest: int
) -> Tree:
    """All that a plot of the searches needs."""
    return {
        "searches": starts._asdict(),
        "envelopes": envelopes,
        "smallest": smallest,
        "peaks": [
            {
                "step": int(starts.steps[peak.row]),
                "height": peak.height,
                "searches": peak.searches,
                "units": starts.units[peak.subset].tolist(),
            }
            for peak in peaks
        ],
    }
