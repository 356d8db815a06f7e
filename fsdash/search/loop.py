"""The one forward search loop.

A model takes part with two small kernels::

    @kernel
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
from fsdash.compiled import inlined, kernel
from fsdash.progress import Progress, silent
from fsdash.search.path import SearchPath

KEPT_STEPS = 400
KEPT_RESIDUALS = 4_000_000
_UNITS_PER_REPORT = 200_000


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
    *,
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


@kernel
def _choose_subset(trace: Trace, row: int) -> None:
    """Move to the steps[row] closest units. In a tie members stay, and earlier units go first."""
    distance, in_subset, eligible = trace.scores.distance, trace.in_subset, trace.eligible
    for byte in range(trace.members.shape[1]):
        trace.members[row, byte] = trace.members[row - 1, byte]
    furthest_in, nearest_out = -np.inf, np.inf
    for i in range(len(distance)):
        if in_subset[i]:
            furthest_in = max(furthest_in, distance[i])
        elif eligible[i]:
            nearest_out = min(nearest_out, distance[i])
    # Members closer than every outsider stay, so only the rest compete for the places left.
    places = trace.steps[row] - trace.steps[row - 1]
    ceiling = max(furthest_in, nearest_out) if places == 1 else np.inf
    rivals, count = np.empty(len(distance), np.int64), 0
    for i in range(len(distance)):
        if in_subset[i] and distance[i] > nearest_out:
            rivals[count] = i
            count += 1
    places += count
    for i in range(len(distance)):
        if eligible[i] and not in_subset[i] and not distance[i] > ceiling:
            rivals[count] = i
            count += 1
    cut = _kth_smallest(distance, rivals[:count], places - 1)
    for i in rivals[:count]:
        places -= distance[i] < cut
    for i in rivals[:count]:
        wanted = distance[i] < cut
        if places > 0 and distance[i] == cut:
            wanted, places = True, places - 1
        if wanted != in_subset[i]:
            in_subset[i] = wanted
            trace.members[row, i >> 3] ^= 1 << (i & 7)
            if wanted:
                trace.last_entry[i], trace.entry_distance[i] = trace.steps[row], distance[i]


@kernel
def _kth_smallest(values: FloatArray, among: IntArray, k: int) -> float:
    """Hoare's selection, written out because np.partition takes seconds to compile."""
    work = np.empty(len(among))
    for j in range(len(among)):
        work[j] = values[among[j]]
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


@kernel
def _record(trace: Trace, row: int) -> None:
    test, in_subset, eligible = trace.scores.test, trace.in_subset, trace.eligible
    smallest, largest = np.nan, np.nan
    for i in range(len(test)):
        if test[i] != test[i]:
            continue
        if in_subset[i]:
            if not test[i] <= largest:
                largest = test[i]
        elif eligible[i] and not test[i] >= smallest:
            smallest = test[i]
    trace.min_outside[row], trace.max_inside[row] = smallest, largest
    slot = trace.kept_slot[row]
    if slot >= 0:
        for i in range(len(test)):
            trace.residuals[slot, i] = trace.scores.residual[i]
