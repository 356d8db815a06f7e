"""Forecasts from many origins, with and without indicators (Marczak and Proietti, section 4.3)."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fsdash.arrays import FloatArray, IntArray
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import LEVEL_SHIFT
from fsdash.models.events.problem import Problem
from fsdash.models.saturation.real_time import saturate_until
from fsdash.models.saturation.search import Settings
from fsdash.progress import Progress, silent

FEWEST_ERRORS = 10


class Errors(NamedTuple):
    """(origins, horizon): observed less forecast. NaN where either is missing."""

    plain: FloatArray
    saturated: FloatArray


class Accuracy(NamedTuple):
    """One value for each horizon. NaN where there are too few errors, or nothing to test."""

    forecasts: IntArray  # how many were compared
    plain: FloatArray  # root mean square error
    saturated: FloatArray
    statistic: FloatArray  # positive where the indicators help
    p_value: FloatArray  # one-sided


def recursive_errors(
    problem: Problem,
    settings: Settings,
    origins: IntArray,
    horizon: int,
    progress: Progress = silent,
) -> Errors:
    """At each origin, the index of the last observation known, estimate and select afresh."""
    errors = Errors(*np.full((2, len(origins), horizon), np.nan))
    for k, origin in enumerate(origins):
        progress(k / len(origins), "Forecasting from past dates")
        found = saturate_until(problem, settings, origin)[1]
        ahead = slice(origin + 1, origin + 1 + horizon)
        actual, known = problem.data.y[ahead], np.nan_to_num(problem.data.regressors[ahead])
        with_steps = np.hstack([known, np.ones((len(actual), _count_steps(found.shocks)))])
        errors.plain[k, : len(actual)] = actual - found.plain.forecast(len(actual), known).mean
        errors.saturated[k, : len(actual)] = (
            actual - found.fit.forecast(len(actual), with_steps).mean
        )
    return errors


def accuracy(errors: Errors) -> Accuracy:
    rows = []
    for lag, (plain, saturated) in enumerate(zip(errors.plain.T, errors.saturated.T, strict=True)):
        both = np.isfinite(plain + saturated)
        plain, saturated = plain[both], saturated[both]
        if len(plain) < FEWEST_ERRORS:
            rows.append([len(plain), np.nan, np.nan, np.nan])
        else:
            roots = [np.sqrt(np.mean(each**2)) for each in (plain, saturated)]
            rows.append([len(plain), *roots, adjusted_statistic(plain, saturated, lag)])
    count, plain, saturated, statistic = np.array(rows).T
    return Accuracy(count.astype(np.int64), plain, saturated, statistic, ndtr(-statistic))


def adjusted_statistic(plain: FloatArray, saturated: FloatArray, lags: int) -> float:
    """Diebold and Mariano's, adjusted for nested models by Clark and West; Bartlett weights."""
    unit = np.abs(plain).max()
    if np.abs(plain - saturated).max() <= 1e-6 * unit or not unit:
        return np.nan
    plain, saturated = plain / unit, saturated / unit
    gain = plain**2 - saturated**2 + (plain - saturated) ** 2
    centred = gain - gain.mean()
    window_sums = np.convolve(centred, np.ones(lags + 1))
    error = np.sqrt(window_sums @ window_sums / (lags + 1)) / len(gain)
    return float(gain.mean() / error) if error else np.nan


def _count_steps(shocks: list[Shock]) -> int:
    return sum(shock.kind is LEVEL_SHIFT for shock in shocks)
