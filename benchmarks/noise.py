"""Clean series whose noise is not steady and normal, and the same with one spike."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import fsdash
from benchmarks.report import Table, main
from fsdash.arrays import FloatArray
from fsdash.methods.result import Event
from tests.series import kinds

_TIME = np.arange(180)
Generator = np.random.Generator
Draw = tuple[FloatArray, FloatArray]
"""The values, and the spike that each would be given."""


def _normal(spread_of: Callable[[Generator], FloatArray], rng: Generator) -> Draw:
    spread = spread_of(rng)
    errors = spread * rng.normal(size=len(_TIME))
    angle = 2 * np.pi * _TIME / 12
    season = 8 * np.sin(angle + rng.uniform(0, 6)) + 3 * np.cos(2 * angle)
    return 200 + rng.normal(0.05, 0.25, len(_TIME)).cumsum() + season + errors, 8 * spread


def _drifting(rng: Generator) -> FloatArray:
    return np.exp(lfilter([1], [1, -0.95], np.append(0, rng.normal(0, 0.14, len(_TIME) - 1))))


def _counts(mean: float, dispersion: float, rng: Generator) -> Draw:
    wander = rng.normal(0, 0.015, len(_TIME)).cumsum()
    rate = mean * np.exp(0.4 * np.sin(2 * np.pi * _TIME / 12) + wander)
    mixed = rate * rng.gamma(1 / dispersion, dispersion, len(_TIME)) if dispersion else rate
    return rng.poisson(mixed).astype(float), np.ceil(12 * np.sqrt(rate + dispersion * rate**2))


# Each with X-13's stored share of false alarms, from 40 series.
DESIGNS: list[tuple[str, Callable[[Generator], Draw], str]] = [
    ("Steady", partial(_normal, lambda rng: np.ones(len(_TIME))), "5%"),
    (
        "One month 3 times as noisy",
        partial(_normal, lambda rng: 1 + 2.0 * (rng.integers(12) == _TIME % 12)),
        "85%",
    ),
    (
        "Last third 2.5 times as noisy",
        partial(_normal, lambda rng: 1 + 1.5 * (_TIME >= 120)),
        "75%",
    ),
    ("Spread drifts", partial(_normal, _drifting), "53%"),
    ("Counts, mean 3", partial(_counts, 3, 0), ""),
    ("Counts, mean 0.4", partial(_counts, 0.4, 0), ""),
    ("Counts, mean 8, overdispersed", partial(_counts, 8, 0.25), ""),
]


def _trial(design: int, replicate: int) -> tuple[bool, bool]:
    rng = np.random.default_rng([0, design, replicate])
    values, spikes = DESIGNS[design][1](rng)
    allowed = {"spread_change"} if design in (1, 2, 3) else set()
    alarm = bool({event.kind for event in _events(values)} - allowed)
    unit = int(rng.integers(24, len(values) - 24))
    values[unit - 1] += spikes[unit - 1]
    return alarm, ("additive", unit) in [(event.kind, event.start) for event in _events(values)]


def _events(values: FloatArray) -> list[Event]:
    return fsdash.analyze(pd.Series(values, kinds.dates("1980", len(values), "MS"))).events


def _returns(seed: int) -> int:
    return len(fsdash.analyze(kinds.garch(np.random.default_rng(seed), 5000, 6)).events)


def measure(quick: bool = False) -> list[Table]:
    count, rows = 2 if quick else 100, []
    with ProcessPoolExecutor() as pool:
        for design, (name, _, theirs) in enumerate(DESIGNS):
            shares = np.mean(list(pool.map(partial(_trial, design), range(count))), axis=0)
            rows.append([name, theirs, *(f"{share:.0%}" for share in shares)])
        listed = list(pool.map(_returns, range(1 if quick else 15)))
    method = (
        f"{count} series of 180 months a row, at the default options. Where the spread changes, a "
        "`spread_change` is no false event. The spike is 8 local standard deviations, or 12 for "
        "counts. X-13's shares are stored, from 40 series a row. The standard error of a share "
        "near 13% is over 3%. In "
        f"{len(listed)} clean series of 5,000 daily returns (GARCH, with Student's t on 6 degrees "
        f"of freedom) the median list has {np.median(listed):.0f} events, and "
        f"the longest {max(listed)}."
    )
    header = ["Noise", "False event, X-13", "False event, fsdash", "Spike found"]
    return [Table("Noise that is not steady and normal", method, header, rows)]


if __name__ == "__main__":
    main(measure)
