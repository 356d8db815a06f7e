"""Both Gibbs runs on a series, told as events."""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.patches.adjust import adjust
from fsdash.methods.patches.options import PatchOptions
from fsdash.methods.result import MOST_NEAR_MISSES, Curves, Event, Result
from fsdash.methods.series.findings import Finding, Teller
from fsdash.methods.series.options import plain_model, shared_options
from fsdash.methods.series.prepare import Prepared, prepare
from fsdash.methods.series.sample import read_sample
from fsdash.methods.series.verdict import verdict
from fsdash.models.autoregression.model import Autoregression
from fsdash.models.autoregression.sampling import (
    Constants,
    Posterior,
    Runs,
    sample,
    size_errors,
)
from fsdash.models.events.kinds import temporary
from fsdash.progress import Progress, part
from fsdash.wording import counted, name_units, runs, span


def run(data: Dataset, options: PatchOptions, progress: Progress) -> Result:
    if options.c2 > options.c1:
        raise InputError(
            f"The option c2 must not be above c1, but is {options.c2:g} against {options.c1:g}. "
            "Lower c2 too."
        )
    progress(0.0, "Looking for a season and a trend")
    prepared = prepare(data, plain_model(options))
    y, adjustments = adjust(prepared)
    order = None if isinstance(options.order, str) else options.order
    found = _sample(y, order, options, part(progress, 0.2, 1.0))
    adaptive, labels = found.adaptive, prepared.labels
    flagged = adaptive.probability > options.c1
    events = _events(prepared, y, adaptive, flagged, flagged)
    doubtful = (adaptive.probability > options.c2) & ~flagged
    near_misses = _events(prepared, y, adaptive, doubtful, doubtful | flagged)[:MOST_NEAR_MISSES]
    findings = [Finding(event, _sentence(event, labels, adaptive.probability)) for event in events]
    caveat = (
        "" if adaptive.converged else "The sampler did not settle, so take this as a rough answer."
    )
    removed = np.divide(adaptive.size, adaptive.probability, out=np.zeros(len(y)), where=flagged)
    return Result(
        method="patches",
        options=shared_options(prepared.options)
        | {name: getattr(options, name) for name in ("variant", *Constants._fields)}
        | {"order": adaptive.model.order, "tau": found.tau},
        labels=labels,
        verdict=verdict(findings, near_misses, labels, [caveat]),
        outliers=units_of(flagged),
        events=events,
        near_misses=near_misses,
        notes=[
            *(prepared.notes if adjustments else read_sample(data, options).notes),
            *adjustments,
            *_notes(found, labels, chosen=order is None),
        ],
        estimates=_estimates(adaptive.model),
        details=_details(y, adaptive)
        | {"standard": _details(y, found.standard), "initial": _fit(y, found.initial)},
        curves=Curves(prepared.sample.observed, _cleaned(prepared, removed)),
    )


def _sample(y: FloatArray, order: int | None, options: PatchOptions, progress: Progress) -> Runs:
    """Sample between the first observation and the last, and give every unit its place."""
    present = np.flatnonzero(np.isfinite(y))
    if order and len(present) < 3 * order + 5:
        raise InputError(
            f"The series is too short for order {order}: it has "
            f"{counted(len(present), 'observation')} and needs at least {3 * order + 5}. "
            "Choose a lower order."
        )
    ends = (present[0], len(y) - 1 - present[-1])
    tau = 0.0 if options.tau == "auto" else float(options.tau)
    constants = Constants(options.gamma1, options.gamma2, tau, options.c1, options.c2, options.h)
    inner, as_printed = y[present[0] : present[-1] + 1], options.variant == "paper"
    found = sample(inner, order, options.seed, progress, constants, as_printed)
    standard, adaptive = (
        posterior._replace(
            probability=np.pad(posterior.probability, ends, constant_values=np.nan),
            size=np.pad(posterior.size, ends, constant_values=np.nan),
        )
        for posterior in (found.standard, found.adaptive)
    )
    return found._replace(standard=standard, adaptive=adaptive, shifts=np.pad(found.shifts, ends))


