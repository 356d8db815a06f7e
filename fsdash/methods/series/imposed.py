"""The events that a user asks for, as shocks that the model can estimate."""

from dataclasses import replace

import numpy as np

from fsdash.errors import InputError
from fsdash.methods.options import Treatment
from fsdash.models.events.kind import Shock, named
from fsdash.models.events.kinds import ADDITIVE, LEVEL_SHIFT, temporary
from fsdash.models.events.problem import Problem
from fsdash.models.events.scan import Scan
from fsdash.models.events.selection import MOST_COLUMNS
from fsdash.models.structural import any_parameters


def imposed_shocks(
    problem: Problem, treat: tuple[Treatment, ...], labels: list[str]
) -> tuple[tuple[Shock, ...], list[str]]:
    """The shocks, and a note on each that cannot be estimated."""
    wanted = list(dict.fromkeys(shock for each in treat for shock in _shocks(each, problem)))
    if not wanted:
        return (), []
    model, data = problem.model, problem.data
    spare = problem.observations - model.diffuse - data.regressors.shape[1]
    room = spare - len(model.parameter_names) - 3
    scanned = [shock for shock in wanted if problem.columns(shock).size or not problem.is_long]
    if (
        sum(map(problem.width, scanned)) > min(room, MOST_COLUMNS)
        or sum(s.length for s in wanted if s not in scanned) > room
    ):
        raise InputError(
            "The events to treat need more estimates than the "
            f"{max(min(room, MOST_COLUMNS), 0)} there is room for. "
            "Treat fewer, or leave the observations out."
        )
    scan = Scan(replace(problem, imposed=()), any_parameters(model, 1e-3))
    refused = [s for s in wanted if not (scan.add(s) if s in scanned else problem.left_out(s))]
    notes = [
        f"The {shock.kind.noun} at {labels[shock.start]} was not estimated: "
        "it has no data, or cannot be told from the rest of the model."
        for shock in refused
    ]
    return tuple(shock for shock in wanted if shock not in refused), notes


def _shocks(treatment: Treatment, problem: Problem) -> list[Shock]:
    """Dates in a gap move to the nearest observation that the event would reach."""
    first, last = treatment.start - 1, (treatment.end or treatment.start) - 1
    if last >= len(problem.data):
        raise InputError(f"There is no unit {last + 1}: the data have {len(problem.data)} units.")
    kind, present = named(treatment.kind), np.flatnonzero(problem.frame.present)
    if not kind.has_end:
        return [Shock(kind, int(next(iter(present[present >= first]), first)))]
    inside = present[(present >= first) & (present <= last)].tolist() or [first]
    if kind is ADDITIVE:
        return [Shock(ADDITIVE, t) for t in inside]
    if kind.part == "level" and len(inside) == 1:
        return [Shock(LEVEL_SHIFT, inside[0])]
    return [temporary(inside[0], inside[-1] - inside[0] + 1, kind)]
