"""Scaling and checking (n, v) values before they are searched."""

from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.multivariate.normal import fit_normal
from fsdash.models.multivariate.start import central_start
from fsdash.models.robust import NORMAL_MAD

_DEPENDENT = 1e-5  # the share of a column's length that the columns before it leave
_HEAVY_TIES = 0.25  # the share of rows at a column's commonest value
_BEYOND_CHANCE = 10  # times the equal pairs of rows that independent columns would give
_TRIMMED = 0.1
_CLEAR_GAIN = 2.0  # in log-likelihood


class Dependence(NamedTuple):
    column: int
    sources: list[int]  # earlier columns that give it exactly
    has_constant: bool


def robust_scale(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each column's median and its spread around it, which is never 0."""
    centre = np.median(values, axis=0)
    gaps = np.abs(values - centre).T
    spreads = [np.median(gap[gap > 0]) if gap.any() else 1.0 for gap in gaps]
    return centre, np.array(spreads) / NORMAL_MAD


def standardised(values: FloatArray) -> FloatArray:
    centre, scale = robust_scale(values)
    return (values - centre) / scale


def first_dependence(values: FloatArray) -> Dependence | None:
    """The first column that is a constant plus multiples of those before it."""
    centre, scale = robust_scale(values)
    rows = np.column_stack([np.ones(len(values)), (values - centre) / scale])
    # Scaling rows keeps every exact relation, and stops one wild row from faking one.
    rows /= np.abs(rows).max(axis=1, keepdims=True)
    triangle = np.asarray(np.linalg.qr(rows, "r"))
    is_dependent = np.abs(np.diag(triangle)) <= _DEPENDENT * np.linalg.norm(rows, axis=0)
    if not is_dependent[1:].any():
        return None
    j = int(is_dependent[1:].argmax())
    constant, *slopes = np.linalg.lstsq(triangle[: j + 1, : j + 1], triangle[: j + 1, j + 1])[0]
    offset = constant + centre[j] / scale[j] - np.dot(slopes, centre[:j] / scale[:j])
    return Dependence(j, np.flatnonzero(np.abs(slopes) > 1e-3).tolist(), bool(abs(offset) > 1e-3))


def spread_ties(values: FloatArray, rng: np.random.Generator) -> tuple[FloatArray, BoolArray]:
    """Move the values of heavily tied columns at random within their rounding intervals.

    Otherwise a subset collapses onto the commonest value, and every other unit is an outlier.
    """
    moved, is_spread = values.copy(), np.zeros(values.shape[1], np.bool_)
    for j, column in enumerate(values.T):
        levels, counts = np.unique(column, return_counts=True)
        if counts.max() > max(_HEAVY_TIES * len(column), 4) and len(levels) > 1:
            moved[:, j] += np.median(np.diff(levels)) * rng.uniform(-0.5, 0.5, len(column))
            is_spread[j] = True
    return moved, is_spread


def originals(values: FloatArray, fewest: int) -> IntArray:
    """For each row the index of the first like it, if repeats are too many to be coincidences.

    Otherwise, or if under `fewest` rows differ, each row stands for itself.
    """
    distinct, first, which, counts = np.unique(
        values, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    shares = (np.unique(column, return_counts=True)[1] / len(distinct) for column in distinct.T)
    by_chance = len(values) * (len(values) - 1) * np.prod([share @ share for share in shares])
    are_copies = counts @ (counts - 1) > _BEYOND_CHANCE * by_chance and len(distinct) >= fewest
    return first[which] if are_copies else np.arange(len(values))


def prefers_logs(values: FloatArray, differenced: bool) -> bool:
    """Whether the central rows, or their changes, are clearly more likely as normal in logs."""
    if (values <= 0).any():
        return False
    logs = np.log(values)
    jacobian = -logs[int(differenced) :].sum(axis=1)
    plain, logged = (np.diff(x, axis=0) if differenced else x for x in (values, logs))
    kept = len(plain) - int(_TRIMMED * len(plain))
    best = [
        np.sort(densities)[-kept:].sum()
        for densities in (_log_densities(plain, kept), _log_densities(logged, kept) + jacobian)
    ]
    return bool(best[1] > best[0] + _CLEAR_GAIN)


def _log_densities(values: FloatArray, kept: int) -> FloatArray:
    centre, scale = robust_scale(values)
    standard = (values - centre) / scale
    central = central_start(standard, np.ones(len(values), np.bool_), kept)
    return fit_normal(standard, central).log_density(standard) - np.log(scale).sum()
