"""Envelopes on the minimum residual outside the subset.

Order statistics give them for a regression (Riani, Atkinson and Cerioli 2009). In a series each
entry moves its neighbours' residuals and the variances are re-estimated, so those envelopes are
corrected by a table, which scripts/make_series_envelopes.py fits to simulated searches.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray, IntArray
from fsdash.search.envelopes import envelope_table, regression_envelope

TABLE_PATH = Path(__file__).with_name("envelopes.json")
# Each envelope, and the quantile whose correction it takes: too few searches pass the last.
CORRECTED_AS = {"0.01": "0.01", "0.5": "0.5", "0.99": "0.99", "0.999": "0.99"}


class Circumstances(NamedTuple):
    """What, besides the steps, the envelopes depend on."""

    unknowns: int  # diffuse states and regressors
    independence: float  # a unit's variance given all others, over that given the earlier ones


class Baseline(NamedTuple):
    """An envelope is uncorrected * exp(unit * correction)."""

    uncorrected: dict[str, FloatArray]
    unit: FloatArray


def envelopes(steps: IntArray, circumstances: Circumstances) -> dict[str, FloatArray]:
    """{"0.99": values aligned with steps}, NaN at the last."""
    axes, tables = _table()
    *of_series, remaining = coordinates(steps, circumstances)
    uncorrected, unit = baseline(steps, circumstances)
    rows = []
    for quantile, source in CORRECTED_AS.items():
        correction = tables[source]
        for knots, value in zip(axes[:-1], of_series, strict=True):
            below, share = bracket(knots, value)
            correction = (1 - share) * correction[below] + share * correction[below + 1]
        rows.append(
            uncorrected[quantile] * np.exp(unit * np.interp(remaining, axes[-1], correction))
        )
    return dict(zip(CORRECTED_AS, np.sort(rows, axis=0), strict=True))


def baseline(steps: IntArray, circumstances: Circumstances) -> Baseline:
    envelope = regression_envelope(circumstances.unknowns)
    table = envelope_table(envelope, steps, int(steps[-1]), map(float, CORRECTED_AS))
    # Where many units enter in a step, the corrections are far larger.
    stride = np.diff(steps, prepend=2 * steps[0] - steps[1])
    return Baseline(table, np.log(table["0.99"] / table["0.5"]) + 0.1 * np.log(stride))


def coordinates(steps: IntArray, circumstances: Circumstances) -> list[FloatArray]:
    """The place in the table: log n, unknowns / n, independence, and the share of steps left."""
    n, (unknowns, independence) = steps[-1], circumstances
    of_series = np.array([np.log(n), unknowns / n, independence])
    last_tested = len(steps) - 2
    return [*of_series, 1 - np.arange(len(steps)) / last_tested]


def bracket(knots: FloatArray, values: FloatArray) -> tuple[IntArray, FloatArray]:
    """The knot below each value and the share of the way to the next, held within the knots."""
    place = np.interp(values, knots, np.arange(len(knots)))
    below = np.minimum(place, len(knots) - 2).astype(np.int64)
    return below, place - below


@cache
def _table() -> tuple[list[FloatArray], dict[str, FloatArray]]:
    stored = json.loads(TABLE_PATH.read_text(encoding="utf-8"))
    axes = [np.array(knots) for knots in stored["axes"].values()]
    return axes, {quantile: np.array(table) for quantile, table in stored["corrections"].items()}
