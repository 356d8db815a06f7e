"""Noise that the values themselves show: counts, amounts with many zeros, and ties.

Each is first set from the values alone, so that the model can be chosen under it, and again from
the fitted means.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import gammaln

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.events.significance import Tails
from fsdash.models.noise import Noise
from fsdash.models.robust import NORMAL_MEDIAN_SQUARE
from fsdash.models.structural import Weights

# The thresholds were set by trial. benchmarks/noise.py measures what they achieve.
FAMILIES = ("counts", "skewed", "rounded")

_WIDE = 50  # the top fifth over the bottom one, from which whole numbers are no small counts
_SMALL_COUNT = 25  # from this mean on, counts are as good as continuous
_LEAST_DISPERSION = 0.45  # whole numbers that vary less than this times Poisson's are not counts
_MANY_ZEROS = 0.15
_MANY_TIES = 0.25
_DISPERSIONS = np.append(0, np.geomspace(0.01, 30, 30))
_SKEWED_DEGREES = 40  # amounts such as rain have a tail a little longer than the gamma's
_TWEEDIE_POWER = 1.5
_FAR = 6.0  # standard deviations, where a value stops adding to a variance


def has_few_changes(values: FloatArray) -> bool:
    """Whether it is tied but for a few changes, and so has no noise at all."""
    changes = int((np.abs(np.diff(values)) > 1e-13 * np.median(np.abs(values))).sum())
    return changes <= min(max(6, 0.04 * len(values)), 20) and 2 * changes < len(values) - 1


def apparent_family(values: FloatArray, period: int = 1) -> str | None:
    """`values` has no gap. `period` is that of any season."""
    if has_few_changes(values):
        return None
    changes = np.abs(np.diff(values))
    low, high = np.quantile(values, [0.2, 0.8])
    needs_logs = values.min() > 0 and high > _WIDE * low
    if values.min() >= 0 and not (values % 1).any() and low <= _SMALL_COUNT and not needs_logs:
        roots = np.sqrt(values + 0.375)  # of Poisson counts, with variance 1/4
        lags = {1, period} if len(values) > period + 20 else {1}
        scatter = min(np.mean(np.minimum((roots[k:] - roots[:-k]) ** 2, 4)) for k in lags)
        poisson = 0.5 * -math.expm1(-1.4 * values.mean())
        if scatter > _LEAST_DISPERSION * poisson:
            return "counts"
    if values.min() == 0 and np.mean(values == 0) > _MANY_ZEROS:
        wet = (values[1:] > 0) & (values[:-1] > 0)
        if np.mean(changes[wet] == 0 if wet.any() else 0) < _MANY_TIES:
            return "skewed"
    return "rounded" if np.mean(changes == 0) > _MANY_TIES else None


def family_noise(
    name: str, y: FloatArray, mean: FloatArray | None, trusted: BoolArray, period: int = 1
) -> Noise:
    """`mean` predicts each unit from the others. `trusted` are the units that are not events."""
    if name == "rounded":
        return _rounded(y[trusted], len(y))
    if name == "skewed":  # its longest tail looks like events, and is clipped in any case
        trusted = np.isfinite(y)
    overall = float(np.mean(y[trusted])) or float(np.nanmean(y))
    filled = np.where(trusted, y, overall)
    level = np.maximum(uniform_filter1d(filled, max(len(y) // 6, 30)), 0.1 * overall)
    is_first = mean is None
    mean = level if mean is None else np.where(np.isfinite(mean), mean, level)
    # A mean near zero is never known well enough to call any count impossible.
    least = np.minimum(0.5 * level, 1.0) if name == "counts" else 0.4 * level
    mean = np.hypot(np.maximum(mean, 0), least * np.exp(-np.maximum(mean, 0) / level))
    most = _most_dispersion(y[trusted], period) if is_first else math.inf
    noise = (
        _counts(y[trusted], mean, level, trusted, most)
        if name == "counts"
        else _skewed(y[trusted], mean, level, trusted)
    )
    if is_first:  # what looks like noise may yet prove to be a season
        floor = min(noise.weights.floor, float(level.mean()) / 2)
        return replace(noise, weights=replace(noise.weights, floor=floor))
    return noise


def _most_dispersion(values: FloatArray, period: int) -> float:
    """Twice what the changes over a period suggest, where counts are large enough for a median."""
    if np.median(values) < 5 or len(values) < 2 * period:
        return math.inf
    roots = np.sqrt(values + 0.375)
    ratio = np.median((roots[period:] - roots[:-period]) ** 2) / (NORMAL_MEDIAN_SQUARE * 0.5)
    return float(2 * max(ratio - 1, 0) / values.mean())


def _counts(
    values: FloatArray, mean: FloatArray, level: FloatArray, trusted: BoolArray, most: float
) -> Noise:
    """Negative binomial, with the variance mean + dispersion * mean²."""
    centre = mean[trusted]
    values = np.minimum(values, np.ceil(centre + _FAR * np.sqrt(centre + np.var(values))))
    sizes = 1 / np.maximum(_DISPERSIONS, 1e-6)[:, None]
    logliks = gammaln(values + sizes) - gammaln(sizes) - sizes * np.log1p(centre / sizes)
    logliks += values * np.log(centre / (centre + sizes))
    dispersion = min(float(_DISPERSIONS[logliks.sum(axis=1).argmax()]), most)
    variance = mean + dispersion * mean**2
    skewness = (1 + 2 * dispersion * mean) / np.sqrt(variance)
    typical = math.exp(np.log(variance[trusted]).mean())
    state = (level + dispersion * level**2) / typical
    ratio = 1 + dispersion * float(centre.mean())
    kind = (
        "as Poisson counts do" if ratio < 1.15 else f"{ratio:.2g} times as much as Poisson counts"
    )
    return Noise(
        ("counts",),
        Weights(variance / typical, state, typical),
        replace(Tails.normal(len(mean)), skewness=skewness),
        f"The values are small counts, and vary {kind}.",
    )


def _skewed(values: FloatArray, mean: FloatArray, level: FloatArray, trusted: BoolArray) -> Noise:
    """A variance that grows as a power of the mean (Tweedie), and the gamma's skewness for it."""
    shape = mean**_TWEEDIE_POWER
    wet = values[values > 0]
    values = np.minimum(values, 4 * np.quantile(wet, 0.9)) if len(wet) else values
    variance = shape * np.mean((values - mean[trusted]) ** 2 / shape[trusted])
    typical = math.exp(np.log(variance[trusted]).mean())
    state = level**_TWEEDIE_POWER
    return Noise(
        ("skewed",),
        Weights(variance / typical, state / state.mean(), typical),
        Tails(
            np.ones(len(mean)), np.full(len(mean), _SKEWED_DEGREES), 2 * np.sqrt(variance) / mean
        ),
        f"{np.mean(values == 0):.0%} of the values are zero, and the others are skewed amounts.",
    )


def _rounded(values: FloatArray, count: int) -> Noise:
    """A value is judged by the size of the usual move, not by how seldom there is one."""
    changes = np.abs(np.diff(values))
    moves = changes[changes > 0] if changes.any() else np.ones(1)
    share, usual = len(moves) / len(changes), float(np.median(moves))
    floor = share * float(np.mean(np.minimum(moves, 3 * usual) ** 2)) / 2
    return Noise(
        ("rounded",),
        Weights.equal(count, floor),
        replace(Tails.normal(count), stretch=np.full(count, min(math.sqrt(1.5 * share), 1.0))),
        f"{1 - share:.0%} of the values repeat the one before, and the usual move is {usual:.3g}.",
    )
