"""The tests of normality and of heteroscedasticity along the search (Riani 2004)."""

import numpy as np
from scipy.special import chdtri, fdtri

from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.result import Result
from fsdash.methods.series.detect import restore
from fsdash.methods.series.diagnostics import (
    FEWEST_ERRORS,
    heteroscedasticity,
    normality,
    standardised_errors,
)
from fsdash.methods.series.fan import shown_rows
from fsdash.models.structural import evaluate
from fsdash.progress import Progress

_LEVEL = 0.01


def checks(data: Dataset, result: Result, progress: Progress) -> Tree:
    """Each test is of the subset's own one-step errors, and has its usual 1% limits."""
    found, path = restore(data, result), result.search
    assert path is not None
    problem = found.prepared.problem
    design = problem.design(
        found.shocks if found.prepared.options.after_events else problem.imposed
    )
    rows = shown_rows(path.steps, len(data))
    table = np.full((len(rows), 3), np.nan)
    for index, row in enumerate(rows):
        progress(index / len(rows), "Testing each step")
        parameters = {name: values[row] for name, values in path.parameters.items()}
        fitted = evaluate(problem.model, parameters, design.within(path.subsets(row)))
        errors = standardised_errors(fitted)
        errors = errors[np.isfinite(errors)]
        if len(errors) >= FEWEST_ERRORS and not fitted.exact:
            statistics = normality(errors).statistic, heteroscedasticity(errors).statistic
            table[index] = *statistics, round(len(errors) / 3)
    return {
        "steps": path.steps[rows],
        "normality": table[:, 0],
        "normality_limit": float(chdtri(2, _LEVEL)),
        "heteroscedasticity": table[:, 1],
        "heteroscedasticity_limit": fdtri(table[:, 2], table[:, 2], 1 - _LEVEL / 2),
    }
