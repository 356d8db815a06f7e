"""Which of two values is the odd one, where a season has come round only twice."""

from dataclasses import replace

import numpy as np

from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import ADDITIVE
from fsdash.models.events.problem import Problem
from fsdash.models.events.selection import Selection


def with_likelier_twins(
    problem: Problem, selection: Selection
) -> tuple[Selection, dict[Shock, int]]:
    """Of a month with two values that disagree, blame the one that is less like its neighbours.

    The model cannot tell them apart. Gives each such outlier's other index.
    """
    period, y, twins = problem.frame.positions, problem.data.y, {}
    present, tests = np.flatnonzero(problem.frame.present), dict(selection.false_alarms)
    shocks = list(selection.shocks)
    for index, shock in enumerate(selection.shocks if period else ()):
        pair = present[present % period == shock.start % period]
        if shock.kind is not ADDITIVE or len(pair) != 2 or shock in problem.imposed:
            continue
        around = [present[(np.abs(present - t) <= 2) & (present != t)] for t in pair]
        gaps = [
            abs(y[t] - np.median(y[near])) if len(near) else 0
            for t, near in zip(pair, around, strict=True)
        ]
        odd, other = pair.tolist()[:: 1 if gaps[0] > gaps[1] else -1]
        shocks[index] = Shock(ADDITIVE, odd)
        twins[shocks[index]], tests[shocks[index]] = other, tests.get(shock, 1.0)
    if shocks == selection.shocks:
        return selection, twins
    fitted = problem.fit(shocks, selection.fit.parameters)
    return replace(selection, shocks=shocks, fit=fitted, false_alarms=tests), twins
