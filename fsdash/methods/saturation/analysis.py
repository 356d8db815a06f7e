"""Indicator saturation of a series, told as events."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.intake import Dataset
from fsdash.methods.result import Event, Evidence, Result
from fsdash.methods.saturation.options import SaturationOptions
from fsdash.methods.series.detect import stored
from fsdash.methods.series.explanation import Explanation
from fsdash.methods.series.findings import Finding, Teller, strongest_first
from fsdash.methods.series.options import plain_model, shared_options
from fsdash.methods.series.prepare import prepare
from fsdash.methods.series.verdict import last_caveat, verdict
from fsdash.models.saturation.search import Saturation, Settings, saturate
from fsdash.models.saturation.selection import critical_value
from fsdash.progress import Progress, part
from fsdash.wording import amount, counted

_CLEAR = 0.05  # an event is clear if clean data would show one as strong this seldom


def run(data: Dataset, options: SaturationOptions, progress: Progress) -> Result:
    progress(0.0, "Choosing the model")
    prepared = prepare(data, plain_model(options))
    found = saturate(prepared.problem, settings_of(options), part(progress, 0.2, 1.0))
    explanation = Explanation(prepared, found.shocks, found.fit)
    findings, parts = told(explanation), explanation.parts
    events = [each.event for each in findings]
    tests = len(found.omitted) * int(found.plain.used.sum())
    clear = max(found.critical, critical_value(_CLEAR / tests, found.plain.degrees))
    caveat = last_caveat(prepared, found.shocks)
    estimates = explanation.estimates()
    own = {
        name: getattr(options, name) for name in ("indicators", "selection", "blocks", "variances")
    }
    in_units = explanation.in_units
    return Result(
        method="saturation",
        options=shared_options(prepared.options) | own | {"level": found.level},
        labels=prepared.labels,
        verdict=_verdict(findings, prepared.labels, clear, caveat),
        outliers=sorted({event.start for event in events}),
        events=events,
        notes=[*prepared.notes, *filter(None, [caveat]), *_notes(found, clear, options)],
        estimates=estimates,
        details={"estimates": estimates},
        curves=explanation.curves(),
        evidence=Evidence(found.fit.parameters, stored(found.shocks)),
        extras={
            "with_effects": in_units(parts.trend + parts.cycle + parts.passing),
            "plain_level": in_units(_plain_level(found)),
            "t": _t_values(found, events),
            "critical": found.critical,
            "clear": clear,
            "plain_parameters": found.plain.parameters,
        },
    )


def told(explanation: Explanation) -> list[Finding]:
    teller = Teller(
        explanation.prepared, explanation.expected, explanation.fit.degrees, explanation.parts.trend
    )
    return strongest_first([teller.of_size(size) for size in explanation.sizes])


def settings_of(options: SaturationOptions) -> Settings:
    return Settings(
        options.indicators,
        options.selection == "sequential",
        None if isinstance(options.blocks, str) else options.blocks,
        options.variances,
        None if isinstance(options.level, str) else options.level,
    )


def _plain_level(found: Saturation) -> FloatArray:
    parts = found.plain.components()
    return parts.level + parts.cycle


def _t_values(found: Saturation, events: list[Event]) -> dict[str, FloatArray]:
    """Of each indicator in the terminal model, or as it would be if it alone were added."""
    values = {kind: t.copy() for kind, t in found.omitted.items()}
    for event in events:
        values[event.kind][event.start - 1] = event.t
    return values


def _verdict(findings: list[Finding], labels: list[str], clear: float, caveat: str) -> list[str]:
    """At the level 1/T about one indicator stays by chance, so weak ones are only counted."""
    strong = [each for each in findings if abs(each.event.t) > clear]
    weak = len(findings) - len(strong)
    if not weak:
        return verdict(strong, [], labels, [caveat])
    if not strong:
        kept = f"Saturation keeps {counted(weak, 'weak event')}, which could be chance."
        return ["Nothing stands out clearly.", kept]
    *spelled, ending = verdict(strong, [], labels, [caveat])
    chance = f"The list has {counted(weak, 'other event')}, which could be chance."
    return [*spelled, *([] if ending.startswith("Nothing") else [ending]), chance]


def _notes(found: Saturation, clear: float, options: SaturationOptions) -> list[str]:
    notes = [
        f"Each indicator was tested at the level {amount(found.level, 2)}, which takes a t beyond "
        f"{found.critical:.2f}. Below {clear:.2f}, an event could well be chance."
    ]
    missed = any((np.abs(t) > clear).any() for t in found.omitted.values())
    if missed and (options.blocks != "auto" or options.variances == "fixed"):
        notes.append(
            "Some indicators that were dropped look strong. Try auto blocks and variances."
        )
    if found.crowded:
        notes.append(
            "There were more events than the model has room for. The strongest are listed."
        )
    if found.fit.exact:
        notes.append("Apart from any events the model fits exactly, so the t values mean little.")
    return notes
