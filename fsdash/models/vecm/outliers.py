"""From a system to its outlying equations."""

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.multivariate.columns import standardised
from fsdash.models.multivariate.envelopes import residual_envelope
from fsdash.models.multivariate.search import affordable_steps
from fsdash.models.multivariate.start import central_start
from fsdash.models.vecm.search import search
from fsdash.models.vecm.system import Fit, System, johansen
from fsdash.progress import Progress, silent
from fsdash.search.outliers import search_by_distances
from fsdash.search.path import SearchPath

_UNREMARKABLE = 0.05


def fewest_equations(width: int) -> int:
    """What a search needs, where `System.table` has so many columns."""
    return max(3 * width // 2, width + 12)


def find_outliers(
    system: System, rank: int, eligible: BoolArray, level: float, progress: Progress = silent
) -> tuple[SearchPath, BoolArray]:
    """The search from a robust start, and the outlying equations."""
    start, n = robust_start(system, eligible), int(eligible.sum())
    coefficients = system.coefficients(rank)
    path, clean = search_by_distances(
        lambda steps: search(
            system, rank, eligible, start, steps, keep_residuals=True, progress=progress
        ),
        affordable_steps(int(start.sum()), n, system.table.shape[1]),
        residual_envelope(system.p, coefficients),
        int(n + coefficients + system.p) // 2,
        level,
    )
    if path.signal is None:
        return path, eligible & ~clean
    # The units after a large shock have extreme lags, which alone can keep them out to the end.
    chances = deletion_chances(system, johansen(system, rank, clean), clean)
    return path, eligible & ~clean & (chances < _UNREMARKABLE)


def robust_start(system: System, eligible: BoolArray) -> BoolArray:
    """The equations whose changes, lags and levels are the least outlying together.

    They are twice as many as the unrestricted model needs, if that leaves half of the search.
    """
    table = system.table
    width, varying = table.shape[1], table[:, system.fixed :]
    varying[eligible] = standardised(varying[eligible])
    return central_start(varying, eligible, min(2 * width, (int(eligible.sum()) + width) // 2))


def deletion_chances(system: System, fit: Fit, fitted: BoolArray) -> FloatArray:
    """The chance that a clean equation lies so far from the fit to the others, given β."""
    design = np.hstack([system.short_run, system.levels @ fit.beta])
    inverse = np.linalg.pinv(np.linalg.qr(design[fitted], "r"), rtol=1e-12)
    leverage = ((design @ inverse) ** 2).sum(axis=1)
    squared = fit.errors.distances(fit.residuals) ** 2 / fit.size
    inside = 1 - squared / np.maximum(1 - leverage, 1e-9)
    share = np.where(fitted, np.maximum(inside, 0), 1 / (1 + squared / (1 + leverage)))
    degrees = fit.size - system.coefficients(fit.beta.shape[1]) - fitted
    return special.betainc(np.maximum(degrees - system.p + 1, 1) / 2, system.p / 2, share)
