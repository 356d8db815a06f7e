"""Several series and options in, the cointegration search's Result out."""

from dataclasses import replace

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.codec import plain
from fsdash.intake import Dataset
from fsdash.methods.cointegration.design import Design, build_design
from fsdash.methods.cointegration.options import CointegrationOptions
from fsdash.methods.cointegration.summary import coefficients, estimates, model_tests
from fsdash.methods.cointegration.verdict import verdict
from fsdash.methods.multivariate.verdict import gap_in, search_notes
from fsdash.methods.result import MOST_NEAR_MISSES, NEAR_MISS_CHANCE, Event, Result
from fsdash.models.multivariate.envelopes import residual_envelope
from fsdash.models.vecm.outliers import deletion_chances, find_outliers
from fsdash.models.vecm.selection import best_rank, trace_critical_values
from fsdash.models.vecm.shocks import explain, undisturbed
from fsdash.models.vecm.system import johansen
from fsdash.models.vecm.weights import critical_weight, student_weights
from fsdash.progress import Progress, part
from fsdash.search.envelopes import envelope_table
from fsdash.search.path import SearchPath


def run(data: Dataset, options: CointegrationOptions, progress: Progress) -> Result:
    design, options, notes = build_design(data, options)
    system, rank, eligible = design.system, design.rank, design.eligible
    path, outlying = find_outliers(system, rank, eligible, options.level, part(progress, 0, 0.8))
    progress(0.8, "Weighting and testing")
    clean = eligible & ~outlying
    whole, robust = johansen(system, rank, eligible), johansen(system, rank, clean)
    near = clean & (deletion_chances(system, robust, clean) < NEAR_MISS_CHANCE / robust.size)
    outliers, events = units_of(outlying), _events(design, clean, outlying)
    found = coefficients(design, whole)
    parts = robust.errors.contributions(robust.residuals)
    return Result(
        method="cointegration",
        options=plain(options),
        labels=list(data.labels),
        verdict=verdict(
            data.labels, design, outliers, events, (best_rank(whole.trace), best_rank(robust.trace))
        ),
        outliers=outliers,
        events=events,
        near_misses=_events(design, clean, near)[:MOST_NEAR_MISSES],
        search=_with_trace(path, design),
        notes=notes + search_notes(path),
        estimates=estimates(design.variables.names, found),
        details={
            "weights": student_weights(system, rank, eligible),
            "critical_weight": critical_weight(system.p),
            **found,
            "tests": model_tests(design, whole, eligible),
        },
        extras={
            "values": design.variables.values,
            "contributions": np.where(system.complete[:, None], parts, np.nan).astype(np.float32),
            "coefficients": system.coefficients(rank),
            "critical_traces": trace_critical_values(system.p),
        },
    )


def envelopes(result: Result, n: int) -> dict[str, FloatArray]:
    """The envelopes for a sample of n equations, to lay over the search."""
    assert result.search is not None
    envelope = residual_envelope(len(result.options["columns"]), result.extras["coefficients"])
    return envelope_table(envelope, result.search.steps, n)


def _events(design: Design, clean: BoolArray, chosen: BoolArray) -> list[Event]:
    """The size is that in the series that moves most; t is the root of the event's χ²."""
    fit = johansen(design.system, design.rank, undisturbed(design.system, clean, chosen))
    events = []
    for shock in explain(design.system, fit, design.eligible, chosen):
        unit, j = shock.row + 1, shock.series
        size = float(shock.size[j] * design.variables.scale[j])
        end = None if shock.kind == "level_shift" else unit
        effect = gap_in(design.variables.names[j], size)
        events.append(Event(shock.kind, unit, end, size, shock.statistic, effect))
    return events


def _with_trace(path: SearchPath, design: Design) -> SearchPath:
    """Add the trace statistics, and blank the units that have no equation."""
    eigenvalues = np.minimum(np.array(list(path.parameters.values())), 1 - 1e-15)
    traces = -path.steps * np.cumsum(np.log1p(-eigenvalues)[::-1], axis=0)[::-1]
    path.residuals[:, ~design.eligible] = np.nan
    named = {f"trace, rank {rank}": trace for rank, trace in enumerate(traces)}
    return replace(path, parameters=path.parameters | named)
