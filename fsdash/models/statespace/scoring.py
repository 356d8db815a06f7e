"""Maximum likelihood by the method of scoring, within bounds (Harvey 1989, section 3.4.6).

The information matrix needs only the derivatives of the prediction errors v and of their
variances F, which are taken by finite differences. So any parameter of any component will do:

    I = sum of dv dv' / F + (d log F)(d log F)' / 2
"""

import math
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.compiled import inlined, inner_kernel, lean_kernel
from fsdash.models.statespace.kalman import Filtered, Likelihood, run_filter
from fsdash.models.statespace.system import System
from fsdash.models.statespace.vectors import add, assign, dot, fill, zeros

WORTH_MOVING = 0.01  # how much higher another maximum must be

_MOST_ITERATIONS = 60
_MOST_RETREATS = 6
_DIFFERENCE = 2e-5  # in standard errors; far above the rounding, and far below the curvature
_SAME_PEAK = 2.0  # a squared distance, in standard errors
_SWEEPS = 200


class Scoring(NamedTuple):
    """The bounds on p parameters, the best found so far, and room to work."""

    lower: FloatArray
    upper: FloatArray
    best: FloatArray
    differences: FloatArray  # the step of each finite difference, kept from one call to the next
    score: FloatArray
    last_score: FloatArray
    step: FloatArray
    trial: FloatArray
    information: FloatArray  # (p, p)
    slopes: FloatArray  # (p + 2, 2 n) of v and of log F, weighted; v and 1 / F; the weights


def new_scoring(count: int, lower: FloatArray, upper: FloatArray) -> Scoring:
    p = len(lower)
    best, differences, score, last_score, step, trial = np.zeros((6, p))
    vectors = best, differences + 1e-7, score, last_score, step, trial
    return Scoring(lower, upper, *vectors, np.zeros((p, p)), zeros(p + 2, 2 * count))


@lean_kernel
def maximise(
    system: System,
    run: Filtered,
    work: Scoring,
    parameters: FloatArray,
    tolerance: float,
    highest: float,
) -> float:
    """Improve the parameters until a step promises less than the tolerance, and take that too.

    `highest` is the log-likelihood of work.best. If it is passed, both are replaced and the new
    one is given; with no prospect of that, the attempt ends early.
    """
    reached, length, promised = run_filter(system, run, parameters), 0.0, 0.0
    for _ in range(_MOST_ITERATIONS):
        if not reached.squares > 1e-6 * reached.scale * reached.degrees > 0:
            break  # an exact fit
        _differentiate(system, run, work, parameters, reached)
        if length:
            _correct_curvature(work, length)
        gain = _solve_step(work, parameters)
        if not gain > tolerance:
            _move(work, parameters, 1.0, parameters)
            promised = gain if gain > 0 else 0.0
            break
        if reached.value < highest and (
            reached.value + gain * min(1 + 3 * gain, 10.0) < highest
            or _distance_to_best(system, work, parameters) < _SAME_PEAK
        ):
            break
        length, reached = _search_line(system, run, work, parameters, reached, gain)
        if not length:
            break
    if not reached.value + promised > highest + WORTH_MOVING:
        return highest
    largest = 0.0
    for i in range(system.variances):
        largest = max(largest, parameters[i])
    for i in range(len(parameters)):
        work.best[i] = parameters[i] / (largest if i < system.variances else 1.0)
    return reached.value + promised


@inlined
def _search_line(
    system: System,
    run: Filtered,
    work: Scoring,
    parameters: FloatArray,
    base: Likelihood,
    gain: float,
) -> tuple[float, Likelihood]:
    """Move along the step. Gives its share that was taken, 0 if none helps."""
    # Far from the top, a misfit inflates the information, and a variance could only double.
    length = 2.0 if gain > 3 else 1.0
    for _ in range(_MOST_RETREATS):
        _move(work, parameters, length, work.trial)
        tried = run_filter(system, run, work.trial)
        if tried.value > base.value + 0.2 * length * gain:
            _move(work, parameters, length, parameters)
            return length, tried
        shortfall = 2 * length * gain - (tried.value - base.value)
        vertex = length * gain / shortfall  # of the parabola through both ends
        length *= vertex if vertex > 0.3 else 0.3
    return 0.0, base


