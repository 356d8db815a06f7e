"""The automatic outlier rule of Riani, Atkinson and Cerioli (2009).

A step that stands far enough above its envelopes is the *signal*. Envelopes for ever larger
samples are then laid over the path from there on, to find the largest sample that is clean.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.search.envelopes import Envelope

FEWEST_STEPS = 4
_LOW = 0.01  # a path under this envelope has dipped, as it does when a second group comes in
_DIP_WINDOW = 31


class Signal(NamedTuple):
    step: int  # the m at which the search first signals
    clean_size: int  # a step too: the units outside that subset are the outliers


class _Watch(NamedTuple):
    """The monitored part of a path: from the first monitored step to n - 1."""

    m: IntArray
    value: FloatArray
    n: int
    envelope: Envelope
    level: float

    def above(self, rarity: int) -> BoolArray:
        """At level 0.01, rarities 0 to 3 are the envelopes from 99% to 99.999%."""
        return self.value > self.envelope(self.quantile(rarity), self.m, self.n)

    def quantile(self, rarity: int) -> float:
        return 1 - self.level / 10**rarity


def first_regression_step(n: int, coefficients: int) -> int:
    """The first step that the rule watches in a regression."""
    if n < 40:
        return coefficients + 1
    return min(3 * coefficients + 1, (n + coefficients + 1) // 2)


def first_multivariate_step(n: int) -> int:
    """The first step that the rule watches for Mahalanobis distances."""
    return 3 * n // 5


def final_part(n: int) -> int:
    """The step from which less evidence makes a signal."""
    return n - math.floor(13 * math.sqrt(n / 200))


def find_signal(
    steps: IntArray,
    min_outside: FloatArray,
    envelope: Envelope,
    first: int,
    level: float = 0.01,
    *,
    multivariate: bool = False,
) -> Signal | None:
    """Apply the rule from step `first` on, to a search that ends at steps[-1] = n.

    `level` scales the tail probability of every upper envelope; 0.01 is the published rule.
    Where steps are coarse, the nearest steps taken stand in for a step's neighbours, and the
    answer is only as fine as they are: see `refine_steps`.
    """
    n = int(steps[-1])
    watched = (steps >= first) & (steps < n)
    if watched.sum() < FEWEST_STEPS:
        return None
    watch = _Watch(steps[watched], min_outside[watched], n, envelope, level)
    row = _signal_row(watch)
    if row is None:
        return None
    return Signal(int(watch.m[row]), int(watch.m[_clean_row(watch, row, multivariate)]))


def refine_steps(steps: IntArray, signal: Signal | None) -> IntArray:
    """The steps with the gaps around the clean size filled in. If any were, search again."""
    if signal is None:
        return steps
    row = int(np.searchsorted(steps, signal.clean_size))
    low, high = steps[max(row - 3, 0)], steps[min(row + 2, len(steps) - 1)]
    return np.union1d(steps, np.arange(low, high))


def _signal_row(watch: _Watch) -> int | None:
    m, n = watch.m, watch.n
    above = [watch.above(rarity) for rarity in range(4)]
    final = m >= final_part(n)
    beyond_all = watch.value > watch.envelope(watch.quantile(0), np.array([n - 1]), n)
    pair = (_before(above[1]) & _after(above[0])) | (_before(above[0]) & _after(above[1]))
    triggers = beyond_all | np.select(
        [~final, m < n - 2, m == n - 2],
        [_thrice(above[2]) | above[3], (above[1] & pair) | above[3], above[1]],
        above[0],
    )
    triggers[:2] = False
    if not triggers.any():
        return None
    dips = np.cumsum(watch.value < watch.envelope(_LOW, m, n))
    dips_ahead: IntArray = dips[np.searchsorted(m, m + _DIP_WINDOW, side="right") - 1] - dips
    confirmed = (
        (triggers & final)
        | beyond_all
        | (m >= n - 2)
        | (above[2].sum() >= 10)
        | _thrice(above[3])
        | (dips_ahead >= 2)
        | (watch.value >= watch.envelope(_LOW, m, m + 1))
    )
    # A trigger is never cleared: any later step may confirm it.
    return int(np.argmax(confirmed & np.logical_or.accumulate(triggers)))


def _clean_row(watch: _Watch, signal: int, multivariate: bool) -> int:
    """The last row of the largest sample whose own envelopes hold the path, less any dip."""
    last = _first_exceeding_sample(watch, signal)
    if last is None:
        return len(watch.m) - 1
    rows = np.arange(signal - 1, last + 1)
    size = int(watch.m[last]) + 1
    exceeding = rows[np.argmax(_exceeds(watch, rows, size))]
    rows = rows[rows > (max(exceeding, signal) if multivariate else exceeding)]
    dips = rows[watch.value[rows] < watch.envelope(_LOW, watch.m[rows], size)]
    if len(dips) == 0:
        return last
    if len(dips) == 1 and not multivariate:
        return int(dips[0])
    return signal + int(np.argmax(watch.value[signal : max(dips[0], signal + 1)]))


def _first_exceeding_sample(watch: _Watch, signal: int) -> int | None:
    """The first row such that the path crosses the envelopes of a sample that ends there."""
    m, value = watch.m, watch.value
    ends = np.arange(signal - 1, len(m))
    at_the_end = np.zeros(len(ends), np.bool_)
    for back in range(3):
        rows = np.maximum(ends - back, signal - 1)
        crosses = value[rows] > watch.envelope(watch.quantile(0), m[rows], m[ends] + 1)
        at_the_end |= crosses & (m[rows] >= m[ends] - 2)
    latest = int(np.argmax(at_the_end)) if at_the_end.any() else len(ends)

    def crosses_earlier(end: int) -> bool:
        rows = slice(signal - 1, end + 1)
        return bool((value[rows] > watch.envelope(watch.quantile(1), m[rows], m[end] + 1)).any())

    # An envelope falls as the sample grows, or is all but flat. So within a stretch of a few
    # percent a crossing stays one, and bisection finds the first.
    low = 0
    while low < latest:
        high = min(low + 1 + int(m[ends[low]]) // 20, latest)
        if crosses_earlier(ends[high - 1]):
            return int(ends[bisect_left(ends.tolist(), True, low, high, key=crosses_earlier)])
        low = high
    return int(ends[latest]) if latest < len(ends) else None


def _exceeds(watch: _Watch, rows: IntArray, size: int) -> BoolArray:
    m = watch.m[rows]
    strict, lenient = (watch.envelope(watch.quantile(rarity), m, size) for rarity in (0, 1))
    return watch.value[rows] > np.where(m >= size - 3, strict, lenient)


def _before(flags: BoolArray) -> BoolArray:
    return np.append(False, flags[:-1])


def _after(flags: BoolArray) -> BoolArray:
    return np.append(flags[1:], False)


def _thrice(flags: BoolArray) -> BoolArray:
    return _before(flags) & flags & _after(flags)
