"""The array types used throughout, and two ways from an array to its units."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def units_of(mask: BoolArray) -> list[int]:
    """The units, counted from 1, at which the mask is true."""
    return (np.flatnonzero(mask) + 1).tolist()


def richest_stretch(gains: FloatArray) -> tuple[int, int]:
    """The start and stop of the stretch with the largest total."""
    totals = np.append(0, np.cumsum(gains))
    stop = max(int((totals - np.minimum.accumulate(totals)).argmax()), 1)
    return int(totals[:stop].argmin()), stop
