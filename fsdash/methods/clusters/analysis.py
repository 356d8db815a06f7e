"""A table and options in, its groups out."""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.codec import plain
from fsdash.intake import Dataset
from fsdash.methods.multivariate.analysis import picture
from fsdash.methods.multivariate.options import TableOptions
from fsdash.methods.multivariate.table import Variables, choose_variables, untied
from fsdash.methods.multivariate.verdict import outlier_events
from fsdash.methods.result import Result
from fsdash.models.multivariate.envelopes import distance_envelope
from fsdash.models.multivariate.groups import assign, propose_groups, search_from_random_starts
from fsdash.models.multivariate.mixture import MOST_GROUPS, smallest_group
from fsdash.models.multivariate.normal import Normal, fit_normal
from fsdash.progress import Progress, part
from fsdash.search.starts import find_peaks, sample_units, starts_envelopes, starts_tree
from fsdash.wording import amount, listing, name_rows

_MOST_PEAKS = 24


def run(data: Dataset, options: TableOptions, progress: Progress) -> Result:
    variables, options, notes = choose_variables(data, options)
    standard, tie_notes = untied(variables, options.seed)
    rng = np.random.default_rng(options.seed)
    searched = sample_units(variables.distinct, rng)
    sample = standard[searched]
    n, v = sample.shape
    starts = search_from_random_starts(sample, searched + 1, rng, part(progress, 0, 0.8))
    progress(0.8, "Proposing groups")
    envelopes = starts_envelopes(distance_envelope(v, n), starts.steps)
    peaks = find_peaks(starts, envelopes["0.99"], smallest_group(v), _MOST_PEAKS)
    mixture = propose_groups(sample, peaks)
    groups = assign(standard, mixture, searched, variables.distinct, options.level)
    fits = [fit_normal(standard, group) for group in groups]
    groups = [variables.eligible & group[variables.original] for group in groups]
    unassigned = variables.eligible & ~np.any(groups, axis=0)
    parts, gaps = _from_own_group(variables, standard, groups, fits)
    return Result(
        method="clusters",
        options=plain(options),
        labels=list(data.labels),
        verdict=_verdict(data, variables, groups, fits, units_of(unassigned)),
        outliers=units_of(unassigned),
        events=outlier_events(variables.names, parts, gaps, unassigned),
        notes=notes + tie_notes + _notes(variables, n, len(groups)),
        estimates={
            f"group {k + 1}, mean of {name}": float(mean)
            for k, fit in enumerate(fits)
            for name, mean in zip(variables.names, variables.in_data_units(fit.mean), strict=True)
        },
        details={"groups": [units_of(group) for group in groups]},
        extras=picture(variables, fits, groups, parts)
        | {"starts": starts_tree(starts, envelopes, peaks, smallest_group(v))},
    )


def _from_own_group(
    variables: Variables, standard: FloatArray, groups: list[BoolArray], fits: list[Normal]
) -> tuple[FloatArray, FloatArray]:
    """Each unit's contributions and gaps from its own group, or else from the nearest."""
    distances = np.where(groups, -1, [fit.distances(standard) for fit in fits])
    nearest = distances.argmin(axis=0)
    parts = np.full(standard.shape, np.nan)
    for k, fit in enumerate(fits):
        rows = variables.complete & (nearest == k)
        parts[rows] = fit.contributions(standard[rows])
    means = variables.in_data_units(np.array([fit.mean for fit in fits]))
    return parts, variables.values - means[nearest]


def _verdict(
    data: Dataset,
    variables: Variables,
    groups: list[BoolArray],
    fits: list[Normal],
    unassigned: list[int],
) -> list[str]:
    sizes = listing([f"{group.sum():,}" for group in groups], MOST_GROUPS)
    if len(groups) == 1:
        sentences = [f"One group of {sizes} observations, with no sign of a second."]
    else:
        sentences = [f"{len(groups)} groups, of {sizes} observations."]
    if unassigned:
        verb = "fits" if len(unassigned) == 1 else "fit"
        sentences.append(
            f"{len(unassigned):,} more {verb} no group: {name_rows(data.labels, unassigned)}."
        )
    if len(groups) > 1:
        means = np.array([fit.mean for fit in fits])
        j = int((means.std(axis=0) / np.mean([fit.deviations for fit in fits], axis=0)).argmax())
        values = listing([amount(x, 4) for x in variables.in_data_units(means)[:, j]], MOST_GROUPS)
        sentences.append(
            f"The groups differ most in {variables.names[j]}, which averages {values}."
        )
    return sentences


def _notes(variables: Variables, searched: int, groups: int) -> list[str]:
    notes = [
        f"A group needs at least {smallest_group(len(variables.names))} units, and thinner data "
        "between it and each other group."
    ]
    if searched < variables.distinct.sum():
        notes.append(
            f"The searches ran on a random {searched:,} rows, and a brush on them selects among "
            "those. Every row was then tried in the groups."
        )
    if groups == MOST_GROUPS:
        notes.append(f"No more than {MOST_GROUPS} groups are proposed, so there may be others.")
    return notes
