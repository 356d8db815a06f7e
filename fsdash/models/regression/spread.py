"""A spread that changes with one driver: a predictor, a grouping or the fitted value."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.regression.design import TRIMMED, Design, least_squares
from fsdash.models.robust import NORMAL_MAD

_ORIGINS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 30.0)  # beyond the driver's end, in median distances
_MOST_ROUNDS = 12
_MOST_BINS, _FEWEST_NEIGHBOURS = 10, 10
_BORROWED = 1.0  # observations at the typical variance that are added to each group
_WIDEST = 1e3  # either side of the typical standard deviation


class Driver(NamedTuple):
    """What the spread may follow."""

    name: str | None  # None for the fitted value
    values: FloatArray  # (n,) numbers, or the codes 0, 1, ... of groups
    is_grouping: bool = False


class Evidence(NamedTuple):
    driver: Driver
    log_p: float  # of the test that the spread is the same throughout
    weaker_side: float  # the z of that pattern among the residuals of one sign


def spread_test(driver: Driver, residuals: FloatArray, used: BoolArray) -> Evidence:
    """Regress the normal scores of the residuals' sizes on the driver (Fligner and Killeen, 1976).

    Ranks keep a few wild rows from deciding. A crowd of outliers lies on one side of the fit,
    whereas a wider spread shows on both, so each side is also tested alone.
    """
    errors, values = residuals[used], driver.values[used]
    scores = _normal_scores(errors)
    if driver.is_grouping:
        codes = np.unique(values, return_inverse=True)[1]
        pattern, degrees = (np.bincount(codes, scores) / np.bincount(codes))[codes], codes.max()
    else:
        pattern, degrees = _ranks(values), 1
    z = _z(scores, pattern)
    sides = [np.sign(z) * _z(scores[side], pattern[side]) for side in (errors > 0, errors < 0)]
    log_p = np.log(2) + special.log_ndtr(-abs(z))
    if degrees > 1:
        log_p = np.log(max(special.chdtrc(degrees, z**2), 1e-300))
    return Evidence(driver, float(log_p), float(min(sides)))


def fit_spread(design: Design, driver: Driver, clean: BoolArray) -> FloatArray:
    """Each unit's standard deviation over the median one.

    Weighted least squares alternates with a fit of the spread, starting from the clean units.
    Both leave out the units that are far off for their own spread.
    """
    eligible, kept, spread = design.eligible, clean, np.ones(len(clean))
    for round_ in range(_MOST_ROUNDS):
        fit = least_squares(design.weighted(spread), kept)
        sizes = np.maximum(np.abs(fit.deletion), 1e-6) * spread
        values = fit.fitted if driver.name is None else driver.values
        before, law = spread, _by_group if driver.is_grouping else _by_power
        if round_:
            spread = law(values, sizes, kept, robust=False)
        else:  # from the side of the fit that changes less, since the other may hold a crowd
            sides = (eligible & (fit.deletion > 0), eligible & (fit.deletion < 0))
            laws = [law(values, sizes, side, robust=True) for side in sides if side.any()]
            spread = min(laws, key=lambda found: np.log(found[eligible]).std(), default=spread)
        spread = np.where(design.complete, spread / np.median(spread[eligible]), 1)
        spread = np.clip(spread, 1 / _WIDEST, _WIDEST)
        scaled = sizes / spread
        kept = eligible & (scaled <= TRIMMED * np.median(scaled[eligible]) / NORMAL_MAD)
        if round_ and np.abs(np.log(spread / before)).max() < 0.01:
            break
    return spread


def widened(design: Design, driver: Driver, clean: BoolArray) -> FloatArray:
    """The spread, raised to cover each stretch of the driver in which most units are outliers.

    Where the spread is narrow, a slight curve makes the fit miss every unit.
    """
    units, spread = np.flatnonzero(design.eligible), design.spread.copy()
    sizes, bins = np.abs(least_squares(design, clean).deletion), driver.values[units]
    if not driver.is_grouping:
        bins = np.floor(_ranks(bins) / (len(bins) + 1) * np.clip(len(bins) // 20, 1, _MOST_BINS))
    for members in (units[bins == value] for value in np.unique(bins)):
        if len(members) >= _FEWEST_NEIGHBOURS and clean[members].mean() < 1 / 3:
            spread[members] *= max(float(np.median(sizes[members])) / NORMAL_MAD, 1)
    return spread


def _ranks(values: FloatArray) -> FloatArray:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - (counts - 1) / 2)[which]


def _normal_scores(errors: FloatArray) -> FloatArray:
    return special.ndtri((1 + _ranks(np.abs(errors)) / (len(errors) + 1)) / 2)


def _z(scores: FloatArray, pattern: FloatArray) -> float:
    if len(scores) < 3 or not (np.ptp(scores) and np.ptp(pattern)):
        return 0.0
    return float(np.corrcoef(scores, pattern)[0, 1] * np.sqrt(len(scores) - 1))


def _by_group(codes: FloatArray, sizes: FloatArray, used: BoolArray, robust: bool) -> FloatArray:
    typical = np.median(sizes[used]) / NORMAL_MAD
    spread = np.full(len(codes), typical)
    for code in np.unique(codes[used]):
        own = sizes[used & (codes == code)]
        variance = (np.median(own) / NORMAL_MAD) ** 2 if robust else np.mean(own**2)
        weight = len(own) / (len(own) + _BORROWED)
        spread[codes == code] = np.sqrt(weight * variance + (1 - weight) * typical**2)
    return spread


def _by_power(values: FloatArray, sizes: FloatArray, used: BoolArray, robust: bool) -> FloatArray:
    """The likeliest power of the distance from an origin beyond the driver's quiet end.

    A near origin gives a spread in proportion to the driver, and a far one exponential growth.
    """
    logs = np.log(np.maximum(sizes[used], 1e-3 * np.median(sizes[used])))
    rising = values * (np.sign(_z(logs, _ranks(values[used]))) or 1)
    distance = np.maximum(np.nan_to_num(rising - np.quantile(rising[used], 0.005)), 0)
    if not distance[used].any():
        return np.ones(len(values))
    distance /= np.median(distance[used & (distance > 0)])
    # Past the bulk of the data the spread grows at most in proportion, or a wild row would hide.
    edge = max(np.quantile(distance[used], 0.98), 1)
    within, beyond = np.minimum(distance, edge), np.log(np.maximum(distance / edge, 1))
    fits = []
    for origin in (0.3,) if robust else _ORIGINS:
        x = np.log(within + origin)
        x = (x - x[used].mean()) / x[used].std()
        slope = float(np.mean(x[used] * logs))
        if not robust:
            slope = _likeliest_slope(x[used], np.exp(2 * logs), slope)
        growth = np.clip(slope * np.ptp(x[used]), 0, 1)
        log_spread = slope * x + growth * beyond
        variance = np.mean(np.exp(2 * (logs - log_spread[used])))
        fits.append((np.log(variance) + 2 * log_spread[used].mean(), log_spread))
    return np.exp(min(fits, key=lambda fit: fit[0])[1])


def _likeliest_slope(x: FloatArray, squares: FloatArray, slope: float) -> float:
    """Of the log standard deviation on a standardised x, by Fisher's scoring."""
    for _ in range(30):
        scaled = squares * np.exp(-2 * slope * x)
        step = float(np.clip(scaled @ x / scaled.sum() / 2, -0.3, 0.3))
        slope += 0.7 * step
        if abs(step) < 1e-3:
            break
    return slope
