"""Several series and options in, the cointegration search's Result out."""

from dataclasses import replace

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, units_of
from fsdash.codec import Tree, plain
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.cointegration.design import Design, build_design
from fsdash.methods.cointegration.options import CointegrationOptions
from fsdash.methods.cointegration.summary import coefficients, estimates, model_tests
from fsdash.methods.cointegration.verdict import verdict
from fsdash.methods.multivariate.verdict import gap_in, search_notes
from fsdash.methods.result import MOST_NEAR_MISSES, NEAR_MISS_CHANCE, Event, Result
from fsdash.models.multivariate.search import step_cost
from fsdash.models.vecm.outliers import (
    deletion_chances,
    find_outliers,
    formula_envelope,
    robust_start,
    search_steps,
)
from fsdash.models.vecm.search import search
from fsdash.models.vecm.selection import best_rank, trace_critical_values
from fsdash.models.vecm.shocks import explain, undisturbed
from fsdash.models.vecm.simulation import (
    RUNS,
    Simulated,
    is_explosive,
    simulate_searches,
    simulated_envelope,
)
from fsdash.models.vecm.system import Fit, System, johansen
from fsdash.models.vecm.weights import critical_weight, student_weights
from fsdash.progress import Progress, part
from fsdash.search.envelopes import Envelope, envelope_table
from fsdash.search.path import SearchPath

_MOST_WORK = 2e8  # in one of the simulated searches


def run(data: Dataset, options: CointegrationOptions, progress: Progress) -> Result:
    design, options, notes = build_design(data, options)
    system, rank, eligible = design.system, design.rank, design.eligible
    whole, as_printed = johansen(system, rank, eligible), options.variant == "paper"
    basis: Tree = {"coefficients": system.coefficients(rank)}
    if options.envelopes == "simulated":
        basis["simulated"] = _simulated(design, whole, options, part(progress, 0, 0.7))
    envelope = _envelope(system.p, as_printed, basis)
    path, outlying = find_outliers(
        system, rank, eligible, envelope, options.level, as_printed, part(progress, 0.7, 0.8)
    )
    progress(0.8, "Weighting and testing")
    clean = eligible & ~outlying
    robust = johansen(system, rank, clean)
    near = clean & (deletion_chances(system, robust, clean) < NEAR_MISS_CHANCE / robust.size)
    outliers, events = units_of(outlying), _events(design, clean, outlying)
    found = coefficients(design, whole)
    parts = robust.errors.contributions(robust.residuals)
    return Result(
        method="cointegration",
        options=plain(options),
        labels=list(data.labels),
        verdict=verdict(
            data.labels, design, outliers, events, (best_rank(whole), best_rank(robust))
        ),
        outliers=outliers,
        events=events,
        near_misses=_events(design, clean, near)[:MOST_NEAR_MISSES],
        search=_with_trace(path, design),
        notes=notes + _envelope_notes(options) + search_notes(path),
        estimates=estimates(design.variables.names, found),
        details={
            "weights": student_weights(system, rank, eligible, options.nu),
            "critical_weight": critical_weight(system.p, options.nu),
            **found,
            "tests": model_tests(design, whole, eligible),
        },
        extras={
            "values": design.variables.values,
            "contributions": np.where(system.complete[:, None], parts, np.nan).astype(np.float32),
            **basis,
            "critical_traces": trace_critical_values(system.p, system.is_restricted),
        },
    )


def envelopes(result: Result, n: int) -> dict[str, FloatArray]:
    """The envelopes for a sample of n equations, to lay over the search."""
    assert result.search is not None
    options = result.options
    envelope = _envelope(len(options["columns"]), options["variant"] == "paper", result.extras)
    return envelope_table(envelope, result.search.steps, n)


def _envelope(p: int, as_printed: bool, basis: Tree) -> Envelope:
    formula = formula_envelope(p, basis["coefficients"], as_printed)
    if "simulated" not in basis:
        return formula
    return simulated_envelope(formula, Simulated(*basis["simulated"]))


def _simulated(
    design: Design, fit: Fit, options: CointegrationOptions, progress: Progress
) -> Simulated:
    system, eligible = design.system, design.eligible
    steps, as_printed = search_steps(system, eligible), options.variant == "paper"
    if len(steps) * step_cost(system.table.shape[1], len(eligible)) > _MOST_WORK:
        raise InputError(
            f"A system of {len(eligible):,} periods and {system.p} series is too large to search "
            f"{RUNS:,} times. Set envelopes to formula."
        )
    if is_explosive(system, fit, eligible):
        raise InputError(
            "Series simulated from the fitted model explode. Set envelopes to formula, or leave "
            "out the wildest values."
        )

    def one_search(made: System) -> SearchPath:
        start = robust_start(made, eligible)
        return search(made, design.rank, eligible, start, steps, as_printed=as_printed)

    return simulate_searches(system, fit, one_search, np.random.default_rng(options.seed), progress)


def _envelope_notes(options: CointegrationOptions) -> list[str]:
    if options.envelopes == "simulated":
        return [f"The envelopes come from {RUNS:,} searches of series simulated from the fit."]
    if options.variant == "paper":
        return [
            "The paper's envelopes make no allowance for the coefficients, so a short sample of "
            "many series can get a false alarm. Set envelopes to simulated to allow for them."
        ]
    return []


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
