"""The verdict of a series, and the notes that bear on it."""

import math
from collections.abc import Sequence

import numpy as np

from fsdash.arrays import BoolArray, units_of
from fsdash.methods.result import EVENT_KINDS, Event, Pattern
from fsdash.methods.series.diagnostics import bad_misfit
from fsdash.methods.series.explanation import Explanation
from fsdash.methods.series.findings import Finding, percent
from fsdash.methods.series.prepare import Prepared
from fsdash.methods.series.regressors import places
from fsdash.models.calendar.feasts import EID_AL_ADHA, EID_AL_FITR, LUNAR_NEW_YEAR
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import LEVEL_SHIFT
from fsdash.models.events.selection import Selection
from fsdash.wording import amount, counted, listing, name_units, signed, span

_SPELLED_OUT = 3
_FEW = 4
_HEAVY = 8  # degrees of freedom, up to which the tails are worth a sentence
_REACH = 12  # how far a lasting event can keep its neighbours out of the subset
_NUMBERS = ("two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def verdict(
    findings: Sequence[Finding],
    near_misses: Sequence[Event],
    labels: Sequence[str],
    context: Sequence[str] = (),
) -> list[str]:
    """`findings` come strongest first. `context` is what must be known to read them rightly."""
    context = [sentence for sentence in context if sentence]
    if not findings:
        closest = [
            f"The closest call is {_one(miss)} at {span(labels, miss.start, miss.end)}, which "
            "could be chance."
            for miss in near_misses[:1]
        ]
        return ["Nothing stands out.", *context, *closest]
    spelled = [text for each in findings[:_SPELLED_OUT] for text in (each.sentence, each.doubt)]
    more = len(findings) - _SPELLED_OUT
    ending = (
        f"The list has {counted(more, 'weaker event')}." if more > 0 else "Nothing else stands out."
    )
    return [*filter(None, spelled), *context, ending]


def _one(event: Event) -> str:
    noun = EVENT_KINDS[event.kind]
    return f"{'an' if noun[0] in 'aeiu' else 'a'} {noun} of {event.effect}"


def other_reading(rival: Event, labels: Sequence[str]) -> str:
    when = f"{'at' if rival.end == rival.start else 'from'} {span(labels, rival.start, rival.end)}"
    return f"It reads about as well as {_one(rival)} {when}."


def last_caveat(prepared: Prepared, shocks: Sequence[Shock]) -> str:
    last = int(np.flatnonzero(np.isfinite(prepared.y))[-1])
    if not any(shock.start == last for shock in shocks):
        return ""
    return (
        f"At the last observation, {prepared.labels[last]}, a spike and a lasting shift cannot be "
        "told apart yet."
    )


def context(explanation: Explanation, found: list[Pattern]) -> list[str]:
    prepared = explanation.prepared
    noises = prepared.options.noise.split(",")
    sentences = [last_caveat(prepared, explanation.shocks), *_pattern_sentences(prepared, found)]
    if prepared.idle.blanks:
        sentences.append(
            f"{prepared.idle.blanks:,} values are exactly zero, far below the rest and at no "
            "regular times. They are taken as missing, and are not judged."
        )
    if "totals" in noises:
        sentences.append(
            "The values are totals for the year to date, so each period's own amount is judged and "
            "shown."
        )
    if "heavy" in noises and prepared.noise.tails and prepared.noise.tails.degrees.min() <= _HEAVY:
        sentences.append("Large moves are usual in this series, so only extreme ones are listed.")
    return [*sentences, bad_misfit(explanation.fit, prepared.noise)]


def patterns(explanation: Explanation) -> list[Pattern]:
    """The largest first. Those that share a name are one."""
    prepared, count = explanation.prepared, len(explanation.fit.data)
    present = np.isfinite(prepared.sample.observed)
    by_name: dict[str, list[tuple[float, np.ndarray]]] = {}
    for each, size in zip(prepared.patterns, explanation.effects.sizes, strict=True):
        indices = np.concatenate(each.occurrences)
        by_name.setdefault(each.name, []).append(
            (math.nan if each.closed else size, indices[indices < count])
        )
    blocks = prepared.specification.blocks
    own = prepared.held if len(prepared.held) else explanation.fit.coefficients
    for block, place in zip(blocks, places(blocks), strict=True):
        if block.role == "holiday":
            by_name[block.name] = [(float(own[place][0]), np.flatnonzero(block.columns[:count, 0]))]
    if prepared.idle.closed[:count].any():
        by_name[_closed_name(prepared)] = [(math.nan, np.flatnonzero(prepared.idle.closed[:count]))]
    found = []
    for name, parts in by_name.items():
        size = float(np.mean([size for size, _ in parts]))
        indices = np.unique(np.concatenate([indices for _, indices in parts]))
        units = (indices[present[indices]] + 1).tolist()
        if math.isnan(size):  # closed: as a size, the usual value that is lost
            found.append(Pattern(name, -float(np.median(prepared.sample.known)), units, "closed"))
        else:
            found.append(Pattern(name, size, units, _effect(prepared, size)))
    return sorted(found, key=lambda each: (each.effect != "closed", -abs(each.size)))


