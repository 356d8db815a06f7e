"""Whether the indicators improve the fit, and whether they improve forecasts."""

import math

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.result import Result
from fsdash.methods.saturation.analysis import settings_of
from fsdash.methods.saturation.options import SaturationOptions
from fsdash.methods.series.detect import restore
from fsdash.methods.series.diagnostics import residual_tests, standardised_errors
from fsdash.methods.series.options import plain_model
from fsdash.methods.series.prepare import Prepared, prepare
from fsdash.models.events.problem import Problem
from fsdash.models.saturation.forecasts import FEWEST_ERRORS, Accuracy, accuracy, recursive_errors
from fsdash.models.saturation.real_time import fewest_observations
from fsdash.models.saturation.search import Settings
from fsdash.models.structural import Fit
from fsdash.options import parse_options
from fsdash.progress import Progress

_MOST_ORIGINS = 120
_MOST_WORK = 60_000  # origins times the longest season's three periods
_LONGEST_HORIZON = 12


def goodness(data: Dataset, result: Result, progress: Progress) -> Tree:
    """The fit and diagnostics without and with the indicators (the paper's table A.15)."""
    found = restore(data, result)
    problem, saturated = found.prepared.problem, found.fit
    plain = problem.held([], result.extras["plain_parameters"])
    if found.shocks:
        saturated = problem.fit(found.shocks, saturated.parameters)
    return {"without": fit_measures(problem, plain), "with": fit_measures(problem, saturated)}


def rerun_settings(data: Dataset, result: Result) -> tuple[Prepared, Settings]:
    """For repeating an analysis on part of its data: a level of 1/T follows each part's own T."""
    options = parse_options(SaturationOptions, result.options)
    prepared, settings = prepare(data, plain_model(options)), settings_of(options)
    if settings.level == 1 / prepared.problem.observations:
        settings = settings._replace(level=None)
    return prepared, settings


def forecasts(data: Dataset, result: Result, progress: Progress) -> Tree:
    """Root mean square errors by horizon, on the scale analysed, and the test of their gap."""
    prepared, settings = rerun_settings(data, result)
    model, present = prepared.model, np.flatnonzero(np.isfinite(prepared.y))
    least = fewest_observations(prepared.problem)
    most = min(_MOST_ORIGINS, max(_MOST_WORK // (3 * model.longest_period), 2 * FEWEST_ERRORS))
    origins = present[max(least, len(present) // 4) - 1 : -1][-most:]
    if len(origins) < FEWEST_ERRORS:
        raise InputError(
            f"Comparing forecasts takes at least {least + FEWEST_ERRORS:,} observations with this "
            f"model, and the series has {len(present):,}."
        )
    longest = _LONGEST_HORIZON if len(origins) >= 48 else max(len(origins) // 4, 1)
    horizon = min(longest, len(origins) - FEWEST_ERRORS + 1)
    found = accuracy(recursive_errors(prepared.problem, settings, origins, horizon, progress))
    first, last = (prepared.labels[origin] for origin in origins[[0, -1]])
    return {
        "origins": origins + 1,
        "horizons": np.arange(1, horizon + 1),
        "count": found.forecasts,
        "without": found.plain,
        "with": found.saturated,
        "statistic": found.statistic,
        "p_value": found.p_value,
        "verdict": f"{_reading(found)}. Forecasts were made from {first} to {last}.",
    }


def _reading(found: Accuracy) -> str:
    known = found.plain > 0
    if not np.isfinite(found.statistic).any() or not known.any():
        return "Treating events makes no difference to the forecasts"
    ratio = float(np.mean(found.saturated[known] / found.plain[known]))
    if abs(ratio - 1) < 0.01:
        return "Treating events changes forecast errors by under 1% on average"
    if ratio > 1:
        return f"Treating events does not help: forecast errors are {ratio - 1:.0%} larger"
    clear = int(((found.p_value < 0.05) & (found.saturated < found.plain)).sum())
    support = (
        f"significantly at {clear} of {known.sum()} horizons" if clear else "which could be chance"
    )
    return f"Treating events makes forecast errors {1 - ratio:.0%} smaller, {support}"


def fit_measures(problem: Problem, fitted: Fit) -> Tree:
    """The criteria are Harvey's (1989), from the prediction error variance."""
    period, observations, variance = problem.frame.period, problem.observations, fitted.pesd**2
    naive = _naive_variance(problem.data.y, int(period) if period % 1 == 0 else 1)
    unknowns = observations - fitted.degrees + len(fitted.parameters)
    errors = standardised_errors(fitted)
    squares = np.nansum(errors**2)
    return {
        "log_likelihood": fitted.loglik,
        "r_squared": 1 - variance / naive if naive > 0 and not fitted.exact else math.nan,
        "aic": math.log(variance) + 2 * unknowns / observations,
        "bic": math.log(variance) + math.log(observations) * unknowns / observations,
        "durbin_watson": np.nansum(np.diff(errors) ** 2) / squares if squares else math.nan,
        "tests": residual_tests(fitted),
    }


def _naive_variance(y: FloatArray, period: int) -> float:
    """Of the first differences, about their mean in each season."""
    changes = np.diff(y)
    times = np.flatnonzero(np.isfinite(changes))
    seasons, changes = times % period, changes[times]
    means = np.bincount(seasons, changes) / np.bincount(seasons).clip(1) if len(times) else changes
    spare = len(times) - period
    return float(((changes - means[seasons]) ** 2).sum() / spare) if spare > 0 else math.nan
