"""One step of the forward search in a structural model: refit, predict, rank."""

import math
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import inlined, inner_kernel, lean_kernel
from fsdash.models.statespace.kalman import Filtered, choose_units, new_filtered, run_filter
from fsdash.models.statespace.scoring import Scoring, maximise, new_scoring
from fsdash.models.statespace.smoother import (
    Predictions,
    new_predictions,
    predict_from_earlier,
    predict_from_others,
)
from fsdash.models.statespace.system import System
from fsdash.models.structural.assembly import build_system, structure
from fsdash.models.structural.model import Model
from fsdash.models.structural.observations import Observations
from fsdash.search.loop import Scores, Trace, boundary, kth_smallest, take_steps

MONITORED = ("scale", "typical variance", "least variance")  # recorded after the parameters

# benchmarks/series_search.py shows what these achieve: the likelihood reached, and who enters last.
_TOLERANCE = 0.1  # the gain in log-likelihood below which a step of scoring is taken on trust
_RESTART_EVERY = 8
_GROSS = 3.0
_FAR = 2.5
_LONG = 400  # past this size the likelihood has one clear peak, and one unit hardly moves it
# The estimate is renewed when the units that entered since add this share to the squares, each
# counting for at least an average one. Less moves the likelihood's peak by under the tolerance.
_NEWS, _LONG_NEWS = 0.025, 0.04

_MEMORY = np.dtype(
    [
        ("row", np.int64),
        ("restarts", np.int64),  # how many other starts this step tries
        ("turn", np.int64),  # the last start tried
        ("news", np.float64),  # the squares that have entered since the last estimate
        ("grossest", np.float64),  # the largest gross residual to have been next in line
    ]
)


class Search(NamedTuple):
    """A search's data, what it carries from step to step, and room to work."""

    as_printed: bool  # Riani (2004): one-step residuals, and a free exchange
    observed: BoolArray
    steps: IntArray
    starts: FloatArray
    memory: np.ndarray  # one record of _MEMORY
    system: System  # for estimating
    run: Filtered
    scoring: Scoring  # its `best` is the estimate, up to a common scale
    predicting_system: System
    predicting_run: Filtered
    predictions: Predictions
    attempt: FloatArray
    spare: FloatArray


def new_search(model: Model, data: Observations, steps: IntArray, as_printed: bool) -> Search:
    form, system = structure(model, len(data)), build_system(model, data)[0]
    predicting = system if as_printed else build_system(model, data, augmented=True)[0]
    return Search(
        *(as_printed, data.used, steps, form.starts, np.zeros(1, _MEMORY)),
        *(system, new_filtered(system), new_scoring(len(data), form.lower, form.upper)),
        *(predicting, new_filtered(predicting), new_predictions(predicting)),
        *(form.starts[0].copy(), np.empty(len(data))),
    )


def rewind(search: Search, start: FloatArray, thorough: bool) -> None:
    """Go back to the first step, which estimates from this start and (thorough) every other."""
    search.scoring.best[:], search.memory[:] = start, 0
    search.memory["restarts"] = thorough * len(search.starts)


@lean_kernel
def advance(search: Search, trace: Trace, first: int, last: int) -> None:
    take_steps(_fit_step, search, trace, first, last)


@inlined
def _fit_step(search: Search, in_subset: BoolArray, scores: Scores, monitored: FloatArray) -> None:
    system, run, estimate = search.predicting_system, search.predicting_run, search.scoring.best
    _estimate(search, in_subset)
    choose_units(system, run, estimate, in_subset, search.observed)
    likelihood = run_filter(system, run, estimate)
    if search.as_printed:
        predict_from_earlier(system, run, search.predictions)
    else:
        predict_from_others(system, run, search.predictions)
    least = _score(search.predictions, likelihood.scale, likelihood.typical, in_subset, scores)
    _rank(search, in_subset, scores)
    count = len(estimate)
    for i in range(count):
        monitored[i] = estimate[i]
    monitored[count], monitored[count + 1] = likelihood.scale, likelihood.typical
    monitored[count + 2] = least


