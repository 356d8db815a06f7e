"""A search carried through the signal rule to its outliers."""

from collections.abc import Callable
from dataclasses import replace

from fsdash.arrays import BoolArray, IntArray
from fsdash.search.envelopes import Envelope, envelope_table
from fsdash.search.path import SearchPath
from fsdash.search.signal import Signal, find_signal, refine_steps

_MOST_REFINEMENTS = 3


def search_finely(
    search: Callable[[IntArray], SearchPath],
    steps: IntArray,
    judge: Callable[[SearchPath], Signal | None],
) -> tuple[SearchPath, BoolArray]:
    """The path with its signal, and the last clean subset.

    Where the steps are coarse around that subset, the search runs again with finer ones.
    """
    for _ in range(_MOST_REFINEMENTS + 1):
        path = search(steps)
        signal = judge(path)
        steps = refine_steps(steps, signal)
        if len(steps) == len(path.steps):
            break
    if signal is None:
        return path, path.subsets(-1)
    return replace(path, signal=signal.step), path.subsets(path.row(signal.clean_size))


def search_by_distances(
    search: Callable[[IntArray], SearchPath],
    steps: IntArray,
    envelope: Envelope,
    first: int,
    level: float,
) -> tuple[SearchPath, BoolArray]:
    """The same under the rule for several variables, with the envelopes on the path."""

    def judge(path: SearchPath) -> Signal | None:
        return find_signal(path.steps, path.min_outside, envelope, first, level, multivariate=True)

    path, clean = search_finely(search, steps, judge)
    return replace(path, envelopes=envelope_table(envelope, path.steps, int(steps[-1]))), clean
