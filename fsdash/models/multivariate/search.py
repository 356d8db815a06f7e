"""The search by Mahalanobis distances (Atkinson, Riani and Cerioli, 2010, section 5)."""

from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, FloatArray, IntArray
from fsdash.compiled import inner_kernel, lean_kernel
from fsdash.models.multivariate.whitening import BLOCK, FLOOR, add_squares, eliminate
from fsdash.models.regression.factor import Factor, empty_factor, move_to
from fsdash.progress import Progress, silent
from fsdash.search.loop import Scores, Trace, run_search, schedule, take_steps
from fsdash.search.path import SearchPath

_WORK = 3_000_000_000  # steps times the cost of one
_FEWEST_STEPS = 150


class _Model(NamedTuple):
    factor: Factor
    remainders: FloatArray  # (v + 1, BLOCK) scratch


def step_cost(columns: int, n: int) -> int:
    """Roughly, the operations that one step takes."""
    return n * (columns**2 + 100)


def affordable_steps(first: int, n: int, columns: int) -> IntArray:
    """Every step up to a few thousand units; beyond that, wider steps early on."""
    most = max(_WORK // step_cost(columns, n), _FEWEST_STEPS)
    return schedule(first, n, most, most // 2)


def search(
    columns: FloatArray,
    eligible: BoolArray,
    start: BoolArray,
    steps: IntArray,
    *,
    keep_residuals: bool = False,
    progress: Progress = silent,
) -> SearchPath:
    """Search (v + 1, n) columns, of which the first is all ones.

    The parameters are the v means, then the v standard deviations.
    """
    model = _Model(empty_factor(columns), np.empty((len(columns), BLOCK)))
    names = [str(j) for j in range(2 * len(columns) - 2)]
    return run_search(_advance, model, start, eligible, steps, names, keep_residuals, progress)


@lean_kernel
def _advance(model: _Model, trace: Trace, first: int, last: int) -> None:
    take_steps(_fit, model, trace, first, last)


@inner_kernel
def _fit(model: _Model, in_subset: BoolArray, scores: Scores, parameters: FloatArray) -> None:
    """Equation 20, with the covariance divided by m - 1."""
    factor, remainders = model
    distance, test, residual = scores
    move_to(factor, in_subset)
    triangle = factor.triangle
    v, degrees = len(triangle) - 1, triangle[0, 0] - 1
    for i in range(len(distance)):
        distance[i] = 0.0
    for first in range(0, len(distance), BLOCK):
        squared = distance[first : first + BLOCK]
        eliminate(triangle, factor.columns, first, len(squared), remainders)
        for j in range(1, v + 1):
            add_squares(remainders[j], degrees / max(triangle[j, j], FLOOR), squared)
    for i in range(len(distance)):
        test[i] = np.sqrt(distance[i])
    for i in range(len(distance)):
        residual[i] = test[i]
    for j in range(1, v + 1):
        total = triangle[j, j]
        for k in range(1, j):
            total += triangle[k, k] * triangle[k, j] * triangle[k, j]
        parameters[j - 1], parameters[v + j - 1] = triangle[0, j], np.sqrt(total / degrees)
