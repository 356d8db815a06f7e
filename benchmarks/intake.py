"""Time and memory of reading, from a 5 MB file to one at the limit."""

import io
import json
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import Table, main, peak_megabytes

MONTHS = pd.period_range("1985-01", periods=480, freq="M").astype(str)
PROGRAM = """
import time, pathlib
from fsdash.errors import InputError
from fsdash.intake import read
read(b"month,y\\n2020-01,1\\n2020-02,2\\n")
start = time.process_time()
try:
    outcome = read({path!r}).summary
except InputError as refusal:
    outcome = "refused: " + str(refusal).split(", ")[1].split(" for")[0].split(".")[0]
pathlib.Path({report!r}).write_text(f"{{time.process_time() - start}} {{outcome}}")
"""


def _series(count: int) -> pd.DataFrame:
    values = np.random.default_rng(0).lognormal(8, 1, (len(MONTHS), count)).round(2)
    return pd.DataFrame(values, pd.Index(MONTHS, name="month")).add_prefix("s")


def _stacked(count: int) -> pd.DataFrame:
    rows = _series(count).rename_axis(columns="key").unstack().rename("value").reset_index()
    return rows.assign(unit="EUR", status="A")


def _table(rows: int) -> str:
    values = np.random.default_rng(0).normal(size=(rows, 100))
    text = io.StringIO()
    np.savetxt(text, values, "%.7f", ",", header=",".join(f"x{n}" for n in range(100)), comments="")
    return text.getvalue()


def _too_long(rows: int) -> str:
    minutes = (np.datetime64("2000-01-01T00:00") + np.arange(rows)).astype(str)
    return "time,y\n" + "".join(f"{t},{row % 9973}.5\n" for row, t in enumerate(minutes))


# What each file is, and its text for a size in megabytes.
FILES: dict[str, Callable[[int], str]] = {
    "stacked series, CSV": lambda size: _stacked(76 * size).to_csv(index=False),
    "periods across, decimal comma": lambda size: _series(270 * size).T.to_csv(
        sep=";", decimal=","
    ),
    "table of 100 columns, CSV": lambda size: _table(990 * size),
    "stacked series, JSON": lambda size: json.dumps(_stacked(25 * size).to_dict("records")),
    "one series, too long": lambda size: _too_long(43_000 * size),
}


def measure(quick: bool = False) -> list[Table]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path, report = Path(folder, "data"), Path(folder, "report")
        program = PROGRAM.format(path=str(path), report=str(report))
        path.write_text("x\n1\n2\n")
        idle = peak_megabytes(program)
        for name, make in FILES.items():
            for size in (2,) if quick else (5, 50):
                megabytes = path.write_text(make(size)) / 2**20
                memory = peak_megabytes(program) - idle
                seconds, outcome = report.read_text().split(" ", 1)
                each = [f"{1000 * float(seconds) / megabytes:.0f}", f"{memory / megabytes:.0f}"]
                totals = [f"{float(seconds):.1f}", f"{memory:.0f}"]
                rows.append([name, f"{megabytes:.1f}", *totals, *each, outcome])
    method = (
        "CPU time of `read` in a fresh process, and peak memory above that of reading a tiny "
        "file. Growth is linear if the figures per megabyte do not rise with the size."
    )
    header = ["file", "MB", "seconds", "memory, MB", "ms per MB", "memory per MB", "result"]
    return [Table("Reading files", method, header, rows)]


if __name__ == "__main__":
    main(measure)
