"""One step of the forward search in a structural model: refit, predict, rank."""

import math
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import inlined, inner_kernel, kernel
from fsdash.models.structural.kalman import Likelihood, Sweep, new_sweep, plan_sweep, run_filter
from fsdash.models.structural.lanes import keep_compact
from fsdash.models.structural.optimizer import WORTH_MOVING, Climber, Region, climb, new_climber
from fsdash.models.structural.prediction import deletion_errors
from fsdash.models.structural.system import System
from fsdash.search.loop import Scores, Trace, boundary, kth_smallest, take_steps

MONITORED = ("scale", "typical variance", "least variance")  # recorded after the parameters

_TOLERANCE = 0.02
_RESTART_EVERY = 3
_CAUTION = 8.0
_GROSS = 3.0
_LARGE = 200  # in subsets larger than this, caution and restarts taper off
_ROW, _RESTARTS, _TURN = range(3)  # places in Search.counters


class Search(NamedTuple):
    """A search's data, what it carries from step to step, and its scratch space."""

    system: System
    observed: BoolArray
    steps: IntArray
    starts: FloatArray
    point: FloatArray  # the estimate, up to a common scale
    counters: IntArray  # the step's row; how many other starts it tries; the last start tried
    grossest: FloatArray  # (1,) the largest gross residual to have been next in line, or 0
    errors: FloatArray  # (T,) of prediction from the subset's other units
    variances: FloatArray  # (T,)
    sweep: Sweep
    climber: Climber
    rival: FloatArray
    proposal: FloatArray
    visited: BoolArray
    spare: FloatArray


def new_search(system: System, bounds: Region, observed: BoolArray, steps: IntArray) -> Search:
    n, first = len(observed), bounds.starts[0]
    return Search(
        system=system,
        observed=observed,
        steps=steps,
        starts=bounds.starts,
        point=first.copy(),
        counters=np.zeros(3, np.int64),
        grossest=np.zeros(1),
        errors=np.empty(n),
        variances=np.empty(n),
        sweep=new_sweep(system),
        climber=new_climber(system, bounds),
        rival=first.copy(),
        proposal=first.copy(),
        visited=observed.copy(),
        spare=np.empty(n),
    )


def rewind(search: Search, point: FloatArray, thorough: bool) -> None:
    """Go back to the first step, which climbs from this point and (thorough) from every start."""
    search.point[:], search.grossest[:], search.counters[:] = point, 0, 0
    search.counters[_RESTARTS] = thorough * len(search.starts)


@kernel
def advance(search: Search, trace: Trace, first: int, last: int) -> None:
    take_steps(_fit_step, search, trace, first, last)


@inlined
def _fit_step(search: Search, in_subset: BoolArray, scores: Scores, parameters: FloatArray) -> None:
    likelihood = _estimate(search, in_subset)
    _predict(search, in_subset)
    least = _score(search, in_subset, scores, likelihood.scale)
    _rank(search, in_subset, scores)
    count = len(search.point)
    _copy(search.point, parameters)
    parameters[count], parameters[count + 1] = likelihood.scale, likelihood.typical
    parameters[count + 2] = least


@inlined
def _estimate(search: Search, in_subset: BoolArray) -> Likelihood:
    """Climb from the last estimate and from any other starts due. Leaves every unit filtered."""
    system, sweep, counters, rival = search.system, search.sweep, search.counters, search.rival
    forwards = np.bool_(False)  # a literal would be compiled separately
    plan_sweep(system, sweep, in_subset, in_subset, forwards)
    height = -np.inf
    for attempt in range(1 + counters[_RESTARTS]):
        counters[_TURN] += attempt > 0
        start = search.starts[counters[_TURN] % len(search.starts)] if attempt else search.point
        _copy(start, rival)
        reached = climb(system, sweep, search.climber, rival, _TOLERANCE, height)
        if reached > height + WORTH_MOVING:
            height = reached
            _copy(rival, search.point)
            _copy(search.climber.proposal, search.proposal)
    # The last, small step is tried on the pass that the predictions need anyway.
    plan_sweep(system, sweep, search.observed, in_subset, forwards)
    likelihood = run_filter(system, sweep, search.proposal)
    if likelihood.value > height:
        _copy(search.proposal, search.point)
    else:
        likelihood = run_filter(system, sweep, search.point)
    return likelihood


