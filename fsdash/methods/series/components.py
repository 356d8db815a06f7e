"""The components view: the decomposition, auxiliary residuals, a forecast and the tests."""

import numpy as np
from scipy.special import ndtri, stdtrit

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.result import Result
from fsdash.methods.series.detect import restore
from fsdash.methods.series.diagnostics import residual_tests
from fsdash.methods.series.explanation import Explanation
from fsdash.methods.series.regressors import stacked
from fsdash.methods.series.timeline import LONGEST_HORIZON
from fsdash.models.events.kind import Frame
from fsdash.models.events.scanners import auxiliary_residuals
from fsdash.models.structural import Observations
from fsdash.progress import Progress

_COVERAGES = (80, 95)


def components(data: Dataset, result: Result, progress: Progress) -> Tree:
    """Series are in the data's units; `seasonal`, `cycle` and `regression` are what each adds.

    On the log scale those three are in percent.
    """
    found = restore(data, result)
    prepared, parts, count = found.prepared, found.parts, len(data)
    scale, chosen, options = prepared.scale, prepared.specification, prepared.options
    days = (found.added["calendar"] + found.added["holiday"] + found.effects.values)[:count]
    regression = days + found.added["predictor"][:count]
    trend = found.in_units(parts.trend, closed=False)

    def added(part: FloatArray) -> FloatArray:
        if scale.power == 0:
            return np.where(np.isnan(trend), np.nan, 100 * np.expm1(np.minimum(part, 700)))
        return found.in_units(parts.trend + part, closed=False) - trend

    adjusted = scale.invert(scale.apply(prepared.sample.observed) - parts.seasonal - days)
    adjusted[found.closed[:count]] = np.nan
    assert result.curves is not None
    return {
        "percent": scale.power == 0,
        "trend": trend,
        "seasonal": added(parts.seasonal) if chosen.periods else None,
        "cycle": added(parts.cycle) if options.cycle or options.autoregression else None,
        "regression": added(regression) if np.nan_to_num(regression).any() else None,
        "cleaned": result.curves.cleaned,
        "adjusted": adjusted if chosen.periods or days.any() else None,
        # With no event in the model, so that the events show.
        "auxiliary": auxiliary_residuals(found.fit.refitted(prepared.problem.data)),
        "forecast": _forecast(found),
        "tests": residual_tests(found.fit),
    }


def _forecast(found: Explanation) -> Tree | None:
    """Medians and intervals after the last row. Lasting events and patterns carry on.

    With predictors, it is for the rows after the last observation that have their values.
    """
    prepared, fitted = found.prepared, found.fit
    timeline, chosen, data = prepared.sample.timeline, prepared.specification, fitted.data
    first = len(data)
    longest = max(chosen.periods, default=1)
    horizon = min(max(2 * int(np.ceil(longest)), 8), LONGEST_HORIZON, len(data) // 2)
    if chosen.has("predictor"):
        first = int(np.flatnonzero(np.isfinite(prepared.sample.observed))[-1]) + 1
        known = np.isfinite(found.added["predictor"][first : first + LONGEST_HORIZON])
        horizon = int(np.argmin(np.append(known, False)))
        if not horizon:
            return None
    length, ahead = timeline.length, slice(first, first + horizon)
    problem, frame = prepared.problem, Frame(prepared.model, np.ones(length, bool))
    columns = [stacked(() if len(prepared.held) else chosen.blocks, length)]
    columns += [s.kind.columns(s, frame) for s in found.shocks if problem.columns(s).size]
    regressors = np.hstack(columns)
    offset = sum(found.added.values()) + found.effects.values
    offset -= columns[0] @ fitted.coefficients[: columns[0].shape[1]]
    # Each future unit has the noise of the last unit in the same place of the season.
    period = (
        int(chosen.periods[0])
        if {"seasonal", "counts"} & set(prepared.noise.names) and chosen.periods
        else 1
    )
    like = np.append(np.arange(first), first - period + np.arange(horizon) % period)
    past = Observations(data.y[:first], regressors[:first], data.used[:first], data.weights[:first])
    mean, variance = fitted.refitted(past).forecast(horizon, regressors[ahead], data.weights[like])
    mean, deviation = mean + offset[ahead], np.sqrt(variance + found.effects.variances[ahead])

    def in_units(values: FloatArray) -> FloatArray:
        least = 0 if {"counts", "skewed"} & set(prepared.noise.names) else -np.inf
        return np.where(found.closed[ahead], 0.0, np.maximum(prepared.scale.invert(values), least))

    dates = None if timeline.dates is None else [day.isoformat() for day in timeline.dates[ahead]]
    forecast: Tree = {"first": first + 1, "dates": dates, "median": in_units(mean)}
    tails = prepared.noise.tails and prepared.noise.tails[like[first:]]
    for coverage in _COVERAGES:
        for name, chance in (("low", 0.5 - coverage / 200), ("high", 0.5 + coverage / 200)):
            z = tails.quantile(ndtri(chance)) if tails else stdtrit(fitted.degrees, chance)
            forecast[f"{name}_{coverage}"] = in_units(mean + z * deviation)
    return forecast
