"""The one forward search loop.

A model takes part with two small kernels::

    @inner_kernel
    def fit(model, in_subset, scores, parameters):
        ...  # fit on the subset; fill scores for every unit, and this step's parameters

    @kernel
    def advance(model, trace, first, last):
        take_steps(fit, model, trace, first, last)

`run_search(advance, model, ...)` then drives it.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import inlined, inner_kernel, lean_kernel
from fsdash.progress import Progress, silent
from fsdash.search.path import SearchPath

KEPT_STEPS = 400
KEPT_RESIDUALS = 4_000_000
_UNITS_PER_REPORT = 200_000
_MAGNITUDE = np.int64(2**63 - 1)  # every bit of a float but its sign


class Scores(NamedTuple):
    """How each unit sits with the current fit."""

    distance: FloatArray  # (n,) the smallest form the next subset; -inf holds a unit in; no NaN
    test: FloatArray  # (n,) absolute statistic behind min_outside and max_inside; NaN for none
    residual: FloatArray  # (n,) what the trajectories show


class Trace(NamedTuple):
    """The state of a running search and all that it records. See SearchPath."""

    steps: IntArray
    eligible: BoolArray
    in_subset: BoolArray
    scores: Scores
    min_outside: FloatArray
    max_inside: FloatArray
    parameters: FloatArray  # (S, k)
    last_entry: IntArray
    entry_distance: FloatArray  # (n,) orders the units that enter at one step
    members: NDArray[np.uint8]
    kept_slot: IntArray  # (S,) row of residuals, or -1
    residuals: NDArray[np.float32]
    flags: BoolArray  # scratch, as are the next two
    rivals: IntArray
    work: FloatArray


def schedule(first: int, last: int, most: int, exact: int) -> IntArray:
    """At most `most` sizes from first to last: the last `exact` one by one, wider apart before."""
    if last - first < most:
        return np.arange(first, last + 1, dtype=np.int64)
    coarse, span = most - exact, last - exact + 1 - first
    rank = np.arange(coarse, 0, -1)
    back = rank + np.round((span - coarse) * (rank / coarse) ** 2).astype(np.int64)
    return np.concatenate([first + span - back, np.arange(first + span, last + 1)])


def run_search(
    advance: Callable[[Any, Trace, int, int], None],
    model: Any,
    start: BoolArray,
    eligible: BoolArray,
    steps: IntArray,
    parameter_names: Sequence[str],
    keep_residuals: bool = True,
    progress: Progress = silent,
) -> SearchPath:
    """Grow the start, which has steps[0] units, until it holds every eligible unit."""
    n, count = len(start), len(steps)
    most = min(KEPT_STEPS, max(KEPT_RESIDUALS // n, 60))
    kept_rows = schedule(0, count - 1, most, most // 3) if keep_residuals else steps[:0]
    kept_slot = np.full(count, -1, np.int64)
    kept_slot[kept_rows] = np.arange(len(kept_rows))
    members = np.empty((count, (n + 7) // 8), np.uint8)
    members[0] = np.packbits(start, bitorder="little")
    trace = Trace(
        steps=steps,
        eligible=eligible,
        in_subset=start.copy(),
        scores=Scores(np.zeros(n), np.zeros(n), np.zeros(n)),
        min_outside=np.empty(count),
        max_inside=np.empty(count),
        parameters=np.full((count, len(parameter_names)), np.nan),
        last_entry=np.where(start, steps[0], 0),
        entry_distance=np.zeros(n),
        members=members,
        kept_slot=kept_slot,
        residuals=np.empty((len(kept_rows), n), np.float32),
        flags=new_flags(n),
        rivals=np.empty(n + 1, np.int64),
        work=np.empty(n),
    )
    stride = max(_UNITS_PER_REPORT // n, 1)
    for first in range(0, count, stride):
        progress(first / count, f"Searching: step {steps[first]:,} of {steps[-1]:,}")
        advance(model, trace, first, min(first + stride, count))
    order = np.lexsort((trace.entry_distance, trace.last_entry))
    return SearchPath(
        steps=steps,
        min_outside=trace.min_outside,
        max_inside=trace.max_inside,
        parameters=dict(zip(parameter_names, trace.parameters.T, strict=True)),
        last_entry=trace.last_entry,
        entry_order=order[eligible[order]] + 1,
        members=members,
        kept_rows=kept_rows,
        residuals=trace.residuals,
    )


@inlined
def take_steps(
    fit: Callable[[Any, BoolArray, Scores, FloatArray], None],
    model: Any,
    trace: Trace,
    first: int,
    last: int,
) -> None:
    """Run rows first to last - 1: choose the subset, refit, record."""
    for row in range(first, last):
        if row > 0:
            _choose_subset(trace, row)
        fit(model, trace.in_subset, trace.scores, trace.parameters[row])
        _record(trace, row)


@lean_kernel
def _choose_subset(trace: Trace, row: int) -> None:
    """Move to the steps[row] closest units. In a tie members stay, and earlier units go first."""
    distance, in_subset, eligible = trace.scores.distance, trace.in_subset, trace.eligible
    flags, members, previous = trace.flags, trace.members[row], trace.members[row - 1]
    for byte in range(len(members)):
        members[byte] = previous[byte]
    # Members closer than every outsider stay, so only the rest compete for the places left.
    furthest_in, nearest_out = boundary(distance, in_subset, eligible)
    places = trace.steps[row] - trace.steps[row - 1]
    ceiling = max(furthest_in, nearest_out)
    if places > 1:
        ceiling = _make_room(trace, ceiling, places, places / trace.steps[row])
    for i in range(len(distance)):
        may_enter = eligible[i] & ~in_subset[i] & (distance[i] <= ceiling)
        flags[i] = may_enter | (in_subset[i] & (distance[i] > nearest_out))
    rivals = trace.rivals[: list_flagged(flags, trace.rivals)]
    for i in rivals:
        places += in_subset[i]
    work = trace.work[: len(rivals)]
    for j in range(len(rivals)):
        work[j] = distance[rivals[j]]
    cut = kth_smallest(work, places - 1)
    tied_members = 0
    for i in rivals:
        places -= distance[i] < cut
        tied_members += in_subset[i] and distance[i] == cut
    newcomers = places - tied_members
    for i in rivals:
        wanted = distance[i] < cut
        if distance[i] == cut and in_subset[i]:
            wanted, places = places > 0, places - 1
        elif distance[i] == cut:
            wanted, newcomers = newcomers > 0, newcomers - 1
        if wanted != in_subset[i]:
            in_subset[i] = wanted
            members[i >> 3] ^= 1 << (i & 7)
            if wanted:
                trace.last_entry[i], trace.entry_distance[i] = trace.steps[row], distance[i]


@inner_kernel
def _make_room(trace: Trace, ceiling: float, places: int, growth: float) -> float:
    """Raise the ceiling until enough outsiders are under it, but not many more."""
    distance, in_subset, eligible = trace.scores.distance, trace.in_subset, trace.eligible
    rise = abs(ceiling) * growth
    for _ in range(4):
        rise, under = 3 * rise, 0
        for i in range(len(distance)):
            under += eligible[i] & ~in_subset[i] & (distance[i] <= ceiling + rise)
        if under >= places:
            return ceiling + rise
    return np.inf


@inner_kernel
def boundary(values: FloatArray, in_subset: BoolArray, eligible: BoolArray) -> tuple[float, float]:
    """The largest value in the subset and the smallest eligible one outside; NaN for none.

    Values are compared as integers of the same order, because only those loops vectorise.
    """
    largest, smallest = -_MAGNITUDE, _MAGNITUDE
    for i in range(len(values)):
        bits = np.float64(values[i]).view(np.int64)
        key, known = bits ^ ((bits >> 63) & _MAGNITUDE), values[i] == values[i]
        largest = max(largest, key if known & in_subset[i] else -_MAGNITUDE)
        smallest = min(smallest, key if known & eligible[i] & ~in_subset[i] else _MAGNITUDE)
    return (
        np.int64(largest ^ ((largest >> 63) & _MAGNITUDE)).view(np.float64),
        np.int64(smallest ^ ((smallest >> 63) & _MAGNITUDE)).view(np.float64),
    )


def new_flags(n: int) -> BoolArray:
    """Room for n flags, padded as `list_flagged` needs."""
    return np.zeros(-(-n // 8) * 8, np.bool_)


@inner_kernel
def list_flagged(flags: BoolArray, found: IntArray) -> int:
    """Write the indices of the set flags to `found`, which has n + 1 places, and count them."""
    words, count = flags.view(np.int64), 0
    for word in range(len(words)):
        if words[word]:
            for i in range(8 * word, 8 * word + 8):
                found[count] = i
                count += flags[i]
    return count


@inner_kernel
def kth_smallest(work: FloatArray, k: int) -> float:
    """Hoare's selection in place, written out because np.partition takes seconds to compile."""
    low, high = 0, len(work) - 1
    while low < high:
        pivot, i, j = work[k], low, high
        while i <= j:
            while work[i] < pivot:
                i += 1
            while pivot < work[j]:
                j -= 1
            if i <= j:
                work[i], work[j] = work[j], work[i]
                i, j = i + 1, j - 1
        if j < k:
            low = i
        if k < i:
            high = j
    return work[k]


@lean_kernel
def _record(trace: Trace, row: int) -> None:
    extremes = boundary(trace.scores.test, trace.in_subset, trace.eligible)
    trace.max_inside[row], trace.min_outside[row] = extremes
    if trace.kept_slot[row] >= 0:
        kept, residual = trace.residuals[trace.kept_slot[row]], trace.scores.residual
        for i in range(len(kept)):
            kept[i] = residual[i]
