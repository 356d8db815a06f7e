"""Random starts in several variables, and the groups that they reveal."""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.multivariate.mixture import Mixture, choose_mixture
from fsdash.models.multivariate.normal import deletion_chances, fit_normal
from fsdash.models.multivariate.search import search, step_cost
from fsdash.models.multivariate.start import random_start
from fsdash.progress import Progress, silent
from fsdash.search.starts import Peak, Starts, affordable_starts, even_steps, random_starts

_PLAUSIBLE = 0.25  # the probability of membership with which a unit counts in a group's fit


def search_from_random_starts(
    values: FloatArray, units: IntArray, rng: np.random.Generator, progress: Progress = silent
) -> Starts:
    """Search (n, v) values. Every other start is drawn from one neighbourhood."""
    n, v = values.shape
    steps = even_steps(v + 1, n)
    count = affordable_starts(len(steps) * step_cost(v, n))
    columns, everyone = np.vstack([np.ones(n), values.T]), np.ones(n, np.bool_)
    return random_starts(
        lambda index: search(columns, everyone, random_start(values, rng, index % 2 == 1), steps),
        count,
        units,
        progress,
    )


def propose_groups(values: FloatArray, peaks: list[Peak]) -> Mixture:
    """What a peak leaves out is nominated too, since few searches start in a diffuse group."""
    return choose_mixture(values, [side for peak in peaks for side in (peak.subset, ~peak.subset)])


def assign(
    values: FloatArray, mixture: Mixture, searched: IntArray, eligible: BoolArray, level: float
) -> list[BoolArray]:
    """The groups, largest first. Each unit joins the likeliest of those that it could be in.

    It could not be in a group if a sample of this size has a member so far out with a chance
    below `level`.
    """
    v, chances = values.shape[1], []
    for weights in mixture.membership[:-1]:
        fitted = np.zeros(len(values), np.bool_)
        fitted[searched] = weights >= min(_PLAUSIBLE, np.sort(weights)[-v - 2])
        chances.append(deletion_chances(fit_normal(values, fitted).distances(values), fitted, v))
    fits = (np.array(chances) >= level / eligible.sum()) & eligible
    best = np.where(fits, mixture.log_densities(values), -np.inf).argmax(axis=0)
    groups = [fits[k] & (best == k) for k in range(len(fits))]
    return sorted((one for one in groups if one.sum() > 1), key=lambda one: -int(one.sum()))