@inlined
def _predict(search: Search, in_subset: BoolArray) -> None:
    system, sweep, smoothed = search.system, search.sweep, search.climber.smoothed
    errors, variances = search.errors, search.variances
    for t in range(len(errors)):
        errors[t], variances[t] = np.nan, np.nan
    for direction in range(2):
        if direction:  # for the earliest outsiders, which are diffuse going forwards
            if not _mark_unknown(search, in_subset):
                break
            plan_sweep(system, sweep, search.visited, in_subset, np.bool_(True))
            run_filter(system, sweep, search.point)
        deletion_errors(system, sweep, smoothed, search.point, errors, variances)


@inner_kernel
def _mark_unknown(search: Search, in_subset: BoolArray) -> int:
    """Mark the members, and the outsiders with no prediction yet. Counts the latter."""
    keep_compact()
    count = 0
    for t in range(len(in_subset)):
        unknown = search.observed[t] & ~in_subset[t] & (search.errors[t] != search.errors[t])
        search.visited[t], count = in_subset[t] | unknown, count + unknown
    return count


@inner_kernel
def _score(search: Search, in_subset: BoolArray, scores: Scores, scale: float) -> float:
    """Standardise the errors. Gives their least variance.

    Far from every member any value fits, so an outsider's distance also grows with its variance,
    by a weight that fades as the subset fills. One that nothing predicts enters at once.
    """
    keep_compact()
    errors, variances, steps = search.errors, search.variances, search.steps
    least, rounding = np.inf, 1e-3 * math.sqrt(search.system.layout.floor)
    for t in range(len(errors)):
        variances[t] *= scale
        least = variances[t] if variances[t] < least else least
    size = steps[search.counters[_ROW]]
    youth = (1 - size / steps[-1]) * min(_LARGE / size, 1.0)
    caution = _CAUTION * youth * youth
    for t in range(len(errors)):
        error = 0.0 if abs(errors[t]) < rounding else errors[t]  # so that ties stay ties
        residual = error / math.sqrt(variances[t])
        scores.residual[t], scores.test[t] = residual, abs(residual)
        distance = residual * residual
        if not in_subset[t]:
            distance += caution * math.log(variances[t] / least)
        distance = distance if distance == distance else 0.0
        # A month's only two members tie, and rounding must not decide. In a tie members stay.
        scores.distance[t] = (1 + distance) * (1 + 1e-9 * t) - 1e-4 * in_subset[t]
    return least


@inner_kernel
def _rank(search: Search, in_subset: BoolArray, scores: Scores) -> None:
    """Hold in the members that may not leave, and plan the next step's restarts.

    No more may leave than the subset gains. Once a gross outlier has been next in line the fit is
    spoilt, and a member leaves only if it is the worst, and worse than that outlier.
    """
    keep_compact()
    steps, row, inside, count = search.steps, search.counters[_ROW], search.spare, 0
    for t in range(len(in_subset)):
        inside[count] = scores.distance[t]
        count += in_subset[t]
    following = steps[min(row + 1, len(steps) - 1)]
    worst, nearest = boundary(scores.test, in_subset, search.observed)
    gross = 2 * count >= steps[-1] and nearest > _GROSS
    grossest = search.grossest[0] = max(search.grossest[0], nearest if gross else 0.0)
    held = kth_smallest(inside[:count], max(2 * count - following - 1, 0))
    for t in range(len(in_subset)):
        if in_subset[t] and grossest > 0:
            scores.distance[t] = np.inf if scores.test[t] == worst > grossest else -np.inf
        elif in_subset[t] and scores.distance[t] <= held:
            scores.distance[t] = -np.inf
    # An outlier that adds 2% to the squares can move the likelihood's highest peak elsewhere.
    upheaval = (gross and nearest * nearest > 0.02 * count) or following == steps[-1]
    due = row % (_RESTART_EVERY * min(1 + count // (2 * _LARGE), 4)) == 0
    search.counters[_RESTARTS] = len(search.starts) if upheaval else due
    search.counters[_ROW] = row + 1


@inner_kernel
def _copy(source: FloatArray, target: FloatArray) -> None:
    keep_compact()
    for i in range(len(source)):
        target[i] = source[i]
