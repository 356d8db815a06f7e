"""The record of one forward search.

An *index* is a position counted from 0. A *unit* is the same position counted from 1.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fsdash.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class SearchPath:
    """What was monitored at each of S steps over n positions."""

    steps: IntArray  # (S,) subset sizes m, ascending; the last holds every eligible unit
    min_outside: FloatArray  # (S,) NaN at the last step
    max_inside: FloatArray  # (S,)
    parameters: dict[str, FloatArray]  # each (S,)
    last_entry: IntArray  # (n,) the m at which each unit last entered; 0 if it took no part
    entry_order: IntArray  # units by last entry, the closest first within a step
    members: NDArray[np.uint8]  # (S, ceil(n / 8)) the subsets, packed little-endian
    kept_rows: IntArray  # (K,) the steps, as rows of the above, whose residuals were kept
    residuals: NDArray[np.float32]  # (K, n) NaN where a unit has none
    envelopes: dict[str, FloatArray] = field(default_factory=dict)  # {"0.99": (S,)}
    signal: int | None = None  # a step m

    def subsets(self, rows: int | slice | IntArray = slice(None)) -> BoolArray:
        """Membership at these rows: (n,) for one row, else (rows, n)."""
        count = len(self.last_entry)
        return np.unpackbits(self.members[rows], -1, count, "little").view(np.bool_)

    def row(self, m: int) -> int:
        """The row of the last step whose subset has at most m units."""
        return max(int(np.searchsorted(self.steps, m, side="right")) - 1, 0)
