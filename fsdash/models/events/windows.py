"""Events in a long series, found a window at a time so that the work grows with its length.

No single event moves the variances of so many units, so all tests are at held variances.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from fsdash.models.events.kind import Shock
from fsdash.models.events.problem import Problem
from fsdash.models.events.scan import Scan
from fsdash.models.events.selection import (
    MOST_COLUMNS,
    Selection,
    held_tests,
    improve,
    least_merit,
    room_in,
)
from fsdash.models.structural import Fit

# The thresholds were set by trial. benchmarks/calendar.py measures what they achieve.
_WINDOW, _MARGIN = 2500, 200
_ROUNDS = 3
_STEADY = 0.02  # a smaller change of the prediction error's spread calls for no further round


def select_in_windows(
    problem: Problem, shocks: list[Shock], fitted: Fit, level: float, rounds: int = _ROUNDS
) -> Selection:
    count = len(problem.data)
    edges = np.linspace(0, count, -(-count // _WINDOW) + 1).astype(int).tolist()
    for _ in range(rounds):
        tests: dict[Shock, float] = {}
        crowded = False
        for first, stop in pairwise(edges):
            found, is_full = _in_window(problem, range(first, stop), shocks, fitted, level)
            tests |= {s: p for s, p in found.items() if not _is_covered(s, tests)}
            crowded |= is_full
        tests = dict.fromkeys(problem.imposed, 1.0) | tests
        lasting = sorted((shock for shock in tests if not shock.is_bounded), key=tests.__getitem__)
        surplus = set(lasting[MOST_COLUMNS:]) - set(problem.imposed)
        shocks = sorted(tests.keys() - surplus, key=lambda shock: (shock.start, shock))
        before, fitted = fitted.pesd, problem.fit(shocks, fitted.parameters)
        if abs(fitted.pesd / before - 1) < _STEADY:
            break
    return Selection(shocks, fitted, tests, crowded=crowded or bool(surplus))


def _in_window(
    problem: Problem, own: range, shocks: list[Shock], fitted: Fit, level: float
) -> tuple[dict[Shock, float], bool]:
    """The shocks that start in `own`, with their false alarms; and whether room ran out."""
    first, stop = max(own.start - _MARGIN, 0), min(own.stop + _MARGIN, len(problem.data))

    def inside(every: tuple[Shock, ...] | list[Shock]) -> list[Shock]:
        return [
            s._replace(start=s.start - first) for s in every if first <= s.start and s.stop <= stop
        ]

    data = problem.data[first:stop]
    for shock in [each for each in problem.imposed if each.is_bounded]:
        if shock.start < first < shock.stop or shock.start < stop < shock.stop:
            outside = np.ones(len(data), bool)
            outside[max(shock.start - first, 0) : shock.stop - first] = False
            data = data.within(data.in_subset & outside)
    if data.used.sum() < problem.model.minimum_length(data.regressors.shape[1]):
        return {}, False
    window = replace(
        problem,
        data=data,
        imposed=tuple(inside(problem.imposed)),
        tails=problem.tails and problem.tails[first:stop],
        tested=problem.observations,
    )
    scan = Scan(window, fitted.parameters, inside(shocks)[:MOST_COLUMNS])
    improve(scan, least_merit(window, level, fitted.degrees))
    is_full = scan.columns >= room_in(window)
    tests = held_tests(scan, level, fitted.degrees)
    placed = {shock._replace(start=shock.start + first): p for shock, p in tests.items()}
    return {shock: p for shock, p in placed.items() if shock.start in own}, is_full


def _is_covered(shock: Shock, earlier: dict[Shock, float]) -> bool:
    """Whether the window before has the same disturbance, begun a little earlier."""
    return any(other.start < shock.start < other.stop and other.is_bounded for other in earlier)
