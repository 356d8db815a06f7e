"""The forward search of a series, and the events that follow from it."""

from dataclasses import replace

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree, plain
from fsdash.intake import Dataset
from fsdash.methods.result import MOST_NEAR_MISSES, Event, Result
from fsdash.methods.series.describe import sentence, sized_event, verdict
from fsdash.methods.series.options import SeriesOptions
from fsdash.methods.series.prepare import Prepared, prepare
from fsdash.models.structural import Fit, evaluate, forward_search
from fsdash.models.structural.shocks import Shock, on_one_degree
from fsdash.models.structural.shocks_selection import Selection, select_shocks
from fsdash.models.structural.shocks_sizes import Decomposition, Size, decompose, shock_sizes
from fsdash.models.structural.shocks_start import select_after_search, trimmed_fit
from fsdash.options import parse_options
from fsdash.progress import Progress, part

_NEAR = 0.5  # a near miss is as strong as the best shock in this many clean series, on average
_FEW = 4


def run(data: Dataset, options: SeriesOptions, progress: Progress) -> Result:
    progress(0.0, "Choosing the model")
    prepared = prepare(data, options, options.treat, progress)
    problem = replace(prepared.problem, heartbeat=lambda: progress(0.8, "Testing events"))
    regressors, in_subset = problem.design(problem.imposed)
    searched = np.where(in_subset, prepared.y, np.nan)
    path = forward_search(prepared.model, searched, regressors, progress=part(progress, 0.3, 0.8))
    selection = select_after_search(problem, path, options.level)
    sizes, parts, events = sized_events(prepared, selection.fit, selection.shocks)
    sentences = [
        sentence(event, prepared.labels, prepared.period_name * (size.shock.kind == "one_season"))
        for event, size in zip(events, sizes, strict=True)
    ]
    near_misses = _near_misses(prepared, selection, parts, options.level)
    caveat = last_caveat(prepared, selection.shocks)
    p_values = [min(selection.false_alarms[size.shock], 1.0) for size in sizes]
    estimates = named_estimates(prepared, selection.fit)
    level = parts.trend + parts.cycle + parts.passing - _spikes(sizes, len(prepared.y))
    return Result(
        method="series",
        options=prepared.options | {"level": options.level, "treat": plain(options.treat)},
        labels=prepared.labels,
        verdict=verdict(sentences, near_misses, prepared.labels, caveat),
        outliers=sorted({u for e in events for u in e.units if np.isfinite(prepared.y[u - 1])}),
        events=events,
        near_misses=near_misses,
        search=path,
        notes=[*prepared.notes, *filter(None, [caveat]), *_notes(prepared, selection)],
        estimates=estimates,
        details={"estimates": estimates},
        extras={
            "observed": prepared.observed,
            "fitted": within_data(prepared, prepared.scale.invert(parts.signal)),
            "level": within_data(prepared, prepared.scale.invert(level)),
            "cleaned": cleaned_series(prepared, parts, selection.fit),
            "p_value": min([1.0, *p_values, *(t.false_alarms for t in selection.rejected)]),
            "p_values": p_values,
            **_latest(prepared, selection.fit),
            "evidence": prepared.evidence,
            "parameters": selection.fit.parameters,
            "shocks": [list(shock) for shock in selection.shocks],
        },
    )


def robust_fit(prepared: Prepared) -> Fit:
    """The fit with the events in the model: as regressors or, the additive ones, left out."""
    problem = prepared.problem
    return select_shocks(problem, trimmed_fit(problem), 0.05, rough=problem.is_long).fit


def restore(data: Dataset, result: Result) -> tuple[Prepared, list[Shock], Fit]:
    """The model, the shocks and the final fit of a finished analysis."""
    options = parse_options(SeriesOptions, result.options)
    prepared = prepare(data, options, options.treat)
    shocks = [Shock(*shock) for shock in result.extras["shocks"]]
    design = prepared.problem.design(shocks)
    return (
        prepared,
        shocks,
        evaluate(prepared.model, result.extras["parameters"], prepared.y, *design),
    )


def within_data(prepared: Prepared, values: FloatArray) -> FloatArray:
    """NaN before the first observation and after the last."""
    present = np.isfinite(prepared.observed)
    inside = np.maximum.accumulate(present) & np.maximum.accumulate(present[::-1])[::-1]
    return np.where(inside, values, np.nan)


def sized_events(
    prepared: Prepared, fitted: Fit, shocks: list[Shock]
) -> tuple[list[Size], Decomposition, list[Event]]:
    """The shocks of a fit, strongest first and in their own order where only rounding differs."""
    sizes = shock_sizes(fitted, shocks)
    parts = decompose(fitted, sizes, prepared.regressors.shape[1])
    sizes.sort(key=lambda size: -float(f"{abs(size.t):.6g}"))
    events = [
        _shock_event(prepared, size, parts.without(size, prepared.model), fitted.degrees)
        for size in sizes
    ]
    return sizes, parts, events


