"""A response piled up at a floor or a ceiling: the censored regression of Tobin (1958).

A unit in a pile says only that its value would lie at the limit or beyond. `side` is -1 for such
a unit at the floor, 1 at the ceiling, and 0 for the others.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.regression.design import (
    TRIMMED,
    Design,
    Fit,
    least_squares,
    rounding_widths,
)
from fsdash.models.regression.start import robust_start
from fsdash.models.robust import NORMAL_MAD

_FEWEST, _LEAST_SHARE = 5, 0.02  # in a pile
_RIDGE = 1e-6  # holds the coefficient of a group that lies wholly in a pile
_MOST_ROUNDS = 10


class Tobit(NamedTuple):
    """On the scale of the columns."""

    coefficients: FloatArray  # (p,)
    root: FloatArray  # (p, p + 1) root root' is their covariance
    deviation: float


def find_piles(design: Design) -> FloatArray:
    """Each unit's side. An extreme value is a pile if it is clearly commoner than the next."""
    values, counts = np.unique(design.response[design.eligible], return_counts=True)
    side = np.zeros(len(design.response))
    for sign, end, inner in ((-1, 0, 1), (1, -1, -2)):
        chance = counts[inner] + 3 * np.sqrt(counts[inner])
        if counts[end] > chance and counts[end] >= max(_FEWEST, _LEAST_SHARE * design.n):
            side[design.response == values[end]] = sign
    free = design.response[design.eligible & (side == 0)]
    return side * (len(free) >= 2 * design.p + 5 and np.ptp(free) > 0)


def complete_response(
    design: Design, side: FloatArray, rng: np.random.Generator
) -> tuple[Design, BoolArray]:
    """The design with a draw from beyond the limit for each piled unit, and the units that fit.

    Under the model the completed response is an ordinary normal sample. The other values are
    spread over their rounding intervals to match.
    """
    columns = _at_limits(design, side)
    columns[-1] += (side == 0) * rounding_widths(design) * rng.uniform(-0.5, 0.5, len(side))
    model, kept = _robust_tobit(replace(design, columns=columns), side, rng)
    mean = model.coefficients @ columns[:-1]
    log_chance = special.log_ndtr(side * (mean - columns[-1]) / model.deviation)
    beyond = -side * special.ndtri_exp(log_chance - rng.exponential(size=len(side)))
    columns[-1] = np.where(side == 0, columns[-1], mean + model.deviation * beyond)
    return replace(design, columns=columns), kept


def censored_fit(observed: Design, completed: Design, side: FloatArray, subset: BoolArray) -> Fit:
    """The estimates by maximum likelihood, with the residuals of the completed response."""
    columns, unit = _at_limits(observed, side), observed.scale[-1]
    model = tobit(columns / completed.spread, side, subset)
    fitted = model.coefficients @ columns[:-1] * unit + observed.centre[-1]
    return least_squares(completed, subset)._replace(
        coefficients=observed.coefficients(model.coefficients),
        standard_errors=observed.standard_errors(model.root),
        fitted=np.where(observed.complete, fitted, np.nan),
        deviation=model.deviation * unit,
    )


def tobit(columns: FloatArray, side: FloatArray, subset: BoolArray) -> Tobit:
    """Newton's method in β/σ and 1/σ, in which the log-likelihood is concave (Olsen, 1978)."""
    x, y, sign = columns[:-1, subset].T, columns[-1, subset], side[subset]
    free, start = sign == 0, np.linalg.lstsq(x, y)[0]
    unit = max(float(np.sqrt(np.mean((y - x @ start) ** 2))), 1e-9)
    rows = np.column_stack([-x, (y - x @ start) / unit])  # times the parameters: the residuals
    ridge = _RIDGE * np.append(np.ones(len(start)), 0)

    def log_likelihood(point: FloatArray) -> float:
        z = rows @ point
        exact = free.sum() * np.log(point[-1]) - z[free] @ z[free] / 2
        return exact + special.log_ndtr(-(sign * z)[~free]).sum() - ridge @ point**2 / 2

    point = np.append(np.zeros(len(start)), 1.0)
    for _ in range(40):
        z = rows @ point
        hazard = np.sqrt(2 / np.pi) / special.erfcx(sign * z / np.sqrt(2))
        score = -rows.T @ np.where(free, z, sign * hazard) - ridge * point
        weights = np.where(free, 1, np.clip(hazard * (hazard - sign * z), 0, 1))
        information = (rows.T * weights) @ rows + np.diag(ridge)
        score[-1] += free.sum() / point[-1]
        information[-1, -1] += free.sum() / point[-1] ** 2
        inverse_root = _inverse_root(information)
        step, present = inverse_root @ (inverse_root.T @ score), log_likelihood(point)
        if step @ score < 1e-10:
            break
        while point[-1] + step[-1] <= 0 or log_likelihood(point + step) < present:
            step /= 2
        point = point + step
    deviation, shift = unit / point[-1], point[:-1] / point[-1]
    jacobian = deviation * np.column_stack([np.eye(len(start)), -shift])
    return Tobit(start + unit * shift, jacobian @ inverse_root, float(deviation))


def _inverse_root(information: FloatArray) -> FloatArray:
    scale = np.sqrt(np.diag(information))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    return vectors / np.sqrt(np.maximum(values, 1e-14)) / scale[:, None]


def _at_limits(design: Design, side: FloatArray) -> FloatArray:
    """The columns, with each pile at the last value that would be rounded into it."""
    columns = design.columns.copy()
    columns[-1] -= side * rounding_widths(design) / 2
    return columns


def _robust_tobit(
    design: Design, side: FloatArray, rng: np.random.Generator
) -> tuple[Tobit, BoolArray]:
    """Start from the least median of squares outside the piles, then refit on the units near."""
    columns, free = design.columns, design.eligible & (side == 0)
    start = robust_start(columns, free, rng)
    coefficients = np.linalg.lstsq(columns[:-1, start].T, columns[-1, start])[0]
    sizes = np.abs(columns[-1] - coefficients @ columns[:-1])
    deviation, kept = float(np.median(sizes[free & ~start])) / NORMAL_MAD, start
    for _ in range(_MOST_ROUNDS):
        errors = columns[-1] - coefficients @ columns[:-1]
        off = np.where(side == 0, np.abs(errors), side * errors)
        before, kept = kept, design.eligible & (start | (off <= TRIMMED * deviation))
        model = tobit(columns, side, kept)
        coefficients, deviation = model.coefficients, model.deviation
        if np.array_equal(before, kept):
            break
    return model, kept
