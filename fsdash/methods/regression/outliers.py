"""The outliers of a regression: the signal rule, applied to searches from several starts."""

from collections import Counter
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray, units_of
from fsdash.models.regression.design import Design, rounding_widths
from fsdash.models.regression.search import regression_steps, search
from fsdash.models.regression.start import robust_start
from fsdash.progress import Progress, part, silent
from fsdash.search.envelopes import Envelope, envelope_table, regression_envelope
from fsdash.search.outliers import search_finely
from fsdash.search.path import SearchPath
from fsdash.search.signal import (
    FEWEST_STEPS,
    Signal,
    final_part,
    find_signal,
    first_regression_step,
)

_MOST_STARTS = 30
_WORK = 100_000_000  # starts times steps times units times (p + 10)
_DRAWS = (3000, 250)  # shared among the starts, and the fewest for one
_EXACT = 1e-16  # a variance, on the scale of Design.columns
_CLEAR_MAJORITY = 0.8
_DISTINCT = 0.8
_BLUR = 0.6  # of the gap between neighbouring values

Remedy = Literal["copies", "rounding"]


class Outcome(NamedTuple):
    """What one search concludes."""

    path: SearchPath
    outliers: tuple[int, ...]  # units
    exact: int  # how many units lie exactly on one plane, if more than chance allows; else 0


class Finding(NamedTuple):
    outcome: Outcome  # the one that most starts reach
    tally: list[tuple[tuple[int, ...], int]]  # each set of outliers and its starts, that one first
    remedy: Remedy | None  # what was done about ties, if they misled


def find_outliers(design: Design, level: float, seed: int, progress: Progress) -> Finding:
    rng, envelope = np.random.default_rng(seed), _remembering(regression_envelope(design.p))
    outcomes = _from_many_starts(design, envelope, level, rng, progress)
    chosen, remedy = _commonest(outcomes), None
    if _may_be_ties(design, chosen) and (untied := _untie(design, rng)):
        again = _from_many_starts(untied[1], envelope, level, rng, silent)
        if untied[0] == "copies":
            again = [_with_duplicates(design, outcome) for outcome in again]
        if are_opposed(chosen.outliers, _commonest(again).outliers):
            outcomes, chosen, remedy = again, _commonest(again), untied[0]
    steps = chosen.path.steps
    path = replace(chosen.path, envelopes=envelope_table(envelope, steps, int(steps[-1])))
    tally = Counter(outcome.outliers for outcome in outcomes).most_common()
    return Finding(chosen._replace(path=path), tally, remedy)


