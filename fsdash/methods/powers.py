"""What the fan plots of a regression and of a series share."""

import numpy as np

from fsdash.arrays import FloatArray, IntArray

BAND = 2.58
POWERS = (1.0, 0.0, 0.5, -1.0, -0.5)
"""The simplest first, since it wins a tie."""


def support(steps: IntArray, scores: FloatArray) -> float:
    """The share of the last part of the search in which a score stays inside the band."""
    n = int(steps[-1])
    late = np.arange(max(2 * n // 3, steps[0]), n + 1)
    return float(np.mean(np.abs(np.interp(late, steps, scores)) <= BAND))