@inlined
def _estimate(search: Search, in_subset: BoolArray) -> None:
    """Maximise the likelihood from the last estimate, and from any other starts that are due."""
    memory, attempt, highest = search.memory[0], search.attempt, -np.inf
    size, best = search.steps[memory["row"]], search.scoring.best
    is_known = memory["news"] < size * (_NEWS if size <= _LONG else _LONG_NEWS)
    if is_known and memory["row"] and not (memory["restarts"] or search.as_printed):
        return
    memory["news"] = 0.0
    choose_units(search.system, search.run, best, in_subset, in_subset)
    for number in range(1 + (memory["restarts"] if size <= _LONG else 0)):
        memory["turn"] += number > 0
        start = search.starts[memory["turn"] % len(search.starts)] if number else best
        for i in range(len(attempt)):
            attempt[i] = start[i]
        highest = maximise(search.system, search.run, search.scoring, attempt, _TOLERANCE, highest)


@inner_kernel
def _score(
    found: Predictions, scale: float, typical: float, in_subset: BoolArray, scores: Scores
) -> float:
    """Standardise the errors. Gives their least variance. A unit that nothing predicts gets in."""
    least = np.inf
    for t in range(len(in_subset)):
        error, variance = found.error[t], found.variance[t] * scale
        least = variance if variance < least else least
        error = 0.0 if error * error < 1e-6 * typical else error  # so that ties stay ties
        residual = error / math.sqrt(variance)
        scores.residual[t], scores.test[t] = residual, abs(residual)
        distance = residual * residual if residual == residual else -0.5
        # A month's only two members tie, and rounding must not decide. In a tie members stay.
        scores.distance[t] = (1 + distance) * (1 + 1e-9 * t) - 1e-7 * in_subset[t]
    return least


@inlined
def _rank(search: Search, in_subset: BoolArray, scores: Scores) -> None:
    """Hold in the members that may not leave, and plan the next step's restarts."""
    steps, memory = search.steps, search.memory[0]
    size, following = steps[memory["row"]], steps[min(memory["row"] + 1, len(steps) - 1)]
    worst, nearest = boundary(scores.test, in_subset, search.observed)
    gross = 2 * size >= steps[-1] and nearest > _GROSS
    memory["news"] += (following - size) * (nearest * nearest if nearest > 1 else 1.0)
    if not search.as_printed:
        _rank_runs(scores, in_subset)
        if gross:  # the furthest of the run that is next in line
            next_in = boundary(scores.distance, in_subset, search.observed)[1]
            memory["grossest"] = max(memory["grossest"], math.sqrt(max(next_in - 1, 0.0)))
        _hold_members(scores, in_subset, following - size, worst, memory["grossest"], search.spare)
    # An outlier that adds 2% to the squares can move the likelihood's highest peak elsewhere.
    if (gross and nearest * nearest > 0.02 * size) or following == steps[-1]:
        memory["restarts"] = len(search.starts)
    else:
        memory["restarts"] = size <= _LONG and memory["row"] % _RESTART_EVERY == 0
    memory["row"] += 1


@inner_kernel
def _rank_runs(scores: Scores, in_subset: BoolArray) -> None:
    """Neighbours that lie far out on one side wait as long as the furthest of them.

    The middle of a patch is the hardest to predict, and would slip in and draw the rest after it.
    """
    residual, distance, first, furthest = scores.residual, scores.distance, 0, 0.0
    for t in range(len(in_subset) + 1):
        is_far = t < len(in_subset) and not in_subset[t] and abs(residual[t]) > _FAR
        if not (is_far and residual[t] * residual[first] > 0):
            for i in range(first, t):
                distance[i] = furthest + 1e-6 * (distance[i] - furthest)
            first, furthest = t + (not is_far), 0.0
        if is_far:
            furthest = max(furthest, distance[t])


@inner_kernel
def _hold_members(
    scores: Scores,
    in_subset: BoolArray,
    growth: int,
    worst: float,
    grossest: float,
    inside: FloatArray,
) -> None:
    """No more may leave than the subset gains.

    Once a gross outlier has been next in line the fit is spoilt, and a member leaves only if it is
    the worst, and worse than that outlier.
    """
    count = 0
    for t in range(len(in_subset)):
        inside[count] = scores.distance[t]
        count += in_subset[t]
    held = kth_smallest(inside[:count], max(count - growth - 1, 0))
    for t in range(len(in_subset)):
        if in_subset[t] and grossest > 0:
            scores.distance[t] = np.inf if scores.test[t] == worst > grossest else -np.inf
        elif in_subset[t] and scores.distance[t] <= held:
            scores.distance[t] = -np.inf
