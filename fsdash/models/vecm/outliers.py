"""From a system to its outlying equations."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.multivariate.columns import standardised
from fsdash.models.multivariate.envelopes import residual_envelope
from fsdash.models.multivariate.search import affordable_steps
from fsdash.models.multivariate.start import central_start
from fsdash.models.vecm.search import search
from fsdash.models.vecm.system import Fit, System, johansen
from fsdash.progress import Progress, silent
from fsdash.search.envelopes import Envelope, envelope_table, mahalanobis_envelope
from fsdash.search.outliers import search_by_distances, search_finely
from fsdash.search.path import SearchPath
from fsdash.search.signal import Signal, final_part

_UNREMARKABLE = 0.05


def fewest_equations(width: int) -> int:
    """What a search needs, where `System.table` has so many columns."""
    return max(3 * width // 2, width + 12)


def formula_envelope(variables: int, coefficients: float, as_printed: bool) -> Envelope:
    """The paper borrows the envelopes of a sample with nothing but a mean to estimate."""
    if as_printed:
        return mahalanobis_envelope(variables)
    return residual_envelope(variables, coefficients)


def search_steps(system: System, eligible: BoolArray) -> IntArray:
    """The start is twice what the unrestricted model needs, if that leaves half of the search."""
    width, n = system.table.shape[1], int(eligible.sum())
    return affordable_steps(min(2 * width, (n + width) // 2), n, width)


def find_outliers(
    system: System,
    rank: int,
    eligible: BoolArray,
    envelope: Envelope,
    level: float,
    as_printed: bool,
    progress: Progress = silent,
) -> tuple[SearchPath, BoolArray]:
    """The search from a robust start, and the outlying equations."""
    start, n = robust_start(system, eligible), int(eligible.sum())
    steps, first = (
        search_steps(system, eligible),
        int(n + system.coefficients(rank) + system.p) // 2,
    )
    run = partial(
        search,
        system,
        rank,
        eligible,
        start,
        as_printed=as_printed,
        keep_residuals=True,
        progress=progress,
    )
    if as_printed:
        path, clean = search_finely(run, steps, lambda p: printed_rule(p, envelope, first, level))
        return replace(path, envelopes=envelope_table(envelope, path.steps, n)), eligible & ~clean
    path, clean = search_by_distances(run, steps, envelope, first, level)
    if path.signal is None:
        return path, eligible & ~clean
    # The units after a large shock have extreme lags, which alone can keep them out to the end.
    chances = deletion_chances(system, johansen(system, rank, clean), clean)
    return path, eligible & ~clean & (chances < _UNREMARKABLE)


def printed_rule(path: SearchPath, envelope: Envelope, first: int, level: float) -> Signal | None:
    """The two stages of the paper's section 6.

    From the signal on, the first step that would be too high as a sample's last ends the clean.
    """
    n = int(path.steps[-1])
    watched = (path.steps >= first) & (path.steps < n)
    m, value = path.steps[watched], path.min_outside[watched]
    above = [value > envelope(1 - level / 10**rarity, m, n) for rarity in range(4)]

    def ahead(flags: BoolArray, by: int) -> BoolArray:
        return np.append(flags[by:], [False] * by)

    central = (above[2] & ahead(above[2], 1) & ahead(above[2], 2)) | above[3]
    final = above[1] & ahead(above[1], 1) & (ahead(above[0], 2) | np.append(False, above[0][:-1]))
    signals = np.select([m == n - 1, m == n - 2, m >= final_part(n)], [*above[:2], final], central)
    ends = np.logical_or.accumulate(signals) & (value > envelope(1 - level, m, m + 1))
    return Signal(int(m[signals.argmax()]), int(m[ends.argmax()])) if ends.any() else None


def robust_start(system: System, eligible: BoolArray) -> BoolArray:
    """The equations whose changes, lags and levels are the least outlying together."""
    varying = system.table[:, system.fixed :]
    varying[eligible] = standardised(varying[eligible])
    return central_start(varying, eligible, int(search_steps(system, eligible)[0]))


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
