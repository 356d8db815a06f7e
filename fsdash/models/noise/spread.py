"""Whether the errors' spread differs by season, changes or drifts, and whether tails are heavy.

Each explanation gives every error a variance, and is scored by a likelihood in which any error may
also be an outlier. So a few large errors do not make a noisy month, and a noisy month is not taken
for a few outliers. benchmarks/noise.py measures what the margins below achieve.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import gammaln

from fsdash.arrays import FloatArray, IntArray
from fsdash.models.events.significance import NORMAL_DEGREES
from fsdash.models.noise import Break
from fsdash.models.robust import NORMAL_MEDIAN_SQUARE

SPREADS = ("seasonal", "change", "drifting")

FEWEST_ERRORS = 36
_OUTLIER_SHARES = np.array([0.002, 0.015, 0.06, 0.2])
_OUTLIER_COSTS = np.array([0.0, 2.0, 4.0, 4.0])  # in deviance
_OUTLIER_SCALE = 7.0  # of a Cauchy variable, in standard deviations
_SEASONAL_MARGIN = 9.0  # in deviance, as are the next: for several positions, beyond their choice
_CHANGE_MARGIN = 24.0
_CHANGE_CAUTION = 22.0
_DRIFT_MARGIN = 1.0
_HEAVY_MARGIN = 14.0
_LEAST_RATIO = 1.75  # of standard deviations, for a change to be told as an event
_LEAST_CONTRAST = 1.5  # likewise, for the noisy times to be told from the calm
_DOUBT = 4.0  # a unit counts as noisy from a chance of one in so many
_MEMORIES = (6, 14, 40, 150)  # of the drifting spread, in units to either side
_PRIOR_ERRORS = 2.0  # the weight of the overall variance in a local one
_HEAVY_DEGREES = (3.0, 3.5, 4.0, 5.0, 6.0, 8.0, 11.0, 15.0)
_ITERATIONS = 4


class Spread(NamedTuple):
    name: str  # one of SPREADS, or "steady"
    variance: FloatArray  # (n,) of the standardised errors
    degrees: FloatArray  # (n,) with which each is known
    score: float  # minus twice the log-likelihood, plus the explanation's cost
    detail: str = ""
    change: Break | None = None
    caution: float = 0.0  # the part of the cost that counts against steady noise alone


class Errors:
    """Standardised prediction errors, NaN where there is none."""

    def __init__(self, z: FloatArray) -> None:
        self.known, self.count = np.isfinite(z), len(z)
        self.squares = np.where(self.known, np.minimum(np.abs(z), 1e6), 0) ** 2

    def weigh(self, variance: FloatArray) -> tuple[float, FloatArray]:
        """The score of these variances, and the chance that each error is no outlier."""
        ratios = self.squares / variance
        normal = np.exp(-0.5 * ratios) / math.sqrt(2 * np.pi)
        shares = _OUTLIER_SHARES[:, None]
        densities = (1 - shares) * normal + shares * _outlying(ratios)
        scores = -2 * np.log(densities) @ self.known + _OUTLIER_COSTS
        best = scores.argmin()
        trust = (1 - shares[best]) * normal / densities[best] * self.known
        return float(scores[best] + np.log(variance) @ self.known), trust

    def by_group(self, groups: IntArray, start: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        """A variance for each group, by EM; the number of errors behind each; and the score."""
        variances = start
        for _ in range(_ITERATIONS):
            trust = self.weigh(variances[groups])[1]
            counts = np.bincount(groups, trust, len(start))
            sums = np.bincount(groups, trust * self.squares, len(start))
            variances = np.maximum(sums / np.maximum(counts, 1e-9), 1e-4 * start.max())
        return variances, counts.astype(float), self.weigh(variances[groups])[0]


def explanations(
    z: FloatArray, positions: Mapping[str, IntArray], names: tuple[str, ...]
) -> list[Spread]:
    """Steady, then the best of each named kind. `positions` has each unit's month, hour or such."""
    errors = Errors(z)
    typical = max(float(np.median(errors.squares[errors.known])) / NORMAL_MEDIAN_SQUARE, 1e-3)
    (variance,), _, score = errors.by_group(np.zeros(len(z), np.int64), np.array([typical]))
    found = [Spread("steady", np.full(len(z), variance), np.full(len(z), NORMAL_DEGREES), score)]
    clipped = np.minimum(errors.squares, 16 * variance)
    for name in names:
        if name == "seasonal":
            tried = [s for each in positions.items() for s in _seasonal(errors, clipped, *each)]
        else:
            tried = list((_change if name == "change" else _drifting)(errors, clipped))
        found += sorted(tried, key=lambda spread: spread.score)[:1]
    return found


