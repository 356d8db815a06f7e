"""The events that a user asks for, as shocks that the model can estimate."""

import numpy as np

from fsdash.errors import InputError
from fsdash.methods.options import Treatment
from fsdash.methods.result import EVENT_KINDS
from fsdash.models.structural.shocks import Shock, temporary
from fsdash.models.structural.shocks_selection import MOST_COLUMNS, Problem


def imposed_shocks(
    problem: Problem, treat: tuple[Treatment, ...], labels: list[str]
) -> tuple[tuple[Shock, ...], list[str]]:
    """The shocks, and a note on each that cannot be estimated."""
    wanted = list(dict.fromkeys(shock for each in treat for shock in _shocks(each, problem)))
    if not wanted:
        return (), []
    spare = int(np.isfinite(problem.y).sum()) - problem.model.diffuse - problem.regressors.shape[1]
    room = min(spare - len(problem.model.parameter_names) - 3, MOST_COLUMNS)
    if sum(map(problem.width, wanted)) > room:
        raise InputError(
            f"The events to treat need more estimates than the {max(room, 0)} there is room for. "
            "Treat fewer, or leave the observations out."
        )
    scan = problem.scan([], problem.model.any_parameters(1e-3))
    refused = [shock for shock in wanted if not scan.add(shock)]
    notes = [
        f"The {EVENT_KINDS[shock.kind]} at {labels[shock.start]} was not estimated: "
        "it has no data, or cannot be told from the rest of the model."
        for shock in refused
    ]
    return tuple(shock for shock in wanted if shock not in refused), notes


def _shocks(treatment: Treatment, problem: Problem) -> list[Shock]:
    """Dates in a gap move to the nearest observation that the event would reach."""
    first, last = treatment.start - 1, (treatment.end or treatment.start) - 1
    if last >= len(problem.y):
        raise InputError(f"There is no unit {last + 1}: the data have {len(problem.y)} units.")
    present = np.flatnonzero(np.isfinite(problem.y)).tolist()
    if treatment.kind not in ("additive", "patch"):
        return [Shock(treatment.kind, next((t for t in present if t >= first), first))]
    inside = [t for t in present if first <= t <= last] or [first]
    if treatment.kind == "additive":
        return [Shock("additive", t) for t in inside]
    return [temporary(inside[0], inside[-1] - inside[0] + 1)]
