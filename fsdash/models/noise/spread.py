"""Whether the errors' spread differs by season, changes or drifts, and whether tails are heavy.

Each unit is judged by what the other errors say of its spread, with steady noise and its likeliest
rival weighed by their evidence. So weak evidence widens the tails only a little.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, ndtr, stdtrit

from fsdash.arrays import FloatArray, IntArray
from fsdash.models.events.significance import NORMAL_DEGREES
from fsdash.models.noise import Break, beliefs
from fsdash.models.noise.beliefs import LEVELS, OUTLIER_SHARES, SHARE_PRIOR, Belief, Errors

SPREADS = ("seasonal", "change", "drifting")
FEWEST_ERRORS = 36

# The thresholds were set by trial. benchmarks/noise.py measures what they achieve.
# Log odds against steady noise. A drift can imitate a change, which is the plainer story.
_LOG_ODDS = {"seasonal": -2.0, "change": 2.5, "drifting": -1.5}
_POSSIBLE = -1.5  # the log odds from which a rival is allowed for
_CHANGE_TOLD = 10.0  # likewise for a change, which is told as an event
_LEAST_RATIO = 1.75  # of standard deviations, for a change to be told as an event
_LEAST_CONTRAST = 1.6  # likewise, for the noisy times to be told from the calm
_CAUTION = 0.85  # the share of the doubt about a variance that widens the tails
_BEYOND_EVENTS, _LEAST_CREDIT = 60.0, 0.35  # log odds; the power of a drift's variance at even odds
_HEAVY_DEGREES = (3.0, 3.5, 4.0, 5.0, 6.0, 8.0, 11.0, 15.0)
_AS_GOOD = 3.84  # in deviance: the lightest tails that fit so nearly as well are taken
_TAIL = 1e-4  # the probability, about that of a weak event, at which Student's t is matched
_ITERATIONS = 4


class Spread(NamedTuple):
    name: str  # one of SPREADS
    chance: float  # against steady noise
    variance: FloatArray  # (n,) of the standardised errors
    degrees: FloatArray  # (n,) with which each is known
    detail: str
    change: Break | None


class _Rival(NamedTuple):
    name: str
    belief: Belief
    matters: bool  # a difference that is too slight is taken only when it is asked for
    detail: str
    change: Break | None = None


def varying_spread(
    z: FloatArray,
    positions: Mapping[str, IntArray],
    asked: tuple[str, ...] | None,
    level_prevails: bool = False,
) -> Spread | None:
    """None if it is steady. `positions` has each unit's month, hour or such.

    Where the level's moves prevail over the irregular, a ramp or a slump is itself a run of large
    errors. A drift then counts only in part, unless its evidence is more than events could give.
    """
    errors = Errors(z)
    steady = beliefs.steady(errors)

    def odds(rival: _Rival) -> float:
        return rival.belief.log_evidence + _LOG_ODDS[rival.name] - steady.log_evidence

    rivals = list(_rivals(errors, positions, SPREADS if asked is None else asked, steady))
    if asked is None:
        rivals = [
            each
            for each in rivals
            if each.matters and odds(each) > (_CHANGE_TOLD if each.change else _POSSIBLE)
        ]
    if not rivals:
        return None
    best = max(rivals, key=odds)
    granted = max(odds(best), _POSSIBLE)
    prior = _LOG_ODDS[best.name] + granted - odds(best)
    chances = errors.foreseen([(steady, 0.0), (best.belief, prior)])
    variance, doubt = _as_student(chances)
    credit = 1.0
    if level_prevails and best.name == "drifting":
        credit = float(np.clip(granted / _BEYOND_EVENTS, 0, 1))
    variance **= _LEAST_CREDIT + (1 - _LEAST_CREDIT) * credit
    # A fit allows for its own doubt about the common scale.
    doubt = np.maximum(_CAUTION * credit * doubt - 1 / errors.known.sum(), 1 / NORMAL_DEGREES)
    variance *= errors.scale**2
    return Spread(best.name, float(expit(granted)), variance, 1 / doubt, best.detail, best.change)


def heavy_tails(z: FloatArray) -> tuple[float, float]:
    """Student's degrees of freedom, and by how much they beat normal errors with outliers.

    A tail fills the ground between the bulk and the extremes, and a group of outliers leaves a gap.
    """
    z = z[np.isfinite(z)]
    squares, variance = np.minimum(np.abs(z), 1e3) ** 2, Errors(z).scale ** 2
    costs = 2 * (SHARE_PRIOR[0] - SHARE_PRIOR)
    normal = min(costs + [_deviance(squares, variance, math.inf, s) for s in OUTLIER_SHARES])
    scores = [_deviance(squares, variance, each, OUTLIER_SHARES[0]) for each in _HEAVY_DEGREES]
    lightest = np.flatnonzero(np.less(scores, min(scores) + _AS_GOOD))[-1]
    return _HEAVY_DEGREES[lightest], normal - min(scores)


def _deviance(squares: FloatArray, variance: float, degrees: float, share: float) -> float:
    """Of Student's t with a share of outliers, at the best scale, which is found by EM."""
    degrees = min(degrees, NORMAL_DEGREES)
    constant = gammaln((degrees + 1) / 2) - gammaln(degrees / 2) - math.log(np.pi * degrees) / 2
    scale = variance * (degrees - 1) / degrees
    for _ in range(_ITERATIONS):
        ratios = squares / scale
        bulk = np.exp(constant - (degrees + 1) / 2 * np.log1p(ratios / degrees))
        densities = (1 - share) * bulk + share * beliefs.outlying(ratios)
        deviance = len(squares) * math.log(scale) - 2 * np.log(densities).sum()
        weighted = (degrees + 1) * squares / (degrees + ratios)
        scale = max(np.average(weighted, weights=bulk / densities + 1e-100), 1e-4 * variance)
    return float(deviance)


