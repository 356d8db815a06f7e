"""Fits that outliers do not sway, for the tests of shocks to start from."""

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.models.structural.fitted import Fit, fit
from fsdash.models.structural.shocks import multiplicity
from fsdash.models.structural.shocks_selection import Problem, Selection, select_shocks
from fsdash.search.path import SearchPath

_SUSPECT = 3.0
_MANY = 5
_TRIMMING_ROUNDS = 4
_MEDIAN_OF_NORMAL = 0.6745  # of its absolute value


def select_after_search(problem: Problem, path: SearchPath, level: float) -> Selection:
    """Select from the search's robust fit and, among many shocks, from a second start too.

    An outlier that is the first of its month to enter the search can pass the clean ones off as
    outliers. Trimming does not depend on an order of entry.
    """
    found = select_shocks(problem, searched_fit(problem, path), level)
    if len(found.shocks) - len(problem.imposed) < _MANY or problem.is_long:
        return found
    other = select_shocks(problem, trimmed_fit(problem), level)
    return min(found, other, key=lambda selection: _criterion(problem, selection))


def _criterion(problem: Problem, selection: Selection) -> float:
    """About minus twice the log-likelihood, plus a cost for each shock."""
    observations = int(np.isfinite(problem.y).sum())
    costs = sum(
        2 * np.log(multiplicity(shock.kind, shock.length, observations)) + 3 * problem.width(shock)
        for shock in selection.shocks
    )
    return round(2 * observations * float(np.log(selection.fit.pesd)) + costs, 2)


def searched_fit(problem: Problem, path: SearchPath) -> Fit:
    """The fit just before the first suspect enters, in the second half of the search."""
    limit = np.fmax(path.envelopes["0.999"], _SUSPECT)
    suspect = (path.steps >= 0.55 * path.steps[-1]) & (path.min_outside > limit)
    row = int(np.argmax(suspect)) if suspect.any() else len(path.steps) - 1
    regressors, in_subset = problem.design(problem.imposed)
    start = np.array([values[row] for values in path.parameters.values()])
    in_subset &= path.subsets(row)
    return fit(
        problem.model, problem.y, regressors, in_subset, start=start, thorough=not problem.is_long
    )


def trimmed_fit(problem: Problem, start: FloatArray | None = None) -> Fit:
    """A cheaper robust fit: leave out the units with large deletion residuals, a few times over."""
    regressors, in_subset = problem.design(problem.imposed)
    fitted = fit(problem.model, problem.y, regressors, in_subset, start=start)
    fewest = max(0.6 * fitted.degrees, len(fitted.parameters) + 2)
    for _ in range(_TRIMMING_ROUNDS):
        sizes = np.abs(deletion_residuals(fitted))
        suspects = sizes > _SUSPECT * max(np.nanmedian(sizes) / _MEDIAN_OF_NORMAL, 1e-3)
        suspects &= sizes > np.nanmax(sizes) / 3  # the rest may be the echo of the largest
        if not suspects.any() or fitted.degrees - suspects.sum() < fewest:
            break
        problem.heartbeat()
        start = fitted.parameters if problem.is_long else None
        fitted = fit(problem.model, problem.y, regressors, fitted.used & ~suspects, start=start)
    return fitted


def deletion_residuals(fitted: Fit) -> FloatArray:
    """The t statistic of an additive outlier at each unit used; NaN where there is none."""
    diagonal = fitted.precision_diagonal()
    testable = fitted.used & (diagonal > 1e-9 * diagonal.max())
    errors = fitted.smoothing_errors()
    return errors / np.sqrt(np.where(testable, diagonal, np.nan))
