"""What kind of event is behind an outlying residual.

Write the model in levels, x[t] = A1 x[t-1] + ... + ε[t]. An innovation ω shows in one residual.
An additive outlier shows as ω, then -A1 ω, -A2 ω and so on. A level shift is an additive outlier
at every later date, and so leaves -αβ'ω in the residuals for good.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.vecm.system import Fit, System, lag_matrices

# What each kind must gain in χ² over an innovation, which claims the least.
_HANDICAPS = {"innovation": 0.0, "additive": 3.0, "level_shift": 8.0}
_EXPLAINED = 0.01  # the chance of a residual that needs no event of its own
_HORIZON = 40  # residuals that a level shift is judged on


class Shock(NamedTuple):
    kind: str
    row: int
    size: FloatArray  # (p,)
    series: int  # the one that counts most
    statistic: float  # the root of its χ² on p degrees of freedom


def undisturbed(system: System, clean: BoolArray, suspects: BoolArray) -> BoolArray:
    """The clean equations with no suspect among their lags, if enough of them remain.

    An echo that stays in the fit bends the coefficients until it is no longer seen.
    """
    calm = clean & (np.convolve(suspects, np.ones(system.lags + 2))[: len(clean)] == 0)
    return calm if 3 * calm.sum() >= 2 * clean.sum() + system.table.shape[1] else clean


def explain(system: System, fit: Fit, eligible: BoolArray, outlying: BoolArray) -> list[Shock]:
    """The fewest events, by generalised least squares, that account for the outlying residuals.

    They are taken in the order of time, so that an outlier's echo is not an event of its own.
    """
    # Errors of prediction are larger than the fit's own residuals, by about this factor.
    estimated = system.coefficients(fit.beta.shape[1]) / fit.size
    whiten = fit.errors.contributions(np.eye(system.p)).T * np.sqrt(
        (1 - estimated) / (1 + estimated)
    )
    patterns = {kind: whiten @ pattern for kind, pattern in _patterns(system, fit)}
    errors = fit.residuals @ whiten.T
    limit = np.minimum(special.chdtri(system.p, _EXPLAINED), (errors**2).sum(axis=1))
    shocks = []
    for index in np.flatnonzero(outlying).tolist():
        if (errors[index] ** 2).sum() < limit[index] - 1e-9:
            continue
        rivals = []
        for kind, pattern in patterns.items():
            rows = index + np.flatnonzero(eligible[index : index + len(pattern)])
            design = pattern[rows - index].reshape(-1, system.p)
            size = np.linalg.lstsq(design, errors[rows].ravel())[0]
            effect = pattern[rows - index] @ size
            rivals.append((float((effect**2).sum()), kind, size, rows, effect))
        gain, kind, size, rows, effect = max(rivals, key=lambda r: r[0] - _HANDICAPS[r[1]])
        errors[rows] -= effect
        series = int(np.abs(size / fit.errors.deviations).argmax())
        shocks.append(Shock(kind, index, size, series, float(np.sqrt(gain))))
    return sorted(shocks, key=lambda shock: -shock.statistic)


def _patterns(system: System, fit: Fit) -> Iterator[tuple[str, FloatArray]]:
    """(h, p, p): how an event of each kind moves the residuals from its date on."""
    identity = np.eye(system.p)[None]
    shift = np.zeros((_HORIZON, system.p, system.p))
    shift[0] = identity
    shift[1:] = -fit.alpha @ fit.beta[: system.p].T
    shift[1 : system.lags + 1] -= lag_matrices(system, fit)
    yield "innovation", identity
    yield "additive", np.diff(shift[: system.lags + 2], axis=0, prepend=0 * identity)
    yield "level_shift", shift