def _events(
    prepared: Prepared, y: FloatArray, posterior: Posterior, chosen: BoolArray, unknown: BoolArray
) -> list[Event]:
    """Neighbours on the same side make one patch, whose size is the mean of theirs."""
    sizes = np.divide(posterior.size, posterior.probability, out=np.zeros(len(y)), where=chosen)
    stretches = [
        slice(first, last + 1)
        for side in (sizes > 0, sizes < 0)
        for first, last in runs(np.flatnonzero(side).tolist())
    ]
    errors = size_errors(y, posterior.model, unknown, stretches)
    degrees = max(int(np.isfinite(y).sum() - unknown.sum()) - posterior.model.order - 1, 1)
    teller = Teller(prepared, prepared.y - sizes, degrees)
    events = [
        teller.event(
            temporary(stretch.start, stretch.stop - stretch.start),
            float(sizes[stretch].mean()),
            error,
            stretch.start,
            teller.baseline,
        )
        for stretch, error in zip(stretches, errors, strict=True)
    ]
    return sorted(events, key=lambda event: -abs(event.t))


def _sentence(event: Event, labels: list[str], probability: FloatArray) -> str:
    chance = probability[event.start - 1 : event.end].mean()
    doubt = f", with a probability of {chance:.0%}." if chance < 0.945 else "."
    when = span(labels, event.start, event.end)
    noun, verb = (
        ("Observation", "is") if event.end == event.start else ("Observations", "are on average")
    )
    when = f"{noun} {when}" if labels[event.start - 1] == str(event.start) else when
    side = "higher" if event.size > 0 else "lower"
    return f"{when} {verb} {event.effect[1:]} {side} than expected{doubt}"


def _cleaned(prepared: Prepared, sizes: FloatArray) -> FloatArray:
    restored = prepared.scale.invert(prepared.y - sizes)
    return np.where((sizes != 0) & np.isfinite(restored), restored, prepared.sample.observed)


def _estimates(model: Autoregression) -> dict[str, float]:
    intercept, *lags = model.coefficients.tolist()
    return {
        "intercept": intercept,
        **{f"coefficient of lag {lag}": value for lag, value in enumerate(lags, 1)},
        "innovation standard deviation": model.deviation,
    }


def _fit(y: FloatArray, model: Autoregression) -> Tree:
    residuals = model.residuals(y)
    residuals[: model.order] = np.nan
    return {"estimates": _estimates(model), "residuals": residuals}


def _details(y: FloatArray, posterior: Posterior) -> Tree:
    return {
        "probability": posterior.probability,
        "size": posterior.size,
        **_fit(y - posterior.size, posterior.model),
        "convergence": {
            "converged": posterior.converged,
            "sweeps": posterior.sweeps,
            "error": posterior.error,
            "r_hat": posterior.r_hat,
        },
    }


def _notes(found: Runs, labels: list[str], chosen: bool) -> list[str]:
    order = found.adaptive.model.order
    notes = [f"Order {order} was chosen by BIC, with suspect observations left out."] * chosen
    for name, posterior in (("standard", found.standard), ("adaptive", found.adaptive)):
        state = "converged" if posterior.converged else "did not converge"
        advice = "" if posterior.converged else " Compare with another seed."
        notes.append(
            f"The {name} sampler {state} in {posterior.sweeps:,} sweeps: the largest sampling "
            f"error of a probability is {posterior.error:.3f}, and R-hat is "
            f"{posterior.r_hat:.2f}.{advice}"
        )
    if found.shifts.any():
        where = name_units(labels, units_of(found.shifts), most=4)
        notes.append(
            f"The level seems to shift for good at {where}. This method knows only outliers and "
            "may place some there; the series method tests for shifts."
        )
    return notes
