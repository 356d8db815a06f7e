"""The outliers among rows of several variables."""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.multivariate.envelopes import distance_envelope
from fsdash.models.multivariate.search import affordable_steps, search
from fsdash.models.multivariate.start import central_start
from fsdash.progress import Progress, silent
from fsdash.search.outliers import search_by_distances
from fsdash.search.path import SearchPath
from fsdash.search.signal import first_multivariate_step


def find_outliers(
    standard: FloatArray, eligible: BoolArray, level: float, progress: Progress = silent
) -> tuple[SearchPath, BoolArray]:
    """The search from a robust start, and its last clean subset."""
    n, v = int(eligible.sum()), standard.shape[1]
    columns = np.vstack([np.ones(len(standard)), standard.T])
    start = central_start(standard, eligible, v + 1)
    return search_by_distances(
        lambda steps: search(
            columns, eligible, start, steps, keep_residuals=True, progress=progress
        ),
        affordable_steps(v + 1, n, v),
        distance_envelope(v, n),
        first_multivariate_step(n),
        level,
    )
