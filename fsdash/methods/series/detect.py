"""The series pipeline: prepare, search, events, verdict."""

from dataclasses import replace

import numpy as np

from fsdash.codec import plain
from fsdash.intake import Dataset
from fsdash.methods.result import Evidence, Result, StoredShock
from fsdash.methods.series import verdict
from fsdash.methods.series.explanation import Explanation
from fsdash.methods.series.findings import Finding, Teller, strongest_first
from fsdash.methods.series.idle import Given
from fsdash.methods.series.options import ModelOptions, SeriesOptions, plain_model
from fsdash.methods.series.prepare import Prepared, prepare
from fsdash.methods.series.swing import sharp_sentence, swing_sentence
from fsdash.models.events import detection
from fsdash.models.events.kind import KINDS, Shock
from fsdash.models.events.kinds import temporary
from fsdash.models.events.selection import Selection
from fsdash.models.events.twins import with_likelier_twins
from fsdash.options import parse_options
from fsdash.progress import Progress, part


def run(data: Dataset, options: SeriesOptions, progress: Progress) -> Result:
    progress(0.0, "Choosing the model")
    prepared = prepare(data, options, progress)
    problem = replace(prepared.problem, heartbeat=lambda: progress(0.8, "Testing events"))
    as_printed = options.variant == "paper"
    path = detection.search(problem, prepared.likely, as_printed, part(progress, 0.3, 0.8))
    selection = detection.detect(problem, path, prepared.likely, options.level)
    selection, twins = with_likelier_twins(problem, selection)
    far = detection.far_units(problem, path)
    if options.after_events:
        treated = replace(problem, imposed=tuple(selection.shocks))
        path = detection.search(treated, selection, as_printed, part(progress, 0.8, 1.0))

    explanation = Explanation(prepared, selection.shocks, selection.fit)
    teller = Teller(prepared, explanation.expected, selection.fit.degrees, explanation.parts.trend)
    findings = _findings(explanation, teller, selection, twins)
    events, patterns = [each.event for each in findings], verdict.patterns(explanation)
    near_misses = teller.near_misses(selection, options.level)
    caveats = [verdict.last_caveat(prepared, selection.shocks)]
    caveats += [each.doubt and f"{each.sentence} {each.doubt}" for each in findings[3:]]
    p_values, estimates = [min(each.p_value, 1.0) for each in findings], explanation.estimates()
    judged = np.isfinite(prepared.sample.observed)
    judged[np.array(options.exclude, np.int64) - 1] = False
    context = [tell(explanation, events) for tell in (sharp_sentence, swing_sentence)]
    context += verdict.context(explanation, patterns)
    return Result(
        method="series",
        options=plain(prepared.options),
        labels=prepared.labels,
        verdict=verdict.verdict(findings, near_misses, prepared.labels, context),
        outliers=sorted({unit for event in events for unit in event.units if judged[unit - 1]}),
        events=events,
        near_misses=near_misses,
        search=path,
        notes=[
            *prepared.notes,
            *filter(None, caveats),
            *verdict.notes(explanation, selection, far, events),
        ],
        estimates=estimates,
        details={"estimates": estimates, "patterns": [each.to_dict() for each in patterns]},
        curves=explanation.curves(),
        patterns=patterns,
        evidence=Evidence(
            parameters=selection.fit.parameters,
            shocks=stored(selection.shocks),
            reasons=prepared.evidence,
            p_value=min([1.0, *p_values, *(trial.false_alarms for trial in selection.rejected)]),
            p_values=p_values,
            latest=explanation.latest(),
        ),
    )


def stored(shocks: list[Shock]) -> list[StoredShock]:
    return [StoredShock(repr(shock.kind), shock.start, shock.length) for shock in shocks]


def restore(data: Dataset, result: Result) -> Explanation:
    """The model, the shocks and the final fit of a finished analysis, by any series method."""
    assert result.evidence is not None
    if result.method == "series":
        options = parse_options(SeriesOptions, result.options)
    else:
        shared = {name: result.options[name] for name in ModelOptions.__dataclass_fields__}
        options = plain_model(parse_options(ModelOptions, shared))
    prepared = prepare(data, options)
    shocks = [Shock(KINDS[each.kind], each.start, each.length) for each in result.evidence.shocks]
    return Explanation(prepared, shocks, prepared.problem.held(shocks, result.evidence.parameters))


def _findings(
    explanation: Explanation, teller: Teller, selection: Selection, twins: dict[Shock, int]
) -> list[Finding]:
    prepared, labels = explanation.prepared, explanation.prepared.labels
    tests = selection.false_alarms | {day.shock: day.false_alarms for day in prepared.disturbances}
    findings = []
    for size in explanation.sizes:
        shock, doubt = size.shock, ""
        if shock in twins:
            doubt = (
                f"With only two of each to go by, {labels[twins[shock]]} could be the odd one "
                "instead, but it is more like its neighbours."
            )
        elif shock in selection.rivals:
            doubt = verdict.other_reading(teller.of_trial(selection.rivals[shock]), labels)
        findings.append(teller.of_size(size)._replace(p_value=tests[shock], doubt=doubt))
    findings += map(teller.of_given, [*prepared.idle.events, *_openings(prepared)])
    findings += map(teller.of_unlike, explanation.effects.unlike)
    if prepared.noise.change is not None:
        findings.append(teller.of_break(prepared.noise.change))
    return strongest_first(findings, explanation.fit.exact)


def _openings(prepared: Prepared) -> list[Given]:
    """The days on which a series that is closed by some rule of the calendar is open after all."""
    observed, found = prepared.sample.observed, []
    spread = float(np.median(np.abs(np.diff(prepared.sample.known)))) or 1.0
    for pattern in [each for each in prepared.patterns if each.closed]:
        for indices in [
            own for each in pattern.occurrences if len(own := each[each < len(observed)])
        ]:
            if (value := float(np.nan_to_num(observed[indices]).mean())) > 3 * spread:
                found.append(
                    Given(temporary(int(indices[0]), len(indices)), 0.0, value, value / spread)
                )
    return found