def _shock_event(prepared: Prepared, size: Size, baseline: FloatArray, degrees: int) -> Event:
    shock = size.shock
    kind = "seasonal_break" if shock.kind == "one_season" else shock.kind
    end = shock.edges[1] if len(shock.edges) > 1 else None
    event = sized_event(
        prepared, kind, shock.start + 1, end, size.size, size.standard_error, degrees, baseline
    )
    return replace(event, t=float(size.t))


def _near_misses(
    prepared: Prepared, selection: Selection, parts: Decomposition, level: float
) -> list[Event]:
    """Each is sized as if it were the one further event, and t is that of its likelihood ratio."""
    taken: list[int] = []
    events: list[Event] = []
    for trial in selection.rejected:
        shock = trial.shock
        if trial.false_alarms > max(_NEAR, 2 * level) or len(events) == MOST_NEAR_MISSES:
            break
        if any(abs(edge - other) <= 2 for edge in shock.edges for other in taken):
            continue
        taken += shock.edges
        (size,) = shock_sizes(trial.fit, [shock])
        t = np.sqrt(on_one_degree(max(trial.deviance, 0), len(size.coefficients)))
        if t > 0:
            error = max(size.standard_error, abs(size.size) / t)
            size = size._replace(standard_error=error, t=np.copysign(t, size.size))
            events.append(_shock_event(prepared, size, parts.signal, trial.fit.degrees))
    return events


def last_caveat(prepared: Prepared, shocks: list[Shock]) -> str:
    last = int(np.flatnonzero(np.isfinite(prepared.y))[-1])
    if not any(shock.start == last for shock in shocks):
        return ""
    return (
        f"At the last observation, {prepared.labels[last]}, a spike and a lasting shift cannot be "
        "told apart yet."
    )


def _notes(prepared: Prepared, selection: Selection) -> list[str]:
    notes, present = [], np.isfinite(prepared.y)
    for shock in [shock for shock in selection.shocks if shock.kind == "level_shift"]:
        shift = f"the level shift at {prepared.labels[shock.start]}"
        if present[: shock.start].sum() <= _FEW:
            notes.append(f"Few observations precede {shift}: they may be the unusual ones.")
        elif present[shock.start :].sum() <= _FEW:
            notes.append(f"Few observations follow {shift}: it may yet prove temporary.")
    if selection.fit.exact:
        notes.append(
            "Apart from any events the model fits exactly, so there is no noise to judge by and "
            "the t values and intervals mean little."
        )
    if selection.crowded or len(selection.shocks) > max(10, 0.02 * selection.fit.degrees):
        cut = ", and weaker ones may be missing from the list" if selection.crowded else ""
        notes.append(
            f"There are very many events{cut}. The noise may simply have heavy tails or a changing "
            "spread, or the model may lack a season or a predictor."
        )
    return notes


def named_estimates(prepared: Prepared, fitted: Fit) -> dict[str, float]:
    estimates = dict(zip(prepared.model.parameter_names, fitted.parameters.tolist(), strict=True))
    estimates["prediction error standard deviation"] = fitted.pesd
    for index, name in enumerate(prepared.regressor_names):
        if fitted.identified[index]:
            estimates[f"effect of {name}"] = float(fitted.coefficients[index])
    return estimates


def cleaned_series(prepared: Prepared, parts: Decomposition, fitted: Fit) -> FloatArray:
    """The data less every event. A unit left out takes the fit's value, and a gap stays a gap."""
    cleaned = np.where(fitted.used, prepared.y - parts.events, parts.ordinary)
    untouched = fitted.used & (parts.events == 0)
    restored = np.where(untouched, prepared.observed, prepared.scale.invert(cleaned))
    return np.where(
        np.isfinite(prepared.observed) & np.isfinite(cleaned), restored, prepared.observed
    )


def _spikes(sizes: list[Size], count: int) -> FloatArray:
    spikes = np.zeros(count)
    for size in sizes:
        spikes[size.shock.start] += size.size * (size.shock.kind == "additive")
    return spikes


def _latest(prepared: Prepared, fitted: Fit) -> Tree:
    """The latest observation beside its one-step forecast, given the earlier events."""
    last = int(np.flatnonzero(np.isfinite(prepared.y))[-1])
    error, variance = fitted.prediction_errors()
    return {
        "last_t": float(error[last] / np.sqrt(variance[last])),
        "last_expected": float(prepared.scale.invert(prepared.y - error)[last]),
        "degrees": fitted.degrees,
    }