def _rivals(
    errors: Errors, positions: Mapping[str, IntArray], names: tuple[str, ...], steady: Belief
) -> Iterator[_Rival]:
    for noun, place in positions.items() if "seasonal" in names else ():
        seen = np.bincount(place, errors.known) >= 4
        if seen.sum() > 1:
            belief = beliefs.seasonal(errors, place)
            ratio = math.exp(np.ptp(belief.log_spreads[seen]))
            detail = f"the noisiest {noun} has {ratio:.2g} times the spread of the calmest"
            yield _Rival("seasonal", belief, ratio >= _LEAST_CONTRAST, detail)
    if "change" in names and (found := beliefs.changing(errors)):
        belief, start = found
        ratio = math.exp(belief.log_spreads[-1] - belief.log_spreads[0])
        counts = np.array([errors.known[:start].sum(), errors.known[start:].sum()])
        gain = 2 * (belief.log_evidence - steady.log_evidence + math.log(counts.sum()))
        change = Break(start, ratio, max(gain, 0.0), math.sqrt(0.5 * (1 / counts).sum()))
        matters = max(ratio, 1 / ratio) >= _LEAST_RATIO
        yield _Rival("change", belief, matters, f"to {ratio:.2g} times what it was", change)
    if "drifting" in names:
        belief = beliefs.drifting(errors)
        ratio = math.exp(np.ptp(np.quantile(belief.log_spreads, [0.03, 0.97])))
        detail = f"noisy times have {ratio:.2g} times the spread of calm ones"
        yield _Rival("drifting", belief, ratio >= _LEAST_CONTRAST, detail)


def _as_student(chances: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The scale, squared, and one over the degrees of the t that has each mixture's far tail."""
    variance = np.exp(2 * chances @ LEVELS)
    # A fit estimates the common scale anew, and so takes it as this much larger, in logs.
    rescaled = math.log(np.median(chances @ np.exp(2 * LEVELS) / variance)) / 2
    sizes = np.arange(LEVELS[0], LEVELS[-1] + 2, 0.1)  # in logs
    tails = np.log(chances @ ndtr(-np.exp(sizes - LEVELS[:, None])) + 1e-300)
    after, units = (tails < math.log(_TAIL)).argmax(axis=1), np.arange(len(chances))
    above, below = tails[units, after - 1], tails[units, after]
    quantile = sizes[after] - 0.1 * (math.log(_TAIL) - below) / (above - below)
    doubts = np.linspace(1e-6, 0.3, 30)
    quantiles = np.log(-stdtrit(1 / doubts, _TAIL))
    return variance, np.interp(quantile - chances @ LEVELS - rescaled, quantiles, doubts)
