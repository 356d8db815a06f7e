"""The standard run, the search for patches, and the adaptive run."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.models.autoregression.gibbs import (
    EVEN_ODDS,
    MISSING,
    ORDINARY,
    RATE_PRIOR,
    Chain,
    Problem,
    Totals,
    advance,
)
from fsdash.models.autoregression.model import (
    Autoregression,
    Padded,
    fix_start,
    interpolation_errors,
    least_squares,
    pad,
    standard_errors,
)
from fsdash.models.autoregression.pilot import Pilot, fit_pilot
from fsdash.models.robust import NORMAL_MAD
from fsdash.progress import Progress, part, silent

OUTLYING, DOUBTFUL = 0.5, 0.3  # the paper's c1 and c2
PRIOR_WIDTH = 3  # tau, in innovation standard deviations
TOLERATED_ERROR = 0.02  # the Monte Carlo standard error of any probability
TOLERATED_R_HAT = 1.05
_GROSS = 6  # no single outlier is more than this many prior standard deviations
_WILD = 1e7  # robust standard deviations; a value beyond would cost the others their digits
_BATCHES = 20
_MOST_SWEEPS = 64_000
_MOST_DRAWS = 8e7  # sweeps times units, in one run


class Constants(NamedTuple):
    """What the paper leaves to the analyst, under its names."""

    gamma1: float = RATE_PRIOR[0]
    gamma2: float = RATE_PRIOR[1]
    tau: float = 0.0  # the prior standard deviation of a size; 0 for the usual one
    c1: float = OUTLYING
    c2: float = DOUBTFUL
    h: float = 1.0

    def window(self, order: int) -> int:
        return round(self.h * max(order, 1))


USUAL = Constants()


class Posterior(NamedTuple):
    probability: FloatArray  # that each unit is an outlier; NaN where missing
    size: FloatArray  # the mean of indicator times size; NaN where missing
    model: Autoregression
    sweeps: int  # that were kept
    error: float  # the largest Monte Carlo standard error of a probability
    r_hat: float  # the largest among the parameters, between the quarters of the run

    @property
    def converged(self) -> bool:
        return self.error <= TOLERATED_ERROR and self.r_hat <= TOLERATED_R_HAT


class Runs(NamedTuple):
    """In the scale of the data."""

    standard: Posterior
    adaptive: Posterior
    shifts: BoolArray  # jumps that do not return
    initial: Autoregression  # by least squares
    tau: float


def sample(
    y: FloatArray,
    order: int | None,
    seed: int,
    progress: Progress = silent,
    constants: Constants = USUAL,
    as_printed: bool = False,
) -> Runs:
    """y has NaN at its gaps, and none at its ends."""
    centre, spread = _location(y)
    scaled, rng = (y - centre) / spread, np.random.default_rng(seed)
    y = np.clip(scaled, -_WILD, _WILD)
    pilot = fit_pilot(y, order)
    tau = constants.tau or PRIOR_WIDTH * pilot.model.deviation * spread
    constants = constants._replace(tau=float(np.clip(tau / spread, 1 / _WILD, 10 * _WILD)))
    both_runs = _printed_runs if as_printed else _piloted_runs
    standard, adaptive = (
        run._replace(
            size=spread * (run.size + scaled - y), model=_rescaled(run.model, centre, spread)
        )
        for run in both_runs(y, pilot, constants, rng, progress)
    )
    initial = _rescaled(least_squares(y, pilot.model.order), centre, spread)
    return Runs(standard, adaptive, pilot.suspects.shift, initial, tau)


def _piloted_runs(
    y: FloatArray, pilot: Pilot, constants: Constants, rng: Generator, progress: Progress
) -> list[Posterior]:
    p = pilot.model.order
    series = pad(y, p)
    standard = run_chain(*standard_run(series, pilot, constants), rng, part(progress, 0, 0.5))
    identified = standard.probability[p:] > constants.c1
    near = find_patches(standard.probability[p:], constants.window(p), constants.c1, constants.c2)
    flat = pilot.suspects.in_patch
    for stage in (part(progress, 0.5, 0.9), part(progress, 0.9, 1)):
        problem, chain = adaptive_run(series, pilot, constants, identified, near, flat)
        adaptive = run_chain(problem, chain, rng, stage)
        offered, flat = flat, _confirmed(flat, adaptive.probability[p:])
        if np.array_equal(offered, flat):
            break
    return [
        run._replace(probability=run.probability[p:], size=run.size[p:])
        for run in (standard, adaptive)
    ]


def _printed_runs(
    y: FloatArray, pilot: Pilot, constants: Constants, rng: Generator, progress: Progress
) -> list[Posterior]:
    """Sections 2.2 and 3.3. The pilot gives the order and a first model, and no suspects."""
    p = pilot.model.order
    series = fix_start(y, p)
    problem, chain = _set_up(series, pilot.model, constants, np.zeros(len(y) - p, bool))
    standard = run_chain(problem._replace(variance=0.0), chain, rng, part(progress, 0, 0.5))
    identified = standard.probability[p:] > constants.c1
    patches = find_patches(
        standard.probability[p:], constants.window(p), constants.c1, constants.c2
    )
    problem, chain = _set_up(series, standard.model, constants, identified | patches)
    means = np.where(patches, chain.effects[p:], identified * standard.size[p:])
    problem.mean[p:] = np.where(series.missing[p:], 0, means)
    problem = problem._replace(variance=0.0, blocks=_blocks(series, p, patches))
    adaptive = run_chain(problem, chain, rng, part(progress, 0.5, 1))
    for run in (standard, adaptive):
        run.probability[:p] = run.size[:p] = 0 * y[:p]
    return [standard, adaptive]


def size_errors(
    y: FloatArray, model: Autoregression, unknown: BoolArray, stretches: list[slice]
) -> list[float]:
    """The standard error of the mean size in each stretch of the units that are unknown."""
    first, last = np.flatnonzero(np.isfinite(y))[[0, -1]]
    series, shift = pad(y[first : last + 1], model.order), model.order - first
    series = series._replace(precision=series.precision / _location(y)[1] ** 2)
    moved = [slice(stretch.start + shift, stretch.stop + shift) for stretch in stretches]
    return standard_errors(
        model, series, np.pad(unknown[first : last + 1], (model.order, 0)), moved
    )


def standard_run(series: Padded, pilot: Pilot, constants: Constants) -> tuple[Problem, Chain]:
    """Every size has prior mean zero, and outliers are drawn one by one (section 2.2)."""
    problem, chain = _set_up(series, pilot.model, constants, pilot.suspects.single)
    wide = chain.on & ~series.missing & (chain.effects**2 * problem.precision > _GROSS**2)
    problem.precision[wide] = (_GROSS / chain.effects[wide]) ** 2
    return problem, chain


def adaptive_run(
    series: Padded,
    pilot: Pilot,
    constants: Constants,
    identified: BoolArray,
    near: BoolArray,
    flat: BoolArray,
) -> tuple[Problem, Chain]:
    """Suspects start as outliers, with priors centred on their estimated sizes (section 3.3).

    `near` has the paper's patches and `flat` the pilot's, in which the odds are even: under the
    ordinary prior a long patch would count as that many separate accidents.
    """
    p, patches = pilot.model.order, near | flat
    problem, chain = _set_up(
        series, pilot.model, constants, identified | patches | pilot.suspects.single
    )
    problem.mean[~series.missing] = chain.effects[~series.missing]
    problem.roles[p:][flat] = EVEN_ODDS
    return problem._replace(blocks=_blocks(series, p, patches)), chain


def find_patches(
    probability: FloatArray, window: int, c1: float = OUTLYING, c2: float = DOUBTFUL
) -> BoolArray:
    """Stretch each outlier to the farthest doubtful unit within the window (section 3.1)."""
    for reach in range(window, -1, -1):
        for doubtful in np.linspace(c2, c1, 3):
            found = np.zeros(len(probability), bool)
            for unit in np.flatnonzero(probability > c1).tolist():
                first = max(unit - reach, 0)
                near = first + np.flatnonzero(probability[first : unit + reach + 1] > doubtful)
                found[near[0] : near[-1] + 1] |= len(near) > 1
            if found.sum() <= len(found) / 2:
                return found
    return found


def run_chain(
    problem: Problem, chain: Chain, rng: Generator, progress: Progress = silent
) -> Posterior:
    """Double the run until it has converged. The earlier, shorter runs are its burn-in."""
    count = len(problem.values)
    most = min(_MOST_SWEEPS, _MOST_DRAWS / count)
    length = int(np.clip(most // (2 * _BATCHES), 50, 200))
    _batches(problem, chain, rng, length // 4, part(progress, 0, 0.1))
    done = 0.1
    while True:
        totals = _batches(problem, chain, rng, length, part(progress, done, (1 + done) / 2))
        posterior = _summarise(problem, totals, length)
        if posterior.converged or 4 * posterior.sweeps > most:
            return posterior
        length, done = 2 * length, (1 + done) / 2


def _confirmed(patches: BoolArray, probability: FloatArray) -> BoolArray:
    """The patches in which outliers are the majority."""
    kept = patches.copy()
    for start, stop in _stretches(patches):
        kept[start:stop] = probability[start:stop].mean() > OUTLYING
    return kept


def _stretches(flags: BoolArray) -> IntArray:
    """The start and stop of each run of True."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _batches(
    problem: Problem, chain: Chain, rng: Generator, length: int, progress: Progress
) -> Totals:
    """Totals with one row for each batch of sweeps."""
    totals = Totals(*(np.zeros((_BATCHES, len(array))) for array in (*chain, chain.parameters)))
    for batch in range(_BATCHES):
        progress(batch / _BATCHES, "Sampling outliers and patches")
        advance(problem, chain, rng, length, Totals(*(array[batch] for array in totals)))
    return totals


