"""Screening clean series under each kind of noise: false discoveries and false shared events."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

import fsdash
from benchmarks.report import Table, main
from fsdash import methods
from fsdash.arrays import FloatArray
from fsdash.methods.screening import SERIES
from fsdash.methods.screening.findings import Answer, Finding, Member, Source
from fsdash.methods.screening.options import split_options
from fsdash.methods.screening.ranking import Ranking, Survey, rank

LENGTH = 144
_TIME = np.arange(LENGTH)
_LEVELS = (0.05, 0.01, 0.001)
_DRAWS = 200
Generator = np.random.Generator


def _signal(rng: Generator) -> FloatArray:
    season = 6 * np.sin(2 * np.pi * (_TIME / 12 + rng.random()))
    return 200 + season + rng.normal(0, 0.3, LENGTH).cumsum()


def _drifting(rng: Generator) -> FloatArray:
    logs = np.convolve(rng.normal(0, 0.14, LENGTH + 99), 0.95 ** np.arange(100), "valid")
    return _signal(rng) + rng.normal(0, np.exp(logs))


def _counts(rng: Generator, mean: float, shape: float) -> FloatArray:
    rate = mean * np.exp((_signal(rng) - 200) / 20)
    return rng.poisson(rate * rng.gamma(shape, 1 / shape, LENGTH)).astype(np.float64)


NOISES: dict[str, Callable[[Generator], FloatArray]] = {
    "Steady": lambda rng: _signal(rng) + rng.normal(size=LENGTH),
    "One month 3 times as noisy": lambda rng: (
        _signal(rng) + rng.normal(0, np.where(rng.integers(12) == _TIME % 12, 3, 1))
    ),
    "A drifting spread": _drifting,
    "Rounded to the noise's size": lambda rng: (_signal(rng) + rng.normal(size=LENGTH)).round(),
    "Counts, mean 3": lambda rng: _counts(rng, 3, 1e9),
    "Counts, mean 8, overdispersed": lambda rng: _counts(rng, 8, 4),
}


def _finding(data: fsdash.Dataset, name: str, spread_changes: bool) -> Finding:
    """Where the spread does change, saying so is no false alarm."""
    finding = SERIES.keep(data, methods.run(data, "series", {"column": name}))
    false = [each for each in finding.whole.events if each.event.kind != "spread_change"]
    if not spread_changes or len(false) == len(finding.whole.events):
        return finding
    return replace(finding, whole=Answer(min([1.0, *(each.p_value for each in false)]), false))


def _ranked(data: fsdash.Dataset, findings: list[Finding]) -> Ranking:
    options, plan = split_options({})
    members = {Member(0, str(number)): finding for number, finding in enumerate(findings)}
    parts = {0: SERIES.split(data, plan.options, None)}
    return rank(Survey([Source("", data)], plan, parts, members), options)


def measure(quick: bool = False) -> list[Table]:
    count, rows, pool = 20 if quick else 200, [], []
    dates = pd.date_range("2012-01-01", periods=LENGTH, freq="MS")
    for number, (name, draw) in enumerate(NOISES.items()):
        rng = np.random.default_rng([2010, number])
        data = fsdash.read(pd.DataFrame({f"y{k}": draw(rng) for k in range(count)}, dates))
        findings = [_finding(data, column, draw is _drifting) for column in data.columns]
        ranking, p_values = _ranked(data, findings), [each.whole.p_value for each in findings]
        small = [sum(p_value <= level for p_value in p_values) for level in _LEVELS]
        reported = sum(row.reported for row in ranking.rows)
        rows.append([name, *small, f"{min(p_values):.1g}", reported, len(ranking.shared)])
        pool += findings
    runs = [
        _ranked(data, [pool[k] for k in rng.choice(len(pool), count, replace=False)])
        for _ in range(_DRAWS)
    ]
    alarms = sum(any(row.reported for row in run.rows) for run in runs)
    method = (
        f"Each row is one screening of {count} clean monthly series of {LENGTH} values, at the "
        "default options. The first columns count p-values under each level; "
        f"{', '.join(f'{count * level:g}' for level in _LEVELS)} would be nominal. Where the "
        "spread drifts, a change of spread is not counted as false. Of "
        f"{_DRAWS} further screenings, each of {count} series drawn from all {len(pool):,}, "
        f"{sum(bool(run.shared) for run in runs)} had a shared event and {alarms} reported a "
        "series. These reuse the same series, so they are not independent."
    )
    header = ["Noise", *map(str, _LEVELS), "Least p", "Reported", "Shared events"]
    return [Table("Screening: clean series", method, header, rows)]


if __name__ == "__main__":
    main(measure)