def heavy_tails(z: FloatArray) -> tuple[float, float]:
    """Student's degrees of freedom, and by how much they beat normal errors with outliers.

    A tail fills the ground between the bulk and the extremes, and a group of outliers leaves a gap.
    """
    z = z[np.isfinite(z)]
    squares, normal = np.minimum(np.abs(z), 1e3) ** 2, explanations(z, {}, ())[0]
    scores = []
    for degrees in _HEAVY_DEGREES:  # here too a few errors may be outliers
        constant = math.exp(gammaln((degrees + 1) / 2) - gammaln(degrees / 2))
        scale, share = normal.variance[0] * (degrees - 1) / degrees, _OUTLIER_SHARES[0]
        for _ in range(_ITERATIONS):
            ratios = squares / scale
            tail = (
                constant
                / math.sqrt(np.pi * degrees)
                / (1 + ratios / degrees) ** (degrees / 2 + 0.5)
            )
            densities = (1 - share) * tail + share * _outlying(ratios)
            score = len(z) * math.log(scale) - 2 * np.log(densities).sum()
            weighted = (degrees + 1) * squares / (degrees + ratios)
            scale = np.average(weighted, weights=tail / densities)
        scores.append(score)
    return _HEAVY_DEGREES[int(np.argmin(scores))], normal.score - min(scores) - _HEAVY_MARGIN


def _seasonal(errors: Errors, clipped: FloatArray, name: str, place: IntArray) -> Iterator[Spread]:
    """Some positions share a larger variance or, with many errors at each, each has its own."""
    counts = np.bincount(place, errors.known)
    sums, seen = np.bincount(place, clipped), np.flatnonzero(counts >= 4)
    if len(seen) < 2:
        return
    order = seen[np.argsort(-sums[seen] / counts[seen], kind="stable")]
    inside, total = np.cumsum(counts[order])[:-1], np.cumsum(sums[order])[:-1]
    pair = np.array([(sums.sum() - total) / (counts.sum() - inside), total / inside]) + 1e-9
    sizes = np.arange(1, len(order))
    choices = 2 * (gammaln(len(order) + 1) - gammaln(sizes + 1) - gammaln(len(order) - sizes + 1))
    rough = (counts.sum() - inside) * np.log(pair[0]) + inside * np.log(pair[1]) + choices
    for best in {0, int(rough.argmin())}:
        groups = np.isin(place, order[: best + 1]).astype(np.int64)
        variances, behind, score = errors.by_group(groups, pair[:, best])
        ratio = math.sqrt(variances[1] / variances[0])
        detail = f"{best + 1} of {len(order)} {name}s: {ratio:.2g} times the others' spread"
        score += choices[best] + math.log(inside[best]) + _SEASONAL_MARGIN * (best > 0)
        # It must be seen to repeat: two outliers in one month do not make it a noisy month.
        rest = np.sort(errors.squares[errors.known & (groups == 1)])[:-2]
        score += _cost(
            ratio >= _LEAST_CONTRAST and rest.mean() > max(1.3 * variances[0], variances[1] / 4)
        )
        yield Spread("seasonal", variances[groups], _degrees(behind)[groups], score, detail)
    if np.median(counts[seen]) >= 20:
        start = (sums + clipped.mean()) / (counts + 1)
        variances, behind, score = errors.by_group(place, start)
        variances = np.where(counts >= 4, variances, variances.max())
        ratio = math.sqrt(variances[seen].max() / variances[seen].min())
        score += len(seen) * 3.5 + _SEASONAL_MARGIN + _cost(ratio >= _LEAST_CONTRAST)
        detail = f"the noisiest {name} has {ratio:.2g} times the spread of the calmest"
        yield Spread("seasonal", variances[place], _degrees(behind)[place], score, detail)