@inner_kernel
def _differentiate(
    system: System, run: Filtered, work: Scoring, parameters: FloatArray, base: Likelihood
) -> None:
    """Fill the score and the information at the parameters last filtered with.

    Scaling every variance alike moves log F alone, which gives the largest one's derivatives free.
    """
    n, p, slopes, largest = len(run.used), len(parameters), work.slopes, 0
    before, weights = slopes[p], slopes[p + 1]
    for t in range(n):
        before[t], before[n + t] = run.residual[t], run.precision[t]
        weights[t] = math.sqrt(run.precision[t] / base.scale)
        weights[n + t] = math.sqrt(0.5) * (run.precision[t] > 0)
    for i in range(p):
        work.last_score[i] = work.score[i]
        largest = i if i < system.variances and parameters[i] > parameters[largest] else largest
    assign(slopes[largest], 1 / parameters[largest], weights)
    for t in range(n):
        slopes[largest, t] = 0.0
    work.score[largest] = 0.0
    for i in range(p):
        kept, unit = parameters[i], parameters[largest] if i < system.variances else 1.0
        for _ in range(0 if i == largest else 3):
            change = work.differences[i] * unit
            parameters[i] = kept + change
            work.score[i] = (run_filter(system, run, parameters).value - base.value) / change
            parameters[i], slope = kept, slopes[i]
            for t in range(n):
                moved = run.residual[t] - before[t], run.variance[t] * before[n + t] - 1
                slope[t], slope[n + t] = moved[0] * weights[t], moved[1] * weights[n + t]
            size = math.sqrt(dot(slope, slope))
            assign(slope, 1 / change, slope)
            if not size > 0:
                break
            work.differences[i] = min(work.differences[i] * _DIFFERENCE / size, 1e-3)
            if size < 100 * _DIFFERENCE and work.differences[i] * unit < 100 * change:
                break
        if i != largest and i < system.variances:
            add(slopes[largest], -kept / parameters[largest], slopes[i])
            work.score[largest] -= work.score[i] * kept / parameters[largest]
    for i in range(p):
        for j in range(i + 1):
            work.information[i, j] = work.information[j, i] = dot(slopes[i], slopes[j])


@inlined
def _correct_curvature(work: Scoring, length: float) -> None:
    """Scoring converges only linearly, so near the top the last step gives a BFGS update."""
    step, information, expected, p = work.step, work.information, work.trial, len(work.step)
    change, assumed, observed = work.last_score, 0.0, 0.0
    for i in range(p):
        change[i], expected[i] = (change[i] - work.score[i]) / length, 0.0
        for j in range(p):
            expected[i] += information[i, j] * step[j]
        assumed, observed = assumed + expected[i] * step[i], observed + change[i] * step[i]
    if assumed < 1 and 0.1 * assumed < observed < 10 * assumed:
        for i in range(p):
            for j in range(p):
                information[i, j] += change[i] * change[j] / observed
                information[i, j] -= expected[i] * expected[j] / assumed


@inner_kernel
def _solve_step(work: Scoring, parameters: FloatArray) -> float:
    """Maximise the quadratic model within the bounds, a coordinate at a time. Gives its gain."""
    step, information, p = work.step, work.information, len(parameters)
    for i in range(p):
        step[i] = 0.0
    for _ in range(_SWEEPS):
        gained = 0.0
        for i in range(p):
            gradient = work.score[i]
            for j in range(p):
                gradient -= information[i, j] * step[j]
            if information[i, i] > 0:
                target = parameters[i] + step[i] + gradient / information[i, i]
                move = min(max(target, work.lower[i]), work.upper[i]) - parameters[i] - step[i]
                step[i], gained = step[i] + move, gained + move * gradient
        if gained < 1e-10:
            break
    gain = 0.0
    for i in range(p):
        gain += 0.5 * work.score[i] * step[i]
    return gain


@inlined
def _distance_to_best(system: System, work: Scoring, parameters: FloatArray) -> float:
    """From the end of the step, squared, with the best's variances at their closest scale."""
    p, slopes = len(parameters), work.slopes
    gap, variances = slopes[p], slopes[p + 1]
    fill(gap, 0.0)
    fill(variances, 0.0)
    for i in range(p):
        is_variance = i < system.variances
        add(gap, parameters[i] + work.step[i] - (0.0 if is_variance else work.best[i]), slopes[i])
        add(variances, work.best[i] * is_variance, slopes[i])
    return dot(gap, gap) - dot(gap, variances) ** 2 / dot(variances, variances)


@inner_kernel
def _move(work: Scoring, parameters: FloatArray, length: float, out: FloatArray) -> None:
    for i in range(len(parameters)):
        moved = parameters[i] + length * work.step[i]
        out[i] = min(max(moved, work.lower[i]), work.upper[i])