def _effect(prepared: Prepared, size: float) -> str:
    if prepared.scale.power == 0:
        return percent(size)
    usual = np.nanmedian(prepared.y)
    before, after = prepared.scale.invert(np.array([usual, usual + size]))
    return signed(after - before)


def _closed_name(prepared: Prepared) -> str:
    timeline = prepared.sample.timeline
    closed = prepared.idle.closed[: timeline.count]
    if timeline.dates is not None and timeline.frequency in ("D", "M"):
        dates = timeline.dates[: timeline.count]
        names = np.asarray(dates.day_name() if timeline.frequency == "D" else dates.month_name())
        always = [name for name in dict.fromkeys(names) if closed[names == name].mean() > 0.8]
        if always:
            return listing(
                [f"{name}s" if timeline.frequency == "D" else name for name in always], 12
            )
    return "the closed hours" if timeline.per_day else "the closed season"


def _pattern_sentences(prepared: Prepared, found: list[Pattern]) -> list[str]:
    """One clause for the closed times, one for the lows and one for the highs."""
    holidays = {each.name for each in prepared.patterns if each.holiday}
    word = "on" if prepared.sample.timeline.frequency in ("D", "B") else "in"
    word = "on" if prepared.sample.timeline.per_day else word

    def where(group: list[Pattern]) -> str:
        name = group[0].name
        if name.startswith("the closed") or name == "Ramadan":
            return "in"
        return (
            "around"
            if word == "in" and name in (LUNAR_NEW_YEAR, EID_AL_FITR, EID_AL_ADHA)
            else word
        )

    def names(group: list[Pattern], noun: str) -> str:
        public = [each for each in group if each.name in holidays]
        if len(public) < 3:
            return listing([each.name for each in group], most=4) + (
                f" {noun}" if len(group) > 4 else ""
            )
        number = _NUMBERS[len(public) - 2] if len(public) < 11 else str(len(public))
        others = len(group) - len(public)
        rest = f" (and less on {counted(others, 'other day')} a year)" if others else ""
        return " ".join(filter(None, [number, prepared.country, "holidays"])) + rest

    sentences = []
    if closed := [each for each in found if each.effect == "closed"]:
        sentences.append(
            f"Zeros {where(closed)} {names(closed, 'days')} are expected, and are not judged."
        )
    clauses = []
    for verb, side in (("falls", -1), ("rises", 1)):
        if group := [each for each in found if each.effect != "closed" and each.size * side > 0]:
            leading = [each for each in group if each.name in holidays]
            leading = leading if len(leading) > 2 else group[:3]
            size = _effect(prepared, float(np.median([each.size for each in leading])))[1:]
            clauses.append(f"{verb} by about {size} {where(group)} {names(group, 'days')}")
    if clauses:
        sentences.append(f"As a rule the series {', and '.join(clauses)}.")
    return sentences


def notes(
    explanation: Explanation, selection: Selection, far: BoolArray, events: list[Event]
) -> list[str]:
    prepared, fitted = explanation.prepared, explanation.fit
    found, present = [], np.isfinite(prepared.y)
    for shock in [shock for shock in selection.shocks if shock.kind is LEVEL_SHIFT]:
        shift = f"the level shift at {prepared.labels[shock.start]}"
        if present[: shock.start].sum() <= _FEW:
            found.append(f"Few observations precede {shift}: they may be the unusual ones.")
        elif present[shock.start :].sum() <= _FEW:
            found.append(f"Few observations follow {shift}: it may yet prove temporary.")
    if fitted.exact:
        found.append(
            "Apart from any events the model fits exactly, so there is no noise to judge by and "
            "the t values and intervals mean little."
        )
    if selection.crowded or len(selection.shocks) > max(10, 0.02 * fitted.degrees):
        cut = ", and weaker ones may be missing from the list" if selection.crowded else ""
        found.append(
            f"There are very many events{cut}. The model may lack a season or a predictor."
        )
    return found + _late_units(explanation, far, events)


def _late_units(explanation: Explanation, far: BoolArray, events: list[Event]) -> list[str]:
    """Why each unit that the search leaves far outside is in no event."""
    far, labels = far.copy(), explanation.prepared.labels
    beside = np.zeros(len(far), bool)
    for event in events:
        far[event.start - 1 : event.end or event.start] = False
        reach = _REACH if event.kind not in ("additive", "patch") else 2
        stop = (
            None
            if event.kind in ("seasonal_break", "spread_change")
            else (event.end or event.start) + reach
        )
        beside[max(event.start - 1 - reach, 0) : stop] = True
    t, found = np.nan_to_num(np.abs(explanation.errors.standardised)), []
    for units, reason in (
        (far & beside, "because of an event nearby. With that allowed for,"),
        (far & ~beside, "but not as an event. Judged by all the other units,"),
    ):
        if units.any():
            found.append(
                f"Late to enter the search, {reason.split('. ')[0]}: "
                f"{name_units(labels, units_of(units))}. {reason.split('. ')[1]} the largest "
                f"residual is {amount(t[units].max(), 2)}, which is too little among "
                f"{int(explanation.fit.used.sum()):,} observations of this noise."
            )
    return found
