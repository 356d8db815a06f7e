"""Monte Carlo envelopes, from searches of series that the fitted model makes (Bellini, 2015)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.vecm.system import Fit, System, lag_matrices
from fsdash.progress import Progress
from fsdash.search.envelopes import Envelope
from fsdash.search.path import SearchPath

RUNS = 1000
QUANTILES = (0.01, 0.5, 0.99)
_BATCH = 50


class Simulated(NamedTuple):
    steps: IntArray  # (S,) of searches that end at steps[-1]
    quantiles: FloatArray  # (3, S - 1) of the minimum outside


def simulate(system: System, fit: Fit, count: int, rng: np.random.Generator) -> Iterator[System]:
    """Systems with this one's first values, dummies and gaps, and fresh normal errors."""
    p, first = system.p, int(system.complete.argmax())
    fixed = system.short_run[:, : system.fixed] @ fit.short_run[:, : system.fixed].T
    gammas = np.hstack([np.empty((p, 0)), *lag_matrices(system, fit)])
    values, vectors = np.linalg.eigh(fit.covariance)
    root = vectors * np.sqrt(np.maximum(values, 0))
    changes, levels, short_run = (np.repeat(block[None], count, axis=0) for block in system[:3])
    level, lagged = levels[:, first].copy(), short_run[:, first, system.fixed :].copy()
    for t in range(first, len(fixed)):
        change = level @ fit.beta @ fit.alpha.T + lagged @ gammas.T + fixed[t]
        change += rng.standard_normal((count, p)) @ root.T
        if system.complete[t]:
            changes[:, t], levels[:, t], short_run[:, t, system.fixed :] = change, level, lagged
        level[:, :p] += change
        lagged = np.hstack([change, lagged])[:, : lagged.shape[1]]
    for own in zip(changes, levels, short_run, strict=True):
        yield System(*own, system.complete, system.lags)


def simulate_searches(
    system: System,
    fit: Fit,
    search: Callable[[System], SearchPath],
    rng: np.random.Generator,
    progress: Progress,
) -> Simulated:
    minima = []
    for done in range(0, RUNS, _BATCH):
        progress(done / RUNS, "Simulating the envelopes")
        paths = [search(made) for made in simulate(system, fit, _BATCH, rng)]
        minima += [path.min_outside[:-1] for path in paths]
    return Simulated(paths[0].steps, np.quantile(minima, QUANTILES, axis=0))


def is_explosive(system: System, fit: Fit, eligible: BoolArray) -> bool:
    """Whether series from the fit would grow beyond what the arithmetic can search."""
    with np.errstate(over="ignore", invalid="ignore"):
        made = next(simulate(system, fit, 1, np.random.default_rng(0)))
    return not np.abs(made.levels[eligible]).max() < 1e6 * np.abs(system.levels).max()


def simulated_envelope(formula: Envelope, simulated: Simulated) -> Envelope:
    """The formula, moved and stretched in logs to pass through the simulated quantiles.

    The signal rule also needs quantiles too rare to simulate, and those of every smaller sample.
    They take the correction of the step that holds the same share of the units.
    """
    steps, full = simulated.steps[:-1], int(simulated.steps[-1])
    found = np.log(simulated.quantiles)
    given = np.log([formula(quantile, steps, full) for quantile in QUANTILES])

    def envelope(quantile: float, m: IntArray, n: IntArray | int) -> FloatArray:
        side, share = 0 if quantile < 0.5 else 2, (m + 1) / n * full - 1
        stretch = np.interp(share, steps, (found[side] - found[1]) / (given[side] - given[1]))
        median = formula(0.5, m, n)
        moved = median * np.exp(np.interp(share, steps, found[1] - given[1]))
        return moved * (formula(quantile, m, n) / median) ** stretch

    return envelope
