"""Seasons too long for the filter, such as the 336 half hours of a week.

Each unit's seasonal value is a robust mean of the same position in *other* cycles, so its error is
a true prediction error and an outlier cannot explain itself. How much is shared between days,
between neighbouring positions and between distant weeks is chosen by those errors.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.robust import NORMAL_MAD

# The thresholds were set by trial. benchmarks/calendar.py measures what they achieve.
_NEAR_CYCLES = 8  # to either side, for a shape that changes over the year
_SIMPLER = 1.01  # a simpler profile is kept unless the errors shrink by this factor
_HUBER = 2.5
_ROUNDS = 3


class Profile(NamedTuple):
    values: FloatArray  # (n,) with the forecast's units
    description: str


class _Form(NamedTuple):
    period: int
    groups: IntArray | None = None  # (n,) units share a shape only within a group
    smoothing: int = 1  # how many neighbouring positions are averaged
    cycles: int = 0  # how many to either side; 0 for all
    description: str = ""


def seasonal_profile(
    y: FloatArray, periods: tuple[int, ...], weekend: BoolArray | None, required: bool
) -> Profile:
    """`y` has NaN at the gaps and for the forecast. `periods` ascend: a day, then a week."""
    known = np.isfinite(y)
    low, high = np.quantile(y[known], [0.002, 0.998])
    values, longest = np.where(known, np.clip(y, 2 * low - high, 2 * high - low), 0.0), periods[-1]
    trust, profile = known * 1.0, np.zeros(len(y))
    form: _Form | None = _Form(periods[0])
    for round_ in range(_ROUNDS):
        centred = values - _running_mean(values - profile, trust, longest)
        if round_ == 1:
            form = _best_form(centred, trust, periods, weekend, required)
        if form is None:
            return Profile(np.zeros(len(y)), "")
        profile = _from_others(centred, trust, form)
        trust = known * _huber(centred - profile, known, periods[0])
    assert form is not None
    return Profile(profile - np.average(profile, weights=known), form.description)


def _best_form(
    centred: FloatArray,
    trust: FloatArray,
    periods: tuple[int, ...],
    weekend: BoolArray | None,
    required: bool,
) -> _Form | None:
    known = trust > 0

    def misfit(profile: FloatArray | float) -> float:
        """Of the errors and of their changes, since a moving level will follow slow ones."""
        errors = (centred - profile)[known]
        return float(np.abs(errors).mean() * np.abs(np.diff(errors)).mean())

    best, least = None, np.inf if required else misfit(0.0) / _SIMPLER
    for form in _forms(periods, weekend):
        if (score := misfit(_from_others(centred, trust, form))) * _SIMPLER < least:
            best, least = form, score
    if best is None:
        return None
    for changed in _variations(best, len(centred), periods[-1]):
        trial: _Form = best._replace(**changed)  # type: ignore[arg-type]
        if (score := misfit(_from_others(centred, trust, trial))) * _SIMPLER < least:
            best, least = trial, score
    return best


def _forms(periods: tuple[int, ...], weekend: BoolArray | None) -> Iterator[_Form]:
    short = f"a profile of period {periods[0]}"
    yield _Form(periods[0], description=short)
    if weekend is not None:
        yield _Form(periods[0], weekend * 1, description=f"{short} with another for weekends")
    if len(periods) > 1:
        yield _Form(periods[-1], description=f"a profile of period {periods[-1]}")


def _variations(form: _Form, count: int, longest: int) -> Iterator[dict[str, int]]:
    if count > 3 * _NEAR_CYCLES * longest:
        yield {"cycles": _NEAR_CYCLES * longest // form.period}
    for width in (3, 7, 21, 61):
        if 12 * width <= form.period:
            yield {"smoothing": width}


def _from_others(centred: FloatArray, trust: FloatArray, form: _Form) -> FloatArray:
    count = len(centred)
    groups = np.zeros(count, np.int64) if form.groups is None else form.groups
    profile, alone = np.zeros(count), np.zeros(count, bool)
    for group in np.unique(groups):
        own = groups == group
        sums, weights = (_others(each * own, form) for each in (centred * trust, trust))
        profile[own] = (sums / np.maximum(weights, 1e-6))[own]
        alone |= own & (weights < 1e-6)
    if alone.any() and not alone.all():  # a position with no other value takes its neighbours'
        profile[alone] = np.interp(np.flatnonzero(alone), np.flatnonzero(~alone), profile[~alone])
    return profile


def _others(values: FloatArray, form: _Form) -> FloatArray:
    """The sum over the same position, and its neighbours, in the other cycles."""
    if form.smoothing > 1:
        values = uniform_filter1d(values, form.smoothing, mode="constant")
    table = np.pad(values, (0, -len(values) % form.period)).reshape(-1, form.period)
    width = 2 * form.cycles + 1
    total = (
        uniform_filter1d(table, width, axis=0, mode="constant") * width
        if form.cycles
        else table.sum(axis=0)
    )
    return (total - table).ravel()[: len(values)]


def _running_mean(values: FloatArray, trust: FloatArray, width: int) -> FloatArray:
    """Over whole periods, which at either end are the first and the last."""
    sums, weights = (np.append(0, np.cumsum(each)) for each in (values * trust, trust))
    stop = int(np.flatnonzero(trust)[-1]) + 1
    firsts = np.clip(np.arange(len(values)) - width // 2, 0, max(stop - width, 0))
    lasts = np.minimum(firsts + width, stop)
    return (sums[lasts] - sums[firsts]) / np.maximum(weights[lasts] - weights[firsts], 1e-9)


def _huber(errors: FloatArray, known: BoolArray, period: int) -> FloatArray:
    """Weights that fall as the square of an error that is large for its position."""
    sizes, place = np.abs(errors) * known, np.arange(len(errors)) % period
    overall = float(np.median(sizes[known])) / NORMAL_MAD + 1e-12
    typical = np.bincount(place, np.minimum(sizes, 4 * overall)) + 3 * overall
    typical = 1.25 * typical / (np.bincount(place, known) + 3)
    return 1 / np.maximum(sizes / (_HUBER * typical[place]), 1) ** 2
