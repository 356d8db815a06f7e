"""The components view: the decomposition, auxiliary residuals, a forecast and the tests."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.result import Result
from fsdash.methods.series.detect import restore, within_data
from fsdash.methods.series.diagnostics import residual_tests
from fsdash.methods.series.prepare import Prepared
from fsdash.models import calendar
from fsdash.models.structural import Fit, evaluate
from fsdash.models.structural.shocks import Shock, signature
from fsdash.models.structural.shocks_information import auxiliary_residuals
from fsdash.models.structural.shocks_sizes import decompose, shock_sizes
from fsdash.progress import Progress

_COVERAGES = (80, 95)
_LONGEST_HORIZON = 60


def components(data: Dataset, result: Result, progress: Progress) -> Tree:
    """Series are in the data's units; `seasonal`, `cycle` and `regression` are what each adds.

    On the log scale those three are in percent.
    """
    prepared, shocks, fitted = restore(data, result)
    scale, model = prepared.scale, prepared.model
    parts = decompose(fitted, shock_sizes(fitted, shocks), prepared.regressors.shape[1])
    first_day = len(result.options["predictors"])
    days = (
        prepared.regressors[:, first_day:]
        @ fitted.coefficients[first_day : len(prepared.regressor_names)]
    )

    def added(part: FloatArray) -> FloatArray:
        if scale.power == 0:
            return within_data(prepared, 100 * np.expm1(np.minimum(part, 700)))
        return within_data(prepared, scale.invert(parts.trend + part) - scale.invert(parts.trend))

    adjusted = scale.invert(scale.apply(prepared.observed) - parts.seasonal - days)
    # With no event in the model, so that the events show.
    plain = evaluate(model, fitted.parameters, prepared.y, prepared.regressors)
    return {
        "percent": scale.power == 0,
        "trend": within_data(prepared, scale.invert(parts.trend)),
        "seasonal": added(parts.seasonal) if model.seasons else None,
        "cycle": added(parts.cycle) if model.cycle else None,
        "regression": added(parts.regression) if prepared.regressor_names else None,
        "cleaned": result.extras["cleaned"],
        "adjusted": adjusted if model.seasons or result.options["calendar"] else None,
        "auxiliary": auxiliary_residuals(plain),
        "forecast": None if first_day else _forecast(data, prepared, shocks, fitted),
        "tests": residual_tests(fitted),
    }


def _forecast(data: Dataset, prepared: Prepared, shocks: list[Shock], fitted: Fit) -> Tree:
    """Medians and intervals after the last row. Lasting events carry on."""
    count, model = len(prepared.y), prepared.model
    horizon = min(max(2 * model.longest_period, 8), _LONGEST_HORIZON, count // 2)
    future = [np.empty((count + horizon, 0))]
    if prepared.options["calendar"] and data.dates is not None and data.frequency is not None:
        future.append(calendar.calendar_regressors(data.dates[0], count + horizon, data.frequency))
    future += [signature(s, model, count + horizon) for s in shocks if s.kind != "additive"]
    mean, variance = fitted.forecast(horizon, np.hstack(future)[count:])
    forecast: Tree = {"dates": _next_dates(data, horizon), "median": prepared.scale.invert(mean)}
    for coverage in _COVERAGES:
        half = stdtrit(fitted.degrees, 0.5 + coverage / 200) * np.sqrt(variance)
        forecast[f"low_{coverage}"] = prepared.scale.invert(mean - half)
        forecast[f"high_{coverage}"] = prepared.scale.invert(mean + half)
    return forecast


def _next_dates(data: Dataset, horizon: int) -> list[str] | None:
    if data.dates is None:
        return None
    frequency, last = data.frequency or "", data.dates[-1]
    months = {"M": 1, "Q": 3, "Y": 12}.get(frequency[-1:])
    if months:
        step = pd.DateOffset(months=months * int(frequency[:-1] or 1))
    elif frequency == "B":
        step = pd.offsets.BDay()
    else:
        step = pd.Series(data.dates).diff().median()
    return [(last + step * ahead).isoformat() for ahead in range(1, horizon + 1)]
