"""Who enters and leaves the subset along a search."""

from typing import NamedTuple

import numpy as np

from fsdash.arrays import BoolArray, IntArray
from fsdash.search.path import SearchPath

_MOST_MOVES = 200_000
_MOST_EARLIER = 20_000


class Moves(NamedTuple):
    """In the order of the steps."""

    steps: IntArray
    units: IntArray
    is_entry: BoolArray


def moves(path: SearchPath) -> Moves:
    """A long search keeps its latest."""
    flips = path.members[1:] ^ path.members[:-1]
    rows, places = (found[-_MOST_MOVES:] for found in np.nonzero(flips))
    which, bits = np.nonzero(np.unpackbits(flips[rows, places, None], 1, bitorder="little"))
    rows, places = rows[which] + 1, places[which]
    return Moves(
        path.steps[rows], 8 * places + bits + 1, path.members[rows, places] >> bits & 1 > 0
    )


def earlier_entries(path: SearchPath) -> Moves:
    """The entries of units that leave again. Each can make a peak in a curve over the steps."""
    every = moves(path)
    is_earlier = every.is_entry & (every.steps < path.last_entry[every.units - 1])
    return Moves._make(column[is_earlier][-_MOST_EARLIER:] for column in every)
