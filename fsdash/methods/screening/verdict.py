"""A screening in plain words: what many series share, then those that go their own way."""

from collections import Counter

from fsdash.methods.screening import SCREENERS
from fsdash.methods.screening.findings import Found
from fsdash.methods.screening.ranking import Ranking, Row
from fsdash.methods.screening.shared import SharedEvent
from fsdash.wording import amount, counted, listing

_MOST_SHARED, _MOST_OWN = 3, 3
_DIRECTED = ("additive", "level_shift", "transitory", "patch", "ramp", "episode")


def verdict(ranking: Ranking) -> list[str]:
    if all(row.error for row in ranking.rows):
        return [f"No {SCREENERS[ranking.survey.plan.method].nouns[0]} could be analysed."]
    if not ranking.shared:
        return _tally(ranking)
    told, untold = ranking.shared[:_MOST_SHARED], ranking.shared[_MOST_SHARED:]
    sentences = [shared_sentence(shared) for shared in told]
    if untold:
        sentences.append(f"Fewer series share {listing([each.when for each in untold], 4)}.")
    if own := own_events(ranking):
        named = [f"{row.name} ({found.text})" for row, found in own]
        has = "has an event of its" if len(own) == 1 else "have events of their"
        sentences.append(f"{len(own):,} series {has} own: {listing(named, _MOST_OWN + 1)}.")
    names = {row.origin: row.name for row in ranking.rows}
    for shared in told:
        if spared := [names[member] for member in shared.passed_by]:
            sentences.append(f"{listing(spared)} moved no more than usual in {shared.when}.")
    return [*sentences, *_tally(ranking, "In all, ")]


def own_events(ranking: Ranking) -> list[tuple[Row, Found]]:
    """Each reported series with an event that no other has, and the first such."""
    common = {id(f) for shared in ranking.shared for found in shared.events.values() for f in found}
    lines = {member: line for line in ranking.timelines for member in line.members}

    def identity(row: Row, found: Found) -> tuple[object, ...]:
        line, event = lines.get(row.origin), found.event
        date = (line, line.place(row.origin, event.start)) if line else (row.origin, event.start)
        return *date, event.kind, event.size > 0

    counts = Counter(identity(row, found) for row in ranking.rows for found in row.found)
    pairs = [
        (row, [f for f in row.found if id(f) not in common and counts[identity(row, f)] == 1])
        for row in ranking.rows
    ]
    return [(row, found[0]) for row, found in pairs if found]


def shared_sentence(shared: SharedEvent) -> str:
    events = [found[0].event for found in shared.events.values()]
    sizes = [event.size if event.kind in _DIRECTED else 0 for event in events]
    falls, rises = sum(size < 0 for size in sizes), sum(size > 0 for size in sizes)
    most, moved = max((falls, "fell"), (rises, "rose"))
    when = f"Unit {shared.when}" if shared.timeline.labels[0] == "1" else shared.when
    lead = f"{when}: {len(sizes):,} of {shared.observed:,} series"
    if most == len(sizes):
        return f"{lead} {moved} together."
    if 3 * most >= 2 * len(sizes):
        return f"{lead} have an event, and {most:,} of those {moved}."
    return f"{lead} have an event."


def _tally(ranking: Ranking, lead: str = "") -> list[str]:
    reported = [row for row in ranking.rows if row.reported]
    found, failed = len(reported), sum(row.error is not None for row in ranking.rows)
    where = " in the latest period" if ranking.options.latest else ""
    tested = counted(len(ranking.rows) - failed, *SCREENERS[ranking.survey.plan.method].nouns)
    sentences = [f"{'Taken one by one, none' if lead else 'None'} of {tested} stands out{where}."]
    if found:
        stand = "stands" if found == 1 else "stand"
        sentences = [f"{lead}{found:,} of {tested} {stand} out{where}."]
    if found and ranking.is_regression:
        top = max(reported, key=lambda row: row.impact or 0)
        total = amount(sum(row.impact or 0 for row in reported))
        where = f"most of all in {top.name} ({ranking.impact_text(top)})"
        sentences.append(f"At stake: {total}, {where if found > 1 else f'in {top.name}'}.")
    if failed:
        sentences.append(f"{failed:,} more could not be analysed.")
    return sentences
