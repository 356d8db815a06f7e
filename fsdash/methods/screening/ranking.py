"""From the findings in each data set to one ranked list, with false discoveries under control."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fsdash.codec import Tree, plain
from fsdash.methods.screening.findings import Answer, Finding, Found, Member, Parts, Source
from fsdash.methods.screening.options import Plan, ScreenOptions
from fsdash.methods.screening.shared import SharedEvent, shared_events
from fsdash.methods.screening.timeline import Timeline, timelines
from fsdash.wording import amount, counted, signed


class Survey(NamedTuple):
    """Every data set, analysed."""

    sources: Sequence[Source]
    plan: Plan
    parts: Mapping[int, Parts]  # of each source that could be split
    findings: Mapping[Member, Finding]  # in the files' order


@dataclass(frozen=True)
class Row:
    """One data set. Only one that is reported has events, the largest or strongest first."""

    name: str
    file: str
    column: str | None
    key: str | None
    origin: Member = field(repr=False)
    reported: bool = False
    p_value: float | None = None  # the chance of anything as strong in one clean data set
    q_value: float | None = None  # the least false discovery rate at which it is reported
    impact: float | None = None  # in the data's units: the largest change, or the sum at stake
    finding: str = ""
    events: list[Tree] = field(default_factory=list)
    error: str | None = None
    found: list[Found] = field(default_factory=list, repr=False)  # the events, in its own units


@dataclass(frozen=True, eq=False)
class Ranking:
    rows: list[Row]  # those reported, in rank; then the rest by p-value; then failures
    shared: list[SharedEvent]
    timelines: list[Timeline]
    options: ScreenOptions
    survey: Survey

    @property
    def is_regression(self) -> bool:
        return self.survey.plan.method == "regression"

    @property
    def notes(self) -> list[str]:
        sources, parts = self.survey.sources, self.survey.parts
        notes = [
            f"{name}: {note}" if name and len(sources) > 1 else note
            for index, (name, data) in enumerate(sources)
            for note in (*getattr(data, "notes", ()), *getattr(parts.get(index), "notes", ()))
        ]
        return list(dict.fromkeys(notes))

    def impact_text(self, row: Row) -> str:
        if row.impact is None:
            return ""
        return amount(row.impact) if self.is_regression else signed(row.impact)


def chance_text(chance: float | None) -> str:
    if chance is None:
        return ""
    return "<0.0001" if chance < 1e-4 else amount(chance, 2)


def rank(survey: Survey, options: ScreenOptions) -> Ranking:
    """Benjamini and Hochberg (1995), on one p-value for each data set."""
    from statsmodels.stats.multitest import fdrcorrection

    answers = {
        member: finding.latest if options.latest else finding.whole
        for member, finding in survey.findings.items()
    }
    p_values = {member: answer.p_value for member, answer in answers.items() if not answer.error}
    is_reported, adjusted = fdrcorrection(list(p_values.values()), options.level)
    q_values = dict(zip(p_values, adjusted.tolist(), strict=True))
    cutoff = options.level * is_reported.sum() / max(len(p_values), 1)
    lines = timelines(survey.sources, survey.findings)
    shared = [] if options.latest else shared_events(lines, survey.findings, options.level)
    rows = []
    for (member, answer), name in zip(answers.items(), _names(survey), strict=True):
        figures: Tree = {"error": answer.error}
        if not answer.error:
            figures = {"p_value": answer.p_value, "q_value": q_values[member]}
            if q_values[member] <= options.level:
                listed = _listed(member, answer, cutoff, shared)
                figures |= _reported(survey, member, listed, options.rank)
        file, is_series = survey.sources[member.source].name, survey.plan.method == "series"
        column, key = (member.name, None) if is_series else (None, member.name or None)
        rows.append(Row(name, file, column, key, member, **figures))
    rows.sort(key=lambda row: _place(row, options.rank))
    return Ranking(rows, shared, lines, options, survey)


def _listed(
    member: Member, answer: Answer, cutoff: float, shared: Sequence[SharedEvent]
) -> list[Found]:
    """The events that would each have had it reported, and its parts in shared ones."""
    common = {id(found) for each in shared for found in each.events.get(member, ())}
    limit = max(cutoff, answer.p_value)
    return [each for each in answer.events if each.p_value <= limit or id(each) in common]


def _reported(survey: Survey, member: Member, strongest: list[Found], by: str) -> Tree:
    largest = sorted(strongest, key=lambda each: -_size(each))
    found = largest if by == "effect" else strongest
    if survey.plan.method == "regression":
        impact = sum(map(_size, found))
        finding = _outlying_rows(found, survey.findings[member].length)
    else:
        impact = largest[0].event.impact
        finding = found[0].text + (f", and {len(found) - 1} more" if len(found) > 1 else "")
    units = (survey.parts[member.source].units or {}).get(str(member.name))
    events = [_public(each, units) for each in found]
    figures = {"impact": plain(impact), "finding": finding, "events": events, "found": found}
    return {"reported": True} | figures


def _size(found: Found) -> float:
    return 0.0 if math.isnan(found.event.impact) else abs(found.event.impact)


def _outlying_rows(found: Sequence[Found], count: int) -> str:
    above, rows = sum(each.event.size > 0 for each in found), counted(count, "row")
    if above in (0, len(found)):
        return f"{len(found):,} of {rows} {'above' if above else 'below'} the fit"
    return f"{len(found) - above:,} of {rows} below the fit, and {above:,} above"


def _public(found: Found, units: Sequence[int] | None) -> Tree:
    """A key's outlier is numbered as in the whole table."""
    event = found.event.to_dict()
    if units is not None:
        event["start"] = event["end"] = units[found.event.start - 1]
    more = {"impact": found.event.impact, "p_value": found.p_value, "text": found.text}
    return event | plain(more)


def _place(row: Row, by: str) -> tuple[float, ...]:
    effect = abs(row.impact or 0) if by == "effect" else 0
    strength = max((abs(event["t"] or 0) for event in row.events), default=0)  # p may underflow
    return (row.error is not None, not row.reported, -effect, row.p_value or 0, -strength)


def _names(survey: Survey) -> list[str]:
    """The column or key; among several files, the file too, or the file alone if it has one."""
    sizes = Counter(member.source for member in survey.findings)

    def name(source: int, own: str | None) -> str:
        file, is_alone = survey.sources[source].name, sizes[source] == 1 and not survey.plan.by
        if not own or (file and len(sizes) > 1 and is_alone):
            return file or "data"
        return f"{file}: {own}" if file and len(sizes) > 1 else own

    return [name(*member) for member in survey.findings]
