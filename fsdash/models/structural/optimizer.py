"""Maximum likelihood by bounded Newton steps on the average information."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.compiled import inner_kernel, lean_kernel
from fsdash.models.structural.kalman import Sweep, run_filter
from fsdash.models.structural.lanes import LANES, entry, keep_compact, load, store
from fsdash.models.structural.model import Model
from fsdash.models.structural.smoother import SCORE, TRACE, Smoothed, differentiate, new_smoothed
from fsdash.models.structural.system import DAMPING_BOUNDS, System

_MOST_EVALUATIONS = 100
_MOST_RETREATS = 8
_DIFFERENCE = 1e-7
_RIDGE = 1e-6
_NEAR_THE_TOP = 0.1  # a step that promises less can be believed
WORTH_MOVING = 0.01  # how much higher another maximum must be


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


class Climber(NamedTuple):
    """Room for climbing."""

    smoothed: Smoothed
    lower: FloatArray
    upper: FloatArray
    proposal: FloatArray  # where the last step that a climb did not take would have led
    step: FloatArray
    held: BoolArray
    equations: FloatArray  # (8, 16) scratch; the right-hand side is in column 8


def new_climber(system: System, bounds: Region) -> Climber:
    count = system.layout.parameters
    scratch = np.zeros(count), np.zeros(count), np.zeros(count, bool), np.zeros((LANES, 2 * LANES))
    return Climber(new_smoothed(system), bounds.lower, bounds.upper, *scratch)


@lean_kernel
def climb(
    system: System,
    sweep: Sweep,
    climber: Climber,
    point: FloatArray,
    tolerance: float,
    rival: float,
) -> float:
    """Move the point uphill until a step promises less than the tolerance. Gives its height.

    A climb that has no prospect of passing the rival height gives up early.
    """
    keep_compact()
    layout, proposal, derivatives = system.layout, climber.proposal, climber.smoothed.derivatives
    height, length, promise, retreats = -np.inf, 1.0, 0.0, 0
    for i in range(len(point)):
        proposal[i] = point[i]
    for _ in range(_MOST_EVALUATIONS):
        reached = run_filter(system, sweep, proposal)
        if reached.value > height + 0.1 * length * promise:
            height, length, retreats = reached.value, 1.0, 0
            for i in range(len(point)):
                point[i] = proposal[i] * (reached.scale if i < layout.variances else 1.0)
            if not reached.squares > 0.5 * reached.scale * reached.degrees > 0:
                break  # an exact fit
            differentiate(system, sweep, climber.smoothed, proposal, reached.scale)
            for i in range(layout.variances - layout.cycle, layout.parameters):
                kept = proposal[i]  # the cycle's scores are finite differences
                change = _DIFFERENCE * (
                    reached.typical / reached.scale if i < layout.variances else 1
                )
                proposal[i] += change
                score = (run_filter(system, sweep, proposal).value - height) / change
                derivatives[TRACE, i] += 2 * (derivatives[SCORE, i] - score)
                derivatives[SCORE, i], proposal[i] = score, kept
            promise = _newton_step(climber, proposal, layout.variances)
            for i in range(layout.variances):
                climber.step[i] *= reached.scale
        elif retreats < _MOST_RETREATS:  # to the top of the parabola through both ends
            shortfall = 2 * length * promise - (reached.value - height)
            length *= max(length * promise / shortfall, 0.2) if shortfall < np.inf else 0.5
            retreats += 1
        else:
            break
        for i in range(len(point)):
            moved = point[i] + length * climber.step[i]
            proposal[i] = min(max(moved, climber.lower[i]), climber.upper[i])
        hope = promise if promise < _NEAR_THE_TOP else 10 * promise
        if not promise > tolerance or height + hope < rival + WORTH_MOVING:
            break
    return height


@inner_kernel
def _newton_step(climber: Climber, point: FloatArray, variances: int) -> float:
    """Find the top of the quadratic model within the bounds. Gives half the step's initial rise."""
    keep_compact()
    information, step, held = climber.smoothed.derivatives, climber.step, climber.held
    count, lower, upper, move = len(point), climber.lower, climber.upper, climber.equations
    for i in range(count):
        # Far from the maximum the average information misjudges the expected one by about
        # y'MVMy / trace MV, and a variance could no more than double in a step.
        score, trace = information[SCORE, i], information[TRACE, i]
        ratio = trace / (trace + 2 * score) if i < variances else 1.0
        stretch = math.sqrt(min(max(ratio, 0.01), 4.0)) if ratio > 0 else 1.0
        store(information, i, 0, stretch * load(information, i, 0))
        for j in range(count):
            information[j, i] *= stretch
        information[i, i] *= 1 + _RIDGE
        step[i], held[i] = 0.0, not information[i, i] > 0 or (point[i] <= lower[i] and score <= 0)
    for _ in range(3 * count):  # the active set method
        freed = _solve_free(climber, point)
        share, blocked, edge = 1.0, -1, 0.0
        for i in range(count):
            limit = (lower[i] if move[i, LANES] < 0 else upper[i]) - point[i]
            if move[i, LANES] != 0 and (limit - step[i]) / move[i, LANES] < share:
                share, blocked, edge = (limit - step[i]) / move[i, LANES], i, limit
        promise = 0.0
        for i in range(count):
            step[i] = edge if i == blocked else step[i] + share * move[i, LANES]
            promise += 0.5 * information[SCORE, i] * step[i]
        if blocked < 0 and freed < 0:
            break
        held[freed if blocked < 0 else blocked] = blocked >= 0
    return promise


@inner_kernel
def _solve_free(climber: Climber, point: FloatArray) -> int:
    """Find the further move that zeroes the model's gradient in the parameters not held.

    Gives a held parameter that would then rather leave its bound, or -1.
    """
    keep_compact()
    information, step, held = climber.smoothed.derivatives, climber.step, climber.held
    count, work = len(step), climber.equations
    for i in range(count):
        store(work, i, 0, load(information, i, 0))
        work[i, LANES] = information[SCORE, i]
        for j in range(count):
            work[i, LANES] -= entry(information, i, j) * step[j]
    for i in range(count):  # Gauss-Jordan, which leaves the new gradient in the held rows
        for other in range(0 if held[i] else count):
            factor = work[other, i] / work[i, i] if other != i else 0.0
            store(work, other, 0, load(work, other, 0) - factor * load(work, i, 0))
            work[other, LANES] -= factor * work[i, LANES]
    freed = -1
    for i in range(count):
        at_top = step[i] > climber.lower[i] - point[i]
        if held[i] and information[i, i] > 0 and (work[i, LANES] < 0) == at_top:
            freed = i
        work[i, LANES] = 0.0 if held[i] else work[i, LANES] / work[i, i]
    return freed
