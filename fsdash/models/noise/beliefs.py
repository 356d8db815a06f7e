"""What each account of the noise believes about the errors' standard deviations.

A standard deviation takes one of the values on a grid, and any error may also be an outlier. An
account is a prior for how the value moves between units, so its likelihood is an exact sum over
the grid. A few large errors then do not make a noisy month, nor a noisy month a few outliers.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.sparse import csr_array
from scipy.special import softmax

from fsdash.arrays import FloatArray, IntArray
from fsdash.models.robust import NORMAL_MAD

_STEP = 0.125
LEVELS: FloatArray = np.arange(-24, 25, dtype=np.float64) * _STEP
"""The logs of the standard deviations, in units of the steady one."""

OUTLIER_SHARES = np.array([0.002, 0.015, 0.06, 0.2])
SHARE_PRIOR = np.log([0.6, 0.24, 0.08, 0.08])
_OUTLIER_SCALE = 7.0  # of a Cauchy variable, in standard deviations
_SIZES = np.arange(-6, 10, _STEP / 4)  # the logs of an error's size, which is rounded to these
_TINY = 1e-100
logsumexp = np.logaddexp.reduce  # SciPy's is slow on arrays this small

# The priors were set by trial. benchmarks/noise.py measures what they achieve.
_DRIFTS = ((25, 0.45), (100, 0.6), (500, 0.9))  # memory in units, and range in logs
_MOST_BLOCKS = 1500  # of units that share a value
_NOISY = (1.0, 0.3)  # the mean and deviation of the log of a noisy position's ratio
_CHANGED = (0.9, 0.45)  # likewise of a change, either way
_EACH_ITS_OWN = 0.45


class Belief(NamedTuple):
    """Given all the errors. With s shares of outliers, g groups of units and k levels."""

    evidence: FloatArray  # (s,) the log of the likelihood times the share's prior
    groups: IntArray  # (n,)
    chances: FloatArray  # (s, g, k) of each level

    @property
    def log_evidence(self) -> float:
        return float(logsumexp(self.evidence))

    @property
    def log_spreads(self) -> FloatArray:
        """(g,) the mean level."""
        return softmax(self.evidence) @ (self.chances @ LEVELS)


def outlying(squares: FloatArray) -> FloatArray:
    """The density of an outlier."""
    return 1 / (np.pi * _OUTLIER_SCALE * (1 + squares / _OUTLIER_SCALE**2))


def densities(squares: FloatArray, share: FloatArray | float) -> FloatArray:
    return (1 - share) * np.exp(-0.5 * squares) / np.sqrt(2 * np.pi) + share * outlying(squares)


def _table() -> FloatArray:
    """(s, sizes + 1, k) the log density of an error. The last size is that of a missing one."""
    squares = np.exp(2 * (_SIZES[:, None] - LEVELS))
    table = np.log(densities(squares, OUTLIER_SHARES[:, None, None])) - LEVELS
    return np.pad(table, ((0, 0), (0, 1), (0, 0)))


def _bell(distances: FloatArray, mean: float, deviation: float) -> FloatArray:
    return softmax(-0.5 * ((distances - mean) / deviation) ** 2, axis=-1)


_LOG_DENSITIES = _table()
_JUMPS = LEVELS - LEVELS[:, None]  # from a row's level to a column's
_BASE = np.log(_bell(LEVELS, 0, 0.6))


class Errors:
    """Standardised prediction errors, NaN where there is none."""

    def __init__(self, z: FloatArray) -> None:
        self.known, self.count = np.isfinite(z), len(z)
        sizes = np.clip(np.abs(z[self.known]), 1e-9, 1e9)
        self.scale = max(float(np.median(sizes)) / NORMAL_MAD, 0.03)
        for _ in range(3):  # so that the steady spread lies on the grid
            squares = (sizes / self.scale) ** 2
            trust = 1 - 0.015 * outlying(squares) / densities(squares, 0.015)
            self.scale *= max(np.sqrt(np.average(squares, weights=trust + _TINY)), 0.5)
        self._sizes = np.full(len(z), len(_SIZES))
        self._sizes[self.known] = np.searchsorted(
            _SIZES[1:] - _STEP / 8, np.log(sizes / self.scale)
        )

    def logliks(self, groups: IntArray) -> FloatArray:
        """(s, g, k) of each group's errors at each level."""
        counts = csr_array(
            (np.ones(self.count), (groups, self._sizes)), (groups.max() + 1, len(_SIZES) + 1)
        )
        return np.array([counts @ table for table in _LOG_DENSITIES])

    def foreseen(self, beliefs: Sequence[tuple[Belief, float]]) -> FloatArray:
        """(n, k) the chances of each unit's level, given the other errors alone.

        The beliefs come with their log priors, and each counts as far as those errors support it.
        """
        weights = softmax([belief.evidence + prior for belief, prior in beliefs])
        total = np.zeros((self.count, len(LEVELS)))
        for account, share in np.argwhere(weights > 1e-7):
            belief = beliefs[account][0]
            chances = (weights[account, share] * belief.chances[share])[belief.groups]
            total += chances * np.exp(-_LOG_DENSITIES[share])[self._sizes]
        return total / total.sum(axis=1, keepdims=True)


def steady(errors: Errors) -> Belief:
    groups = np.zeros(errors.count, np.int64)
    joint = errors.logliks(groups) + _BASE
    return Belief(logsumexp(joint[:, 0], axis=1) + SHARE_PRIOR, groups, softmax(joint, axis=2))