def are_opposed(first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    """Whether two sets of outliers differ in more units than they share."""
    return len(set(first) ^ set(second)) > len(set(first) & set(second))


def _from_many_starts(
    design: Design, envelope: Envelope, level: float, rng: np.random.Generator, progress: Progress
) -> list[Outcome]:
    work = len(regression_steps(design.p, design.n)) * design.n * (design.p + 10)
    count = min(max(_WORK // work, 3 if work < 2 * _WORK else 1), _MOST_STARTS)
    draws = max(_DRAWS[0] // count, _DRAWS[1])
    return [
        _from_start(
            design,
            robust_start(design.columns, design.eligible, rng, draws),
            envelope,
            level,
            part(progress, index / count, (index + 1) / count),
        )
        for index in range(count)
    ]


def _from_start(
    design: Design, start: BoolArray, envelope: Envelope, level: float, progress: Progress
) -> Outcome:
    path, clean = search_finely(
        lambda steps: search(
            design.columns, design.eligible, start, steps, keep_residuals=True, progress=progress
        ),
        regression_steps(design.p, design.n),
        lambda path: _judge(path, design.p, envelope, level),
    )
    outcome = Outcome(path, tuple(units_of(design.eligible & ~clean)), _exact_size(path, design.p))
    return _with_duplicates(design, outcome) if outcome.outliers else outcome


def _exact_size(path: SearchPath, p: int) -> int:
    """The largest subset that fits exactly, after which every residual is infinitely large."""
    first = first_regression_step(int(path.steps[-1]), p)
    is_exact = (path.parameters["variance"] <= _EXACT) & (path.steps >= first)
    return int(path.steps[is_exact].max(initial=0))


def _judge(path: SearchPath, p: int, envelope: Envelope, level: float) -> Signal | None:
    n, exact = int(path.steps[-1]), _exact_size(path, p)
    if exact == n:
        return None
    if exact > (n + 2 * p) // 2:
        return Signal(exact, exact)
    # A minority's plane says nothing of the others, so wait until they outweigh it.
    first = min(3 * exact, (n + 2 * exact) // 2) if exact else first_regression_step(n, p)
    return find_signal(path.steps, path.min_outside, envelope, first, level)


def _commonest(outcomes: list[Outcome]) -> Outcome:
    outliers = Counter(outcome.outliers for outcome in outcomes).most_common(1)[0][0]
    agreeing = [outcome for outcome in outcomes if outcome.outliers == outliers]
    signals = Counter(outcome.path.signal for outcome in agreeing)
    return max(agreeing, key=lambda outcome: signals[outcome.path.signal])


def _with_duplicates(design: Design, outcome: Outcome) -> Outcome:
    """A row that equals an outlier is one too."""
    columns, indices = design.columns, np.array(outcome.outliers, np.int64) - 1
    rows = {columns[:, i].tobytes() for i in indices}
    suspects = np.flatnonzero(design.eligible & np.isin(columns[-1], columns[-1, indices]))
    found = [i + 1 for i in suspects.tolist() if columns[:, i].tobytes() in rows]
    return outcome._replace(outliers=tuple(found)) if design.n - len(found) > design.p else outcome


def _may_be_ties(design: Design, outcome: Outcome) -> bool:
    """Tied units enter in blocks of equal residuals, and each block can signal early."""
    signal, n = outcome.path.signal, design.n
    if signal is None or signal >= final_part(n):
        return False
    on_plane = design.response[outcome.path.subsets(outcome.path.row(outcome.exact))]
    return outcome.exact < _CLEAR_MAJORITY * n or np.ptp(on_plane) == 0


def _untie(design: Design, rng: np.random.Generator) -> tuple[Remedy, Design] | None:
    """The same data without many ties, or None if they have few."""
    searched = np.round(design.columns[-1] * design.spread, 9)  # a censored response has no ties
    responses, n = len(np.unique(searched[design.eligible])), design.n
    if responses > _DISTINCT * n:
        return None
    units = np.flatnonzero(design.eligible)
    distinct = units[np.unique(design.columns[:, units], axis=1, return_index=True)[1]]
    # Where responses tie only in rows that are alike throughout, those rows are copies.
    if responses >= _DISTINCT * len(distinct) and len(distinct) > design.p + FEWEST_STEPS:
        eligible = np.isin(np.arange(len(design.eligible)), distinct)
        return "copies", replace(design, eligible=eligible)
    return ("rounding", _spread_ties(design, rng)) if 3 * responses <= n else None


def _spread_ties(design: Design, rng: np.random.Generator) -> Design:
    """Blur the responses with normal noise, just enough to fill the gaps between their values."""
    columns = design.columns.copy()
    widths = rounding_widths(design)[design.eligible]
    columns[-1, design.eligible] += widths * rng.normal(0, _BLUR, design.n)
    return replace(design, columns=columns)


def _remembering(envelope: Envelope) -> Envelope:
    """Every start asks for the same envelopes, which cost more than its search."""
    known: dict[tuple[float, bytes, bytes], FloatArray] = {}

    def remembered(quantile: float, m: IntArray, n: IntArray | int) -> FloatArray:
        key = quantile, m.tobytes(), np.asarray(n).tobytes()
        if key not in known:
            known[key] = envelope(quantile, m, n)
        return known[key]

    return remembered
