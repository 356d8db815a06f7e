"""A table and options in, the Mahalanobis search's Result out."""

from dataclasses import replace

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.codec import Tree, plain
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.multivariate.options import TableOptions, read_powers
from fsdash.methods.multivariate.outliers import find_outliers
from fsdash.methods.multivariate.skew import adopting, suited_powers, with_powers
from fsdash.methods.multivariate.table import Variables, choose_variables, untied
from fsdash.methods.multivariate.verdict import (
    Skew,
    outlier_events,
    scales,
    search_notes,
    verdict,
    weigh_skew,
)
from fsdash.methods.result import MOST_NEAR_MISSES, NEAR_MISS_CHANCE, Result
from fsdash.models.multivariate.envelopes import distance_envelope
from fsdash.models.multivariate.normal import Normal, deletion_chances, fit_normal
from fsdash.progress import Progress, part
from fsdash.search.envelopes import envelope_table
from fsdash.search.path import SearchPath


def run(data: Dataset, options: TableOptions, progress: Progress) -> Result:
    variables, options, notes = _on_its_scale(data, options)
    standard, tie_notes = untied(variables, options.seed)
    path, clean = find_outliers(standard, variables.distinct, options.level, part(progress, 0, 0.6))
    outlying = variables.eligible & ~clean[variables.original]
    progress(0.6, "Looking for skewed columns")
    powers = suited_powers(data, variables, options, clean)
    adopted = adopting(data, variables, powers)
    skew = _skew(data, variables, options, powers, clean, part(progress, 0.7, 1))
    fit = fit_normal(standard, clean)
    parts = np.where(variables.complete[:, None], fit.contributions(standard), np.nan)
    distances = np.linalg.norm(parts, axis=1)
    chances = deletion_chances(distances, clean, len(variables.names))
    near = clean & (chances < NEAR_MISS_CHANCE / clean.sum())
    gaps = variables.values - variables.in_data_units(fit.mean)
    events = outlier_events(variables.names, parts, gaps, outlying)
    return Result(
        method="multivariate",
        options=plain(options),
        labels=list(data.labels),
        verdict=verdict(data.labels, variables, standard, parts, clean, skew),
        outliers=units_of(outlying),
        events=events,
        near_misses=outlier_events(variables.names, parts, gaps, near)[:MOST_NEAR_MISSES],
        search=_in_data_units(path, variables),
        notes=notes + tie_notes + search_notes(path),
        estimates=_estimates(variables, fit_normal(standard, variables.eligible)),
        details={"distances": distances},
        extras=picture(variables, [fit], [variables.eligible & ~outlying], parts)
        | {"suggested_powers": powers, "suggested_options": adopted},
        offers={f"Use {skew.remedy}": adopted} if skew else {},
    )


def _on_its_scale(
    data: Dataset, options: TableOptions
) -> tuple[Variables, TableOptions, list[str]]:
    """As `choose_variables`, but `transform="auto"` gives each column its own power."""
    if options.transform != "auto":
        return choose_variables(data, options)
    variables, resolved, _ = choose_variables(data, replace(options, transform="none"))
    given = read_powers(resolved.powers)
    found = zip(variables.names, suited_powers(data, variables, resolved), strict=True)
    powers = np.array([given.get(name, power) for name, power in found])
    chosen = with_powers(options, adopting(data, variables, powers))
    variables, resolved, notes = choose_variables(data, chosen)
    return variables, resolved, [f"The clean rows chose {scales(variables.names, powers)}.", *notes]


def _skew(
    data: Dataset,
    variables: Variables,
    options: TableOptions,
    powers: FloatArray,
    clean: BoolArray,
    progress: Progress,
) -> Skew | None:
    """What the search finds on a better scale, if there is one and it helps."""
    if np.array_equal(powers, variables.powers):
        return None
    try:
        other = choose_variables(data, with_powers(options, adopting(data, variables, powers)))[0]
    except InputError:  # that power is beyond the arithmetic
        return None
    standard = untied(other, options.seed)[0]
    kept = find_outliers(standard, other.distinct, options.level, progress)[1]
    return weigh_skew(variables, powers, clean, kept)


def envelopes(result: Result, n: int) -> dict[str, FloatArray]:
    """The envelopes for a sample of n units, to lay over the search."""
    assert result.search is not None
    envelope = distance_envelope(len(result.options["columns"]), int(result.search.steps[-1]))
    return envelope_table(envelope, result.search.steps, n)


def picture(
    variables: Variables, fits: list[Normal], members: list[BoolArray], parts: FloatArray
) -> Tree:
    """What the scatterplots and the contributions are drawn from, with one fit for each group."""
    return {
        "values": variables.values,
        "contributions": parts.astype(np.float32),
        "group": np.select(members, range(1, len(members) + 1)),  # 0 for none
        "fits": [
            {
                "mean": variables.in_data_units(fit.mean),
                "deviations": variables.scale * fit.deviations,
                "correlation": fit.covariance / np.outer(fit.deviations, fit.deviations),
            }
            for fit in fits
        ],
    }


def _estimates(variables: Variables, fit: Normal) -> dict[str, float]:
    values = np.append(variables.in_data_units(fit.mean), variables.scale * fit.deviations)
    return dict(zip(_parameter_names(variables), values.tolist(), strict=True))


def _parameter_names(variables: Variables) -> list[str]:
    return [f"{what} of {name}" for what in ("mean", "sd") for name in variables.names]


def _in_data_units(path: SearchPath, variables: Variables) -> SearchPath:
    means, deviations = np.split(np.column_stack(list(path.parameters.values())), 2, axis=1)
    curves = np.hstack([variables.in_data_units(means), variables.scale * deviations]).T
    path.residuals[:, ~variables.complete] = np.nan
    return replace(path, parameters=dict(zip(_parameter_names(variables), curves, strict=True)))
