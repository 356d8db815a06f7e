"""A made-up analysis of a series of any length, for trying the page without running a search."""

import numpy as np
import pandas as pd

import fsdash
from fsdash.methods.result import Curves, Event, Result
from fsdash.search.loop import schedule
from fsdash.search.path import SearchPath

EPISODE = 12  # units, from the middle of the series
_STEPS = 40


def analysis(length, frequency="h", seed=0):
    """The data and their result: a season, noise, a gap, and one episode far below the rest."""
    rng = np.random.default_rng(seed)
    time = np.arange(length)
    level = 100 + 10 * np.sin(6 * time / length)
    expected = level + 20 * np.sin(2 * np.pi * time / (24 if frequency == "h" else 7))
    departure = rng.normal(size=length)
    start = length // 2 + 1
    departure[start - 1 : start - 1 + EPISODE] -= 9
    departure[length // 4] = np.nan
    observed = (expected + 2 * departure).round(2)
    dates = pd.date_range("2001-01-01", periods=length, freq=frequency)
    data = fsdash.read(pd.Series(observed, dates, name="value"))
    event = Event("episode", start, start + EPISODE - 1, -18.0, -31.0, "-18.0")
    result = Result(
        "series",
        {"column": "value", "after_events": False},
        list(data.labels),
        ["One episode was made up."],
        event.units,
        [event],
        search=_search(departure, rng),
        curves=Curves(
            observed, observed, expected, level, expected, expected - 4, expected + 4, departure
        ),
    )
    return data, result


def _search(departure, rng):
    """Units enter by the size of their departure, about which their residuals wander."""
    order = np.argsort(np.abs(departure))[: np.isfinite(departure).sum()]
    steps = schedule(len(order) // 10, len(order), _STEPS, _STEPS // 2)
    rank = np.full(len(departure), len(departure))
    rank[order] = np.arange(len(order))
    last_entry = np.append(steps, 0)[np.searchsorted(steps, rank, "right")]
    sizes = np.append(np.abs(departure[order]), np.nan)
    wander = rng.normal(0, 0.05, (len(steps), len(departure))).cumsum(axis=0)
    variances = {name: rng.uniform(1, 2, len(steps)) for name in ("irregular", "level", "seasonal")}
    return SearchPath(
        steps=steps,
        min_outside=sizes[steps],
        max_inside=sizes[steps - 1],
        parameters={f"{name} variance": values for name, values in variances.items()},
        last_entry=last_entry,
        entry_order=order + 1,
        members=np.packbits(rank < steps[:, None], axis=1, bitorder="little"),
        kept_rows=np.arange(len(steps)),
        residuals=(departure + wander[::-1]).astype(np.float32),
        envelopes={"0.01": 0.9 * sizes[steps], "0.99": np.minimum(1.1 * sizes[steps], 5)},
    )
