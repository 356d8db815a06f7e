"""Daily and finer series: real ones with known causes, clean ones, and very long ones."""

import math
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.seasonal import MSTL

import fsdash
from benchmarks.report import Table, cpu_seconds, main, peak_megabytes, real_folder
from fsdash.methods.result import Event
from tests.series import kinds

CAUSES = {
    "marathon": ("2014-11-01", "2014-11-02"),
    "Thanksgiving": ("2014-11-27", "2014-11-28"),
    "Christmas": ("2014-12-24", "2014-12-26"),
    "New Year": ("2014-12-31", "2015-01-01"),
    "blizzard": ("2015-01-26", "2015-01-27"),
}
_LOWERED = "1986-03-12"


def births(folder: Path) -> pd.Series:
    series = _read(folder / "us_births.csv")
    series[_LOWERED] *= 0.88
    return series


def taxi(folder: Path) -> pd.Series:
    return _read(folder / "nyc_taxi.csv")


def _read(path: Path) -> pd.Series:
    return pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0].astype(float)


def rank(events: Sequence[Event], series: pd.Series, first: str, last: str) -> float:
    """Of the first event that touches these days and lasts at most ten."""
    for place, event in enumerate(events, 1):
        begins, ends = series.index[[event.start - 1, event.units[-1] - 1]]
        if f"{begins:%F}" <= last and first <= f"{ends:%F}" and (ends - begins).days <= 10:
            return place
    return math.inf


def hours(count: int) -> pd.Series:
    index = kinds.dates("2010-01-04", count, "h")
    series = pd.Series(kinds.traffic(np.random.default_rng(0), index), index)
    series.iloc[count // 2] *= 2
    return series


def _real_row(
    name: str, series: pd.Series, periods: tuple[int, int], causes: dict[str, tuple[str, str]]
) -> list[object]:
    analysis, ours, theirs = fsdash.analyze(series), 0.0, 0.0
    for _ in range(2):
        ours += cpu_seconds(lambda: fsdash.analyze(series), 1)
        theirs += cpu_seconds(lambda: MSTL(series.to_numpy(), periods=periods).fit(), 1)
    ranks = ", ".join(f"{c} {rank(analysis.events, series, *days)}" for c, days in causes.items())
    view = cpu_seconds(lambda: analysis.view("candlestick"), 1)
    return [name, len(analysis.events), ranks, f"{ours / theirs:.2f}", f"{2 * view / ours:.1f}"]


def _real(folder: Path) -> Table:
    rows = [
        _real_row("Births", births(folder), (7, 365), {"the Wednesday": (_LOWERED, _LOWERED)}),
        _real_row("Taxi rides", taxi(folder), (48, 336), CAUSES),
    ]
    method = (
        "Six years of daily US births (National Center for Health Statistics), with one Wednesday "
        "lowered by 12%; and seven months of New York's taxi rides by the half hour (Taxi and "
        "Limousine Commission), whose five causes Numenta labelled. CPU time is over that of "
        "statsmodels' MSTL decomposition, the programs taking turns. The candlestick is the only "
        "view on the Search tab that fits anew."
    )
    header = [
        "Series",
        "Events",
        "Rank in the list",
        "Time over MSTL's",
        "Candlestick over analysis",
    ]
    return Table("Real daily and half-hourly series", method, header, rows)


def _clean(count: int) -> Table:
    rows = []
    for name, draw in (
        ("Three years of days", kinds.clean_days),
        ("Eight weeks of hours", kinds.clean_hours),
    ):
        found = [
            fsdash.analyze(draw(np.random.default_rng(seed))).to_dict() for seed in range(count)
        ]
        alarms = [bool(each["events"] or each["details"]["patterns"]) for each in found]
        rows.append([name, f"{np.mean(alarms):.0%}"])
    method = f"{count} series a row with a weekly shape and nothing else, at the default options."
    return Table("Clean daily and hourly series", method, ["Series", "Any event or pattern"], rows)


def _long(longest: int, folder: Path | None) -> Table:
    steps = kinds.garch(np.random.default_rng(0), longest // 10 + 440, 5)
    cases = {
        f"{longest // 10:,} hours": hours(longest // 10),
        f"{longest:,} hours": hours(longest),
        f"Daily prices, {len(steps):,} working days": 100 * np.exp(steps.cumsum() / 100),
        **({"Taxi rides": taxi(folder)} if folder else {}),
    }
    seconds = dict.fromkeys(cases, 0.0)
    for _ in range(2):
        for name, series in cases.items():
            began = time.process_time()
            fsdash.analyze(series)
            seconds[name] += time.process_time() - began
    first = next(iter(seconds.values()))
    memory = peak_megabytes(
        f"import fsdash, benchmarks.calendar as c; fsdash.analyze(c.hours({longest}))"
    )
    method = (
        "CPU time of a whole analysis at the default options, the series taking turns. A fresh "
        f"process that analyses the {longest:,} hours peaks at {memory:,.0f} MB."
    )
    rows = [[name, f"{each / 2:.1f}", f"{each / first:.1f}"] for name, each in seconds.items()]
    return Table("Long series", method, ["Series", "Seconds", "Ratio"], rows)


def measure(quick: bool = False) -> list[Table]:
    folder = None if quick else real_folder()
    real = [_real(folder)] if folder else []
    return [*real, _clean(2 if quick else 50), _long(3000 if quick else 100_000, folder)]


if __name__ == "__main__":
    main(measure)
