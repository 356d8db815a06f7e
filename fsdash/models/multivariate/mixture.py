"""Which of the subsets at the peaks of random starts are groups.

A peak only nominates a group: clean data have peaks by chance, and several peaks may hold parts
or unions of the same groups. Nominees are added one at a time to a mixture of normals over a
uniform background, for as long as that classifies the units better and keeps the groups apart.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.multivariate.normal import Normal, fit_normal
from fsdash.models.multivariate.start import central_start
from fsdash.models.multivariate.whitening import FLOOR

MOST_GROUPS = 12
_MARGIN = 2.0  # in log-likelihood, that a further group must gain
_MOST_BACKGROUND = 0.1  # as a prior share; with more, it would stand in for groups
_TRIAL_ITERATIONS = 2
_FINALISTS = 3
_MOST_ITERATIONS = 40
_TOLERANCE = 0.02  # in log-likelihood
_VALLEY = 0.7  # the density between two groups falls to at most this share of the lower top
_RIDGE = np.linspace(0, 1, 41)


class Mixture(NamedTuple):
    groups: list[Normal]
    shares: FloatArray  # (K + 1,) the background's last
    membership: FloatArray  # (K + 1, n) probabilities
    score: float  # the integrated classification likelihood (Biernacki et al., 2000)

    def log_densities(self, values: FloatArray) -> FloatArray:
        """(K, n), each times its group's share."""
        densities = np.array([group.log_density(values) for group in self.groups])
        return densities + np.log(self.shares[:-1, None])


def smallest_group(variables: int) -> int:
    return max(2 * variables + 2, 10)


def choose_mixture(values: FloatArray, nominees: list[BoolArray]) -> Mixture:
    """Start from one group, and add nominees."""
    background = _background(values)
    whole = np.array([np.ones(len(values)), np.zeros(len(values))])
    best = _fit(values, whole, background, 1)
    assert best is not None
    best = latest = _trimmed(values, best, background)
    # A split of many groups into two heaps may pay only once the heaps are split in turn.
    while len(latest.groups) < min(len(best.groups) + 2, MOST_GROUPS):
        grown = _grow(values, latest, nominees, background)
        if grown is None:
            break
        latest = grown
        if latest.score > best.score and _are_apart(latest):
            best = latest
    return _trimmed(values, best, background)


def _grow(
    values: FloatArray, mixture: Mixture, nominees: list[BoolArray], background: float
) -> Mixture | None:
    """The best mixture with one more group; of those whose groups are apart, if there are any."""
    trials = [
        _fit(values, membership, background, _TRIAL_ITERATIONS)
        for nominee in nominees
        for membership in _with_nominee(mixture.membership, nominee)
    ]
    finalists = sorted(filter(None, trials), key=lambda trial: -trial.score)[:_FINALISTS]
    fitted = [_fit(values, trial.membership, background, _MOST_ITERATIONS) for trial in finalists]

    def merit(one: Mixture) -> tuple[bool, float]:
        return one.score > mixture.score and _are_apart(one), one.score

    return max(filter(None, fitted), key=merit, default=None)


def _trimmed(values: FloatArray, mixture: Mixture, background: float) -> Mixture:
    """Start each group again from its core, in case outliers have masked themselves in it."""
    for k in range(len(mixture.groups)):
        members = mixture.membership.argmax(axis=0) == k
        size = max(2 * int(members.sum()) // 3, smallest_group(values.shape[1]))
        if size < members.sum():
            membership, core = mixture.membership.copy(), central_start(values, members, size)
            membership[-1] += membership[k] * ~core
            membership[k] *= core
            rival = _fit(values, membership, background, _MOST_ITERATIONS)
            if rival and rival.score > mixture.score and _are_apart(rival):
                mixture = rival
    return mixture


def _with_nominee(membership: FloatArray, nominee: BoolArray) -> list[FloatArray]:
    """The nominee as a further group. The rest stay put, or the background joins what is left."""
    rest = membership * ~nominee
    split = np.vstack([nominee, rest])
    merged = split.copy()
    robbed = 1 + int((membership[:-1] @ nominee).argmax())
    merged[robbed] += merged[-1]
    merged[-1] = 0
    return [split, merged] if rest[-1].sum() > 0.05 * len(nominee) else [split]


def _fit(
    values: FloatArray, membership: FloatArray, background: float, iterations: int
) -> Mixture | None:
    """The EM algorithm. None if a group becomes too small."""
    (n, v), before = values.shape, -np.inf
    for _ in range(iterations):
        sizes = membership.sum(axis=1)
        if sizes[:-1].min() < smallest_group(v) - 0.5:
            return None
        groups = [fit_normal(values, weights) for weights in membership[:-1]]
        stray = min(max(sizes[-1], 1) / n, _MOST_BACKGROUND)
        shares = np.append((1 - stray) * sizes[:-1] / sizes[:-1].sum(), stray)
        mixture = Mixture(groups, shares, membership, 0.0)
        noise = np.full(n, background + np.log(stray))
        logs = np.vstack([mixture.log_densities(values), noise])
        highest = logs.max(axis=0)
        densities = np.exp(logs - highest)
        total = densities.sum(axis=0)
        membership, likelihood = densities / total, (highest + np.log(total)).sum()
        if abs(likelihood - before) < _TOLERANCE:
            break
        before = likelihood
    price = _price(mixture, sizes[:-1], n) + _MARGIN * len(groups)
    return mixture._replace(membership=membership, score=highest.sum() - price)


def _price(mixture: Mixture, sizes: FloatArray, n: int) -> float:
    """Schwarz's penalty; less, if one covariance for all would lose less than it saves."""
    covariances = np.array([group.covariance for group in mixture.groups])
    count, v, _ = covariances.shape
    pooled = np.tensordot(sizes / sizes.sum(), covariances, 1)
    volumes = np.linalg.slogdet(np.vstack([covariances, pooled[None]]) + FLOOR * np.eye(v))[1]
    loss, each = sizes @ (volumes[-1] - volumes[:-1]) / 2, np.log(n) / 2
    return count * (v + 1) * each + min((count - 1) * v * (v + 1) / 2 * each, loss)


def _background(values: FloatArray) -> float:
    """The log density of a uniform over the data's box, along the variables or their main axes."""
    axes = np.linalg.eigh(np.cov(values.T))[1]
    sides = (np.maximum(np.ptp(turned, axis=0), 1e-6) for turned in (values, values @ axes))
    return -min(float(np.log(side).sum()) for side in sides)


def _are_apart(mixture: Mixture) -> bool:
    weighted = zip(mixture.groups, mixture.shares, strict=False)
    return all(_has_valley(*one, *other) for one, other in combinations(weighted, 2))


def _has_valley(one: Normal, share: float, other: Normal, other_share: float) -> bool:
    """Whether the pair's density dips on the ridge between them (Ray and Lindsay, 2005).

    One skewed or heavy-tailed group is fitted better by two normals, but has no such dip.
    """
    along = _RIDGE[:, None, None]
    blends = along * one.covariance + (1 - along) * other.covariance + FLOOR * np.eye(len(one.mean))
    pulls = np.linalg.solve(blends, (other.mean - one.mean)[:, None])
    ridge = one.mean + (along * one.covariance @ pulls)[..., 0]
    density = np.logaddexp(
        one.log_density(ridge) + np.log(share), other.log_density(ridge) + np.log(other_share)
    )
    tops = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    return bool((density - tops).min() < np.log(_VALLEY))
