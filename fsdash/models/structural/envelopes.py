"""Envelopes on the minimum residual outside the subset."""

from typing import NamedTuple

from fsdash.arrays import FloatArray, IntArray
from fsdash.search.envelopes import envelope_table, regression_envelope


class Circumstances(NamedTuple):
    """What, besides the steps, the envelopes depend on."""

    unknowns: int  # diffuse states and regressors
    independence: float  # a unit's variance given all others, over that given the earlier ones


def envelopes(steps: IntArray, circumstances: Circumstances) -> dict[str, FloatArray]:
    envelope = regression_envelope(circumstances.unknowns)
    return envelope_table(envelope, steps, int(steps[-1]), (0.01, 0.5, 0.99, 0.999))
