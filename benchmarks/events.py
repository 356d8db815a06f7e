"""Events found in simulated series, beside X-13ARIMA-SEATS on the same series."""

import os
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import fsdash
from benchmarks.report import Table, main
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
# X-13's shares in the 500 series of each design, which take it half an hour.
_X13 = (0.114, 0.876, 0.974, 0.978, 0.726, 0.09, 0.38)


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
    return [_accuracy(3 if quick else 500), _speed(1 if quick else 10)]


def _hit(is_x13: bool, design: Design, seed: int) -> bool:
    y, truth = draw(design, seed)
    run = run_x13(y) if is_x13 else run_fsdash(y, transform="none", calendar=False)
    return is_hit(run.events, truth, patch_as_shifts=is_x13)


def _accuracy(count: int) -> Table:
    rows = []
    with ProcessPoolExecutor() as pool:  # nothing is timed here
        for design, theirs in zip(DESIGNS, _X13, strict=True):
            if os.environ.get("FSDASH_RUN_X13"):
                theirs = np.mean(list(pool.map(partial(_hit, True, design), range(count))))
            ours = np.mean(list(pool.map(partial(_hit, False, design), range(count))))
            rows.append([design.name, f"{theirs:.1%}", f"{ours:.1%}"])
    method = (
        f"The benchmark model of Marczak and Proietti (2015), {LENGTH} months, the same {count} "
        "series a row for both programs. Sizes are in prediction error standard deviations; signs "
        "are random, and so are dates, outside the first and last year unless stated. A hit has "
        "the right kind and exact dates; for X-13 a patch is its two level shifts. X-13 runs "
        "`automdl` and `outlier{types=all}`; fsdash runs a whole `analyze` with "
        '`transform="none"` and `calendar=False`. fsdash fits this model, which favours it. '
        "X-13's shares are stored; `FSDASH_RUN_X13=1` runs it again."
    )
    header = ["Event and size", "X-13", "fsdash"]
    return Table("Events in simulated series, beside X-13ARIMA-SEATS", method, header, rows)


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


if __name__ == "__main__":
    main(measure)
