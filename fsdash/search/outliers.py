"""A search in several variables, carried through the signal rule to its outliers."""

from collections.abc import Callable
from dataclasses import replace

from fsdash.arrays import BoolArray, IntArray
from fsdash.search.envelopes import Envelope, envelope_table
from fsdash.search.path import SearchPath
from fsdash.search.signal import find_signal, refine_steps

_MOST_REFINEMENTS = 3


def search_for_outliers(
    search: Callable[[IntArray], SearchPath],
    steps: IntArray,
    envelope: Envelope,
    first: int,
    level: float,
) -> tuple[SearchPath, BoolArray]:
    """The path with its envelopes and signal, and the last clean subset.

    Where the steps are coarse around that subset, the search runs again with finer ones.
    """
    for _ in range(_MOST_REFINEMENTS + 1):
        path = search(steps)
        signal = find_signal(steps, path.min_outside, envelope, first, level, multivariate=True)
        steps = refine_steps(steps, signal)
        if len(steps) == len(path.steps):
            break
    n = int(steps[-1])
    envelopes = envelope_table(envelope, path.steps, n)
    clean = path.subsets(path.row(signal.clean_size if signal else n))
    return replace(path, envelopes=envelopes, signal=signal.step if signal else None), clean