def _summarise(problem: Problem, totals: Totals, length: int) -> Posterior:
    probability, effects, parameters, squares = (array / length for array in totals)
    missing, mean = problem.roles == MISSING, parameters.mean(axis=0)
    return Posterior(
        np.where(missing, np.nan, probability.mean(axis=0)),
        np.where(missing, np.nan, effects.mean(axis=0)),
        Autoregression(mean[:-2], float(np.sqrt(mean[-2]))),
        length * _BATCHES,
        float(probability.std(axis=0, ddof=1).max() / np.sqrt(_BATCHES)),
        _r_hat(parameters, squares),
    )


def _r_hat(means: FloatArray, squares: FloatArray) -> float:
    """Gelman and Rubin's ratio, with the quarters of the run as its chains."""
    means, squares = (
        batches.reshape(4, _BATCHES // 4, -1).mean(axis=1) for batches in (means, squares)
    )
    within = np.maximum((squares - means**2).mean(axis=0), 1e-12 * squares.mean(axis=0))
    return float(np.sqrt(1 + means.var(axis=0, ddof=1) / within).max())


def _set_up(
    series: Padded, model: Autoregression, constants: Constants, suspects: BoolArray
) -> tuple[Problem, Chain]:
    gammas = float(constants.gamma1), float(constants.gamma2)
    on = series.missing | np.concatenate([np.zeros(model.order, bool), suspects])
    problem = Problem(
        series.values,
        np.where(series.missing, MISSING, ORDINARY).astype(np.int64),
        np.zeros(len(on)),
        np.where(series.missing, series.precision, constants.tau**-2),
        model.deviation**2,
        _blocks(series, model.order, np.zeros_like(suspects)),
        gammas,
    )
    parameters = [*model.coefficients, model.deviation**2, gammas[0] / sum(gammas)]
    return problem, Chain(on, interpolation_errors(model, series, on), np.array(parameters))


def _blocks(series: Padded, order: int, patches: BoolArray) -> IntArray:
    """Patches, gaps, and the first units together with the unknown values before them."""
    joint = series.missing.copy()
    joint[order:] |= patches
    joint[: 2 * order] = True
    bounds = _stretches(joint)
    return bounds[bounds[:, 1] - bounds[:, 0] > 1].astype(np.int64)


def _location(y: FloatArray) -> tuple[float, float]:
    centre = float(np.nanmedian(y))
    distances = np.abs(y[np.isfinite(y)] - centre)
    return centre, float(np.median(distances) / NORMAL_MAD or distances.mean() or 1.0)


def _rescaled(model: Autoregression, centre: float, spread: float) -> Autoregression:
    intercept = spread * model.coefficients[0] + centre * model.polynomial.sum()
    return Autoregression(np.array([intercept, *model.coefficients[1:]]), spread * model.deviation)
