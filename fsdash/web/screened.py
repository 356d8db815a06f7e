"""What the browser needs to show a screening. assets/screening/ draws it, in page and report."""

import base64
from collections.abc import Sequence

import numpy as np

from fsdash.codec import Tree
from fsdash.intake import Question
from fsdash.methods.screening.findings import Found
from fsdash.methods.screening.ranking import Ranking, Row, chance_text
from fsdash.methods.screening.timeline import Timeline
from fsdash.methods.screening.verdict import own_events, verdict
from fsdash.web.labels import relabel

_MOST_ROWS = 2000  # on the page; the download has all
_MOST_NOTES = 20
_MOST_MAPS, _MOST_COLUMNS = 4, 600
_CELLS_PER_DEVIATION, _EMPTY_CELL = 10, -128  # as assets/screening/heat.js reads a signed byte


def describe(ranking: Ranking) -> Tree:
    tested = [row for row in ranking.rows if not row.error]
    listed = tested[:_MOST_ROWS]
    apart = {row.origin for row, _ in own_events(ranking)}
    apart.update(member for shared in ranking.shared for member in shared.passed_by)
    maps = [_heat_map(ranking, line, listed) for line in ranking.timelines[:_MOST_MAPS]]
    return {
        "verdict": verdict(ranking),
        "isRegression": ranking.is_regression,
        "noise": ranking.survey.plan.options["noise"],
        "level": ranking.options.level,
        "rank": ranking.options.rank,
        "rows": [_row(ranking, row) | {"isApart": row.origin in apart} for row in listed],
        "maps": [each for each in maps if each["rows"]],
        "failures": [_failure(ranking, row) for row in ranking.rows if row.error][:_MOST_ROWS],
        "unlisted": len(tested) - len(listed),
        "notes": ranking.notes[:_MOST_NOTES],
    }


def _row(ranking: Ranking, row: Row) -> Tree:
    finding = ranking.survey.findings[row.origin]
    events, words = row.found, row.finding
    # An event too weak to be reported alone still counts as a part of a shared one.
    if not events:
        events = [f for each in ranking.shared for f in each.events.get(row.origin, ())]
        words = f"only together with others: {events[0].text}" if events else ""
    return {
        "name": row.name,
        "source": row.origin.source,
        "column": row.column,
        "key": row.key,
        "reported": row.reported,
        "finding": words,
        "impact": ranking.impact_text(row),
        "q": chance_text(row.q_value),
        "heights": finding.heights,
        "across": finding.across,
        "length": finding.length,
        "events": [_event(found) for found in events],
    }


def _event(found: Found) -> Tree:
    return {"start": found.event.start, "end": found.event.end, "text": found.text}


def _failure(ranking: Ranking, row: Row) -> Tree:
    message = relabel(str(row.error), ranking.survey.plan.method)
    failure = {"name": row.name, "source": row.origin.source, "message": message}
    question = ranking.survey.sources[row.origin.source].data
    if isinstance(question, Question):
        failure |= {"message": question.cause, "answers": question.buttons}
    return failure


def _heat_map(ranking: Ranking, timeline: Timeline, listed: Sequence[Row]) -> Tree:
    """A column is a period or, on a long timeline, several, of which it shows the most extreme."""
    periods, members = len(timeline.labels), set(timeline.members)
    stride = -(-periods // _MOST_COLUMNS)
    edges = np.append(np.arange(0, periods, stride), periods)
    rows = {row.origin: index for index, row in enumerate(listed) if row.origin in members}
    cells = np.full((len(rows), len(edges) - 1), _EMPTY_CELL, np.int8)
    for line, member in zip(cells, rows, strict=True):
        course, values = ranking.survey.findings[member].course, np.full(periods, np.nan)
        assert course is not None
        values[timeline.places[member.source]] = course.departure
        low, high = (pick.reduceat(values, edges[:-1]) for pick in (np.fmin, np.fmax))
        extreme = np.clip(np.where(high > -low, high, low) * _CELLS_PER_DEVIATION, -127, 127)
        line[:] = np.nan_to_num(extreme.round(), nan=_EMPTY_CELL)
    return {
        "rows": list(rows.values()),
        "cells": base64.b64encode(cells.tobytes()).decode(),
        "starts": [timeline.readable[edge] for edge in edges[:-1]],
        "ends": [timeline.readable[edge - 1] for edge in edges[1:]],
        # For each file, how many of its units come before each column, and before the end.
        "unitsBefore": {
            source: np.searchsorted(timeline.places[source], edges).tolist()
            for source in {member.source for member in rows}
        },
        "shared": [
            {
                "when": shared.when,
                "count": len(shared.events),
                "first": shared.first // stride,
                "last": shared.last // stride,
                "rows": sorted(rows[member] for member in shared.events if member in rows),
            }
            for shared in ranking.shared
            if shared.timeline is timeline
        ],
    }