def _change(errors: Errors, clipped: FloatArray) -> Iterator[Spread]:
    before, total = np.cumsum(errors.known) - errors.known, int(errors.known.sum())
    least = max(15, total // 20)
    starts = np.flatnonzero(errors.known & (before >= least) & (total - before >= least))
    if not len(starts):
        return
    counts = np.array([before[starts], total - before[starts]])
    for _ in range(2):  # the second time, each side is clipped by its own spread
        # An outlier shortly before the change must not be taken for its start.
        clipped = clipped.copy()
        clipped[np.argsort(errors.squares)[-2:]] = clipped.mean()
        sums = np.cumsum(clipped)[starts - 1]
        pair = np.array([sums, clipped.sum() - sums]) / counts + 1e-9
        profile = (counts * np.log(pair)).sum(axis=0)
        best = int(profile.argmin())
        groups = (np.arange(errors.count) >= starts[best]).astype(np.int64)
        variances, behind, score = errors.by_group(groups, pair[:, best])
        clipped = np.minimum(errors.squares, 12 * variances[groups])
    ratio = math.sqrt(variances[1] / variances[0])
    deviance = behind.sum() * math.log(behind @ variances / behind.sum()) - behind @ np.log(
        variances
    )
    change = Break(int(starts[best]), ratio, deviance, math.sqrt(0.5 * (1 / behind.clip(1)).sum()))
    score += _CHANGE_MARGIN + _cost(max(ratio, 1 / ratio) >= _LEAST_RATIO)
    degrees = _degrees(behind)[groups]
    # Its date is not known exactly, so the calm side's last errors get the benefit of doubt.
    chances = np.bincount(starts, np.exp((profile.min() - profile) / 2), errors.count)
    after = np.cumsum(chances) / chances.sum()
    noisy = np.minimum(_DOUBT * (after if ratio > 1 else 1 - after), 1)
    variance = variances.min() * (variances.max() / variances.min()) ** noisy
    yield Spread(
        "change",
        variance,
        degrees,
        score,
        f"to {ratio:.2g} times what it was",
        change,
        _CHANGE_CAUTION,
    )


def _drifting(errors: Errors, clipped: FloatArray) -> Iterator[Spread]:
    """Each error's variance is a mean of its neighbours' squares, whose weights fade both ways."""
    for memory in _MEMORIES:
        if 4 * memory > errors.known.sum():
            return
        decay, squares = 1 - 1 / memory, clipped
        weight = _around(errors.known * 1.0, decay) + _PRIOR_ERRORS
        for _ in range(2):
            overall = math.exp(np.log(_around(squares, decay) / weight + 1e-9).mean())
            variance = (_around(squares, decay) + _PRIOR_ERRORS * overall) / weight
            squares = np.minimum(errors.squares, 12 * variance)
        degrees = weight**2 / (_around(errors.known * 1.0, decay**2) + 1)
        low, high = np.sqrt(np.quantile(variance[errors.known], [0.05, 0.95]))
        detail = f"noisy times have {high / low:.2g} times the spread of calm ones"
        score = errors.weigh(variance)[0] + _DRIFT_MARGIN + _cost(high / low >= _LEAST_CONTRAST)
        yield Spread("drifting", variance, degrees, score, detail)


def _outlying(squares: FloatArray) -> FloatArray:
    """The density of an outlier."""
    return 1 / (np.pi * _OUTLIER_SCALE * (1 + squares / _OUTLIER_SCALE**2))


def _cost(matters: bool) -> float:
    """A difference that is too slight to matter is taken only when it is asked for."""
    return 0.0 if matters else 1e9


def _around(values: FloatArray, decay: float) -> FloatArray:
    """The sum of the other values, each times decay to the power of its distance."""
    past = lfilter([0, decay], [1, -decay], values)
    return past + lfilter([0, decay], [1, -decay], values[::-1])[::-1]


def _degrees(errors: FloatArray) -> FloatArray:
    """Only a small group's variance is much less certain than the fit already allows for."""
    return np.where(errors > 0.6 * errors.sum(), NORMAL_DEGREES, np.maximum(errors, 4))
