"""Arrays on their way to the browser, where `fsdash.decode` makes typed arrays of them."""

import base64

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsdash.codec import Tree

_SENT_AS_THEY_ARE = (np.uint8, np.float16, np.float32)
_MANY = 500_000  # values


def coordinates(values: ArrayLike) -> NDArray[np.generic]:
    """Places on an axis as the browser counts them: dates become milliseconds."""
    array = np.asarray(values)
    if array.dtype.kind != "M":
        return array
    return array.astype("datetime64[ms]").astype(np.int64).astype(np.float64)


def typed(values: ArrayLike) -> Tree:
    """A flat array. Evenly spaced dates go as the first, the spacing and their number."""
    array = coordinates(values)
    if np.asarray(values).dtype.kind == "M" and len(spacings := np.unique(np.diff(array))) == 1:
        return {"$array": "even", "first": array[0], "spacing": spacings[0], "length": len(array)}
    if array.dtype not in _SENT_AS_THEY_ARE:
        array = array.astype(np.int32 if array.dtype.kind in "iub" else np.float64)
    # The usual alphabet has a slash, which takes six letters in JSON that is safe in a script.
    return {"$array": array.dtype.name, "data": base64.urlsafe_b64encode(array.tobytes()).decode()}


def typed_heights(values: ArrayLike) -> Tree:
    """A curve that is only drawn: in single precision, unless that would show at some zoom."""
    exact = np.asarray(values, np.float64)
    known = exact[np.isfinite(exact)]
    size, moves = np.abs(known).max(initial=0), np.abs(np.diff(known))
    is_enough = len(moves) and 1e-30 < size < min(1e4 * np.median(moves), 1e30)
    return typed(exact.astype(np.float32) if is_enough else exact)


def typed_residuals(values: NDArray[np.float32]) -> Tree:
    """Those of a long search go in half precision, three digits, if they all fit in it."""
    fits = values.size > _MANY and not (np.abs(values) > np.finfo(np.float16).max).any()
    return typed(values.astype(np.float16) if fits else values)
