"""Maximum likelihood by bounded Newton steps on the average information."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.compiled import kernel
from fsdash.models.structural.kalman import Sweep, run_filter
from fsdash.models.structural.model import Model
from fsdash.models.structural.smoother import Derivatives, differentiate
from fsdash.models.structural.system import DAMPING_BOUNDS, System

_MOST_STEPS = 60
_MOST_RETREATS = 8


class Region(NamedTuple):
    """Where to look for p parameters."""

    lower: FloatArray
    upper: FloatArray
    starts: FloatArray  # (count, p)


@lru_cache(maxsize=32)
def region(model: Model, length: int) -> Region:
    """Start from an even mix, and with each of the rival explanations of a series in the lead."""
    mixes = np.array(
        [  # irregular, level, slope, seasonal
            [1.0, 0.2, 1e-3, 1e-2],
            [1.0, 0.0, 1e-6, 0.0],
            [0.0, 1.0, 0.0, 1e-4],
            [1.0, 0.0, 0.1, 1e-3],
            [0.0, 0.01, 0.0, 0.1],
        ]
    )
    starts = mixes[:, [0, 1] + [2] * model.slope + [3] * len(model.seasons)]
    starts = starts[[True, True, True, model.slope, bool(model.seasons)]]
    lower, upper = [0.0] * model.variances, [np.inf] * model.variances
    if model.cycle:
        shortest = max(1.5 * min((season.period for season in model.seasons), default=0), 3.0)
        longest = max(length / 2, 2 * shortest)
        lower += [DAMPING_BOUNDS[0], 2 * np.pi / longest]
        upper += [DAMPING_BOUNDS[1], 2 * np.pi / shortest]
        frequencies = np.geomspace(lower[-1], upper[-1], 14)[1:-1]
        cycles = np.column_stack([np.ones(12), np.tile([0.85, 0.95], 6), frequencies])
        starts = np.column_stack([np.resize(starts, (12, starts.shape[1])), cycles])
    return Region(np.array(lower), np.array(upper), np.ascontiguousarray(starts))


@kernel
def climb(
    system: System, sweep: Sweep, bounds: Region, point: FloatArray, tolerance: float, rival: float
) -> float:
    """Move the point uphill until a step promises less than the tolerance. Gives its height.

    A climb that has no prospect of passing the rival height gives up early.
    """
    layout = system.layout
    current, trial = run_filter(system, sweep, point), point.copy()
    for _ in range(_MOST_STEPS):
        if not current.squares > 0.5 * current.scale * current.degrees > 0:
            break  # an exact fit
        derivatives = differentiate(system, sweep, point, current)
        step, promise = _newton_step(derivatives, bounds, point, layout.variances)
        if not promise > tolerance or current.value + 10 * promise + 0.1 < rival:
            break
        length, reached = 1.0, current
        for _ in range(_MOST_RETREATS):
            for i in range(len(point)):
                trial[i] = min(max(point[i] + length * step[i], bounds.lower[i]), bounds.upper[i])
            reached = run_filter(system, sweep, trial)
            if reached.value > current.value + 0.1 * length * promise:
                break
            # to the top of the parabola through both ends
            shortfall = 2 * length * promise - (reached.value - current.value)
            length *= max(length * promise / shortfall, 0.2) if shortfall < np.inf else 0.5
        if not reached.value > current.value:
            break
        current = reached
        for i in range(len(point)):
            point[i] = trial[i]
    for i in range(layout.variances):
        point[i] *= current.scale
    return current.value if current.value == current.value else -np.inf


@kernel
def _newton_step(
    derivatives: Derivatives, bounds: Region, point: FloatArray, variances: int
) -> tuple[FloatArray, float]:
    """The step to the top of the quadratic model within the bounds, and half its initial rise."""
    score, trace, information = derivatives
    count = len(point)
    # Far from the maximum the average information misjudges the expected one by about
    # y'MVMy / trace MV, and a variance could no more than double in a step.
    stretch = np.ones(count)
    for i in range(variances):
        ratio = trace[i] / (trace[i] + 2 * score[i])
        stretch[i] = math.sqrt(min(max(ratio, 0.01), 4.0)) if ratio > 0 else 1.0
    for i in range(count):
        for j in range(count):
            information[i, j] *= stretch[i] * stretch[j] * (1 + 1e-6 * (i == j))
    step, held = np.zeros(count), np.zeros(count, np.bool_)
    for i in range(count):
        held[i] = not information[i, i] > 0 or (point[i] <= bounds.lower[i] and score[i] <= 0)
    for _ in range(3 * count):  # the active set method
        move = _solve_free(information, score, step, held)
        share, blocked = 1.0, -1
        for i in range(count):
            edge = (bounds.lower[i] if move[i] < 0 else bounds.upper[i]) - point[i]
            if move[i] != 0 and (edge - step[i]) / move[i] < share:
                share, blocked = (edge - step[i]) / move[i], i
        for i in range(count):
            step[i] += share * move[i]
        if blocked >= 0:
            edge = bounds.lower[blocked] if move[blocked] < 0 else bounds.upper[blocked]
            step[blocked], held[blocked] = edge - point[blocked], True
            continue
        freed = -1
        for i in range(count):
            pull = score[i]
            for j in range(count):
                pull -= information[i, j] * step[j]
            at_top = step[i] > bounds.lower[i] - point[i]
            if held[i] and information[i, i] > 0 and (pull < 0) == at_top:
                freed = i
        if freed < 0:
            break
        held[freed] = False
    promise = 0.0
    for i in range(count):
        promise += 0.5 * score[i] * step[i]
    return step, promise


@kernel
def _solve_free(
    information: FloatArray, score: FloatArray, step: FloatArray, held: BoolArray
) -> FloatArray:
    """The further move that zeroes the model's gradient in the parameters not held."""
    count = len(step)
    work, move = np.zeros((count, count)), np.zeros(count)
    for i in range(count):
        if held[i]:
            work[i, i] = 1.0
            continue
        move[i] = score[i]
        for j in range(count):
            move[i] -= information[i, j] * step[j]
            work[i, j] = 0.0 if held[j] else information[i, j]
    for i in range(count):  # Gauss-Jordan; positive definite, so no pivoting
        for other in range(count):
            if other != i:
                factor = work[other, i] / work[i, i]
                move[other] -= factor * move[i]
                for j in range(i, count):
                    work[other, j] -= factor * work[i, j]
    for i in range(count):
        move[i] /= work[i, i]
    return move