def seasonal(errors: Errors, place: IntArray) -> Belief:
    """Each position departs from a common level: seldom and upwards, or each in its own way."""
    logliks, rare = errors.logliks(place), 1 / len(np.unique(place))
    peaks = logliks.max(axis=2, keepdims=True)
    likelihoods, found = np.exp(logliks - peaks), []
    for prior, moves in (
        (0.85, (1 - rare) * np.eye(len(LEVELS)) + rare * _bell(_JUMPS, *_NOISY)),
        (0.15, _bell(_JUMPS, 0, _EACH_ITS_OWN)),
    ):
        given_base = likelihoods @ moves.T + _TINY
        joint = (np.log(given_base) + peaks).sum(axis=1) + _BASE
        chances = (softmax(joint, axis=1)[:, None] / given_base) @ moves * likelihoods
        found.append(Belief(logsumexp(joint, axis=1) + SHARE_PRIOR + np.log(prior), place, chances))
    return _pooled(found)


def drifting(errors: Errors) -> Belief:
    """Stochastic volatility, by the forward and backward recursions of a hidden Markov chain."""
    groups, length = _blocks(errors.count, shortest=2)
    logliks = errors.logliks(groups).swapaxes(0, 1)
    peaks = logliks.max(axis=2, keepdims=True)
    likelihoods = np.exp(logliks - peaks) + _TINY  # (g, s, k)
    settled, moves = _chains(length)
    # The chains are reversible, so the backward recursion is the forward one on reversed errors.
    both_ways = np.concatenate([likelihoods, likelihoods[::-1]], axis=1)
    foreseen = np.empty((len(both_ways) + 1, len(moves), *both_ways.shape[1:]))
    foreseen[0] = settled[:, None]
    for block, own in enumerate(both_ways):
        joint = foreseen[block] * own
        joint /= joint.sum(axis=2, keepdims=True)
        np.matmul(joint, moves, out=foreseen[block + 1])
    forward, backward = np.split(foreseen[:-1], 2, axis=2)
    joint = forward * likelihoods[:, None]
    evidence = np.log(joint.sum(axis=3)).sum(axis=0) + peaks.sum(axis=(0, 2)) + SHARE_PRIOR
    joint *= backward[::-1] / settled[:, None]
    joint /= joint.sum(axis=3, keepdims=True)
    chances = joint.transpose(1, 2, 0, 3)
    return _pooled(
        [Belief(e - np.log(len(moves)), groups, c) for e, c in zip(evidence, chances, strict=True)]
    )


def changing(errors: Errors) -> tuple[Belief, int] | None:
    """One level before some date and another from it on. Also gives the likeliest date."""
    groups, length = _blocks(errors.count)
    counts = np.cumsum(np.bincount(groups, errors.known))[:-1]
    least = max(15, errors.known.sum() // 20)
    allowed = (counts >= least) & (errors.known.sum() - counts >= least)
    if not allowed.any():
        return None
    totals = errors.logliks(groups).cumsum(axis=1)
    sides = np.array([totals[:, :-1] + _BASE, totals[:, -1:] - totals[:, :-1]])
    peaks = sides.max(axis=3, keepdims=True)
    before, after = np.exp(sides - peaks)
    moves = _bell(np.abs(_JUMPS), *_CHANGED) + _TINY
    before, after = before * (after @ moves.T), after * (before @ moves)
    sums = before.sum(axis=2, keepdims=True)
    dated = np.where(allowed, (np.log(sums) + peaks.sum(axis=0))[..., 0], -np.inf)
    dates = softmax(dated, axis=1)
    chances = np.zeros(totals.shape)
    chances[:, :-1] = (before / sums * dates[..., None])[:, ::-1].cumsum(axis=1)[:, ::-1]
    chances[:, 1:] += (after / sums * dates[..., None]).cumsum(axis=1)
    evidence = logsumexp(dated, axis=1) - np.log(allowed.sum()) + SHARE_PRIOR
    start = (int((softmax(evidence) @ dates).argmax()) + 1) * length
    return Belief(evidence, groups, chances), start + int(errors.known[start:].argmax())


def _pooled(beliefs: list[Belief]) -> Belief:
    evidence = np.array([each.evidence for each in beliefs])
    weights = softmax(evidence, axis=0)[..., None, None]
    chances = np.sum([w * each.chances for w, each in zip(weights, beliefs, strict=True)], axis=0)
    return Belief(logsumexp(evidence, axis=0), beliefs[0].groups, chances)


def _blocks(count: int, shortest: int = 1) -> tuple[IntArray, int]:
    length = max(-(-count // _MOST_BLOCKS), shortest)
    return np.arange(count) // length, length


@lru_cache(maxsize=4)
def _chains(units: int) -> tuple[FloatArray, FloatArray]:
    """Of each kind of drift, the levels' chances in the long run and their moves over some units.

    The level steps to a neighbour on the grid, as an autoregression of the first order would.
    """
    settled, moves = [], []
    for memory, deviation in _DRIFTS:
        settled.append(chances := _bell(LEVELS, 0, deviation))
        speed = units / memory * (deviation / _STEP) ** 2
        rates = np.where(np.abs(_JUMPS) == _STEP, speed * np.sqrt(chances / chances[:, None]), 0)
        moves.append(np.maximum(expm(rates - np.diag(rates.sum(axis=1))), 1e-30))
    return np.array(settled), np.array(moves)
