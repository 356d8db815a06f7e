"""Screening 1,000 monthly series: its time beside bare processes, and what it reports."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.report import ROOT, Table, main
from fsdash.jobs import kernels
from tests.jobs.many import LENGTH, many_series

_PLANTED = 20
_BARE = """
import sys, fsdash
data = fsdash.read(sys.argv[1])
for name in data.columns[int(sys.argv[2]) :: 2]:
    fsdash.analyze(data, column=name)
"""
# The job's processes are waited for, so their processor time is counted with this one's.
_SCREEN = [sys.executable, "-m", "fsdash", "screen", "--json"]


class Timed(NamedTuple):
    seconds: float
    cpu_seconds: float
    output: bytes


def _run(home: Path, *commands: list[str]) -> Timed:
    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    settings = {"FSDASH_HOME": str(home), "FSDASH_WORKERS": "2", "OPENBLAS_NUM_THREADS": "1"}
    began, used = time.perf_counter(), cpu()
    processes = [
        subprocess.Popen(command, cwd=ROOT, env=os.environ | settings, stdout=subprocess.PIPE)
        for command in commands
    ]
    outputs = [process.communicate()[0] for process in processes]
    if any(process.returncode for process in processes):
        raise RuntimeError("A run failed.")
    return Timed(time.perf_counter() - began, cpu() - used, outputs[0])


def _speed(bare: Timed, screened: Timed, again: Timed, count: int) -> Table:
    runs = {
        "Two bare processes": bare,
        "`fsdash screen`": screened,
        "The same again, cached": again,
    }
    return Table(
        "Screening: time",
        f"One CSV file of {count:,} monthly series of {LENGTH} values. Each bare process reads it "
        "and calls `fsdash.analyze` on every other series. Whole commands, start-up included, "
        "with two workers and an empty result cache. The bare processes run before and after, "
        "and their mean is taken.",
        ["Run", "Seconds", "Ratio", "CPU seconds", "Ratio"],
        [
            [
                name,
                f"{run.seconds:.1f}",
                f"{run.seconds / bare.seconds:.2f}",
                f"{run.cpu_seconds:.1f}",
                f"{run.cpu_seconds / bare.cpu_seconds:.2f}",
            ]
            for name, run in runs.items()
        ],
    )


def _counts(name: str, run: Timed) -> list[Any]:
    rows = json.loads(run.output)["series"]
    is_planted = [row["name"].startswith("planted") for row in rows]
    reported = [planted for planted, row in zip(is_planted, rows, strict=True) if row["reported"]]
    return [
        name,
        sum(is_planted),
        sum(is_planted[: sum(is_planted)]),
        sum(reported),
        len(reported) - sum(reported),
        sum(row["error"] is not None for row in rows),
    ]


def measure(quick: bool = False) -> list[Table]:
    count = 100 if quick else 1000
    kernels.compile_once("series")
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        clean, planted = str(home / "clean.csv"), str(home / "planted.csv")
        many_series(count, seed=11).to_csv(clean)
        many_series(count, _PLANTED, seed=12).to_csv(planted)
        halves = [[sys.executable, "-c", _BARE, clean, half] for half in "01"]
        before = _run(home, *halves)
        screened, again = (_run(home, [*_SCREEN, clean]) for _ in range(2))
        after = _run(home, *halves)
        bare = Timed(
            (before.seconds + after.seconds) / 2, (before.cpu_seconds + after.cpu_seconds) / 2, b""
        )
        runs = {
            "Clean": screened,
            "Clean, latest period only": _run(home, [*_SCREEN, clean, "--latest"]),
            "Planted, by effect": _run(home, [*_SCREEN, planted]),
            "Planted, by significance": _run(home, [*_SCREEN, planted, "--rank", "significance"]),
        }
    found = Table(
        "Screening: what is reported",
        f"{count:,} series from the benchmark model of Marczak and Proietti (2015), at a false "
        "discovery rate of 5%. The planted events are spikes, level shifts and six-month patches "
        "of 8 prediction error standard deviations.",
        ["Series", "Planted", "Heading the list", "Planted reported", "Clean reported", "Failed"],
        [_counts(name, run) for name, run in runs.items()],
    )
    return [_speed(bare, screened, again, count), found]


if __name__ == "__main__":
    main(measure)
