"""Taking out of a series what an autoregression cannot follow."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fsdash.arrays import FloatArray
from fsdash.methods.series.detect import robust_fit
from fsdash.methods.series.prepare import Prepared
from fsdash.models.structural import Fit, evaluate
from fsdash.wording import listing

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
    model, y, count = prepared.model, prepared.y, prepared.regressors.shape[1]
    if not (model.seasons or count or (model.slope and _trends(y))):
        return Adjusted(y, [])
    robust = robust_fit(prepared)
    fitted = _steadied(robust)
    parts = fitted.components()
    y = y - parts.seasonal - prepared.regressors @ fitted.coefficients[:count]
    trends = model.slope and _trends(y)
    if trends:
        y = y - (np.cumsum(parts.slope) - parts.slope)
    if robust.exact:  # what is left is rounding, which must not pass for noise
        grain = _ROUNDING * (np.ptp(prepared.y[robust.used]) or 1.0)
        y = np.nanmedian(y) + grain * np.round((y - np.nanmedian(y)) / grain)
    return Adjusted(y, _notes(prepared, trends))


def _notes(prepared: Prepared, trends: bool) -> list[str]:
    removed = {
        "the season": prepared.model.seasons,
        "the trend's growth": trends,
        "calendar effects": prepared.options["calendar"],
        "the predictors' effects": prepared.options["predictors"],
    }
    names = listing([name for name, present in removed.items() if present])
    notes = [f"The series was first adjusted for {names}, with a robust structural fit."]
    low, high = np.nanquantile(prepared.y, [0.1, 0.9])
    if prepared.scale.power == 1 and np.nanmin(prepared.y) > 0 and high > 1.5 * low:
        notes.append("If the swings grow with the level, set transform to log or auto.")
    return notes


def _steadied(fitted: Fit) -> Fit:
    """Let the season and the slope move only slowly, or they would take the noise with them."""
    model, parameters, variance = fitted.model, fitted.parameters.copy(), fitted.pesd**2
    parameters[:2] = np.maximum(
        parameters[:2], variance * np.array([_LEAST_IRREGULAR, _LEAST_LEVEL])
    )
    limits = [_MOST_SLOPE] * model.slope
    limits += [_MOST_SEASONAL / (season.period * len(season.orders)) for season in model.seasons]
    moving = slice(2, 2 + len(limits))
    parameters[moving] = np.minimum(parameters[moving], variance * np.array(limits))
    return evaluate(model, parameters, fitted.y, fitted.regressors, fitted.used)


def _trends(y: FloatArray) -> bool:
    ranks = pd.Series(y).dropna().rank().to_numpy()
    return bool(np.ptp(ranks)) and abs(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]) > _TRENDING
