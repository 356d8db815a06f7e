"""Events found in simulated series, beside X-13ARIMA-SEATS on the same series."""

import json
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import fsdash
from benchmarks.report import Table, main, peak_megabytes
from benchmarks.x13 import Found, Run, run_x13
from fsdash.arrays import FloatArray
from tests import simulate

LENGTH = 144
_INSIDE = range(13, LENGTH - 11)  # the units of neither the first nor the last year


class Design(NamedTuple):
    name: str
    kind: str | None
    size: float = 0  # in prediction error standard deviations
    units: range = _INSIDE  # where the event may lie
    duration: int = 1


DESIGNS = (
    Design("clean: series with any event", None),
    Design("additive, 4", "additive", 4),
    Design("additive, 7, in the first year", "additive", 7, range(1, 13)),
    Design("level shift, 4", "level_shift", 4),
    Design("ten-month patch, 4", "patch", 4, duration=10),
    Design("ten-month patch, 2", "patch", 2, duration=10),
    Design("level shift, 2", "level_shift", 2),
)


def draw(design: Design, seed: int) -> tuple[FloatArray, Found | None]:
    """A series, and the event that was put into it at a random date with a random sign."""
    rng = np.random.default_rng([DESIGNS.index(design), seed])
    y = simulate.structural(rng, LENGTH)
    if design.kind is None:
        return y, None
    start = int(rng.integers(design.units.start, design.units.stop - design.duration + 1))
    end = None if design.kind == "level_shift" else start + design.duration - 1
    y[start - 1 : end] += rng.choice([-1, 1]) * design.size * simulate.pesd()
    return y, (design.kind, start, end)


def run_fsdash(y: FloatArray, **options: Any) -> Run:
    return _timed(simulate.dated(y), **options)


def _timed(series: pd.Series, **options: Any) -> Run:
    began = time.process_time()
    events = fsdash.analyze(series, **options).to_dict()["events"]
    seconds = time.process_time() - began
    return Run([(event["kind"], event["start"], event["end"]) for event in events], seconds)


def is_hit(found: list[Found], truth: Found | None, *, patch_as_shifts: bool = False) -> bool:
    """Whether the event was found with its kind and exact dates. In a clean series: anything."""
    if truth is None:
        return bool(found)
    kind, start, end = truth
    if patch_as_shifts and kind == "patch" and end is not None:
        return {("level_shift", start, None), ("level_shift", end + 1, None)} <= set(found)
    return truth in found


def measure(quick: bool = False) -> list[Table]:
    return [_accuracy(3 if quick else 500), _speed(1 if quick else 10), _long(quick)]


def _hits(design: Design, seed: int) -> tuple[bool, bool]:
    y, truth = draw(design, seed)
    theirs, ours = run_x13(y), run_fsdash(y, transform="none", calendar=False)
    return is_hit(theirs.events, truth, patch_as_shifts=True), is_hit(ours.events, truth)


def _accuracy(count: int) -> Table:
    rows = []
    with ProcessPoolExecutor() as pool:  # nothing is timed here
        for design in DESIGNS:
            hits = list(pool.map(partial(_hits, design), range(count)))
            rows.append([design.name, *(f"{share:.1%}" for share in np.mean(hits, axis=0))])
    method = (
        f"The benchmark model of Marczak and Proietti (2015), {LENGTH} months, the same {count} "
        "series a row for both programs. Sizes are in prediction error standard deviations; signs "
        "are random, and so are dates, outside the first and last year unless stated. A hit has "
        "the right kind and exact dates; for X-13 a patch is its two level shifts. X-13 runs "
        "`automdl` and `outlier{types=all}`; fsdash runs a whole `analyze` with "
        '`transform="none"` and `calendar=False`.'
    )
    header = ["Event and size", "X-13", "fsdash"]
    return Table("Events in a series, beside X-13ARIMA-SEATS", method, header, rows)


def _speed(count: int) -> Table:
    run_fsdash(draw(DESIGNS[4], 0)[0])  # loads the kernels
    series = [draw(design, seed)[0] for design in DESIGNS for seed in range(count)]
    runs = [
        (run_x13(y), run_fsdash(y, transform="none", calendar=False), run_fsdash(y)) for y in series
    ]
    means = np.mean([[run.cpu_seconds for run in each] for each in runs], axis=0)
    names = ["X-13", "`analyze`, as above", "`analyze`, every option at its default"]
    rows = [
        [name, f"{1000 * mean:.0f}", f"{mean / means[0]:.2f}"]
        for name, mean in zip(names, means, strict=True)
    ]
    method = f"Mean CPU time over {len(series)} of those series, the programs taking turns."
    return Table("A whole analysis, beside X-13", method, ["Run", "ms", "Ratio"], rows)


def analyze_long(length: int) -> Run:
    """Daily data with a weekly and a yearly season, a spike and a level shift."""
    rng, day = np.random.default_rng(0), np.arange(length)
    y = 100 + 0.1 * rng.standard_normal(length).cumsum() + rng.standard_normal(length)
    y += 3 * np.sin(2 * np.pi * day / 7) + 8 * np.sin(2 * np.pi * day / 365.25)
    y += 10 * (day == length // 4) + 6 * (day >= length // 2)
    return _timed(pd.Series(y, pd.date_range("1950-01-01", periods=length)))


def _long(quick: bool) -> Table:
    length = 200 if quick else 20_000
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "run.json")
        megabytes = peak_megabytes(
            "import json, pathlib; from benchmarks.events import analyze_long\n"
            f"pathlib.Path({str(report)!r}).write_text(json.dumps(analyze_long({length})))"
        )
        events, seconds = json.loads(report.read_text())
    found = ", ".join(f"{kind} at {start:,}" for kind, start, _ in events)
    method = (
        "A whole `analyze` at its defaults, in a fresh process: daily data with a weekly and a "
        "yearly season, a spike a quarter of the way in and a level shift halfway."
    )
    row = [f"{length:,}", f"{seconds:.1f}", f"{megabytes:.0f}", found]
    return Table("Events in a long series", method, ["Days", "CPU, s", "Peak MB", "Found"], [row])


if __name__ == "__main__":
    main(measure)
