"""Saturation as it would have gone at past dates (Marczak and Proietti, section 3.2)."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from fsdash.models.events.kind import Shock
from fsdash.models.events.problem import Problem
from fsdash.models.saturation.search import Saturation, Settings, saturate
from fsdash.progress import Progress, silent

PATIENCE = 12  # observations, from an event's own, as in the paper's tables A.7 and A.13
_HISTORY = 400  # observations behind each date, or three of the longest season if that is more


def fewest_observations(problem: Problem) -> int:
    """That a past date needs, for its model to be worth fitting."""
    model = problem.model
    return model.minimum_length(problem.data.regressors.shape[1]) + model.longest_period


def saturate_until(problem: Problem, settings: Settings, origin: int) -> tuple[int, Saturation]:
    """Estimate and select afresh, knowing nothing after the index `origin`.

    Gives the first index used too, from which the shocks are counted.
    """
    known = np.flatnonzero(problem.data.present[: origin + 1])
    first = int(known[-max(_HISTORY, 3 * problem.model.longest_period) :][0])
    return first, saturate(Problem(problem.model, problem.data[first : origin + 1]), settings)


def first_detections(
    problem: Problem, settings: Settings, shocks: Sequence[Shock], progress: Progress = silent
) -> list[int | None]:
    """For each shock, the first index up to which the data retain its own indicator.

    None if that takes more than PATIENCE observations.
    """

    @cache
    def retained(origin: int) -> list[Shock]:
        first, found = saturate_until(problem, settings, origin)
        return [Shock(shock.kind, shock.start + first) for shock in found.shocks]

    def is_retained(shock: Shock, origin: int) -> bool:
        # At the last date, an impulse and a step are the same column.
        same_date = [each for each in retained(origin) if each.start == shock.start]
        return shock in same_date or (bool(same_date) and origin == shock.start)

    origins = np.flatnonzero(problem.data.present)[fewest_observations(problem) - 1 :]
    dates = []
    for number, shock in enumerate(shocks):
        progress(number / len(shocks), "Repeating the search at past dates")
        tried = origins[origins >= shock.start][:PATIENCE].tolist()
        dates.append(next((origin for origin in tried if is_retained(shock, origin)), None))
    return dates
