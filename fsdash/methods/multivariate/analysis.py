"""A table and options in, the Mahalanobis search's Result out."""

from dataclasses import replace

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.codec import Tree, plain
from fsdash.intake import Dataset
from fsdash.methods.multivariate.options import TableOptions
from fsdash.methods.multivariate.table import Variables, choose_variables, untied
from fsdash.methods.multivariate.verdict import outlier_events, search_notes, verdict
from fsdash.methods.result import MOST_NEAR_MISSES, NEAR_MISS_CHANCE, Result
from fsdash.models.multivariate.envelopes import distance_envelope
from fsdash.models.multivariate.normal import Normal, deletion_chances, fit_normal
from fsdash.models.multivariate.search import affordable_steps, search
from fsdash.models.multivariate.start import central_start
from fsdash.progress import Progress
from fsdash.search.envelopes import envelope_table
from fsdash.search.outliers import search_by_distances
from fsdash.search.path import SearchPath
from fsdash.search.signal import first_multivariate_step


def run(data: Dataset, options: TableOptions, progress: Progress) -> Result:
    variables, options, notes = choose_variables(data, options)
    standard, tie_notes = untied(variables, options.seed)
    path, clean = find_outliers(standard, variables.eligible, options.level, progress)
    outlying = variables.eligible & ~clean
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
        verdict=verdict(data.labels, variables, standard, parts, clean),
        outliers=units_of(outlying),
        events=events,
        near_misses=outlier_events(variables.names, parts, gaps, near)[:MOST_NEAR_MISSES],
        search=_in_data_units(path, variables),
        notes=notes + tie_notes + search_notes(path),
        estimates=_estimates(variables, fit_normal(standard, variables.eligible)),
        details={"distances": distances},
        extras=picture(variables, [fit], [clean], parts),
    )


def find_outliers(
    standard: FloatArray, eligible: BoolArray, level: float, progress: Progress
) -> tuple[SearchPath, BoolArray]:
    """The search from a robust start, and its last clean subset."""
    n, v = int(eligible.sum()), standard.shape[1]
    columns = np.vstack([np.ones(len(standard)), standard.T])
    start = central_start(standard, eligible, v + 1)
    return search_by_distances(
        lambda steps: search(
            columns, eligible, start, steps, keep_residuals=True, progress=progress
        ),
        affordable_steps(v + 1, n, v),
        distance_envelope(v, n),
        first_multivariate_step(n),
        level,
    )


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
