"""Taking out of a series what an autoregression cannot follow."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fsdash.arrays import FloatArray
from fsdash.methods.series.prepare import Prepared
from fsdash.models.events.detection import pilot
from fsdash.models.structural import Fit, evaluate
from fsdash.wording import listing

_LEVEL = 0.05
_TRENDING = 0.8  # rank correlation with time
_ROUNDING = 1e-7
# As shares of the prediction error variance:
_LEAST_IRREGULAR, _LEAST_LEVEL = 0.5, 0.05
_MOST_SLOPE = 1e-4
_MOST_SEASONAL = 0.05  # for the change in one point of the season over a whole period


class Adjusted(NamedTuple):
    y: FloatArray
    notes: list[str]  # none if the series is as it was


def adjust(prepared: Prepared) -> Adjusted:
    """The level's own moves stay in, as a smoothed level would take part of a patch with it."""
    model, problem, y = prepared.model, prepared.problem, prepared.y
    if not (
        prepared.specification.periods
        or prepared.specification.blocks
        or (model.has_slope and _trends(y))
    ):
        return Adjusted(y, [])
    robust = pilot(problem, _LEVEL).fit
    fitted, regressors = _steadied(robust), problem.data.regressors
    parts = fitted.components()
    y = problem.data.y - parts.seasonal - regressors @ fitted.coefficients[: regressors.shape[1]]
    trends = model.has_slope and _trends(y)
    if trends:
        y = y - (np.cumsum(parts.slope) - parts.slope)
    if robust.exact:  # what is left is rounding, which must not pass for noise
        grain = _ROUNDING * (np.ptp(prepared.y[robust.used]) or 1.0)
        y = np.nanmedian(y) + grain * np.round((y - np.nanmedian(y)) / grain)
    return Adjusted(y, _notes(prepared, trends))


def _notes(prepared: Prepared, trends: bool) -> list[str]:
    removed = {
        "the season": prepared.specification.periods,
        "the trend's growth": trends,
        "calendar effects": prepared.options.calendar,
        "the predictors' effects": prepared.options.predictors,
    }
    names = listing([name for name, present in removed.items() if present])
    notes = [f"The series was first adjusted for {names}, with a robust structural fit."]
    low, high = np.nanquantile(prepared.y, [0.1, 0.9])
    if prepared.scale.power == 1 and np.nanmin(prepared.y) > 0 and high > 1.5 * low:
        notes.append("If the swings grow with the level, set transform to log or auto.")
    return notes


def _steadied(fitted: Fit) -> Fit:
    """Let the season and the slope move only slowly, or they would take the noise with them."""
    model, parameters, variance = fitted.model, dict(fitted.parameters), fitted.pesd**2
    least = {"irregular variance": _LEAST_IRREGULAR, "level variance": _LEAST_LEVEL}
    most = {"slope variance": _MOST_SLOPE}
    for season in model.seasons:
        most[season.variance_name] = _MOST_SEASONAL / (season.period * len(season.orders))
    for name in parameters.keys() & {*least, *most}:
        limits = variance * least.get(name, 0), variance * most.get(name, np.inf)
        parameters[name] = float(np.clip(parameters[name], *limits))
    return evaluate(model, parameters, fitted.data)


def _trends(y: FloatArray) -> bool:
    ranks = pd.Series(y).dropna().rank().to_numpy()
    return bool(np.ptp(ranks)) and abs(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]) > _TRENDING
