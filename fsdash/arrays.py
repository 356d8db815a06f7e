"""The array types used throughout, and the way from a mask to units."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def units_of(mask: BoolArray) -> list[int]:
    """The units, counted from 1, at which the mask is true."""
    return (np.flatnonzero(mask) + 1).tolist()
