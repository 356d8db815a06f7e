"""A table and options in, the regression's Result out."""

from dataclasses import replace

import numpy as np
from scipy import special

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.codec import Tree, plain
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
from fsdash.methods.regression.noise import Noise, search_in_noise, stored
from fsdash.methods.regression.noise_words import noise_evidence, pile_sentences
from fsdash.methods.regression.options import RegressionOptions
from fsdash.methods.regression.verdict import effect, finding_notes, verdict
from fsdash.methods.result import MOST_NEAR_MISSES, NEAR_MISS_CHANCE, Event, Result
from fsdash.models.regression.design import Design, Fit, least_squares
from fsdash.progress import Progress
from fsdash.search.envelopes import envelope_table, regression_envelope
from fsdash.search.path import SearchPath


def run(data: Dataset, options: RegressionOptions, progress: Progress) -> Result:
    options, design, notes = _resolve(data, options)
    noise, finding = search_in_noise(data, design, options, progress)
    design, outlying = noise.design, unit_mask(data, finding.outcome.outliers)
    whole, clean = noise.fit(design.eligible), noise.fit(design.eligible & ~outlying)
    names, power = _coefficient_names(design), power_of(options.transform)
    events = _events(design, clean, outlying, power)
    near = _near_misses(design, clean, outlying)
    unfit, others = _two_values(data, options)
    return Result(
        method="regression",
        options=plain(replace(options, noise=noise.name)),
        labels=list(data.labels),
        verdict=[*unfit, *verdict(data, options, noise, finding, events, whole, clean)],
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
            "noise": _noise_details(noise, clean),
        },
        extras={
            "response": design.response,
            "response_name": response_name(str(options.response), power),
            "noise": stored(noise) | _noise_picture(data, options, noise, outlying),
        },
        offers=others | _offers(noise, bool(events)),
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


def _noise_details(noise: Noise, clean: Fit) -> Tree:
    design, evidence = noise.design, noise.evidence
    piled = {pile.side: units_of(pile.rows) for pile in noise.piles}
    return {
        "driver": evidence and evidence.driver.name,
        "p_value": evidence and noise.p_value,
        "deviations": np.where(design.complete, clean.deviation * design.spread, np.nan),
        "floor": piled.get(-1, []),
        "ceiling": piled.get(1, []),
    }


def _noise_picture(
    data: Dataset, options: RegressionOptions, noise: Noise, outlying: BoolArray
) -> Tree:
    fitted = least_squares(noise.design, noise.design.eligible & ~outlying).fitted
    return {
        "fitted": fitted,
        "residuals": stored(noise)["completed"] - fitted,
        "piles": pile_sentences(data, str(options.response), noise),
        "evidence": noise_evidence(data, noise, options.noise),
        "is_given": options.noise != "auto",
    }


def _two_values(data: Dataset, options: RegressionOptions) -> tuple[list[str], dict[str, Tree]]:
    """If the response is a switch: a warning, and the offer of the last predictor that is none."""
    response = str(options.response)
    if data.frame[response].nunique() > 2:
        return [], {}
    numeric = [name for name in options.predictors if name in data.numeric_columns]
    offers = {
        f"Explain {name} instead": {"response": name, "predictors": None}
        for name in [name for name in numeric if data.frame[name].nunique() > 2][-1:]
    }
    warning = f"“{response}” takes only two values, so a linear model can hardly show its outliers."
    return [warning], offers


def _offers(noise: Noise, has_outliers: bool) -> dict[str, Tree]:
    is_in_doubt = has_outliers and not noise.varies and noise.may_vary
    return {"Let the spread vary": {"noise": "varying"}} if is_in_doubt else {}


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
