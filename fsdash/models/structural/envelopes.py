"""Envelopes on the minimum residual outside the subset."""

from fsdash.arrays import FloatArray, IntArray
from fsdash.search.envelopes import envelope_table, regression_envelope


def envelopes(steps: IntArray) -> dict[str, FloatArray]:
    return envelope_table(regression_envelope(2), steps, int(steps[-1]))
