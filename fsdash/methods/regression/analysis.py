"""A table and options in, the regression's Result out."""

from dataclasses import replace

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray
from fsdash.codec import plain
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.inputs import unit_mask
from fsdash.methods.options import power_of, transform_of
from fsdash.methods.regression.design import (
    build_design,
    choose_columns,
    choose_response,
    response_name,
)
from fsdash.methods.regression.fan import automatic_power
from fsdash.methods.regression.options import RegressionOptions
from fsdash.methods.regression.outliers import find_outliers
from fsdash.methods.regression.verdict import effect, finding_notes, verdict
from fsdash.methods.result import MOST_NEAR_MISSES, NEAR_MISS_CHANCE, Event, Result
from fsdash.models.regression.design import Design, Fit, least_squares
from fsdash.progress import Progress
from fsdash.search.envelopes import envelope_table, regression_envelope
from fsdash.search.path import SearchPath


def run(data: Dataset, options: RegressionOptions, progress: Progress) -> Result:
    options, design, notes = _resolve(data, options)
    finding = find_outliers(design, options.level, options.seed, progress)
    outlying = unit_mask(data, finding.outcome.outliers)
    whole = least_squares(design, design.eligible)
    clean = least_squares(design, design.eligible & ~outlying)
    names, power = _coefficient_names(design), power_of(options.transform)
    events = _events(design, clean, outlying, power)
    near = _near_misses(design, clean, outlying)
    return Result(
        method="regression",
        options=plain(options),
        labels=list(data.labels),
        verdict=verdict(data, options, design, finding, events, whole, clean),
        outliers=list(finding.outcome.outliers),
        events=events,
        near_misses=_events(design, clean, near, power)[:MOST_NEAR_MISSES],
        search=_in_data_units(finding.outcome.path, design, names, whole),
        notes=notes + finding_notes(design, finding),
        estimates=dict(zip(names, whole.coefficients.tolist(), strict=True))
        | {"s": whole.deviation, "R²": whole.explained},
        details={
            "coefficients": dict(zip(names, clean.coefficients.tolist(), strict=True)),
            "standard_errors": dict(zip(names, clean.standard_errors.tolist(), strict=True)),
            "r_squared": clean.explained,
            "starts": [{"count": count, "outliers": list(found)} for found, count in finding.tally],
        },
        extras={
            "response": design.response,
            "response_name": response_name(str(options.response), power),
        },
    )


def envelopes(result: Result, n: int) -> dict[str, FloatArray]:
    """The envelopes for a sample of n units, to lay over the search."""
    assert result.search is not None
    steps = result.search.steps
    return envelope_table(regression_envelope(int(steps[0])), steps, n)


def _resolve(
    data: Dataset, options: RegressionOptions
) -> tuple[RegressionOptions, Design, list[str]]:
    """Fill in every default, so that the options repeat the analysis."""
    response, notes = choose_response(data, options.response)
    predictors, skipped = choose_columns(data, response, options.predictors)
    if not predictors:
        raise InputError(
            f"A regression needs a column to explain “{response}” with, and the data have none "
            f"that can serve. {' '.join(skipped) or 'For a single column, use the method series.'}"
        )
    if options.transform == "auto":
        design = build_design(data, response, predictors, 1.0, options.exclude)[0]
        power, note = automatic_power(design, options.seed)
        notes.append(note)
    else:
        power = power_of(options.transform)
    design, dropped = build_design(data, response, predictors, power, options.exclude)
    if not design.terms:
        raise InputError("Every predictor is constant. Choose a column that varies.")
    resolved = replace(
        options,
        response=response,
        predictors=tuple(term.name for term in design.terms),
        transform=transform_of(power),
        candidates=_checked(data, response, options.candidates),
        force=_checked(data, response, options.force),
    )
    return resolved, design, notes + skipped + dropped


def _checked(data: Dataset, response: str, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(choose_columns(data, response, names)[0]) if names else ()


def _coefficient_names(design: Design) -> list[str]:
    taken, names = {"intercept", "s", "s²", "R²"}, ["intercept"]
    for label in (label for term in design.terms for label in term.labels):
        while label in taken:
            label += " (column)"
        taken.add(label)
        names.append(label)
    return names


def _in_data_units(path: SearchPath, design: Design, names: list[str], whole: Fit) -> SearchPath:
    """Name and unscale the estimates, and divide the residuals by s of the whole sample."""
    *scaled, variance, explained = path.parameters.values()
    unit = design.scale[-1]
    with np.errstate(over="ignore"):
        fit = {"s²": variance * unit**2, "R²": explained}
    coefficients = design.coefficients(np.column_stack(scaled)).T
    residuals = path.residuals * np.float32(unit / whole.deviation if whole.deviation else 0)
    residuals[:, ~design.complete] = np.nan
    parameters = dict(zip(names, coefficients, strict=True)) | fit
    return replace(path, parameters=parameters, residuals=residuals)


def _near_misses(design: Design, clean: Fit, outlying: BoolArray) -> BoolArray:
    inside = design.eligible & ~outlying
    m = int(inside.sum())
    limit = -special.stdtrit(m - design.p - 1, NEAR_MISS_CHANCE / (2 * m))
    return inside & (np.abs(clean.deletion) > limit) & (clean.deviation > 0)


def _events(design: Design, clean: Fit, chosen: BoolArray, power: float) -> list[Event]:
    indices = np.flatnonzero(chosen)
    events = []
    for i in indices[np.argsort(-np.abs(clean.deletion[indices]), kind="stable")].tolist():
        observed, fitted = float(design.response[i]), float(clean.fitted[i])
        words, impact = effect(observed, fitted, power)
        t = float(clean.deletion[i])
        events.append(Event("outlier", i + 1, i + 1, observed - fitted, t, words, impact=impact))
    return events
